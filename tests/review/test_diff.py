"""Comparing two programs. Each expected figure is worked out by hand or from a closed form."""

import math

import pytest
from scipy import stats
from support.compiled import program

from cedant.engines.figure import Method, Settings
from cedant.engines.solver import Solver
from cedant.output.differences import band_text
from cedant.review.diff.compare import compare

SHARE = "premium = 9m\ncede 100% of claims\n"
CORRIDOR = "retain loss_ratio between 75% and 112.5%\n"
BY_HAND = "set ceded_loss to min(ceded_loss, 75% of premium) + max(claims - 112.5% of premium, 0)\n"
PROFIT = "pay profit commission 20% after 10% expenses"
LAYER = "cede 5m xs 1m each claim\ncharge 1m\n"
RESERVE = "premium = 1\ncede 60% of apparent_profit\ndraw apparent_loss from reserve\n"
STOP = "contract {} {{ cede 5m xs 9m in aggregate }}\n"


def diff(old, new, **options):
    return compare(program(old, "old.cede"), program(new, "new.cede"), **options)


def bands(difference):
    stretch = difference.witnesses[0].stretch
    return [band_text(band, stretch) for band in stretch.bands]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (SHARE + "deduct 5.4m in aggregate", SHARE + "d = 60% of premium; deduct d in aggregate"),
        (SHARE + CORRIDOR, SHARE + BY_HAND),
        ("cede 100% of claims\n" + CORRIDOR, "cede 100% of claims\n" + BY_HAND),
        (
            f"{SHARE}{CORRIDOR}{PROFIT} carrying deficit for 3 years",
            f"{SHARE}{BY_HAND}{PROFIT} carrying deficit for 3 years",
        ),
        (
            "cede 5m xs 1m each claim; cap ceded_loss at 12m",
            "cede 2m xs 1m each claim; cede 3m xs 3m each claim; cap ceded_loss at 12m",
        ),
        (LAYER + "reinstate 2 times at 50%", LAYER + "reinstate at [50%, 50%]"),
        (
            "a ~ lognormal(mean = 5m, cv = 1); claims = 2*a\n" + STOP.format("A"),
            "b ~ lognormal(mean = 5m, sd = 5m); claims = b + b\n" + STOP.format("B"),
        ),
    ],
)
def test_a_rewording_is_proved_to_be_no_difference(old, new):
    difference = diff(old, new)
    assert difference.edits
    assert difference.proved
    assert not difference.found


def test_what_cannot_be_proved_is_not_said_to_be():
    difference = diff(SHARE, SHARE + "set ceded_loss to sqrt(ceded_loss)^2")
    assert not difference.found
    assert not difference.proved
    assert difference.undecided == ("ceded_loss",)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (SHARE, SHARE + CORRIDOR, ["claims above 6.75m: ceded_loss up to 3,375,000 lower"]),
        (
            SHARE + "slide commission from 30% at 75% to 20% at 112.5%",
            SHARE + "slide commission from 30% at 75% to 20% at 93.75%",
            ["claims between 6.75m and 10.125m: commission up to 450,000 lower"],
        ),
        (
            "cede if claim > 2.5m then claim else 0 each claim",
            "cede if claim >= 2.5m then claim else 0 each claim",
            ["one claim of exactly 2.5m: ceded_loss 2,500,000 higher"],
        ),
        (
            SHARE,
            SHARE + "add if claims > 7_000_001 and claims <= 7_000_002 then 5 else 0 to commission",
            ["claims above 7,000,001 up to 7,000,002: commission 5 higher"],
        ),
        (
            SHARE + "set ceded_loss to 50% of claims",
            SHARE + "deduct 1m in aggregate",
            [
                "claims between 0 and 2m: ceded_loss up to 500,000 lower",
                "claims above 2m: ceded_loss higher, without limit",
            ],
        ),
    ],
)
def test_bands_are_exact(old, new, expected):
    assert bands(diff(old, new)) == expected


@pytest.mark.parametrize(
    ("old", "new", "year"),
    [
        (SHARE + PROFIT, SHARE + PROFIT + " carrying deficit", 2),
        (
            SHARE + PROFIT + " carrying deficit for 7 years",
            SHARE + PROFIT + " carrying deficit for 8 years",
            9,
        ),
        (RESERVE + "cap reserve at 20", RESERVE + "cap reserve at 21", 34),
        (SHARE, SHARE + "add if year == 80 then 1 else 0 to commission", 80),
    ],
)
def test_a_difference_that_shows_only_in_a_later_year(old, new, year):
    assert [witness.year for witness in diff(old, new).witnesses] == [year]


def test_a_later_difference_is_not_hidden_by_one_in_the_first_year():
    difference = diff(SHARE + PROFIT, SHARE + CORRIDOR + PROFIT + " carrying deficit")
    assert [witness.year for witness in difference.witnesses] == [1, 2]


