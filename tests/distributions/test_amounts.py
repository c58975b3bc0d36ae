"""Every continuous family and form against scipy.stats and quadrature."""

from math import exp, inf, log, sqrt
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from cedant.distributions.base import Floats, Law
from cedant.distributions.catalogue import FAMILIES
from cedant.distributions.families import build


class Case(NamedTuple):
    family: str
    parameters: dict[str, float]
    oracle: Any
    tail_index: float = inf

    @property
    def law(self) -> Law:
        return build(self.family, self.parameters)

    def __str__(self) -> str:
        return "-".join([self.family, *(f"{k}={v}" for k, v in self.parameters.items())])


def lognormal(mean: float, cv: float) -> Any:
    return stats.lognorm(sqrt(np.log1p(cv**2)), scale=mean / sqrt(1 + cv**2))


SHAPES = (0.4, 1, 1 - 1e-9, 1 + 1e-9, 1.3, 2, 2 + 1e-12, 3, 4, 4.5, 30)
CASES = [
    *(Case("lognormal", {"mean": 5e4, "cv": cv}, lognormal(5e4, cv)) for cv in (0.01, 1.5, 10)),
    Case("lognormal", {"mean": 10, "sd": 4}, lognormal(10, 0.4)),
    Case("lognormal", {"mu": -1, "sigma": 2}, stats.lognorm(2, scale=exp(-1))),
    *(Case("gamma", {"shape": a, "scale": 3}, stats.gamma(a, scale=3)) for a in (0.05, 2.5, 1e4)),
    Case("gamma", {"mean": 10, "cv": 0.5}, stats.gamma(4, scale=2.5)),
    Case("gamma", {"mean": 10, "sd": 20}, stats.gamma(0.25, scale=40)),
    Case("inverse_gamma", {"mean": 10, "cv": 0.5}, stats.invgamma(6, scale=50), 6),
    Case("inverse_gamma", {"mean": 10, "sd": 10}, stats.invgamma(3, scale=20), 3),
    *(
        Case("inverse_gaussian", {"mean": 5, "cv": cv}, stats.invgauss(cv**2, scale=5 / cv**2))
        for cv in (0.3, 3)
    ),
    Case("inverse_gaussian", {"mean": 4, "sd": 2}, stats.invgauss(0.25, scale=16)),
    Case("exponential", {"mean": 7}, stats.expon(scale=7)),
    *(
        Case("weibull", {"shape": a, "scale": 3}, stats.weibull_min(a, scale=3))
        for a in (0.2, 1, 2.5, 40)
    ),
    *(
        Case("inverse_gamma", {"shape": a, "scale": 3}, stats.invgamma(a, scale=3), a)
        for a in SHAPES
    ),
    *(Case("pareto", {"shape": a, "threshold": 4}, stats.pareto(a, scale=4), a) for a in SHAPES),
    *(Case("lomax", {"shape": a, "scale": 3}, stats.lomax(a, scale=3), a) for a in SHAPES),
    *(
        Case("loglogistic", {"power": a, "scale": 3}, stats.burr12(a, 1, scale=3), a)
        for a in SHAPES[:-1]
    ),
    *(
        Case("burr", {"shape": a, "power": c, "scale": 3}, stats.burr12(c, a, scale=3), a * c)
        for a, c in ((0.5, 2), (0.5 + 1e-10, 4), (4, 0.25), (3, 0.5), (2, 3), (0.25, 5), (200, 1.5))
    ),
    *(
        Case(
            "generalized_pareto",
            {"shape": xi, "scale": 3, "threshold": threshold},
            stats.genpareto(xi, threshold, 3),
            1 / xi if xi > 0 else inf,
        )
        for xi in (-2, -0.25, -1e-9, 0, 1e-9, 0.2, 0.5, 1 - 1e-9, 1, 2)
        for threshold in (0, 2)
    ),
    *(Case("normal", {"mean": m, "sd": 2}, stats.norm(m, 2)) for m in (-7, 1, 40)),
    *(
        Case("beta", {"a": a, "b": b}, stats.beta(a, b))
        for a, b in ((0.5, 0.5), (2, 5), (0.3, 40), (300, 200))
    ),
    Case("beta", {"mean": 2, "sd": 1, "maximum": 8}, stats.beta(2.75, 8.25, scale=8)),
    Case("uniform", {"low": 2, "high": 6}, stats.uniform(2, 4)),
    Case("uniform", {"low": -3, "high": 5}, stats.uniform(-3, 8)),
]
each_case = pytest.mark.parametrize("case", CASES, ids=str)
LEVELS = np.array([1e-200, 1e-60, 1e-12, 1e-4, 0.02, 0.2, 0.45])
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)


