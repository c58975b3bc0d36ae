"""Compares two programs by meaning. `compare.compare` is the way in; see `records`."""
