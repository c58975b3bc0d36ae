"""Scenarios for a wording: searching them, shrinking one, and proving a claim about them all."""
