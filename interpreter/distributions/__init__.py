"""Probability laws: partial moments, quantiles, generating functions and sampling.

Nothing is imported here, so that checking a program against `catalogue` does not load numpy.
"""
