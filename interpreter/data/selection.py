"""Picks one set of results from an Oasis table, whose rows must never be added across sets."""

from typing import Literal, NamedTuple

import numpy as np

from ..diagnostics import refusal
from .layout import listed
from .numbers import complete, whole
from .sheet import Integers, Sheet

SampleType = Literal["analytical", "sampled"]
Samples = Literal["mean", "all"] | int

SELECTORS = ("SummaryId", "SampleType", "Quantile", "SampleId")
_SAMPLE_TYPES = {"analytical": 1, "sampled": 2}
_MEAN = -1


class Sampled(NamedTuple):
    sheet: Sheet
    samples: Integers | None = None
    """Each row's sample, from 0, where several are taken."""
    per_year: int = 1


def one_set(
    sheet: Sheet, summary: int | None, sample_type: SampleType | None, quantile: float | None
) -> Sheet:
    wanted_type = None if sample_type is None else _SAMPLE_TYPES[sample_type]
    sheet = _only(sheet, "SummaryId", "summary", summary)
    sheet = _only(sheet, "SampleType", "sample_type", wanted_type)
    return _only(sheet, "Quantile", "quantile", quantile)


def _only(sheet: Sheet, heading: str, argument: str, wanted: float | None) -> Sheet:
    column = sheet.find(heading)
    if column is None:
        if wanted is not None:
            raise sheet.lacks(f"column `{heading}`", f"Leave out `{argument}`.")
        return sheet
    cells = sheet.cells(column)
    if wanted is None and cells.values.min() == cells.values.max() and not cells.values.has_nulls():
        return sheet
    values = complete(cells, f"a `{heading}`")
    # A quantile may have been saved in single precision.
    matches = np.abs(values - (values[0] if wanted is None else wanted)) < 1e-7
    if matches.all() or (wanted is not None and matches.any()):
        return sheet.where(matches)
    words = {code: f'"{word}"' for word, code in _SAMPLE_TYPES.items() if heading == "SampleType"}
    choices = [words.get(value, f"{value:.7g}") for value in np.unique(values)]
    hint = f"Choose one of {listed(choices)}, as in `{argument} = {choices[0]}`."
    if wanted is not None:
        raise refusal(f"{sheet.name} has no row whose `{heading}` is {wanted:g}", hint)
    raise refusal(
        f"{sheet.name} mixes rows of different `{heading}`, which must not be added", hint
    )


def sample_count_of(sheet: Sheet, stated: int | None) -> int:
    """A sample with no loss has no row, so this looks at all the file's sets of results."""
    column = sheet.find("SampleId")
    if column is None:
        return 0
    cells = sheet.cells(column)
    ids = whole(cells, "a `SampleId`")
    if stated is not None:
        cells.refuse(ids > stated, f"is above the `sample_count`, {stated}")
    return stated or int(ids.max(initial=0))


def chosen_samples(sheet: Sheet, wanted: Samples | None, count: int) -> Sampled:
    column = sheet.find("SampleId")
    if column is None:
        if wanted is not None:
            raise sheet.lacks("column `SampleId`", "Leave out `samples`.")
        return Sampled(sheet)
    ids = whole(sheet.cells(column), "a `SampleId`")
    choices = ['`samples = "mean"` for the mean losses'] if (ids == _MEAN).any() else []
    if count:
        choices.append(f'`samples = "all"` for the {count:,} samples, each a year of its own')
    hint = "Add " + ",\nor ".join(choices) + "." if choices else ""
    if wanted is None:
        if ids.min() == ids.max() and (ids[0] == _MEAN or ids[0] == count == 1):
            return Sampled(sheet)
        title = f"{sheet.name} mixes rows of different `SampleId`, which must not be added"
        raise refusal(title, hint)
    matches = ids > 0 if wanted == "all" else ids == (_MEAN if wanted == "mean" else wanted)
    if not matches.any():
        what = {"all": "samples", "mean": "mean losses"}.get(str(wanted), f"sample {wanted}")
        raise refusal(f"{sheet.name} has no {what}", hint)
    if wanted == "all":
        return Sampled(sheet.where(matches), ids[matches] - 1, count)
    return Sampled(sheet.where(matches))
