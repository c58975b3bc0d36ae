"""What the terms that depend on the year alone do in the long run."""

import numpy as np

from ...diagnostics import CedantError, Diagnostic, Span
from ...graph import build
from ...graph.arrays import Array
from ...graph.evaluate import Year
from ...graph.node import Op
from ...graph.years import dated_among
from .model import Model

_YEARS = 100_000
_SETTLED = 1e-12
_OVERFLOWING = 1e150


def last_dated_year(model: Model, span: Span | None) -> int | None:
    """The last year whose terms differ from the next one's, as in `if year <= 200`; or 0.

    None if some go on changing. One that grows without end, such as a trend, is refused.
    """
    dated = dated_among(model.nodes)
    users = [node for node in model.nodes if node not in dated]
    results = {*model.roots, *(state.data.closing for state in model.states)}
    read = results | {arg for node in users for arg in node.args}
    # What is divided by a growing term only fades, as the steps of a running mean do.
    felt = results | {arg for n in users for arg in n.args[: 1 if n.op is Op.DIVIDE else None]}
    calendar = Year(_YEARS, {build.YEAR: np.arange(1.0, _YEARS + 1)})
    last = 0
    for term in (read & dated) - model.lasting:
        values = calendar[term]
        sizes = np.abs(np.where(np.isfinite(values), values, 0))
        if term in felt and _grows(sizes):
            title = "There is no steady state: a term grows with `year` without end"
            hint = "Ask for one year, as in `in year 50`, or end the trend with `min(year, 10)`."
            raise CedantError(Diagnostic(title, span, hint=hint))
        near = np.isclose(values, values[-1], rtol=0, atol=_SETTLED * sizes.max(), equal_nan=True)
        last = max(last, int(np.flatnonzero(~near).max(initial=-1)) + 1)
    return last if last <= _YEARS // 2 else None


def _grows(sizes: Array) -> bool:
    """Whether a doubling of the years adds about as much as the doubling before, or more."""
    quarter, half, whole = (float(sizes[: _YEARS // part].max()) for part in (4, 2, 1))
    return whole > _OVERFLOWING or whole - half > max(0.9 * (half - quarter), _SETTLED * whole)
