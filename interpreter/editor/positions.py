"""Between offsets into a text and an editor's lines and columns."""

import re
from bisect import bisect_right
from itertools import accumulate
from pathlib import Path

from lsprotocol.types import Position, Range
from pygls.workspace import PositionCodec

from ..syntax.encoding import source_of


class Buffer:
    """An editor counts columns in units of its own, and fewer characters end a line for it."""

    def __init__(self, text: str, codec: PositionCodec, path: Path | None = None) -> None:
        self.rows = re.split(r"\r\n|\r|\n", re.sub("^\ufeff", " ", text))
        self.source = source_of(str(path or "untitled"), "\n".join(self.rows), path)
        self._starts = list(accumulate((len(row) + 1 for row in self.rows[:-1]), initial=0))
        self._units = codec.client_num_units

    def offset(self, position: Position) -> int:
        if position.line >= len(self.rows):
            return len(self.source.text)
        ends = list(accumulate(map(self._units, self.rows[position.line])))
        return self._starts[position.line] + bisect_right(ends, position.character)

    def position(self, offset: int) -> Position:
        line = bisect_right(self._starts, offset) - 1
        return Position(line, self._units(self.rows[line][: offset - self._starts[line]]))

    def range(self, start: int, end: int) -> Range:
        return Range(self.position(start), self.position(end))
