"""An input outside a formula's range is refused, and the error points at the user's own call."""

import pytest
from support.compiled import Priced

from cedant.diagnostics import CedantError

MODEL = """
import capital
import rating
import surplus
loss ~ discrete([0, 10], [50%, 50%])
heavy ~ pareto(0.9, 1)
rows = [[1, 2, 4], [3, 3, 5]]
line = rating.trend_design([1, 2, 3])
def step(chance) = if chance > 50% then 1 else 0
def square(chance) = chance ^ 2
def half(chance) = chance / 2
def moving(chance) = chance ^ (1 / (1 + loss))
"""

REFUSALS = {
    "surplus.operating_gain(400, [264, 96], 5)": "write `5%`",
    "surplus.operating_gain(400, [], 5%)": "at least one year",
    "sum(surplus.supporting([1, 2], [2, 0]))": "leverage must be above 0",
    "surplus.average_return([1, 2], [1, 2, 3], 5%)": "surplus for each year",
    "surplus.carrier_return(1000, [100, 100], [50, 25], 5%)": "nothing is invested",
    "surplus.calendar_return([1], [1], 5%, 0%, age = 0.5)": "whole number of years",
    "E[sum(surplus.absorbing([1, 2], 2, loss))]": "more than all the surplus",
    "surplus.fair_premium([1], 5%, 100%)": "below 100%",
    "sum(surplus.matching_bonds([1, 1000], [8%, 8%]))": "coupons of later bonds",
    "surplus.matched_value(1, [1], [8], [0])": "write `8%`",
    "capital.deficit_ratio(heavy, 1)": "finite mean",
    "capital.capital_for_deficit(loss, 10)": "below 100%",
    "capital.capital_for_deficit(5, 10%, assets = loss)": "too often worthless",
    "capital.square_root_rule([1, 1], [[1, 2], [2, 1]])": "all of these correlations",
    "capital.square_root_rule([1, 1], [[1, 0.2], [0.3, 1]])": "symmetric",
    "capital.marginal_surplus(1, 10, 25, 3)": "between -100% and 100%",
    "capital.marginal_surplus_of(heavy, loss, 3)": "finite variance",
    "capital.book_sd([1, 1, 1], 0, [[1, 0], [0, 1]])": "do not fit",
    "sum(capital.best_exposures([1, 1], 0, [[1, 1], [1, 1]], 1))": "positive definite",
    "capital.wang_price(loss, -0.5)": "between 0 and 5",
    "capital.proportional_hazard_price(loss, 0.8)": "`1 / 0.8`",
    "capital.total_return(0, 1)": "opening surplus",
    "capital.insurance_charge(loss, 1, capped = 2 * loss)": "cannot be more",
    "capital.basic_premium(loss, 1, 1.1, 7, 9)": "no plan balances",
    "E[capital.from_excess_ratios([1, 2, 3], [60%, 50%, 20%], 2)]": "ever more slowly",
    "E[capital.from_excess_ratios([3, 6, 9], [60%, 50%, 20%], E[loss])]": "ever more slowly",
    "E[capital.from_excess_ratios([1, 2], [10%, 5%], 2)]": "too low for this mean",
    "E[capital.from_excess_ratios([1, 2], [60%, 60%], 2)]": "keep falling",
    "E[capital.from_excess_ratios([1, 2], [60, 40], 2)]": "between 0% and 100%",
    "E[capital.from_excess_ratios([2, 1], [60%, 50%], 2)]": "must rise",
    "E[capital.pareto_soup([2], [1], [1], [50%], [1], [1.0889], 5)]": "not the factor",
    "E[capital.mixed_pareto(-1, 1, 1, 50%)]": "shape",
    "sum(rating.ibnr_from_case([1, 1], [1.7, 2], [3.9, 2]))": "above that for reported",
    "rating.square_root_credibility(-1, 10)": "cannot be negative",
    "rating.buhlmann_credibility(1, 1, uncertainty = 0.5)": "1 or more",
    "rating.blend(1, 2, 120%)": "between 0% and 100%",
    "rating.share_written_since(1988)": "years from the start",
    "rating.on_level_factor([5%, 5%], [0.5, 0])": "date order",
    "rating.on_level_factor([5], [0])": "write `5%`",
    'rating.surety_loss(1, "gaap")': "statutory, GAAP or tax",
    "rating.within_variance(rows, [[1, 1, 1], [1, 1]], line)": "one weight for each",
    "rating.within_variance(rows, rows, rating.trend_design([1, 1, 1]))": "no single solution",
    "rating.credibility_lines(rows, rows, line, 1, [[1, 2], [2, 1]])[1][1]": "negative eigenvalue",
    "sum(rating.wind_factors(3.8%, [1], [1]))": "1 or more",
    "E[solve([[loss, 1], [10, 1]], [1, 2])[1]]": "no single solution",
    "solve([[1, 2, 3], [4, 5, 6]], [1, 2])[1]": "must be square",
    "dot([[1, 2], [3]], [1, 2])[1]": "of one length",
    "transpose([1, 2])[1]": "a matrix is needed",
    "normal_quantile(2)": "between 0% and 100%",
    "distorted_mean(loss, step)": "ever less steeply",
    "distorted_mean(loss, square)": "ever less steeply",
    "distorted_mean(loss, half)": "from 0 to 1",
    "distorted_mean(loss, moving)": "the same for every outcome",
    "distorted_mean(loss, sqrt)": "a function of your own",
    "distorted_mean(-heavy, half)": "from 0 to 1",
    "capital.wang_price(-heavy, 0.5)": "no mean on its lower side",
}


@pytest.fixture(scope="module")
def priced():
    return Priced(MODEL, trials=1000)


@pytest.mark.parametrize(("call", "words"), REFUSALS.items(), ids=REFUSALS)
def test_refused_at_the_call(priced, call, words):
    with pytest.raises(CedantError) as raised:
        priced[call]
    found = raised.value.diagnostics[0]
    assert words in found.title
    assert found.span.source.text == call


def test_a_wording_is_refused_where_it_is_applied():
    clause = "apply rating.excess_wind([1, 2], [9, 9], storm_wind = 50) as wind"
    with pytest.raises(CedantError, match="its return period") as raised:
        Priced(f"import rating\n{clause}")["wind.factor"]
    assert raised.value.diagnostics[0].span.text in clause
