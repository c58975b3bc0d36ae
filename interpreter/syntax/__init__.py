"""From a file's bytes to its syntax tree. Whatever is refused raises `CedantError`."""

from .parser import parse, parse_expression
from .reading import read_source

__all__ = ["parse", "parse_expression", "read_source"]
