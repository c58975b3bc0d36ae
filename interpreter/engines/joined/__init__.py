"""The exact law of any function of two joined books. Start at `pair.py`."""
