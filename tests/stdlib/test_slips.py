"""An argument that can hardly be meant gets one warning, at the user's call and by its own name."""

import pytest
from support.compiled import program

MODEL = """
import capital; import cashflow; import rating; import reserves
import solvency; import surplus; import treaties
premium = 1m
claims = [claim(700k, payment_lag = 1, sum_insured = 1m)]
loss ~ discrete([0, 10], [50%, 50%])
past = [70% for k in 1..14]
"""
SIGN, FACTOR, RATE = "for a percentage, write", "for the factor", "looks like a rate"
NO_LIMIT, AMOUNT, IDLE = "`unlimited`", "is an amount", "no effect"

# Each call, the argument that its warning names, and some words of that warning.
SLIPS = [
    ("capital.capital_for_deficit(loss, 99%)", "target", "very large"),
    ("capital.capital_for_deficit(loss, 1%, assets = 20)", "assets", IDLE),
    ("capital.normal_deficit_ratio(20, 25%)", "cv", SIGN),
    ("capital.lognormal_deficit_ratio(20%, 25)", "capital", SIGN),
    ("capital.canadian_margins(9, 9, 40_000, 9, 10%)", "supplement", "thousands"),
    ("capital.marginal_surplus(100, 1000, 25%, 99.5%)", "multiple", "level of confidence"),
    ("capital.cost_of_surplus(100, 1)", "yield", FACTOR),
    ("capital.total_return(100, 110, dividends = 5%)", "dividends", AMOUNT),
    ("capital.required_return(1, 4%, 3%)", "inflation", FACTOR),
    ("capital.rate_change(91, 80.5%)", "projected", SIGN),
    ("capital.yearly_growth(1, 2, 1989)", "years", "a date"),
    ("capital.insurance_charge(loss, 150)", "entry_ratio", SIGN),
    ("capital.process_load(loss, 1, 0)", "limit", NO_LIMIT),
    ("capital.retrospective_premium(loss, 1, 12%, 2, 9)", "conversion", RATE),
    ("capital.pareto_soup([2], [1], [1], [50%], [1], [9%])", "trends", IDLE),
    ("capital.increased_limit_factors([100, 200], 5%)", "loads", AMOUNT),
    ("cashflow.npv([1, 2], [5%, 1])", "rate", FACTOR),
    ("cashflow.after_withholding([1, 2], 0.95)", "interest", FACTOR),
    ("cashflow.irr([-1, 2], high = 50)", "high", SIGN),
    ("cashflow.indexation(20%)", "index", RATE),
    ("cashflow.indexation(120)", "index", SIGN),
    ("cashflow.inflated(claims, 1.04)", "inflation", FACTOR),
    ("cashflow.chance_of_loss([9], [loss], 5%, size = 10)", "size", SIGN),
    ("apply cashflow.index_clause(1m, 1m, 4)", "inflation", SIGN),
    ("rating.ibnr_from_case(100, 120, 250)", "reported_factor", SIGN),
    ("rating.full_credibility_count(5%, 90%)", "confidence", "chance of failing"),
    ("rating.capped_moves([100, 150], 90, 10%)", "step", AMOUNT),
    ("rating.on_level_factor([5%, 0.95], [0, 0.5])", "changes", "write `-5%`"),
    ("rating.on_level_factor([5%, 5%], [0, 0.5], term = 12)", "term", "months"),
    ("rating.share_written_since(0, growth = 10)", "growth", SIGN),
    ("rating.wind_factors(103.8, [1], [1])", "factor", SIGN),
    ("apply rating.excess_wind([5], [105], floor = 20)", "floor", SIGN),
    ("solvency.normal_power(200, 20, 0.1, 99.5%)", "ruin", "write `0.5%`"),
    ("solvency.normal_power(200, 10%, 0.1, 1%)", "deviation", AMOUNT),
    ("solvency.normal_power_of_claims(9, 10, 25, 3000, 1%)", "second_moment", "central"),
    ("solvency.beta_margin(43%, 11%, 30%, ruin = 0.3)", "ruin", SIGN),
    ("solvency.beta_margin(43%, 11%, 30%, highest = 150)", "highest", SIGN),
    ("solvency.operating_ratio_margin(106%, 5.2)", "deviation", SIGN),
    ("solvency.company_margin(9, [9%, 9%, 9%, 9%, 9])", "operating_ratios", SIGN),
    ("solvency.equalisation_period(30%, level = 5%)", "level", "write `95%`"),
    ("solvency.equalisation_multiple(10, 5.5)", "interest", SIGN),
    ("surplus.operating_gain(400, [264, 96], 1)", "interest", FACTOR),
    ("surplus.fair_premium([1], 1, 5%)", "risk_free", FACTOR),
    ("surplus.absorbing([1, 2], 2, 10%)", "outcome", RATE),
    ("surplus.unlevered_margin(6, 1%, 30%)", "net_margin", SIGN),
    ("treaties.franchise(9, 5, 0)", "limit", NO_LIMIT),
    ("treaties.reverse_franchise(9, 5, 20)", "limit", IDLE),
    ("treaties.exposure_curve(mbbefd(c = 3), 10)", "deductible", SIGN),
    ("treaties.exposure_rate([900], [1], mbbefd(c = 3), 1m, 500k)", "", "same unit"),
    ("apply treaties.surplus_share(100k, 0)", "lines", NO_LIMIT),
    ("apply treaties.second_event(0, 1m)", "", "pays nothing"),
    ("apply treaties.minimum_and_deposit((0.02 then 2.5), 1k)", "rate", SIGN),
    ("apply treaties.sliding_scale([60%, 70], [30%, 20%], 70%)", "loss_ratios", "`70%`"),
    ("apply treaties.sliding_scale([6%, 7%], [3%, 2%], 7%, credit_cap = 5%)", "credit_cap", IDLE),
    ("apply reserves.hunter(90)", "expected_ratio", SIGN),
    ("apply reserves.hunter(90%, cap_ratio = 0%)", "cap_ratio", NO_LIMIT),
    ("apply reserves.german(30%, flatten([past, 8]))", "past_loss_ratios", "`8%`"),
    (
        "apply reserves.german(30%, flatten([past, 8%]), borderline = 65%)",
        "borderline",
        "loss ratio",
    ),
    (
        'premium = 9000; apply reserves.german_2011("hail", 30%, past, market_ratio = 70%)',
        "least_premium",
        "thousands",
    ),
    (
        'premium = 1m then 9k; apply reserves.german_2011("hail", 30%, past)',
        "market_ratio",
        "9,000",
    ),
    ("apply reserves.run_off(5, 3, gradually = false)", "years", IDLE),
    ("apply reserves.finnish(9, 5, expected_ratios = 70%)", "minimum", "swapped"),
    ("apply reserves.finnish(0, 5, [7%, 7%, 70, 7%, 7%])", "past_ratios", SIGN),
    ("reserves.finnish_maximum(100, 1.25, 9, 4, 8, 2)", "loadings", FACTOR),
    ("apply reserves.french(maximum = 0)", "maximum", NO_LIMIT),
    ('apply reserves.french_2024("hail", past_additions = [5])', "past_additions", IDLE),
    ('apply reserves.spanish_2020("surety", 2m)', "risk_premium", "net of reinsurance"),
    (
        'apply reserves.spanish_2020("credit", 1k, non_life_premium = 200k)',
        "least_premium",
        "thousands",
    ),
    ("apply reserves.dutch(maximum_before = 5)", "maximum_before", IDLE),
]


