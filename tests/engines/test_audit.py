"""A slice of the audit, and the oracle itself against closed forms and values found elsewhere."""

from math import exp, inf, log, sqrt

import numpy as np
import pytest
from click.testing import CliRunner
from oracle import questions
from oracle.command import audit
from oracle.kinds import KINDS, first_seed, parts, programme
from oracle.questions import chance, truth_of
from oracle.trial import Checked, attempt
from oracle.truth import counts, enumeration, payoffs, severities, two_sums
from oracle.truth.law import discrete
from oracle.truth.payoffs import layer, mapped
from oracle.truth.table import Grid
from scipy import special, stats
from support.marks import slow

import cedant

M = 1e6
# The slow kinds, with how many of their first questions are asked.
SLOW = {
    "blocks": 3, "carry_forward": 1, "ceded_blocks": 3, "curved_claim": 3, "curved_year": 2,
    "deficit": 3, "discrete_blocks": 3, "event_layer": 3, "event_limit": 3, "largest_event": 2,
    "net": 4, "random_frequency": 3, "reserve": 4, "several_years": 2, "smoothing": 2,
    "derived_count": 4, "derived_draw": 7, "through_levels": 1, "derived_total": 4,
    "derived_layer": 4, "joined_three": 2, "joined_amounts": 3, "joined_expense": 1,
    "joined_reserve": 4,
    "steady_deficit": 4, "stepped_claim": 4, "tower": 2,
}  # fmt: skip
SLOWEST = {
    "derived_count",
    "derived_total",
    "through_levels",
    "deficit",
    "net",
    "reserve",
    "several_years",
    "steady_deficit",
}
SLOWEST |= {"allocation", "joined_amounts", "joined_expense", "joined_reserve", "joined_three"}


@pytest.mark.parametrize("kind", [slow(kind) if kind in SLOWEST else kind for kind in KINDS])
def test_no_figure_lies_outside_its_bound(kind):
    """One simulated figure in 370 may, so those are held to twice their bound."""

    def wrong(figure):
        if figure.method == "simulation":
            return figure.outside and not (
                abs(figure.value - figure.truth) <= 2 * figure.bound + figure.allowance
            )
        return figure.outside or not figure.priced

    figures = attempt(first_seed(kind), patience=120, most=SLOW.get(kind)).figures
    assert figures
    assert [str(figure) for figure in figures if wrong(figure)] == []


@pytest.mark.parametrize(
    ("seed", "asked"),
    [
        pytest.param(600557, "TVaR[profit_commission, 99.9%]", id="within the last cell"),
        pytest.param(600240, "P[to_date(ceded_loss) > 1000000]", id="ripples in the weights"),
        pytest.param(801199, "TVaR[Low.ceded_loss + High.ceded_loss, 95%]", id="a hidden kink"),
        pytest.param(820420, "P[Low.ceded_loss + High.ceded_loss > 4019960]", id="staircases"),
        pytest.param(831132, "VaR[ceded_loss, 99%]", id="a kink at the end of a panel"),
    ],
)
@pytest.mark.filterwarnings("ignore:The tolerance")
@pytest.mark.slow
def test_readings_that_seem_to_have_settled(seed, asked):
    _, _, text, questions = programme(seed)
    question, truth = next(pair for pair in questions if pair[0].startswith(asked))
    figure = cedant.loads(text).evaluate(question)
    assert abs(figure.value - truth.value) <= figure.error + truth.allowance


def assert_true(truth, value, given_to=0.0, sharp=1e-7):
    assert abs(truth.value - value) <= truth.allowance + given_to
    assert truth.allowance <= sharp * abs(value)


@pytest.mark.parametrize("shape", [0.5, 1, 2.5])
def test_the_oracle_sums_gamma_claims(shape):
    """Given n claims the total is gamma, so its law is a series."""
    law = parts.total(counts.negative_binomial(4, 0.25), severities.gamma(shape, 1000))
    n = np.arange(1, 200)
    weights = stats.nbinom.pmf(n, 4, 0.5)

    def above(x, more=0):
        return weights * special.gammaincc(n * shape + more, x / 1000)

    assert_true(truth_of(law, chance, ">", 7777), above(7777).sum())
    assert_true(truth_of(law, chance, "==", 0), 0.5**4)
    at_risk = truth_of(law, questions.value_at_risk, 0.99)
    assert above(at_risk.value + at_risk.allowance).sum() <= 0.01
    assert above(at_risk.value - at_risk.allowance).sum() >= 0.01
    tail = above(at_risk.value, 1) @ (1000 * n * shape) / above(at_risk.value).sum()
    assert_true(truth_of(law, questions.tail_value_at_risk, 0.99), tail, 1e-9 * tail, 1e-6)


def test_the_oracle_knows_heavy_moments():
    assert severities.pareto(1.05, M).mean == pytest.approx(21 * M, rel=1e-12)
    assert severities.pareto(2.05, 1).variance == pytest.approx(2.05 / 1.05**2 / 0.05, rel=1e-12)
    assert severities.lognormal(0, 3.5).moments[1] == pytest.approx(exp(24.5), rel=1e-12)
    assert (severities.lomax(0.9, 1).mean, severities.lomax(2, 1).variance) == (inf, inf)


