"""The whole distribution of an amount: its chances at many amounts, all read in one pass."""
