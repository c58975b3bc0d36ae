"""Exact attempts give up where they would take long, and only there."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats
from support.compiled import Priced

import cedant
from cedant.distributions.families import build
from cedant.engines import allowance, budget
from cedant.engines.one_year.mixed_poisson import mixed_poisson
from cedant.engines.plans.refinement import Grid, Reading, refine

LAYER = "claims ~ compound(poisson(3), exponential(1)); cede 2 xs 1 each claim"


def costly_readings(first, levels_read):
    """1 + h^2 + h^3, on grids that each take four times the work of the last."""

    def read(grid):
        budget.charge(budget.StepCost(first * 4**grid.level, 0), 0)
        levels_read.append(grid.level)
        grid.approximate, step = True, 0.1 / 2**grid.level
        return Reading(np.array([1 + step**2 + step**3]), np.zeros(1), np.ones(1))

    return read


def test_an_attempt_that_cannot_finish_stops_after_two_grids():
    levels = []
    with budget.within(budget.Budget(80, 0)), pytest.raises(budget.OverBudgetError):
        refine(costly_readings(1, levels), 1e-12, Grid(0, 0))
    assert levels == [0, 1]


def test_finer_grids_are_read_while_there_is_work_to_spare():
    levels, allowed = [], budget.Budget(85, 256 + 1024)
    with budget.within(allowed):
        found = refine(costly_readings(1, levels), 1e-15, Grid(0, 0))
    assert (levels, allowed.is_short) == ([0, 1, 2, 3, 4, 5], True)
    assert abs(found.value - 1) <= found.error < 1e-5


@pytest.fixture
def no_work(monkeypatch):
    for name in ("_NEEDED", "_SPARE", "_TERM"):
        monkeypatch.setattr(allowance, name, 1.0)


def chance_of_more(total):
    """Claims of mean 1, three a year: given their number, the total is gamma."""
    counts = np.arange(1, 80)
    return stats.poisson.pmf(counts, 3) @ special.gammaincc(counts, total)


@pytest.mark.usefixtures("no_work")
class TestWithNoWorkAllowed:
    def test_a_simulation_takes_over_and_says_why(self):
        figure = Priced(LAYER)["P[claims > 4]"]
        assert "because an exact figure would take too long" in figure.reasons[0]
        assert abs(figure.value - chance_of_more(4)) <= figure.error

    def test_a_simulation_that_says_little_hands_back(self):
        figure = Priced(LAYER)["P[claims > 40]"]
        assert figure.method == "lattice"
        assert abs(figure.value - chance_of_more(40)) <= figure.error < 1e-11

    def test_a_test_is_not_left_undecided_for_want_of_work(self):
        expected = f"expect P[claims > 4] == {chance_of_more(4):.9f} within 1e-6"
        assert cedant.loads(f'{LAYER}\ntest "six digits" {{ {expected} }}').test().passed

    @pytest.mark.parametrize("settings", [{"method": "lattice"}, {"tolerance": 1e-7}])
    def test_a_method_or_more_digits_lift_the_limit(self, settings):
        figure = Priced(LAYER, **settings)["P[claims > 4]"]
        assert figure.method == "lattice"
        assert abs(figure.value - chance_of_more(4)) <= figure.error


def test_progress_is_told_and_then_closed():
    told = []
    with budget.within(budget.Budget(1e9, 0, tell=lambda *both: told.append(both))):
        for _ in range(3):
            budget.charge(budget.StepCost(2e8, 0), 0)
    assert [round(done / total, 3) for done, total in told] == [0.2, 0.4, 0.6, 1]


class TestMixedPoisson:
    def test_a_uniform_mean(self):
        chances = mixed_poisson(5, build("uniform", {"low": 0.5, "high": 1.5}))
        n = np.arange(len(chances))
        expected = (special.gammainc(n + 1, 7.5) - special.gammainc(n + 1, 2.5)) / 5
        assert chances == pytest.approx(expected, abs=1e-15)

    def test_a_tail_that_no_table_holds(self):
        assert mixed_poisson(5, build("pareto", {"shape": 4, "threshold": 1})) is None

    def test_two_classes_under_one_factor(self):
        model = """
            f ~ uniform(0.5, 1.5)
            a ~ compound(poisson(f), exponential(1))
            b ~ compound(poisson(2 * f), exponential(1))
        """
        counts = np.arange(1, 60)
        chances = (special.gammainc(counts + 1, 4.5) - special.gammainc(counts + 1, 1.5)) / 3
        figure = Priced(model, "lattice")["P[a + b > 6]"]
        assert abs(figure.value - chances @ special.gammaincc(counts, 6)) <= figure.error < 2e-7

    def test_a_deficit_that_is_carried(self):
        """It is still 0 after two years if neither has a claim."""
        model = """
            f ~ lognormal(mu = 0, sigma = 0.2)
            claims ~ compound(poisson(f), exponential(1))
            deficit = min(previous(deficit, 0) + claims, 5)
        """
        none = integrate.quad(lambda z: stats.norm.pdf(z) * math.exp(-math.exp(z / 5)), -9, 9)[0]
        figure = Priced(model, "chain")["P[deficit == 0] in year 2"]
        assert abs(figure.value - none**2) <= figure.error + 1e-12 < 1e-6