def test_the_oracle_keeps_the_point_masses_of_a_layer():
    claim = severities.gamma(2, M)
    year = parts.total(counts.poisson(2), mapped(claim, layer(M, 2 * M)), M)
    assert_true(truth_of(year, chance, "==", M), 8 * exp(-3) * exp(-6 * exp(-2)))
    year = parts.total(counts.poisson(12), mapped(claim, layer(2 * M, 5 * M)), 2 * M, 6 * M)
    assert_true(truth_of(year, chance, ">=", 6 * M), 0.000202740941313, 1e-11)


def test_the_oracle_moves_no_point_mass_in_merging():
    assert discrete([1 / 3, 1 - 2 / 3], np.full(2, 0.5)).points.tolist() == [1 / 3]


def test_the_oracle_on_a_wide_lognormal():
    claim = severities.lognormal(log(1e5) / 2, log(1e5) / (2 * special.ndtri(0.95)))
    grid = Grid(M / 32, 64)
    truth = truth_of(lambda level: grid.compound(counts.poisson(0.5), claim, level), chance, ">", M)
    assert_true(truth, 0.00534309805, 1e-11)


def test_the_oracle_on_the_largest_claim():
    law = counts.largest(counts.poisson(2), parts.lognormal(5 * M, 3).law)
    assert_true(truth_of(law, questions.value_at_risk, 0.995), 111764038, 1)
    assert_true(truth_of(law, chance, ">", 50 * M), 0.0225787863, 1e-10)


def test_the_oracle_on_a_layer_of_events():
    grid, claim = Grid(M, 10), parts.lognormal(400_000, 2).law
    paid = parts.through(
        lambda level: grid.compound(counts.poisson(8), claim, level), layer(5 * M, 5 * M)
    )
    assert_true(truth_of(paid, questions.mean), 647041.982 / 2, 0.01)


def test_the_oracle_on_the_net_after_annual_terms():
    claim, grid = mapped(severities.gamma(2, 250_000), layer(3.8 * M, 0)), Grid(100_000, 110, 512)

    def cover(level):
        net = two_sums.net(5, grid.table(claim, level), 20, 5, 40, 20)
        return mapped(net.law((np.nan, np.nan)), layer(2 * M, 3 * M))

    assert_true(truth_of(parts.by_level(cover), questions.deviation), 575219.3778, 0.01, 1e-6)


def test_the_oracle_enumerates_discrete_claims():
    tallies, masses = enumeration.tallies(counts.poisson(1), np.full(3, 1 / 3))
    law = discrete(tallies @ [148883, 251735, 2286561], masses)
    assert_true(truth_of(law, questions.tail_value_at_risk, 0.9), 3694168.82606, 1e-5)
    tallies, masses = enumeration.tallies(counts.poisson(2), np.full(3, 1 / 3))
    sizes = np.array([1230e3, 1770e3, 3410e3])
    ceded = np.minimum(tallies @ payoffs.paid(layer(2 * M, M), sizes), 4 * M)
    law = discrete(tallies @ sizes - ceded, masses)
    assert_true(truth_of(law, chance, "==", 3 * M), 0.0534657909083, 1e-13)


def test_the_oracle_follows_a_reserve():
    size = discrete([200e3, 350e3, 950e3, 1050e3, 1300e3, 1800e3], np.full(6, 1 / 6))
    atoms = Grid(50e3, 1500, 1).table(size, 0).compound(counts.poisson(8)).atoms
    claims = discrete(50e3 * np.arange(1501), atoms)
    law = enumeration.after(10, lambda r, x: np.clip(r + 8.1 * M - x, 0, 16.2 * M), 0, claims)
    assert_true(truth_of(law, chance, "==", 16.2 * M), 0.129054629333, 1e-12)
    assert_true(truth_of(law, questions.value_at_risk, 0.75), 13.45 * M)


def test_a_quantile_on_a_flat_stretch_is_allowed_either_end():
    law = discrete([1, 5], np.array([0.75, 0.25]))
    assert truth_of(law, questions.value_at_risk, 0.75) == pytest.approx((3, 2))
    assert_true(truth_of(law, questions.value_at_risk, 0.76), 5)
    assert_true(truth_of(law, questions.deviation), sqrt(3))


@pytest.mark.parametrize(
    ("truth", "value", "outside"),
    [(10, 11, False), (10, 11.2, True), (inf, inf, False), (inf, 5, True), (10, np.nan, True)],
)
def test_a_miss_exceeds_the_bound_and_the_allowance_together(truth, value, outside):
    assert Checked(0, "", "", truth, 0.1, "lattice", value, 1.0).outside == outside


def test_a_programme_is_its_number_and_can_be_run():
    shown = CliRunner().invoke(audit, ["--show", "5"]).output
    assert shown == programme(5).as_file()
    assert len(cedant.loads(shown).compiled.reports) == len(programme(5).questions)
