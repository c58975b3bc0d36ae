"""The tabulated sum of beta laws, against scipy's incomplete beta function for each."""

import numpy as np
import pytest
from scipy import special

from cedant.engines.lattice.beta_sums import BetaSum, TabulatedBetaSum


@pytest.mark.parametrize(("a", "b"), [(3, 60), (0.3, 0.5), (0.5, 1e5), (2_000, 5_000)])
def test_both_tails_keep_their_digits(a, b):
    rng = np.random.default_rng(2)
    a, b, most = (rng.lognormal(np.log(typical), 0.7, 300) for typical in (a, b, 1e6))
    table = TabulatedBetaSum(BetaSum(a, b, most, np.full(300, 1 / 300)))
    means = most * a / (a + b)
    x = np.geomspace(means.min() / 1e4, min(most.max() * 0.99, 5 * means.max()), 25)
    shares = np.minimum(x[:, None] / most, 1)
    for upper, tail in ((True, special.betaincc), (False, special.betainc)):
        expected = [tail(a, b, shares).mean(axis=1), (means * tail(a + 1, b, shares)).mean(axis=1)]
        table.tails(x[1::3], upper)  # Some points are then remembered, and some new.
        assert table.tails(x, upper)[:2] == pytest.approx(np.array(expected), 1e-10, 1e-100)
