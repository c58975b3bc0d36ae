"""The questions put to a compiled program. The answers are plain records, for `output` to show."""
