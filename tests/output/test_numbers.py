import math
import random
import re

import pytest

from cedant.compiler.values.values import Kind
from cedant.engines.figure import BoundedFigure
from cedant.output.numbers import bound, rounded, written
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


@pytest.mark.parametrize(
    ("value", "error", "kind", "text"),
    [
        (866_057.3, 0.3, Kind.AMOUNT, "$866.1k"),
        (-4_750_000, 0.02, Kind.AMOUNT, "-$4.75m"),
        (17_199_800, 1, Kind.AMOUNT, "$17.20m"),
        (999_970, 1, Kind.AMOUNT, "$1.000m"),
        (41_800_000, 300_000, Kind.AMOUNT, "$42m"),
        (91_200_000, 1_300_000, Kind.AMOUNT, "$91m ±2m"),
        (32_140_000, 900_000, Kind.AMOUNT, "$32m ±2m"),
        (909_900, 2_000, Kind.AMOUNT, "$0.91m"),
        (0, 0, Kind.AMOUNT, "$0"),
        (0.18233, 1e-7, Kind.RATIO, "18.23%"),
        (0.18233, 0.002, Kind.RATIO, "18%"),
    ],
)
def test_rounded_for_reading(value, error, kind, text):
    assert rounded(Measured(BoundedFigure(value, error), kind), "$").text == text


def test_a_rounded_figure_shows_no_digit_that_its_bound_does_not_support():
    draws = random.Random(1)
    for _ in range(3_000):
        value = draws.uniform(-1, 1) * 10 ** draws.uniform(-3, 12)
        error = abs(value) * 10 ** draws.uniform(-8, 1)
        text = rounded(Measured(BoundedFigure(value, error), Kind.AMOUNT)).text
        found = re.fullmatch(r"(-?[\d,]+\.?(\d*))(k|m|bn|)(?: ±([\d,.]+)\3)?", text)
        unit = {"": 1, "k": 1e3, "m": 1e6, "bn": 1e9}[found[3]]
        stated = float(found[4].replace(",", "")) if found[4] else 10.0 ** -len(found[2])
        distance = abs(float(found[1].replace(",", "")) * unit - value) + error
        assert distance <= stated * unit * (1 + 1e-9), text
        assert stated < 10.0 ** (1 - len(found[2])) or not found[2], text
