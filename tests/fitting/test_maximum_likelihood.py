"""Fits against published figures, closed forms, and likelihoods written with `scipy.stats`."""

from math import inf, log, sqrt

import numpy as np
import pytest
from scipy import integrate, stats

from cedant.distributions.catalogue import FAMILIES
from cedant.fitting.amounts import fit_amounts
from cedant.fitting.counts import fit_counts, fit_zero_modified
from cedant.fitting.experience import Experience, FittedTail
from cedant.fitting.goodness import kaplan_meier
from cedant.fitting.listings import ClaimListing, CountListing
from cedant.fitting.models import MODELS
from cedant.fitting.piecewise import fit_piecewise_pareto
from cedant.fitting.results import NoMaximumError

approx = pytest.approx


def listing(amounts, above=0.0, censored=False, below=inf):
    amounts = np.asarray(amounts, dtype=float)
    thresholds, flags = (np.broadcast_to(x, amounts.shape) for x in (above, censored))
    return ClaimListing.checked(amounts, thresholds.astype(float), flags.astype(bool), below)


def years(counts, exposures=1.0):
    counts = np.asarray(counts, dtype=float)
    return CountListing.checked(counts, np.ones(len(counts)) * exposures, 1.0)


def evenly(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


def assert_is_the_maximum(fit, log_likelihood):
    """The height, the slope and the curvature of a likelihood that is written apart."""
    errors = np.array(list(fit.standard_errors.values()))
    steps = np.diag(errors) * 1e-3

    def at(move):
        moved = {name: fit.parameters[name] + x for name, x in zip(fit.fitted, move, strict=True)}
        return log_likelihood(**{**fit.parameters, **moved})

    assert fit.log_likelihood == approx(at(0 * errors), abs=1e-8)
    assert [(at(h) - at(-h)) / 2e-3 for h in steps] == approx(0 * errors, abs=1e-3)
    bends = [[at(h + k) - at(h - k) - at(k - h) + at(-h - k) for k in steps] for h in steps]
    covariance = np.linalg.inv(-np.array(bends) / 4e-6)
    assert fit.covariance / np.outer(errors, errors) == approx(covariance, abs=5e-3)


def test_the_examples_of_loss_data_analytics():
    """Open Actuarial Textbooks, examples 4.3.2, 4.3.3 and 4.3.5."""
    exponential = fit_amounts("exponential", listing([600, 700, 900], above=500))
    assert exponential.parameters["mean"] == approx(700 / 3, rel=1e-10)
    claims = listing([20, 30, 45, 50, 50], censored=[0, 0, 0, 1, 1])
    weibull = fit_amounts("weibull", claims, (("shape", 2.0),))
    assert weibull.parameters["scale"] == approx(52.6783, abs=5e-5)
    claims = listing([4, 4, 8, 12, 15, 5, 5, 5, 10, 10], censored=[0] * 5 + [1] * 5)
    assert Experience(claims).exceeding(np.array([11.0])) == approx([0.64])


LAWS = {
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), (1, 0.8)),
    "gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), (3, 2)),
    "inverse_gamma": (lambda shape, scale: stats.invgamma(shape, scale=scale), (3, 9)),
    "inverse_gaussian": (lambda mean, cv: stats.invgauss(cv**2, scale=mean / cv**2), (5, 0.8)),
    "exponential": (lambda mean: stats.expon(scale=mean), (4,)),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), (1.4, 5)),
    "pareto": (lambda shape, threshold: stats.pareto(shape, scale=threshold), (1.5, 2)),
    "lomax": (lambda shape, scale: stats.lomax(shape, scale=scale), (1.5, 6)),
    "generalized_pareto": (
        lambda shape, scale, threshold: stats.genpareto(shape, threshold, scale),
        (-0.2, 3, 1),
    ),
    "burr": (lambda shape, power, scale: stats.burr12(power, shape, scale=scale), (1, 3, 4)),
    "loglogistic": (lambda power, scale: stats.fisk(power, scale=scale), (3, 4)),
    "normal": (lambda mean, sd: stats.norm(mean, sd), (5, 2)),
    "beta": (lambda a, b, maximum: stats.beta(a, b, scale=maximum), (2, 5, 1)),
}


def test_every_family_of_amounts_is_fitted_and_compared():
    amounts = {name for name, family in FAMILIES.items() if not family.is_count}
    assert set(MODELS) == amounts - {"uniform"} == {*LAWS, "mbbefd"}


