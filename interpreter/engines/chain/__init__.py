"""The chain engine: balances carried from year to year, as a Markov chain."""
