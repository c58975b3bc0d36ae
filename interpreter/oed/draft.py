"""What a contract file needs beside its contracts: shared definitions, and schedules of risks."""

import csv
import io
from collections.abc import Iterable, Sequence

from . import spelling
from .losses import LossFile
from .vocabulary import LEVELS, PORTFOLIO


class Draft:
    """Contracts add to it as they are written. Schedules go into `folder`, beside the file."""

    def __init__(self, folder: str, losses: LossFile | None) -> None:
        self.folder, self.losses = folder, losses
        self.imports: set[str] = set()
        self.definitions: dict[str, None] = {}
        """Each once, in the order in which they were needed."""
        self.schedules: dict[str, str] = {}
        """The text of each, by its path."""
        self.columns_read: set[str] = set()

    def field(self, claim: str, column: str) -> str:
        self.columns_read.add(column)
        return f"{claim}.{spelling.field(column)}"

    def fields(self, claim: str, columns: Iterable[str]) -> list[str]:
        return [self.field(claim, column) for column in columns]

    def risk_key(self, level: str) -> list[str]:
        """Losses with no `PortNumber` are those of one portfolio."""
        is_one = self.losses is not None and PORTFOLIO not in self.losses.columns
        return [column for column in LEVELS[level].key if not (is_one and column == PORTFOLIO)]

    def perils_covered(self, perils: frozenset[str]) -> list[str] | None:
        return None if self.losses is None else self.losses.perils_covered(perils)

    def schedule(
        self, name: str, by: Sequence[str], others: Sequence[str], rows: Iterable[Sequence[str]]
    ) -> str:
        """The line that reads a new schedule as `name`."""
        path, table = f"{self.folder}/{name}.csv", io.StringIO()
        csv.writer(table, quoting=csv.QUOTE_ALL).writerows([[*by, *others], *rows])
        self.schedules[path] = table.getvalue()
        keys = spelling.series("by = [", map(spelling.text, by), "]")
        # Nothing is left to be guessed from names that look like totals, or hold separators.
        layout = ['separator = ",", decimal = ".", totals = "keep"']
        return spelling.call(f"{name} = schedule", [[spelling.text(path)], keys, layout])