class Quadrature:
    """Integrals of scipy's density on panels that follow its quantiles and thin out at each end."""

    @np.errstate(all="ignore")
    def __init__(self, case: Case) -> None:
        self.oracle, self.tail_index = case.oracle, case.tail_index
        low, high = self.oracle.support()
        points = np.append(self.oracle.ppf(LEVELS), self.oracle.isf(LEVELS))
        # Next to an end other than 0, the rounding of a node is a large part of its distance.
        apart = ~np.isclose(points, high, 1e-3, 0) & ~np.isclose(points, low, 1e-3, 0)
        self.points = points[apart & (abs(points) > 1e-20) & (points < 1e20)]

        levels, steps = np.geomspace(1e-230, 0.5, 300), np.geomspace(1e-60, 1e60, 500)
        quantiles = [self.oracle.ppf(levels), self.oracle.isf(levels)]
        edges = np.unique(np.concatenate([self.points, *quantiles, steps, -steps, high - steps]))
        edges = edges[(edges > low) & (edges < high) & (abs(edges) >= 1e-60) & (abs(edges) <= 1e60)]
        self.edges = np.union1d(edges, [end for end in (low, high) if end and abs(end) < inf])
        half = np.diff(self.edges)[:, None] / 2
        self.x = self.edges[:-1, None] + half * (1 + NODES)
        self.log_width = np.log(half * WEIGHTS)
        self.log_density = np.nan_to_num(self.oracle.logpdf(self.x), posinf=-inf, neginf=-inf)

    @np.errstate(all="ignore")
    def panels(self, order: int, centre: float = 0) -> Floats:
        size = order * np.log(abs(self.x - centre)) if order else 0
        terms = np.sign(self.x - centre) ** order * np.exp(size + self.log_density + self.log_width)
        return np.asarray(terms.sum(axis=1))

    def below(self, order: int) -> Floats:
        if order == 0:
            return np.asarray(self.oracle.cdf(self.points))
        panels = self.panels(order)
        return np.array([panels[self.edges[1:] <= x].sum() for x in self.points])

    @np.errstate(all="ignore")
    def above(self, order: int) -> Floats:
        survival = np.asarray(self.oracle.sf(self.points))
        if order == 0:
            return survival
        if self.oracle.support()[1] < inf:
            # By parts, since the density may be infinite at the end.
            terms = order * self.x ** (order - 1) * self.oracle.sf(self.x) * np.exp(self.log_width)
            panels, rest = terms.sum(axis=1), self.points**order * survival
        else:
            panels, last = self.panels(order), self.edges[-1]
            power_tail = np.exp((order + 1) * log(last) + self.oracle.logpdf(last))
            rest = np.full_like(survival, np.nan_to_num(power_tail) / (self.tail_index - order))
        return rest + np.array([panels[self.edges[:-1] >= x].sum() for x in self.points])


def test_every_form_has_a_case() -> None:
    covered = {(c.family, FAMILIES[c.family].form(c.parameters)) for c in CASES}
    amounts = [f for f in FAMILIES.values() if not f.is_count and f.name != "mbbefd"]
    assert covered == {(family.name, form) for family in amounts for form in family.forms}


# scipy's beta quantiles give up far out; here they only place the points.
@pytest.mark.filterwarnings("ignore:Error in function boost")
@each_case
def test_partial_moments(case: Case) -> None:
    law, exact = case.law, Quadrature(case)
    assert_allclose(law.tail_index, case.tail_index, 5e-16)
    # Far out, one rounding of a point or a logarithm moves a narrow law's tail by 1e-11.
    for order in range(5):
        assert_allclose(law.below(exact.points, order), exact.below(order), 1e-10, 1e-290)
        above = exact.above(order) if order < case.tail_index else inf
        assert_allclose(law.above(exact.points, order), above, 1e-10, 1e-290)


@each_case
def test_central_moments(case: Case) -> None:
    law = case.law
    with np.errstate(all="ignore"):
        mean, variance, skew = case.oracle.stats("mvs")
        expected = mean, variance, skew * variance**1.5
    if case.family in ("weibull", "generalized_pareto", "burr") and case.tail_index > 5:
        # scipy subtracts raw moments here.
        exact = Quadrature(case)
        if case.oracle.support()[1] == inf:
            expected = mean, exact.panels(2, mean).sum(), exact.panels(3, mean).sum()
    found = law.mean, law.variance, law.third_central_moment
    for order in (1, 2, 3):
        if order >= case.tail_index:
            assert found[order - 1] == law.moment(order) == inf
        elif case.tail_index - order > 1e-3:  # any nearer, and scipy rounds the difference
            assert found[order - 1] == pytest.approx(expected[order - 1], rel=1e-11, abs=0)


