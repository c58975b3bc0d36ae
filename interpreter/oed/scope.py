"""The scope file: which losses each treaty covers."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, compress
from typing import NamedTuple

from ..data.files import DataFile
from ..data.layout import Layout, quoted
from ..data.opening import open_sheet
from ..diagnostics import refusal
from .columns import OedColumns
from .vocabulary import FILTERS, LEVELS, PORTFOLIO, WHOLE

Filters = tuple[str, ...]
"""The names of the columns that a row fills, in the order of `FILTERS`."""

_KNOWN = ("ReinsNumber", *FILTERS, "CededPercent", "RiskLevel", "OEDVersion")
_WHOLE = re.compile(r"\d+(?:\.0)?")
_NO_NAME = re.compile(r"(?i)#[a-z/0_ ]+[!?]|#?n/?a|null|nan|none|\W+")


class ScopeRow(NamedTuple):
    """It covers the losses that have all of these `values` in its `filters`."""

    row: int
    """Its place in the sheet, from 0."""
    filters: Filters
    values: tuple[str, ...]
    share: float | None

    def part(self, names: Filters) -> tuple[str, ...]:
        """Its values in those of these columns that it fills."""
        return tuple(compress(self.values, (name in names for name in self.filters)))


def by_filters(rows: list[ScopeRow]) -> dict[Filters, list[ScopeRow]]:
    """The rows that fill the same columns, with each set of values once."""
    found: dict[Filters, dict[tuple[str, ...], ScopeRow]] = defaultdict(dict)
    for row in rows:
        found[row.filters].setdefault(row.values, row)
    return {filters: list(alike.values()) for filters, alike in found.items()}


class ScopeFile:
    """`in_losses` are the names that the losses have in each column."""

    def __init__(
        self, file: DataFile, layout: Layout, in_losses: Mapping[str, Sequence[str]]
    ) -> None:
        self._in_losses = in_losses
        self.columns = columns = OedColumns(
            open_sheet(file, layout, ["ReinsNumber"], identifiers=FILTERS)
        )
        self.numbers = columns.serial_numbers("ReinsNumber")
        columns.warn_of_others(_KNOWN)
        self.levels = columns.codes("RiskLevel", LEVELS, WHOLE)
        """Before OED 2, the level was stated here and not with the terms."""
        self.rows: Mapping[int, list[ScopeRow]] = defaultdict(list)
        for number, row in zip(self.numbers, self._rows(), strict=True):
            self.rows[number].append(row)

    def _rows(self) -> Iterator[ScopeRow]:
        texts = [self._names(name) for name in FILTERS]
        shares = self.columns.shares("CededPercent", math.nan)
        for k, (share, *cells) in enumerate(zip(shares, *texts, strict=True)):
            filters, values = tuple(compress(FILTERS, cells)), tuple(filter(None, cells))
            yield ScopeRow(k, filters, values, None if math.isnan(share) else share)

    def _names(self, column: str) -> list[str]:
        texts = self.columns.names(column)
        # R writes an empty cell as `NA`, which is also Namibia's code.
        real = {*self._in_losses.get(column, ()), *["NA"] * (column == "CountryCode")}
        unknown = (text for text in dict.fromkeys(texts) if text not in real)
        if doubtful := next(filter(_NO_NAME.fullmatch, unknown), None):
            place = self.columns.place(column, texts.index(doubtful))
            hint = "To cover every value of the column, leave the cell empty."
            self.columns.sheet.warn(f"{place}: {quoted(doubtful)} is read as a name", hint)
        return _as_in_losses(texts, self._in_losses.get(column))

    def check_risks(self, rows: list[ScopeRow], kind: str, level: str) -> None:
        """Each row of a facultative or surplus treaty names one risk."""
        noun, key, finer = LEVELS[level]
        for row in rows:
            for name in (*key, *finer):
                is_needed = name in key
                if name != PORTFOLIO and (name in row.filters) != is_needed:
                    raise refusal(
                        f"{self.columns.place(name, row.row)}: "
                        f"this must be {'filled in' if is_needed else 'empty'}",
                        f"The treaty is {kind} with the `RiskLevel` {level}, "
                        f"so each of its rows names one {noun}.",
                    )

    def check_shares(self, rows: list[ScopeRow]) -> None:
        """No loss may meet two rows of a surplus treaty with different shares."""
        groups: dict[Filters, list[ScopeRow]] = defaultdict(list)
        for row in rows:
            groups[row.filters].append(row)
        for one, other in [*((x, x) for x in groups), *combinations(groups, 2)]:
            seen: dict[tuple[str, ...], dict[float | None, int]] = defaultdict(dict)
            for row in groups[one]:
                seen[row.part(other)].setdefault(row.share, row.row)
            for row in groups[other]:
                for share, earlier in seen.get(row.part(one), {}).items():
                    if share != row.share:
                        raise refusal(
                            f"{self.columns.place('CededPercent', max(row.row, earlier))}: row "
                            f"{self.columns.sheet.row_number(min(row.row, earlier))} gives the "
                            "same risk another share",
                            "Keep one row for each risk of a treaty.",
                        )


def _as_in_losses(texts: list[str], in_losses: Sequence[str] | None) -> list[str]:
    """A data frame writes `12` as `12.0` in a column with gaps, which the scope is full of."""
    if not all(map(_WHOLE.fullmatch, filter(None, texts))):
        return texts
    known = set(in_losses or ())

    def spelled(text: str) -> str:
        bare = text.removesuffix(".0")
        return next((x for x in (text, bare, f"{bare}.0") if x in known), bare)

    return [text and spelled(text) for text in texts]
