"""Proofs and counterexamples by z3, for what intervals and the search leave open.

z3 is slow to load, so import these modules only where they are needed.
"""
