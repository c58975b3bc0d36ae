import math
import random

import pytest

from cedant.compiler.values.values import Kind
from cedant.engines.figure import BoundedFigure
from cedant.output.numbers import bound, written
from cedant.pricing.measure import Measured


@pytest.mark.parametrize(
    ("value", "error", "kind", "text"),
    [
        (4_400_000, 0, Kind.AMOUNT, "$4,400,000"),
        (-0.1 - 0.2, 0, Kind.AMOUNT, "-$0.3"),
        (123_456_789_012.3, 0, Kind.PLAIN, "123,456,789,012"),
        (34.97109847, 3e-5, Kind.PLAIN, "34.97110"),
        (500.0000001, 2e-6, Kind.PLAIN, "500"),
        (1_234_567.8, 2_500, Kind.PLAIN, "1,235,000"),
        (0.0671308, 2e-5, Kind.RATIO, "6.713%"),
        (-1e-12, 1e-9, Kind.PLAIN, "0"),
        (1.58489e-11, 2e-14, Kind.PLAIN, "1.585e-11"),
        (1e300, 0, Kind.PLAIN, "1e300"),
        (math.inf, 0, Kind.AMOUNT, "infinite"),
        (5, math.inf, Kind.AMOUNT, "unknown"),
        (1, 0, Kind.TRUTH, "true"),
        (1, 1, Kind.TRUTH, "undecided"),
    ],
)
def test_written(value: float, error: float, kind: Kind, text: str) -> None:
    assert written(Measured(BoundedFigure(value, error), kind), "$").text == text


@pytest.mark.parametrize(
    ("error", "kind", "text"),
    [
        (0, Kind.PLAIN, "exact"),
        (0.0021, Kind.PLAIN, "0.003"),
        (2100, Kind.AMOUNT, "3,000"),
        (0.0003, Kind.RATIO, "0.03%"),
        (1.5e-12, Kind.PLAIN, "2e-12"),
    ],
)
def test_a_bound_is_rounded_up(error: float, kind: Kind, text: str) -> None:
    assert bound(error, kind) == text


def test_the_printed_bound_covers_the_printed_value() -> None:
    chance = random.Random(0)
    for _ in range(2000):
        value = chance.uniform(-1, 1) * 10 ** chance.randint(-20, 20)
        error = abs(value) * 10 ** chance.uniform(-13, 2)
        text, total = written(Measured(BoundedFigure(value, error), Kind.PLAIN))
        shown, limit = (float(x.replace(",", "")) for x in (text, bound(total, Kind.PLAIN)))
        assert abs(shown - value) + error <= limit + 1e-15 * abs(value)
