"""Picks one set of results from a loss table, whose rows must never be added across sets.

The columns are those of the Open Results Data standard, of the older `pltcalc` and `eltcalc` of
Oasis's ktools, of the group tables of its ODS Tools, and of RMS.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from ..diagnostics import refusal
from .layout import key_of, listed
from .numbers import whole
from .sheet import Integers, Mask, Sheet, distinct

SampleType = Literal["analytical", "sampled"]
Samples = Literal["mean", "all"] | int

SUMMARY = "SummaryId"
_SAMPLE_IDS = ("SampleId", "sidx")
_METHODS = ("SampleType", "Type", "LossType", "LossMethod")
_OTHER_SETS = (
    "EPCalc",
    "EPMethod",
    "GroupMethod",
    "GroupSetId",
    "PerspCode",
    "Perspective",
    "PerspectiveCode",
)
PARTS = (SUMMARY, "OutputSetId", "PerilCode", "Coverage")
"""Columns that tell the parts of one loss apart."""
SELECTORS = (SUMMARY, *_METHODS, *_OTHER_SETS, "Quantile", *_SAMPLE_IDS)
_CODES = {"analytical": ("1", "anlm", "mean", "analytical"), "sampled": ("2", "stoc", "sampled")}
_OTHER_CODES = ("3", "conv")
_MEAN = -1


@dataclass(frozen=True)
class Selection:
    """Each field is an argument of the same name."""

    samples: Samples | None = None
    sample_count: int | None = None
    summary: int | Literal["all"] | None = None
    sample_type: SampleType | None = None
    quantile: float | None = None
    only: tuple[str, ...] = ()


class Chosen(NamedTuple):
    sheet: Sheet
    columns: list[int]
    """Those by which it was chosen."""
    samples: Integers | None = None
    """Each row's sample, from 0, where several are taken."""
    per_year: int = 1


class _Sets:
    """A column that names the set of results to which each row belongs."""

    def __init__(self, sheet: Sheet, column: int) -> None:
        self._sheet, self.heading = sheet, sheet.headings[column]
        values = sheet.cells(column).values
        self._set_of: Integers | None = None
        if values.has_nulls() or values.min() != values.max():
            texts, self._set_of = distinct(values.cast(pl.String))
            texts = texts if values.has_nulls() else texts[:-1]
        else:
            texts = [str(values[0])]
        self._names = [_plain(text) for text in texts]
        self.names = sorted(set(self._names), key=lambda name: (len(name), name))

    def rows(self, wanted: Sequence[str]) -> Mask:
        matches = np.isin([name.casefold() for name in self._names], [w.casefold() for w in wanted])
        return (
            np.full(len(self._sheet), matches[0]) if self._set_of is None else matches[self._set_of]
        )

    def one(self, wanted: Sequence[str] | None, hint: str) -> Sheet:
        name = self._sheet.name
        if wanted is None:
            if len(self.names) == 1:
                return self._sheet
            row = self._sheet.row_number(int(self.rows(self._names[:1]).argmin()))
            title = f"{name} mixes rows of different `{self.heading}`, first in row {row}"
            raise refusal(title, hint)
        if not (rows := self.rows(wanted)).any():
            raise refusal(f"{name} has no row whose `{self.heading}` is {wanted[0]}", hint)
        return self._sheet.without(~rows, f"of another {self.heading}")


def _plain(text: str | None) -> str:
    """The same for `1` and `1.0`, and for a quantile in single or double precision."""
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        return text or ""
    return f"{number:.0f}" if number.is_integer() else f"{number:.6g}"


def _choose(choices: Sequence[str], example: str) -> str:
    return f"Choose one of {listed(list(choices))}, as in `{example}`."


def _choose_only(sets: _Sets) -> str:
    return _choose(sets.names, f'only = "{sets.heading} = {sets.names[0]}"')


