"""One item of the reference."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..diagnostics import Span

_SENTENCE_END = re.compile(r"(?<!\b[A-Z])(?<!\bal)(?<!\bno)\.\s")
"""A full stop that ends neither an initial nor "et al." nor "no."."""


class Entry(NamedTuple):
    """`name` is as a file writes it, such as `reserves.german`. `text` is Markdown."""

    name: str
    kind: str
    usage: tuple[str, ...]
    text: str
    members: tuple[Entry, ...] = ()
    section: str = ""
    """The heading that it stands under, among the members of its module."""
    span: Span | None = None
    """Where the standard library defines it."""

    @property
    def summary(self) -> str:
        """The first sentence."""
        paragraph = " ".join(self.text.partition("\n\n")[0].split())
        end = _SENTENCE_END.search(paragraph)
        return paragraph[: end.start() + 1] if end else paragraph

    @property
    def markdown(self) -> str:
        usage = ["```text", *self.usage, "```", ""] if self.usage else []
        return "\n".join([*usage, self.text])