@pytest.mark.parametrize(
    ("old", "new", "mention"),
    [
        (LAYER, LAYER.replace("claim", "event"), "event = "),
        (LAYER, LAYER.replace("claim", "claim plus claim.alae pro rata"), "alae = "),
        (LAYER + "reinstate 1 time at 1", LAYER + "reinstate 1 time at 1 pro rata to time", "time"),
        (
            'cede if claim.peril == "wind" then claim else 0 each claim',
            'cede if claim.peril != "fire" then claim else 0 each claim',
            'peril = "other"',
        ),
        (
            "motor = [1m]; contract A on motor { cede 5m xs 2m each claim }",
            "motor = [1m]; contract A on motor { cede 6m xs 2m each claim }",
            "given motor",
        ),
        (
            "fire = stream([1m]); contract A { claims = 2*fire; cede 5m xs 2m each claim }",
            "fire = stream([1m]); contract A { claims = 2*fire; cede 6m xs 2m each claim }",
            "given fire",
        ),
    ],
)
def test_the_witness_states_the_facts_that_matter(old, new, mention):
    assert mention in diff(old, new).witnesses[0].given[0]


HALF = "contract A on 7m {{ premium = 9m; cede 50% of claims }}\n"


@pytest.mark.parametrize(
    "wording",
    [
        "contract A on 7m {{ cede {} xs 3m in aggregate }}",
        "contract A on [1m, 2m] {{ cede {} xs 1m each claim }}",
        "contract A {{ claims = 3m + 4m; x = claims; set ceded_loss to min(x - 3m, {}) }}",
        HALF + "contract B on 7m net of A {{ cede {} xs 0 in aggregate }}",
        HALF + "contract B on A.ceded_loss {{ cede {} xs 0 in aggregate }}",
    ],
)
def test_a_subject_with_no_name_is_varied(wording):
    difference = diff(wording.format("5m"), wording.format("6m"))
    assert difference.witnesses[0].given[0].startswith("# as if contract A stood on")
    assert diff(wording.format("5m"), wording.format("5_000k").replace("A", "Z")).proved


def test_another_fixed_subject_is_a_difference():
    wording = "contract A on {} {{ cede 1m xs 3m in aggregate }}"
    assert diff(wording.format("7m"), wording.format("8m")).remodelled == ("A.claims",)


def test_against_an_empty_file():
    assert diff("", LAYER).found


def test_a_wording_that_fails_where_the_other_pays():
    (witness,) = diff(SHARE, SHARE + "set ceded_loss to claims * claims / claims").witnesses
    assert witness.given == ("given claims = 0",)
    assert witness.payments[0][1:] == (0, None)


def test_clauses_added_removed_changed_and_moved():
    old = SHARE + 'deduct 1m in aggregate\n"A": cap ceded_loss at 5m\npay brokerage 5%\ncharge 1'
    new = SHARE + 'charge 1.0\ndeduct 1000k in aggregate\n"A": cap loss_ratio at 1\n' + PROFIT
    found = [(e.action, e.old and e.old.line, e.new and e.new.line) for e in diff(old, new).edits]
    assert found == [("moved", 6, 3), ("changed", 4, 5), ("added", None, 6), ("removed", 5, None)]


def test_the_cost_agrees_with_closed_forms():
    model = "claims ~ exponential(mean = 4)\nreport cost = E[ceded_loss]\n"
    difference = diff(*(f"cede {x} xs 2 in aggregate\n{model}" for x in (3, 5)))
    (cost,), (report,) = difference.costs, difference.reports
    mean, _, tail = (shift.change.figure for shift in cost.accounts)
    assert cost.chance.figure.value == pytest.approx(stats.expon(scale=4).sf(5))
    assert mean.value == pytest.approx(4 * (math.exp(-5 / 4) - math.exp(-7 / 4)))
    assert report.change.figure.value == pytest.approx(mean.value)
    assert tail.value == pytest.approx(2)


def test_simulated_means_are_compared_on_the_same_draws():
    wording = (
        "claims ~ compound(poisson(1), 6m)\n" + LAYER + "reinstate 9 times at {} pro rata to time"
    )
    simulated = Solver(Settings(Method.SIMULATION))
    found = diff(wording.format("100%"), wording.format("101%"), solver=simulated)
    mean = found.costs[0].accounts[0]
    change = mean.change.figure
    assert change.error < mean.old.figure.error / 50
    assert change.value == pytest.approx(0.01 * 1e6 / 2, abs=change.error)


def test_another_loss_model_is_a_difference():
    difference = diff(*(f"claims ~ exponential({x})\ncede 50% of claims" for x in (4, 6)))
    assert difference.found
    assert difference.proved
    assert difference.remodelled == ("claims",)
    assert difference.costs[0].accounts[0].change.figure.value == pytest.approx(1)


def test_a_changed_premium_shows_in_the_net_result():
    (witness,) = diff("premium = 5m\n" + LAYER, "premium = 6m\n" + LAYER).witnesses
    ((account, old, new),) = witness.payments
    assert (account, new - old) == ("net_result", 1e6)
