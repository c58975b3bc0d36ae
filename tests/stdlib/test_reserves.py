"""The regimes against step-by-step ledgers on random histories, and the terms that they refuse."""

from collections import deque
from random import Random
from statistics import mean, stdev

import pytest
from support.compiled import program, value

from cedant.diagnostics import CedantError

YEARS = 40


def balances(text, name="reserve"):
    return value(f"import reserves\n{text}", f"[{name} in year t for t in 1..{YEARS}]")


def series(rng, low, high, years=YEARS):
    return [round(rng.uniform(low, high), 3) for _ in range(years)]


@pytest.mark.parametrize("ceiling", [150, 1e9])
def test_french_vintages(ceiling):
    results, vintages, expected = series(Random(1), -45, 60), deque([0.0] * 11), []
    for result in results:
        vintages.popleft()
        loss = max(-result, 0)
        for at, vintage in enumerate(vintages):
            vintages[at], loss = max(vintage - loss, 0), max(loss - vintage, 0)
        vintages.append(max(min(0.6 * result, ceiling - sum(vintages)), 0))
        expected.append(sum(vintages))
    text = f"apply reserves.french({results}[year], rate = 60%, maximum = {ceiling})"
    assert balances(text) == pytest.approx(expected)


@pytest.mark.parametrize("spread", [False, True])
def test_german_steps(spread):
    rng = Random(2)
    ratios = series(rng, 0.5, 0.9, 20) + series(rng, 0.6, 0.7, 22) + series(rng, 0.4, 1.0, 13)
    costs, premiums = series(rng, 0.15, 0.3, 55), series(rng, 2e5, 5e5, 55)
    reserve, done, expected = 0.0, 0, []
    for t in range(15, 55):
        q, p, past = ratios[t], premiums[t], range(t - 15, t)
        m, s = mean(ratios[k] for k in past), stdev(ratios[k] for k in past)
        qualifies = mean(premiums[t - 2 : t + 1]) > 250e3 and s >= 0.05
        qualifies &= any(ratios[k] + costs[k] > 1 for k in past)
        w = max(0.95 - mean(costs[t - 2 : t + 1]) - m, 0)
        most = qualifies * p * max(4.5 * s - 3 * w, 0)
        move = qualifies * (0.035 * most + p * max(m - q, 0) - p * max(q - m - 0.6 * w, 0))
        cap = most
        if reserve > most and (spread or not qualifies):
            cap, done = most + (reserve - most) * (4 - done) / (5 - done), (done + 1) % 5
        else:
            done = 0
        reserve = min(max(reserve + move, 0), cap)
        expected.append(reserve)
    text = f"""
        premium = {premiums[15:]}[year]
        claims = {ratios[15:]}[year] * premium
        apply reserves.german({costs[15:]}[year], {ratios[:15]}, past_cost_ratios = {costs[:15]},
            past_premiums = {premiums[13:15]}, spread_excess = {str(spread).lower()})"""
    assert balances(text) == pytest.approx(expected)


def test_finnish_branches():
    rng, premiums, additions = Random(3), [100, 60, 30], [0.1, 0.0, 0.05]
    ratios = [series(rng, 0.4, 1.6, 5 + YEARS) for _ in premiums]
    held, expected = [0.0] * 3, []
    for t in range(5, 5 + YEARS):
        trial = [
            1.05 * e + 1.0247 * (mean(q[t - 5 : t]) + a - q[t]) * p
            for e, q, a, p in zip(held, ratios, additions, premiums, strict=True)
        ]
        shares = [max(x, 0) for x in trial] if max(trial) > 0 else premiums
        held = [min(max(sum(trial), 10), 120) * x / sum(shares) for x in shares]
        expected.append(pytest.approx(held))
    text = f"""
        incurred = [branch[year + 5] for branch in {ratios}] * {premiums}
        apply reserves.finnish(10, 120, {[q[:5] for q in ratios]}, additions = {additions},
            premiums = {premiums}, branch_claims = incurred) as company"""
    assert balances(text, "company.balances") == expected


FIFTEEN = "[70% for k in 1..15]"
REFUSED = {
    "halmstad(150%, 10)": "from 0% to 100%",
    "german(30%)": "for each year of the `window`",
    f"german(30%, {FIFTEEN}, window = 30)": "for each year of the `window`",
    f"german(30%, {FIFTEEN}, window = 10)": "more `past_loss_ratios`",
    f"german(30, {FIFTEEN})": "cost ratio",
    "german(30%, [70 for k in 1..15])": "as ratios",
    f"german(30%, {FIFTEEN}, borderline = 95)": "borderline",
    "finnish(0, 10)": "`past_ratios` or `expected_ratios`",
    "finnish(0, 10, [1, 1, 1, 1, 1], 100%)": "not both",
    "finnish(0, 10, expected_ratios = 100%, additions = 20%)": "0% to 15%",
    "finnish(0, 10, expected_ratios = 90)": "as ratios",
    "finnish(0, 10, expected_ratios = 100%, premiums = [1, 2])": "for each branch",
    "french(rate = 80%)": "0% to 75%",
    'dutch(business = "storm")': "general, windstorm or war",
    'dutch(business = "war")': "`sum_insured`",
    "dutch(sum_insured = 100)": "`sum_insured`",
    "dutch(premiums = [1, 2])": "for each class",
    'uk("motor")': "a group is",
    'uk(["property", "nuclear"])': "for each group",
    "run_off(10, years = 2.5)": "whole number",
}


@pytest.mark.parametrize(("terms", "words"), REFUSED.items(), ids=REFUSED)
def test_refused_where_it_is_applied(terms, words):
    clause = f"apply reserves.{terms}"
    with pytest.raises(CedantError) as raised:
        program(f"import reserves\npremium = 100\nclaims = 70\n{clause}")
    first = raised.value.diagnostics[0]
    assert words in first.title
    assert first.span.text in clause


def test_a_french_opening_reserve_needs_its_vintages():
    with pytest.raises(CedantError, match="when it lapses"):
        balances("open reserve at 50\napply reserves.french(10, past_additions = [40])")


@pytest.mark.parametrize("second", ["french(-4)", 'uk("property")', "uk_credit()", "dutch()"])
def test_two_regimes_cannot_share_a_reserve(second):
    with pytest.raises(CedantError, match="a contract of its own"):
        balances(f"premium = 9\nclaims = 5\napply reserves.french()\napply reserves.{second}")


SOLVENCY_REFUSED = {
    "beta_margin(120%, 10%, 30%)": "below the highest",
    "beta_margin(50%, 60%, 30%)": "so large a deviation",
    "beta_margin(50%, 10%, 30)": "expense ratio",
    "operating_ratio_margin(100%, 5%, ruin = 3)": "probability of ruin",
    "operating_ratio_margin(106.8, 5.23)": "as ratios",
    "company_margin(100, [100%, 90%])": "five years",
    "reserve_for_years(5, 10, 1%, loading = 5%)": "both",
    "ruin_probability(1, -5, 3)": "capital",
    "ruin_probability(1, 5, 3, interest = 4)": "interest",
}


@pytest.mark.parametrize(("call", "words"), SOLVENCY_REFUSED.items(), ids=SOLVENCY_REFUSED)
def test_solvency_refusals(call, words):
    with pytest.raises(CedantError, match=words):
        value("import solvency", f"solvency.{call}")
