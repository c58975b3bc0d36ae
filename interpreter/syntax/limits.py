"""Bounds on a program's text, far above real use, that keep every refusal quick."""

MAX_FILE_SIZE = 2_000_000
MAX_BRACKETS = 50
MAX_DEPTH = 200
"""Operations inside one another. Later stages walk the tree by recursion."""
MAX_ERRORS = 20