def chosen_rows(sheet: Sheet, wanted: Selection) -> Chosen:
    count = _sample_count(sheet, wanted.sample_count)
    columns: list[int] = []

    def sets_in(column: int) -> _Sets:
        columns.append(column)
        return _Sets(sheet, column)

    for condition in wanted.only:
        heading, equals, value = map(str.strip, condition.partition("="))
        if not equals:
            raise refusal("`only` takes a column and its value", 'Write `only = "Peril = Wind"`.')
        sets = sets_in(sheet.named(heading))
        sheet = sets.one([_plain(value.lstrip("= "))], _choose_only(sets))
    methods = _method_columns(sheet)
    if wanted.sample_type is not None and not methods:
        raise sheet.lacks("column `SampleType`", "Leave out `sample_type`.")
    for column in methods:
        sets = sets_in(column)
        words = [f'"{word}"' for word, codes in _CODES.items() if sets.rows(codes).any()]
        hint = _choose_only(sets)
        if len(words) == len(sets.names):
            hint = _choose(words, f"sample_type = {words[0]}")
        codes = None if wanted.sample_type is None else _CODES[wanted.sample_type]
        sheet = sets.one(codes, f"They are alternatives. {hint}")
    for found in map(sheet.find, _OTHER_SETS):
        if found is not None:
            sets = sets_in(found)
            sheet = sets.one(None, f"They are alternatives. {_choose_only(sets)}")
    for heading, argument, number in (
        ("Quantile", "quantile", wanted.quantile),
        (SUMMARY, "summary", wanted.summary),
    ):
        if (found := sheet.find(heading)) is None:
            if number not in (None, "all"):
                raise sheet.lacks(f"column `{heading}`", f"Leave out `{argument}`.")
        elif number == "all":
            columns.append(found)
        else:
            sets = sets_in(found)
            hint = _choose(sets.names, f"{argument} = {sets.names[0]}")
            if heading == SUMMARY:
                hint += '\nIf they are the parts of one portfolio, add them: `summary = "all"`.'
            sheet = sets.one(None if number is None else [_plain(str(number))], hint)
    if wanted.summary == "all" and sheet.find("Quantile") is not None:
        hint = "That is the quantile of their sum only if the parts rise and fall together."
        sheet.warn(f"{sheet.name}: the quantiles of the parts are added", hint)
    return _chosen_samples(Chosen(sheet, columns), wanted.samples, count)


def _method_columns(sheet: Sheet) -> list[int]:
    """`Type` and `LossType` are common words, and count only in Oasis's tables and codes."""
    known = {*_OTHER_CODES, *(code for codes in _CODES.values() for code in codes)}
    keys = set(map(key_of, sheet.headings))
    is_oasis = bool(keys & {"summaryid", "periodno", "groupperiod", "groupsetid", "mean"})
    return [
        column
        for heading in _METHODS
        if (column := sheet.find(heading)) is not None
        if heading == "SampleType"
        or (
            (is_oasis or heading == "LossMethod")
            and {name.casefold() for name in _Sets(sheet, column).names} <= known
        )
    ]


def _sample_count(sheet: Sheet, stated: int | None) -> int:
    """A sample with no loss has no row, so this looks at all the file's sets of results."""
    column = sheet.find(*_SAMPLE_IDS)
    if column is None:
        return 0
    cells = sheet.cells(column)
    ids = whole(cells, "a `SampleId`")
    if stated is not None:
        cells.refuse(ids > stated, f"is above the `sample_count`, {stated}")
    return stated or int(ids.max(initial=0))


def _chosen_samples(chosen: Chosen, wanted: Samples | None, count: int) -> Chosen:
    sheet = chosen.sheet
    column = sheet.find(*_SAMPLE_IDS)
    if column is None:
        if wanted is not None:
            raise sheet.lacks("column `SampleId`", "Leave out `samples`.")
        return chosen
    heading, columns = sheet.headings[column], [*chosen.columns, column]
    ids = whole(sheet.cells(column), "a `SampleId`")
    choices = ['`samples = "mean"` for the mean losses'] if (ids == _MEAN).any() else []
    if count:
        choices.append(f'`samples = "all"` for the {count:,} samples, each a year of its own')
    hint = "Add " + ",\nor ".join(choices) + "." if choices else ""
    if wanted is None:
        if ids.min() == ids.max() and (ids[0] == _MEAN or ids[0] == count == 1):
            return Chosen(sheet, columns)
        title = f"{sheet.name} mixes rows of different `{heading}`, which must not be added"
        raise refusal(title, hint)
    matches = ids > 0 if wanted == "all" else ids == (_MEAN if wanted == "mean" else wanted)
    if not matches.any():
        what = {"all": "samples", "mean": "mean losses"}.get(str(wanted), f"sample {wanted}")
        raise refusal(f"{sheet.name} has no {what}", hint)
    sheet = sheet.without(~matches, f"of another {heading}")
    return (
        Chosen(sheet, columns, ids[matches] - 1, count)
        if wanted == "all"
        else Chosen(sheet, columns)
    )
