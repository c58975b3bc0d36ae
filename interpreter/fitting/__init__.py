"""Maximum-likelihood fits of the catalogue's families, to amounts and to counts.

It loads `scipy.optimize`, so the compiler imports it only when a program calls `fit`.
"""
