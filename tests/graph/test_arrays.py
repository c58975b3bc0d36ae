"""The operations on arrays agree with those on numbers, whichever quick way they take."""

import math
from itertools import product

import numpy as np
import pytest

from cedant.graph import arrays, scalar
from cedant.graph.node import Op

SIZES = [0.0, 0.3, 0.1 + 0.2, 1.0, 1 + 5e-10, 1 + 2e-9, 2.0]
NUMBERS = [*SIZES, *(-size for size in SIZES[1:]), math.inf, -math.inf]


@pytest.mark.parametrize("op", [Op.ADD, Op.SUBTRACT, Op.LESS, Op.EQUAL, Op.DIVIDE])
@pytest.mark.parametrize("shapes", [((), ()), ((), (3000,)), ((3000,), ()), ((3000,), (3000,))])
def test_agreement(op, shapes):
    for a, b in product([*NUMBERS, math.nan], repeat=2):
        expected = math.nan if math.isnan(a) or math.isnan(b) else scalar.calculate(op, a, b)
        with np.errstate(all="ignore"):
            found = arrays.apply(op, None, [np.full(shapes[0], a), np.full(shapes[1], b)])
        assert np.array_equal(np.ravel(found)[-1], expected, equal_nan=True), (a, b)
