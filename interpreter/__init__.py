"""Cedant: a contract language for reinsurance treaties and fluctuation reserves."""