@pytest.mark.parametrize("family", LAWS)
def test_claims_with_their_own_thresholds_and_a_limit(family):
    law_of, truth = LAWS[family]
    true = law_of(*truth)
    amounts, thresholds = evenly(true, 150), true.ppf(np.resize([0.02, 0.1, 0.2], 150))
    amounts, thresholds = amounts[amounts > thresholds], thresholds[amounts > thresholds]
    censored, amounts = amounts > true.ppf(0.95), np.minimum(amounts, true.ppf(0.95))

    def log_likelihood(**parameters):
        law = law_of(**parameters)
        own = np.where(censored, law.logsf(amounts), law.logpdf(amounts))
        return (own - law.logsf(thresholds)).sum()

    fit = fit_amounts(family, listing(amounts, thresholds, censored))
    assert_is_the_maximum(fit, log_likelihood)


def test_total_losses_are_a_point_mass_of_an_mbbefd():
    damage = np.r_[evenly(stats.beta(0.8, 3), 40), 1, 1, 1]

    def log_likelihood(b, g):
        x = damage[damage < 1]
        density = (
            (b - 1) * (g - 1) * log(b) * b ** (1 - x) / ((g - 1) * b ** (1 - x) + 1 - g * b) ** 2
        )
        return np.log(density).sum() - 3 * log(g)

    assert_is_the_maximum(fit_amounts("mbbefd", listing(damage)), log_likelihood)


def test_a_body_between_two_cuts_with_a_parameter_of_another_form():
    amounts = evenly(stats.lognorm(1), 100)
    amounts = amounts[(amounts > 0.5) & (amounts < 4)]

    def log_likelihood(mean, cv):
        law = stats.lognorm(sqrt(log(1 + cv**2)), scale=mean / sqrt(1 + cv**2))
        return (law.logpdf(amounts) - log(law.cdf(4) - law.cdf(0.5))).sum()

    fit = fit_amounts("lognormal", listing(amounts, 0.5, below=4), (("cv", 1.5),))
    assert_is_the_maximum(fit, log_likelihood)


def test_a_long_listing_is_fitted_exactly_and_not_by_its_groups():
    logs = np.log(amounts := evenly(stats.lomax(2), 20_000))
    fit = fit_amounts("lognormal", listing(amounts))
    assert list(fit.parameters.values()) == approx([logs.mean(), logs.std()], rel=1e-10)
    errors = logs.std() / np.sqrt([20_000, 40_000])
    assert list(fit.standard_errors.values()) == approx(errors, rel=1e-5)


def test_the_pieces_of_a_pareto():
    claims = listing([1.5, 2, 3, 8, 10], [1, 1, 2.5, 1, 1], [0, 0, 0, 0, 1])
    fit = fit_piecewise_pareto(claims, np.array([1.0, 2.0]))
    first, second = 1 / log(1.5 * 2 * 2 * 2), 3 / log(3 / 2.5 * 4 * 5)
    assert [fit.parameters[name] for name in fit.fitted] == approx([first, second])
    densities = log(first / 1.5) + log(second**3 / (2 * 3 * 8))
    assert fit.log_likelihood == approx(densities - 4)


@pytest.mark.parametrize("family", ["lognormal", "weibull", "generalized_pareto"])
def test_the_unit_of_money_changes_nothing(family):
    amounts = evenly(stats.lomax(3, 1, 4), 30)
    one, other = (fit_amounts(family, listing(amounts * c, c)) for c in (1e-3, 1e9))
    assert other.log_likelihood == approx(one.log_likelihood - 30 * log(1e12), abs=1e-9)
    assert other.distances == approx(one.distances, rel=1e-7)


def with_ratio(ratio):
    """Claims above 1 whose logarithms y have this mean(y²) / mean(y)²."""
    logs = evenly(stats.expon, 200)
    powers = np.linspace(0.9, 1.2, 3001)
    ratios = (logs ** (2 * powers[:, None])).mean(1) / (logs ** powers[:, None]).mean(1) ** 2
    return np.exp(logs ** np.interp(ratio, ratios, powers))


