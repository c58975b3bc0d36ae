"""The file of losses by event and location, held against the treaties that are to cover it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, groupby

import numpy as np

from ..data.dates import dates
from ..data.files import DataFile
from ..data.layout import Layout, listed, quoted
from ..data.observed import read_observed
from ..data.opening import open_sheet
from ..data.selection import Selection, chosen_rows
from ..data.sheet import Integers, Mask
from ..data.year_losses import read_year_losses
from .columns import OedColumns
from .scope import Filters, ScopeFile
from .treaties import Treaty
from .vocabulary import ALL_PERILS, FILTERS, INCEPTION, LEVELS, PERILS, PORTFOLIO

_PERIL_COLUMNS = ("PerilCode", "PerilId", "Peril")
_ROUNDING = 1e-9


class LossFile:
    """Actual losses, or those of so many simulated `years`."""

    def __init__(self, file: DataFile, layout: Layout, years: int | None) -> None:
        self.file, self.layout, self.years = file, layout, years
        sheet = open_sheet(file, layout, identifiers=(*FILTERS, *_PERIL_COLUMNS))
        self.columns = OedColumns(sheet)
        self.peril_column = next((name for name in _PERIL_COLUMNS if name in self.columns), None)
        self.identifiers = [x for x in (*FILTERS, *_PERIL_COLUMNS) if x in self.columns]
        self.names = {name: self.columns.names(name) for name in self.identifiers}
        self._indexes: dict[Filters, dict[tuple[str, ...], list[int]]] = {}
        self.has_undated = False
        """Whether a policy that no treaty on risks attaching covers has no inception date."""

        layout = replace(layout, text=tuple(self.identifiers))
        if years is None:
            chosen_rows(sheet, Selection(summary="all"))  # Refuses alternative sets of results.
            if sheet.find("Year", "Date") is None:
                hint = "If it has the `Period` of simulated years, say how many: `--years 1000`."
                raise sheet.lacks("column `Year` or `Date`", hint)
            read = read_observed(file, layout)
        else:
            read = read_year_losses(file, layout, years=years, repeats="add")
        self.has_times = read.times is not None
        if read.event_column is None:
            hint = "Add a column `EventId`, if terms on an occurrence are to take several together."
            sheet.warn(f"{sheet.name} names no events, so each row is an event by itself", hint)

    def perils_covered(self, perils: frozenset[str]) -> list[str] | None:
        """The codes in this file that lie among these perils. None if it cannot tell."""
        if self._perils is None:
            return None
        if any(own & perils and own - perils for own in self._perils.values()):
            return None
        return [code for code, own in self._perils.items() if own <= perils]

    @cached_property
    def _perils(self) -> dict[str, frozenset[str]] | None:
        codes = sorted(set(self.names[self.peril_column])) if self.peril_column else []
        if not codes or not all(code.upper() in PERILS for code in codes):
            return None
        return {code: PERILS[code.upper()] for code in codes}

    def check(self, treaties: Sequence[Treaty], info: OedColumns, scope: ScopeFile) -> None:
        self._check_filters(scope)
        covered = {treaty: self._covered(treaty) for treaty in treaties}
        if idle := [treaty for treaty in treaties if not len(covered[treaty])]:
            more = f" (the first of {len(idle):,} such treaties)" if len(idle) > 1 else ""
            info.sheet.warn(
                f"{info.place('ReinsNumber', idle[0].row)}: treaty {idle[0].number} covers no "
                f"loss of {self.columns.sheet.name}{more}",
                "If it should, hold its scope against the names in that file.",
            )
        for level in LEVELS:
            if own := [treaty for treaty in treaties if treaty.level == level and treaty.risk]:
                self._check_risks(level, own[0], self._rows([covered[x] for x in own]))
        if attaching := [covered[treaty] for treaty in treaties if treaty.attaching]:
            self._check_inceptions(self._rows(attaching))
        for _, stage in groupby(sorted(treaties, key=lambda x: x.stage), lambda x: x.stage):
            self._check_overlap({treaty: covered[treaty] for treaty in stage}, info)

    def _rows(self, covered: list[Integers]) -> Mask:
        found = np.zeros(len(self.columns.sheet), dtype=bool)
        for rows in covered:
            found[rows] = True
        return found

    def _covered(self, treaty: Treaty) -> Integers:
        """The rows in its scope."""
        found = (self._index(row.filters).get(row.values, ()) for row in treaty.scope)
        return np.fromiter(set(chain.from_iterable(found)), np.int64)

    def _index(self, filters: Filters) -> dict[tuple[str, ...], list[int]]:
        if filters not in self._indexes:
            index = self._indexes[filters] = defaultdict(list)
            columns = [self.names[name] for name in filters]
            for row, *values in zip(range(len(self.columns.sheet)), *columns, strict=True):
                index[tuple(values)].append(row)
        return self._indexes[filters]

    def _check_filters(self, scope: ScopeFile) -> None:
        used: dict[str, dict[str, int]] = defaultdict(dict)
        for row in chain.from_iterable(scope.rows.values()):
            for name, value in zip(row.filters, row.values, strict=True):
                used[name].setdefault(value, row.row)
        for name, values in used.items():
            if name not in self.columns:
                place = scope.columns.place(name, min(values.values()))
                raise self.columns.sheet.lacks(f"column `{name}`", f"{place} chooses by it.")
            self._warn_of_spelling(name, values, scope)

    def _warn_of_spelling(self, column: str, values: dict[str, int], scope: ScopeFile) -> None:
        """Spreadsheets drop leading zeros, and people change capitals."""
        known = set(self.names[column])
        if not (unmatched := [value for value in values if value not in known]):
            return
        spellings = {_bare(text): text for text in known - values.keys()}
        if near := next((value for value in unmatched if _bare(value) in spellings), None):
            scope.columns.sheet.warn(
                f"{scope.columns.place(column, values[near])}: {quoted(near)} does not match "
                f"{quoted(spellings[_bare(near)])} of {self.columns.sheet.name}",
                "Names are compared as text. If they are one, spell them alike.",
            )

    def _check_risks(self, level: str, treaty: Treaty, covered: Mask) -> None:
        noun, key, _ = LEVELS[level]
        for name in (name for name in key if name != PORTFOLIO):
            if name not in self.columns:
                hint = f"Treaty {treaty.number} has terms on each {noun}."
                raise self.columns.sheet.lacks(f"column `{name}`", hint)
            if (unnamed := covered & np.array([not text for text in self.names[name]])).any():
                self.columns.sheet.warn(
                    f"{self.columns.place(name, int(unnamed.argmax()))}: this is empty, though "
                    f"the loss comes under terms on each {noun}",
                    f"Such losses count as one {noun}. If they are not, name each.",
                )

    def _check_inceptions(self, covered: Mask) -> None:
        sheet, hint = self.columns.sheet, "A treaty on risks attaching needs it."
        if INCEPTION not in self.columns:
            raise sheet.lacks(f"column `{INCEPTION}`", hint)
        cells = self.columns.cells(INCEPTION)
        undated = np.isnan(dates(cells, hint, gaps=True).times)
        cells.refuse(undated & covered, "stands where a date is needed", hint)
        self.has_undated = bool(undated.any())

    def _check_overlap(self, stage: dict[Treaty, Integers], info: OedColumns) -> None:
        """Treaties with no attachment take their full shares of a small loss."""
        shares = np.zeros(len(self.columns.sheet))
        plain = [
            treaty
            for treaty in stage
            if treaty.perils == ALL_PERILS or self._perils is None
            if not (treaty.attaching or treaty.franchise)
            if not any(x.attachment for x in (treaty.risk, treaty.occurrence, treaty.aggregate))
        ]
        for treaty in plain:
            shares[stage[treaty]] += treaty.placed * min(map(treaty.share_of, treaty.scope))
        if shares.max() > 1 + _ROUNDING:
            row = int(shares.argmax())
            numbers = [str(treaty.number) for treaty in plain if row in stage[treaty]]
            info.sheet.warn(
                f"{info.sheet.name}: treaties {listed(numbers)} can pay more than the loss in "
                f"row {self.columns.sheet.row_number(row)} of {self.columns.sheet.name}",
                "If one inures to the benefit of another, give it a lower `InuringPriority`.",
            )


def _bare(name: str) -> str:
    return re.sub(r"^0+(?=.)|\.0+$", "", name).casefold()