@each_case
def test_quantiles_bracket_their_levels(case: Case) -> None:
    law, levels = case.law, np.append(1e-300, LEVELS)
    for x, tail, sign in (
        (law.quantile(levels), case.oracle.cdf, 1),
        (law.upper_quantile(levels), case.oracle.sf, -1),
    ):
        kept = (abs(x) > 1e-50) & (abs(x) < 1e50)
        assert not np.isnan(x).any() and kept.any()
        step = sign * 1e-12 * abs(x[kept])
        with np.errstate(all="ignore"):
            assert (tail(x[kept] - step) <= levels[kept]).all()
            assert (tail(x[kept] + step) >= levels[kept]).all()
    assert_allclose(law.quantile(0.9), case.oracle.ppf(0.9), 1e-12)
    assert_allclose(law.quantile([0, 1, 2]), [*case.oracle.support(), np.nan], 1e-15)


@each_case
def test_ends_and_shapes(case: Case) -> None:
    law = case.law
    wide = np.geomspace(1e-300, 1e300, 61)
    for order in range(5):
        whole = law.moment(order)
        assert_array_equal(
            law.below([[-inf, law.low], [law.high, inf]], order), [[0, 0], [whole] * 2]
        )
        assert_array_equal(law.above([-inf, law.low, law.high, inf], order), [whole, whole, 0, 0])
        assert law.limited_moment(inf, order) == whole
        below, above = law.below(wide, order), law.above(wide, order)
        assert np.isfinite(below[wide < 1e70]).all()
        assert_allclose(below + above, whole, 1e-12, 1e-13)
    assert law.below(1.0).shape == law.quantile(0.3).shape == law.mass(1.0).shape == ()
    assert law.below(np.empty((0, 2)), 2).shape == (0, 2)
    assert law.atoms()[0].size == 0 and not law.is_discrete


@each_case
def test_inversion(case: Case) -> None:
    tail = np.geomspace(1e-9, 0.5, 400)
    levels = np.r_[tail, 1 - tail[100:]]
    arrays = {name: np.full(len(levels), value) for name, value in case.parameters.items()}
    # The promise is on the level: within 1e-7 of itself, from whichever end is nearer.
    slack = 1e-7 * np.minimum(levels, 1 - levels) + 2e-16 * (levels > 0.5)
    low, high = case.law.upper_quantile(levels + slack), case.law.upper_quantile(levels - slack)
    for law in (case.law, build(case.family, arrays)):
        draws = law.invert(levels)
        rounding = 1e-14 * abs(draws)
        assert ((low - rounding <= draws) & (draws <= high + rounding)).all()
    middle = np.array([0.01, 0.2, 0.5, 0.8, 0.99])
    assert_allclose(case.oracle.sf(case.law.invert(middle)), middle, 1e-6)


def test_limited_mean_without_a_mean() -> None:
    limits = np.array([1e-9, 1, 1e6, 1e200])
    law = build("lomax", {"shape": 1, "scale": 5})
    assert_allclose(law.limited_moment(limits), 5 * np.log1p(limits / 5), 1e-14)
    assert law.limited_moment(-2) == -2


def test_standard_normal_tails() -> None:
    # Quadrature cannot serve here: the two halves of an odd moment cancel exactly.
    law, x = build("normal", {"mean": 0, "sd": 1}), np.array([-30, -5, 0, 5, 30])
    assert_allclose(law.above(x, 1), stats.norm.pdf(x), 1e-14)
    assert_allclose(law.below(x, 3), -(x**2 + 2) * stats.norm.pdf(x), 1e-14)


def test_rounding_does_not_make_a_moment_finite() -> None:
    assert build("burr", {"shape": 0.1 * 3, "power": 10, "scale": 1}).moment(3) == inf


def test_burr_tail_beyond_the_range_of_its_odds() -> None:
    law = build("burr", {"shape": 1 / 32, "power": 64, "scale": 1})
    assert_allclose([law.above(1e10), law.above(1e10, 1)], [1e-20, 2e-10], 1e-13)
    assert_allclose(law.upper_quantile(1e-300), 1e150, 1e-12)


def test_very_narrow_gamma_in_its_lower_tail() -> None:
    # P[Gamma(n) < x] = P[Poisson(x) >= n], whose terms have a simple ratio.
    n, x = 10_000_000, 9_984_000
    law = build("gamma", {"shape": n, "scale": 1})
    down = np.cumprod(np.arange(x, x - 60_000, -1) / x)
    up = np.cumprod(x / np.arange(x + 1, x + 60_000))
    exact = up[n - x - 1 :].sum() / (down.sum() + 1 + up.sum())
    assert_allclose(law.below(x), exact, 1e-12)
    assert_allclose(law.quantile(exact), x, 1e-14)
