"""From the estimates of a fit to the distribution that they stand for."""

from collections.abc import Iterable, Mapping
from math import inf

from ....fitting.amounts import AmountFit
from ....fitting.counts import CountFit
from ....fitting.piecewise import PiecewiseFit
from ....graph import build
from ....graph.node import LawSpec
from ...values.distributions import DistributionValue, Occasion, Outcome, Parametric
from ...values.fits import BestFit, fixed_number, list_of
from ...values.located import Located, Origin
from ...values.truncation import Truncation
from ...values.values import Kind
from .truncation import piecewise_pareto, zero_modified


class FittedAmount(BestFit):
    """A claim, given that it lies within the bounds of the fit."""

    best: AmountFit
    whole = False

    def __init__(self, best: AmountFit, kind: Kind, origin: Origin) -> None:
        super().__init__(best.family, best.listing, kind, origin)
        self.best = best

    def draw(self, occasion: Occasion) -> Outcome:
        law, least = self._ground_up()
        above, below = (
            None if bound == end else Located(fixed_number(bound, self.kind), self.origin)
            for bound, end in zip(self.best.bounds().values(), (least, inf), strict=True)
        )
        if above or below:
            law = Truncation(Located(law, self.origin), above, below, self.origin)
        return law.draw(occasion)

    def _ground_up(self) -> tuple[DistributionValue, float]:
        """With its least value."""
        best = self.best
        if isinstance(best, PiecewiseFit):
            terms = self._listed(best.starts, self.kind), self._listed(best.shapes, Kind.PLAIN)
            return piecewise_pareto(*terms, self.origin), best.starts[0]
        if not best.can_be_drawn:
            raise self.origin.error(
                f"this {best.family} is too extreme to draw from",
                "from the ground up, it leaves almost no chance of reaching the threshold",
                "It is all but a `pareto` or a `generalized_pareto`. Fit one of those.",
            )
        least = best.parameters.get("threshold", -inf if best.family == "normal" else 0.0)
        return _parametric(self, best.family, best.parameters), least

    def _listed(self, numbers: Iterable[float], kind: Kind) -> Located:
        return Located(list_of(fixed_number(x, kind) for x in numbers), self.origin)


class FittedCount(BestFit):
    best: CountFit
    whole = True

    def __init__(self, family: str, best: CountFit, origin: Origin) -> None:
        super().__init__(family, best.listing, Kind.PLAIN, origin)
        self.best = best

    def draw(self, occasion: Occasion) -> Outcome:
        parameters = dict(self.best.parameters)
        zero = parameters.pop("zero", None)
        law = _parametric(self, self.best.family, parameters)
        if zero is not None:
            term = Located(law, self.origin)
            law = zero_modified(term, term.holding(fixed_number(zero, Kind.RATIO)), self.origin)
        return law.draw(occasion)


def _parametric(fit: BestFit, family: str, parameters: Mapping[str, float]) -> DistributionValue:
    law = LawSpec(family, tuple(parameters), fit.origin.blamed)
    return Parametric(law, [*map(build.constant, parameters.values())], fit.kind, fit.whole)
