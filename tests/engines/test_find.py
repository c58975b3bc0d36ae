import math

import pytest
from support.compiled import Priced, assert_exact

from cedant.diagnostics import CedantError

MODEL = "x ~ exponential(10); k = 1\n"


@pytest.mark.parametrize(
    ("search", "truth"),
    [
        ("k in 0..100 such that E[max(x - k, 0)] == 1", 10 * math.log(10)),
        ("k in 0..100 such that E[k + k * min(x, 10) / 10 - x] == 0", 10 / (2 - 1 / math.e)),
        ("k in 0..100 such that E[k ^ 2 * x] == 40", 2),
        ("k in 0..3 such that (k - 1.1) ^ 2 == 0", 1.1),
        ("k in 1..100 such that E[x / k] == 2", 5),
        ("k in 0..100 minimizing E[abs(x - k)]", 10 * math.log(2)),
        ("k in 0..100 maximizing k * P[x > k]", 10),
        ("k in 0..10 minimizing min((k - 2) ^ 2 + 0.1, 30 * (k - 8.1) ^ 2)", 8.1),
    ],
)
def test_against_closed_forms(search, truth):
    assert_exact(Priced(MODEL)[f"find {search}"], truth, "direct", 1e-4)


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ("k in 0..5 such that E[k - x] == 0", "No value"),
        ("k in 0..20 such that E[(x - k) ^ 2] == 104", "More than one"),
        ("k in 0..20 such that E[x] * (k - 3) * (k - 7) == 0", "More than one"),
        ("k in 0..20 such that E[k * x - k * 10] == 0", "More than one"),
    ],
)
def test_no_root_or_several(search, message):
    with pytest.raises(CedantError, match=message):
        Priced(MODEL)[f"find {search}"]
