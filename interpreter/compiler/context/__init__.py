"""What an expression is read in: its scope, its wording, and any `with` or `given`."""