def test_a_truncated_lognormal_has_a_maximum_just_when_the_ratio_is_below_2():
    logs = np.log(amounts := with_ratio(1.998))
    mu, sigma = fit_amounts("lognormal", listing(amounts, 1)).parameters.values()
    # The fit matches two moments of the logarithms. Its chance of reaching 1 is below 1e-200.
    weight = lambda y, k: y**k * np.exp((mu * y - y * y / 2) / sigma**2)  # noqa: E731
    whole, *moments = (integrate.quad(weight, 0, 60, (k,))[0] for k in range(3))
    assert np.array(moments) / whole == approx([logs.mean(), (logs**2).mean()], rel=1e-6)
    with pytest.raises(NoMaximumError, match="tends to a pareto"):
        fit_amounts("lognormal", listing(with_ratio(2.002), 1))


HEAVY, LIGHT = with_ratio(2.3)[::5], evenly(stats.uniform(1, 2), 20)


@pytest.mark.parametrize(
    ("family", "claims", "reason"),
    [
        ("weibull", listing(with_ratio(2.1), 1), "a pareto"),
        ("lomax", listing(with_ratio(2.1), 1), "a pareto"),
        ("lomax", listing(LIGHT), "an exponential"),
        ("gamma", listing(HEAVY, 1), "`shape` runs to 0"),
        ("inverse_gaussian", listing(with_ratio(2.1) ** 0.5, 1), "`cv` runs to infinity"),
        ("generalized_pareto", listing(LIGHT, 1), "a uniform"),
        ("exponential", listing(LIGHT[8:], 1, below=3), "`mean` rises"),
        ("lognormal", listing([5, 5, 5]), "2 different sizes"),
    ],
)
def test_the_limit_is_named(family, claims, reason):
    with pytest.raises(NoMaximumError, match=reason):
        fit_amounts(family, claims)


def test_ks_and_ad_are_the_textbooks_and_ad_leaves_out_a_claim_on_its_threshold():
    amounts, thresholds = np.array([1, 1.2, 2.5, 2.5, 3, 7, 40]), np.array([1, 1, 2, 2, 1, 2, 1])
    fit = fit_amounts("pareto", listing(amounts, thresholds))
    u = np.sort(1 - (thresholds / amounts) ** fit.parameters["shape"])
    ad = -6 - np.arange(1, 12, 2) @ (np.log(u[1:]) + np.log1p(-u[:0:-1])) / 6
    assert fit.distances == approx((stats.kstest(u, "uniform").statistic, ad))


def test_ks_and_ad_of_censored_claims_stop_at_the_limit():
    claims = listing([1, 2, 4, 5, 5], censored=[0, 0, 0, 1, 1])
    fit = fit_amounts("exponential", claims, (("mean", 4.0),))
    ends = 1 - np.exp(-np.array([0, 1, 2, 4, 5]) / 4)
    areas = (
        integrate.quad(lambda u, k=k: (k / 5 - u) ** 2 / (u * (1 - u)), *ends[k : k + 2])[0]
        for k in range(4)
    )
    assert fit.distances == approx((ends[3] - 2 / 5, 5 * sum(areas)))


def test_a_claim_far_in_a_gamma_tail_keeps_its_chance():
    fit = fit_amounts("gamma", listing([1.0, 2.0]), (("scale", 1.0), ("shape", 2.0)))
    assert fit.log_chance(np.array([5000.0])) == approx([log(5001) - 5000], rel=1e-13)


def test_a_claim_is_at_risk_only_above_its_threshold():
    amounts, thresholds = np.array([2.0, 3, 5, 6]), np.array([1.0, 1, 1, 4])
    _, survival = kaplan_meier(amounts, np.zeros(4, bool), thresholds)
    assert survival == approx([2 / 3, 1 / 3, 1 / 6, 0])


def test_with_censoring_the_mean_excess_of_both_stops_at_the_largest_claim():
    claims = listing([2, 3, 4, 6], 1, censored=[0, 1, 0, 0])
    seen, fit = Experience(claims), fit_amounts("pareto", claims, (("shape", 2.0),))
    assert seen.mean_excess(np.array([2.0])) == approx([3])
    assert FittedTail(fit, seen).mean_excess(np.array([2.0])) == approx([4 * (1 / 2 - 1 / 6)])


