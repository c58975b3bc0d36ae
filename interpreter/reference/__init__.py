"""What each name of the language and its library means: for `cedant doc`, pages and editors."""

from .entry import Entry
from .index import lookup, suggestion, topics

__all__ = ["Entry", "lookup", "suggestion", "topics"]
