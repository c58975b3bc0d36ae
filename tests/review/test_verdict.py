import math

import pytest

from cedant.engines.figure import BoundedFigure, Method
from cedant.review.verdict import compare
from cedant.syntax.tree import Comparator


def simulated(value: float, error: float) -> BoundedFigure:
    return BoundedFigure(value, error, Method.SIMULATION)


@pytest.mark.parametrize(
    ("left", "operator", "right", "within", "verdict"),
    [
        (BoundedFigure(0.1 + 0.2), "==", 0.3, None, "passed"),
        (BoundedFigure(1.00000001), "==", 1, None, "failed"),
        (BoundedFigure(1e-30), "==", 0, None, "failed"),
        (BoundedFigure(100.0001, 0.001), "==", 100, None, "passed"),
        (BoundedFigure(100.01, 0.001), "==", 100, None, "failed"),
        (simulated(101, 5), "==", 100, None, "undecided"),
        (simulated(110, 5), "==", 100, None, "failed"),
        (BoundedFigure(1e-8, 1e-7), "==", 0, None, "passed"),
        (BoundedFigure(1e-8, 1e-7), "==", 2e-8, None, "undecided"),
        (simulated(0.1, 0.5), "==", 0, None, "undecided"),
        (BoundedFigure(math.inf), "==", math.inf, None, "passed"),
        (BoundedFigure(math.inf), "==", 1e300, None, "failed"),
        (BoundedFigure(1, math.inf), "==", 1, None, "undecided"),
        (BoundedFigure(0.4), "==", 0.3, 0.1, "passed"),
        (BoundedFigure(1e9 + 0.5), "==", 1e9, 0.1, "failed"),
        (simulated(101, 0.5), "==", 100, 2, "passed"),
        (simulated(101, 1.5), "==", 100, 2, "undecided"),
        (simulated(104, 1.5), "==", 100, 2, "failed"),
        (simulated(101, 5), "!=", 100, None, "undecided"),
        (BoundedFigure(1), "!=", 2, None, "passed"),
        (BoundedFigure(0.3), "<", 0.1 + 0.2, None, "failed"),
        (BoundedFigure(0.1 + 0.2), "<=", 0.3, None, "passed"),
        (BoundedFigure(math.inf), ">", 1, None, "passed"),
        (simulated(99.9, 0.2), "<", 100, None, "undecided"),
        (simulated(99, 0.2), ">=", 100, None, "failed"),
        (simulated(99, 0.2), ">=", 100, 2, "passed"),
    ],
)
def test_compare(
    left: BoundedFigure, operator: Comparator, right: float, within: float | None, verdict: str
) -> None:
    tolerance = None if within is None else BoundedFigure(within)
    assert compare(operator, left, BoundedFigure(right), tolerance) == verdict
