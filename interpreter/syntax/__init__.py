"""From a file's bytes to its syntax tree. Whatever is refused raises `CedantError`."""

from .encoding import read_source
from .parser import parse, parse_expression

__all__ = ["parse", "parse_expression", "read_source"]
