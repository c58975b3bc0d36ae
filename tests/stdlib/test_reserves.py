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


@pytest.mark.parametrize(
    ("kind", "known", "window", "multiple", "borderline"),
    [('"other"', 10, 15, 4.5, 0.95), ('"credit", reinsurance = true', 12, 30, 6, 0.99)],
)
def test_german_annex_steps(kind, known, window, multiple, borderline):
    rng = Random(8)
    own = series(rng, 0.4, 0.95, known + 6) + series(rng, 0.6, 0.66, 22) + series(rng, 0.3, 1.1, 12)
    costs, premiums = series(rng, 0.2, 0.3, len(own)), series(rng, 2e4, 3e5, len(own))
    ratios = [q if t < known or premiums[t] > 125e3 else 0.65 for t, q in enumerate(own)]

    def standing(end, three):
        past = range(max(end - window, 0), end)
        m, s = mean(ratios[k] for k in past), stdev(ratios[k] for k in past)
        due = mean(premiums[k] for k in three) > 125e3 and s >= 0.05
        margin = max(borderline - mean(costs[k] for k in three) - m, 0)
        return due and any(ratios[k] + costs[k] > 1 for k in past), m, s, margin

    reserve, left, expected, cases = 0.0, 5, [], set()
    for t in range(known, known + YEARS):
        now, ahead = standing(t, (t - 2, t - 1, t)), standing(t + 1, (t - 1, t, t))
        cases.add((now[0], ahead[0] and reserve > 0))
        due, m, s, margin = now if now[0] or not reserve else ahead
        if due:
            target, left = max(multiple * s - 3 * margin, 0) * premiums[t], 5
            gain = 0.035 * target + max(m - own[t], 0) * premiums[t]
            reserve = max(reserve, min(reserve + gain, target))
            reserve -= max(own[t] - m - 0.6 * margin, 0) * premiums[t]
            reserve = min(max(reserve, 0), target)
        elif reserve:
            reserve, left = reserve * (left - 1) / left, left - 1 or 5
        expected.append(reserve)
    assert {(True, True), (False, True), (False, False)} <= cases
    text = f"""
        premium = {premiums[known:]}[year]
        claims = {own[known:]}[year] * premium
        apply reserves.german_2011(class = {kind}, cost_ratio = {costs[known:]}[year],
            past_loss_ratios = {own[:known]}, past_cost_ratios = {costs[:known]},
            past_premiums = {premiums[known - 2 : known]}, market_ratio = 65%)"""
    assert balances(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("classes", "share", "ceiling", "term"),
    [
        ("hail,natural perils,cyber", 0.9, 3, 10),
        ("natural catastrophe", 0.9, 5, 10),
        ("space", 0.75, 3, 10),
        ("air transport", 0.75, 3, 15),
        ("terrorism,pollution", 0.75, 5, 15),
        ("atomic", 0.75, 8, 15),
    ],
)
def test_french_classes(classes, share, ceiling, term):
    for name in classes.split(","):
        text = f'import reserves\napply reserves.french_2024("{name}", (100 then 0), 20) as rule'
        asked = (
            f"[rule.maximum, rule.added, reserve in year {term + 1}, reserve in year {term + 2}]"
        )
        put_by = min(100 * share, 20 * ceiling)
        assert value(text, asked) == [20 * ceiling, put_by, put_by, 0]


VOLATILE = "flatten([[40%, 80%, 90%] for k in 1..5])"


@pytest.mark.parametrize(
    "terms", [f"german(30%, {VOLATILE}", f'german_2011("other", 30%, {VOLATILE}']
)
def test_a_german_class_that_stops_writing_runs_off_in_fifths(terms):
    text = f"""import reserves
        premium = 0; claims = 30k then 0; open reserve at 500k
        apply reserves.{terms}, past_premiums = 9m)"""
    found = value(text, "[reserve in year t for t in 1..6]")
    assert found == pytest.approx([4e5, 3e5, 2e5, 1e5, 0, 0])


# Each starts from 40, with no premium and no claims, and then has a premium of 100 and no claims.
IDLE = {
    "halmstad(50%, 500)": [40, 90],
    "hunter(70%, cap_ratio = 50%)": [0, 50],
    "finnish(0, 500, [70%, 70%, 70%, 70%, 70%])": [42, 44.1 + 1.0247 * 70],
    "finnish(0, 500, expected_ratios = 70%)": [42, 44.1 + 1.0247 * 70],
    "french(past_additions = [40])": [40, 115],
    'french_2024("space", past_additions = [40])': [40, 115],
    'spanish_2020("surety", 70% of premium)': [40, 40],
    'spanish_2020("credit", 70% of premium)': [40, 115],
    "dutch()": [0, 3],
    'uk("property")': [0, 3],
    "uk_credit()": [40, 52],
}


@pytest.mark.parametrize(("terms", "expected"), IDLE.items(), ids=IDLE)
def test_no_premium_and_no_claims(terms, expected):
    text = f"""import reserves
        premium = 0 then 100; claims = 0; open reserve at 40
        apply reserves.{terms}"""
    assert value(text, "[reserve, reserve in year 2]") == pytest.approx(expected)


def test_the_finnish_limits_of_an_empty_book_rest_on_the_retention():
    calls = ("minimum(0, 25%, 0, 4, 8, 10, 3)", "maximum(0, 25%, 0, 4, 8, 10)")
    calls += ("short_minimum(0, 25%, 10, 3)", "short_maximum(0, 25%, 0, 10)")
    asked = ", ".join(f"reserves.finnish_{call}" for call in calls)
    assert value("import reserves", f"[{asked}]") == [7, 20, 17, 20]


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
    f"german(30%, {FIFTEEN}, past_premiums = [1, 2, 3])": "for two years",
    f"german(30%, {FIFTEEN}, past_cost_ratios = [30%, 30%])": "each past year",
    f'german_2011("fire", 30%, {FIFTEEN})': "the class is hail",
    'german_2011("hail", 30%, [70%, 80%])': "ten years or more",
    'german_2011("other", 30%, [70% for k in 1..16])': "15 years at most",
    "finnish(0, 10, [70%, 80%])": "five past years",
    'uk("property", past_premiums = [1, 2])': "four for each UK group",
    "uk_credit(past_premiums = [1, 2])": "for four years",
    'french_2024("storm")': "the class is hail",
    'french_2024("space", rate = 90%)': "the law allows",
    'french_2024("space", past_additions = 1..12)': "one year more",
    'spanish_2020("fire", 70)': "the class is motor",
    'spanish_2020("surety", 70, loading = 1%)': "from 2%",
    'spanish_2020("surety", 70, 1..10)': "nine years",
    'spanish_2020("credit", 70, [90%])': "take no `past_ratios`",
    'spanish_2020("surety", 70, non_life_premium = 1)': "credit only",
    'spanish_2020("credit", 70, past_premiums = [1, 2])': "four years",
    'dutch(business = "life")': "`premium_reserve`",
    "dutch(strengthening = 5)": "`strengthening`",
    "dutch(maximum_before = 0)": "above 0",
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
