"""What `burning`, `development` and `towers` refuse or warn of, at the user's own call."""

import pytest
from support.compiled import Priced, program

from cedant.diagnostics import CedantError

MODEL = """
import burning
import development
import towers
premium = 10
fire ~ compound(poisson(2), pareto(1.5, 100), alae = 1)
claims = fire
def listing(losses = [300, 900], dates = [2024.5, 2025.5], threshold = 200, years = 2023..2025,
            trend = 10%, limits = none, drift = none, expenses = none) =
  burning.experience(losses, dates, threshold, years, [9, 9, 9], trend, 2026, limits, drift,
                     expenses)
contract XL { cede 500 xs 300 each claim }
contract Low { cede 500 xs 250 each claim; deduct 10_000 in aggregate }
contract Formula { cede layer(2 * claim, 500, 500) each claim }
contract Inside { cede layer(claim + claim.alae, 500, 300) each claim }
contract Event { cede 500 xs 300 each event }
contract Share { cede 10% of claims }
contract Stop { cede 500 xs 500 in aggregate }
contract Fire on fire { cede 500 xs 300 each claim }
contract Open { cede unlimited xs 300 each claim }
programme Both of XL, Low
past = listing()
storm = listing([claim(300, event = 1), claim(900, event = 1)], [2025.1, 2025.1])
"""

REFUSALS = {
    "burning.as_if(Low, past)": "2024 is complete only above 253.9",
    "burning.cost(Both, past).rate": "retention at 279.2 or more",
    "burning.as_if(Formula, past)": "2024 is complete only",
    "burning.as_if(Share, past)": "2025 is complete only above 230.8",
    "burning.as_if(Inside, listing(expenses = [60, 0]))": "2024 is complete only",
    "burning.as_if(Event, storm)": "2025 is complete only",
    "burning.as_if(XL, listing(threshold = [200, 250, 200]))": "2024 is complete only",
    "burning.as_if(XL, listing(threshold = 330, trend = -10%))": "2025 is complete only",
    "burning.as_if(Stop, past)": "only terms on the year",
    "burning.as_if(Fire, past)": "does not stand on `claims`",
    "burning.large_claims(past, 250).counts": "only above 279.2",
    "burning.count_triangle(past, 300, [2024.6, 2026.2])": "reported at 2026.2",
    "burning.count_triangle(past, 300, [2024.6, 2025.6], 2025.7)": "a year that is not over",
    "burning.layer_triangle(XL, past, [[1, 1]])": "end of each year",
    'burning.cost(XL, past, [1, 1, 2], "bornhuetter-ferguson").rate': "needs the `expected`",
    'burning.cost(XL, past, method = "Cape Cod").rate': "small letters",
    "burning.cost(XL, past, [1, 2]).rate": "a factor for each year",
    "burning.cost(XL, past, decay = 80).rate": "such as `80%`",
    "burning.blended(burning.cost(Open, past), 30%).rate": "no finite variance",
    "listing(dates = [2022.5, 2025.5]).largest": "300 at 2022.5 lies outside",
    "listing(years = [2022, 2024, 2025]).largest": "follow one another",
    "listing(trend = [4%, 5%]).largest": "give an `index`",
    "listing(expenses = [5%, 5%]).largest": "are amounts",
    "listing(losses = claims).largest": "not a model",
    "listing(limits = 1000).largest": "limits_drift = true",
    "listing(limits = 500, drift = false).largest": "900 dated 2025.5 is above",
    "listing(limits = [0, 900], drift = false).largest": "write `unlimited`",
    "burning.on_level([9], [1], 2026)": "calendar years",
    "development.link_ratios([[0, 5], [0]])": "from the age of 1",
    "development.triangle([2020, 2020], [2020, 2020], [1, 2])": "2020 has more than one",
    "development.triangle([2020, 2022], [2020, 2022], [1, 2])": "2021 has no value",
    "development.triangle([2020], [12], [1])": "12 is before",
    "development.from_columns([[1, 2], [0, 3]])": "below the diagonal",
    "development.exponential_tail([[9, 3, 4]], 2).ratio": "do not fall from lag 2",
    "towers.matched([1, 1], [1, 2], [2, 3]).frequency": "above 1 to that above 2",
    "towers.matched([1, 1], [1, 3], [3, 2]).frequency": "must end at 3",
    "towers.matched([1, 1], [1, 2], [3%, 2%]).frequency": "are amounts",
    "towers.matched([1], [1], [2]).frequency": "needs the `frequency`",
    "towers.matched([1], [1], [2], frequency = 1).frequency": "loss on line, which is 2",
}

WARNINGS = {
    "listing(threshold = 0, trend = 5).largest": "write `5%`",
    "listing(trend = 1.05).largest": "for the factor 1.05",
    "listing(dates = [2024, 2025]).largest": "add 0.5",
    "listing(drift = true).largest": "no effect without `policy_limits`",
    "listing(threshold = 200_000).largest": "same unit",
    "burning.on_level([9], [2025], 2026, inflation = 3)": "write `3%`",
    "burning.on_level([9], [2025], 2026, [1.05])": "for the factor 1.05",
    "burning.on_level([9], [2025], 2026, [5%], term = 12)": "looks like months",
    "burning.cost(XL, past, [3, 2, 1]).rate": "not by age",
    "burning.cost(XL, past, [100%, 90%, 60%]).rate": "shares reported",
    "burning.cost(XL, past, [1, 1, 2], expected = 5%).rate": "`expected` has no effect",
    'burning.cost(XL, past, [1, 1, 2], "chain ladder", 80%).rate': "`decay` has no effect",
    "burning.blended(burning.cost(XL, past), 30).rate": "write `30%`",
    "development.to_ultimate([[1, 2], [1]], tail = 5%)": "looks like a rate",
    "development.link_ratios([[1, 2], [1, 0]])": "lie in the future",
    "development.lag_shares([[5, 8, 9, 9], [4, 7]])": "not to date",
    "towers.layer_trend(lomax(2, 300), 5%, 500, 500)": "looks like a rate",
}


@pytest.fixture(scope="module")
def priced():
    return Priced(MODEL)


@pytest.mark.parametrize(("call", "words"), REFUSALS.items(), ids=REFUSALS)
def test_refused(priced, call, words):
    with pytest.raises(CedantError) as raised:
        priced[call]
    found = raised.value.diagnostics[0]
    assert words in found.title
    assert not found.span.source.name.startswith("stdlib")


def test_each_slip_gets_its_warning():
    reports = "".join(f"report r{k} = {call}\n" for k, call in enumerate(WARNINGS))
    titles = "\n".join(warning.title for warning in program(MODEL + reports).warnings)
    assert [words for words in WARNINGS.values() if words not in titles] == []