def in_a_contract(k, text):
    if "sliding_scale" in text:
        text = f"cede 100% of claims; {text}"
    return f"contract C{k} {{ {text} }}" if "apply" in text else f"x{k} = {text}"


@pytest.fixture(scope="module")
def said():
    """One program has them all, a line each."""
    lines = [in_a_contract(k, text) for k, (text, *_) in enumerate(SLIPS)]
    warnings, first = program(MODEL + "\n".join(lines)).warnings, MODEL.count("\n") + 1
    assert {w.span.source.name for w in warnings} == {"test.cede"}
    return [[w.title for w in warnings if w.span.line == first + k] for k in range(len(SLIPS))]


@pytest.mark.parametrize("k", range(len(SLIPS)), ids=[text for text, *_ in SLIPS])
def test_a_slip_is_named_once(said, k):
    (title,), (_, name, words) = said[k], SLIPS[k]
    assert words in title
    assert not name or f"`{name}`" in title


def test_what_is_meant_or_unknown_passes_without_a_word():
    text = """
        a = rating.on_level_factor([105%, 0.05], [0, 0.5])
        b = solvency.normal_power(E[loss], SD[loss], 0, 0.01) + cashflow.npv([1, 2], loss / 100)
        c = [treaties.franchise(c, 1k) for c in claims]
        contract Hail { apply reserves.german(0.3, flatten([past, 1200%])) }
        contract Opened { open reserve at 5; apply reserves.french(past_additions = [5]) }"""
    assert program(MODEL + text).warnings == ()