def test_observed_and_fitted_by_layer():
    amounts = evenly(stats.pareto(2.5), 40)
    fit, seen = fit_amounts("pareto", listing(amounts, 1)), Experience(listing(amounts, 1))
    tail, shape = FittedTail(fit, seen), fit.parameters["shape"]
    assert seen.layer(2, 5) == approx(((amounts > 2).sum(), (amounts - 2).clip(0, 3).sum()))
    cost = (2 ** (1 - shape) - 5 ** (1 - shape)) / (shape - 1)
    assert tail.layer(2, 5) == approx((40 * 2**-shape, 40 * cost))
    points = np.array([1.5, 2.0])
    assert seen.mean_excess(points) == approx([(amounts[amounts > u] - u).mean() for u in points])
    assert tail.mean_excess(points) == approx(points / (shape - 1))
    assert tail.quantiles(seen.levels()) == approx((np.arange(40, 0, -1) / 41) ** (-1 / shape))


DANISH = [166, 170, 181, 153, 163, 207, 238, 226, 210, 235, 218]
"""The yearly numbers of the Danish fire losses of 1980 to 1990."""


@pytest.mark.parametrize(
    ("exposures", "rate", "mean", "contagion", "gain"),
    [
        (1.0, 197, 197, 0.018029, 11.0399),
        (
            np.r_[1.44, 1.31, 1.18, 1.11, 1.04, [1] * 6] ** -1.401168,
            219.1449,
            220.5442,
            0.010712,
            4.5101,
        ),
    ],
)
def test_yearly_counts(exposures, rate, mean, contagion, gain):
    counts = years(DANISH, exposures)
    poisson, mixed = (fit_counts(family, counts) for family in ("poisson", "negative_binomial"))
    assert [poisson.parameters["mean"], mixed.parameters["mean"]] == approx([rate, mean], abs=5e-5)
    assert poisson.standard_errors["mean"] == approx(sqrt(rate / counts.exposures.sum()), rel=1e-5)
    assert mixed.parameters["contagion"] == approx(contagion, abs=5e-7)
    assert mixed.log_likelihood - poisson.log_likelihood == approx(gain, abs=5e-5)


def test_counts_that_vary_little_have_no_contagion():
    fit = fit_counts("negative_binomial", years([11, 7, 9, 6, 7, 11, 8, 10, 14, 15, 11]))
    assert fit.parameters == {"mean": approx(109 / 11), "contagion": 0}


def test_many_policies_are_fitted_exactly_and_not_by_their_groups():
    counts, exposures = np.resize([0, 0, 1, 0, 2], 1000), np.linspace(0.1, 1, 1000)
    fit = fit_counts("poisson", years(counts, exposures))
    means = exposures * 600 / 550
    assert fit.log_likelihood == approx(stats.poisson.logpmf(counts, means).sum(), abs=1e-9)


def test_the_other_counts():
    counts, exposures = np.array([1, 4, 2, 9, 1, 3]), np.array([1, 1, 0.5, 2, 0.5, 1])
    binomial = fit_counts("binomial", years(counts, exposures), (("trials", 10.0),))
    assert_is_the_maximum(
        binomial,
        lambda trials, probability: stats.binom.logpmf(
            counts, trials * exposures, probability
        ).sum(),
    )
    assert_is_the_maximum(
        fit_counts("geometric", years(counts, exposures)),
        lambda mean: stats.nbinom.logpmf(counts, 1, 1 / (1 + mean * exposures)).sum(),
    )
    assert_is_the_maximum(
        fit_counts("logarithmic", years(counts)),
        lambda probability: stats.logser.logpmf(counts, probability).sum(),
    )


def test_a_zero_modified_count():
    counts = np.array([0, 0, 0, 1, 2, 4, 5, 9, 14])

    def log_likelihood(mean, contagion, zero):
        law = stats.nbinom(1 / contagion, 1 / (1 + mean * contagion))
        some = log(1 - zero) + law.logpmf(counts) - law.logsf(0)
        return np.where(counts == 0, log(zero), some).sum()

    assert_is_the_maximum(fit_zero_modified("negative_binomial", years(counts)), log_likelihood)
    with pytest.raises(NoMaximumError, match="logarithmic"):
        fit_zero_modified("negative_binomial", years([0, 1, 1, 1, 1, 1, 2, 30]))


def test_ks_and_ad_of_counts():
    counts, levels = np.array([0, 2, 2, 7]), np.arange(25)
    law = stats.poisson(counts.mean())
    gaps = (counts[:, None] <= levels).mean(0) - law.cdf(levels)
    ad = 4 * (gaps**2 * law.pmf(levels) / (law.cdf(levels) * law.sf(levels))).sum()
    assert fit_counts("poisson", years(counts)).distances == approx((np.abs(gaps).max(), ad))
