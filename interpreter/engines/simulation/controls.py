"""The part of an amount whose mean the exact engines can give cheaply."""

from collections.abc import Callable
from functools import lru_cache
from math import isfinite
from typing import NamedTuple

from ...graph import build
from ...graph.linear import LinearForm, linear_form
from ...graph.node import AMONG_CLAIMS, OVER_CLAIMS, Node, Op, State
from ...graph.walk import walk
from ...graph.years import varies_by_year
from ..figure import BoundedFigure

ExactMean = Callable[[Node, int | None], BoundedFigure | None]

_FOLLOWED = AMONG_CLAIMS | {Op.TIME, Op.CARRIED}
"""An amount that rests on one of these has no cheap mean, if it has an exact one at all."""
_CONDITIONS = (Op.LESS, Op.EQUAL)
"""If the exact engines could give a condition's chance, it would not be simulated."""


class ExactPart(NamedTuple):
    """Some of an amount's terms, summed, with their mean and its error."""

    node: Node
    mean: float
    error: float
    rest: Node
    """The amount less this part."""


class ExactParts:
    """Finds and remembers the exact part of each amount."""

    def __init__(self, exact_mean: ExactMean) -> None:
        self._exact_mean = lru_cache(maxsize=4096)(exact_mean)
        self._carried = lru_cache(maxsize=64)(_carried_total)
        self.of = lru_cache(maxsize=64)(self._of)

    def _of(self, amount: Node, year: int) -> ExactPart | None:
        form = linear_form(amount)
        known, mean, error = self._known(form, range(year, year + 1))
        node = known.node()
        rest = LinearForm({t: w for t, w in form.terms.items() if t not in known.terms})
        earlier = build.ZERO
        for term, weight in list(rest.terms.items()):
            # A running total is the sum of each earlier year's terms.
            if term.op is Op.CARRIED and linear_form(term.closing).terms.get(term) == 1:
                yearly, total, doubt = self._known(linear_form(term.closing), range(1, year))
                if yearly.terms:
                    earlier += weight * self._carried(yearly.node())
                    mean, error = mean + weight * total, error + abs(weight) * doubt
        if node + earlier is build.ZERO:
            return None
        return ExactPart(node + earlier, mean, error, rest.node() + form.offset - earlier)

    def _known(self, form: LinearForm, years: range) -> tuple[LinearForm, float, float]:
        """The terms with a finite exact mean in all these years, and its sum over them."""
        terms, mean, error = {}, 0.0, 0.0
        for term, weight in form.terms.items():
            if not years or not _is_cheap(term):
                continue
            varies, found = varies_by_year(term), []
            for year in years:
                figure = self._exact_mean(term, year if varies else 1)
                if figure is None or not isfinite(figure.value):
                    break
                found.append(figure)
            else:
                terms[term] = weight
                mean += weight * sum(figure.value for figure in found)
                error += abs(weight) * sum(figure.error for figure in found)
        return LinearForm(terms), mean, error


def _carried_total(yearly: Node) -> Node:
    """The sum of an amount over the years before this one."""
    state = State("the exact part of a running total", None)
    state.closing = build.carried(state) + yearly
    return build.carried(state)


def _is_cheap(term: Node) -> bool:
    """Whether its mean is a closed form, or needs only one lattice or one quadrature."""
    nodes = walk(term, past_years=False)
    if term.op in _CONDITIONS or any(node.op in _FOLLOWED for node in nodes):
        return False
    sums = [node for node in nodes if node.op in OVER_CLAIMS]
    if term.op is Op.DRAW or sums == [term]:
        return True
    yearly = {node for node in nodes if node.op is Op.DRAW and node.claims is None}
    counts = {node.args[0] for node in nodes if node.op is Op.CLAIMS}
    return len(sums) + len(yearly - counts) <= 1
