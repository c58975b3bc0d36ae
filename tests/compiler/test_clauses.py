"""Random programmes on random years, against a naive claim-by-claim settlement."""

import math
import random
from itertools import pairwise

import pytest
from support.by_hand import YEARLY, settle_programme
from support.compiled import program, value

ACCOUNTS = (*YEARLY, "reinsurer_result", "net_result", "reserve", "realized_profit")
PREMIUM, YEARS = 120, 5


def random_treaty(rng):
    def some(*choices):
        return [rng.choice(choices)] if rng.random() < 0.5 else []

    limit, retention = rng.randint(5, 30), rng.randint(0, 20)
    charge = ("charge", rng.randint(10, 50))
    basis = rng.choice(["share", "stop_loss", "claim", "claim", "event"])
    if basis == "share":
        clauses = [("share", rng.choice([0.25, 0.6]))]
    elif basis == "stop_loss":
        clauses = [("stop_loss", 2 * limit, 2 * retention), charge]
    else:
        with_alae = rng.random() < 0.4
        clauses = [("layer", limit, retention, basis, with_alae), charge]
        if rng.random() < 0.3:
            clauses.append(("layer", 20, limit + retention, basis, with_alae))
    clauses += some(("deduct", rng.randint(1, 15)))
    if sum(clause[0] == "layer" for clause in clauses) == 1:
        rates = [rng.choice([0, 0.5, 1]) for _ in range(rng.randint(0, 2))]
        clauses += some(("reinstate", limit, rates, rng.random() < 0.5))
    clauses += some(("retain", 0.5, 0.3, 0.6)) + some(("retain", 1, 0.7, 0.9)) + some(("cap", 1.2))
    clauses += some(("swing", 1.25, 10, 40))
    points = [(0.2, 0.4), (0.4, 0.3), (0.7, 0.05)][:: rng.choice([1, -1])]
    lives = [0, 1, 2, 3, math.inf]
    slide = ("slide", points, rng.choice(lives), rng.random() < 0.5)
    clauses += some(("commission", 0.2), slide, slide, slide) + some(("brokerage", 0.1))
    including = clauses[-1][0] == "brokerage" and rng.random() < 0.5
    clauses += some(("profit", 0.5, 0.15, rng.choice(lives), including))
    return clauses + some(("place", 0.8)) + some(("reserve", 0.6, rng.randint(10, 60)))


def random_year(rng):
    times = sorted(rng.sample(range(100), rng.randint(0, 5)))
    return [
        {
            "amount": rng.randint(1, 50),
            "alae": rng.randint(0, 8),
            "time": time / 100,
            "event": rng.randint(1, 3),
        }
        for time in times
    ]


def percent(ratio):
    return f"{100 * ratio:g}%"


def carrying(years, credit=False):
    words = " carrying deficit" + " and credit" * credit
    return "" if not years else words if years == math.inf else f"{words} for {years} years"


def wording(clauses, k):
    """The treaty in the language, with `k` after every amount."""
    has_brokerage = any(clause[0] == "brokerage" for clause in clauses)
    for clause in clauses:
        match clause:
            case "share", share:
                yield f"cede {percent(share)} of claims"
            case "stop_loss", limit, retention:
                yield f"cede {limit}{k} xs {retention}{k} in aggregate"
            case "layer", limit, retention, basis, with_alae:
                alae = " plus claim.alae pro rata" * with_alae
                yield f"cede {limit}{k} xs {retention}{k} each {basis}{alae}"
            case "charge", amount:
                yield f"charge {amount}{k}"
            case "deduct", amount:
                yield f"deduct {amount}{k} in aggregate"
            case "reinstate", _, rates, to_time:
                listed = ", ".join(map(percent, rates))
                yield f"reinstate at [{listed}]" + " pro rata to time" * to_time
            case "retain", *ratios:
                yield "retain {} of loss_ratio between {} and {}".format(*map(percent, ratios))
            case "cap", ratio:
                yield f"cap loss_ratio at {percent(ratio)}"
            case "swing", load, low, high:
                yield f"swing premium at {load} * ceded_loss between {low}{k} and {high}{k}"
            case "commission" | "brokerage" as account, rate:
                yield f"pay {account} {percent(rate)}"
            case "slide", points, years, credit:
                scale = " to ".join(f"{percent(y)} at {percent(x)}" for x, y in points)
                yield f"slide commission from {scale}{carrying(years, credit)}"
            case "profit", rate, expenses, years, including:
                cover = (" including" if including else " plus") + " brokerage"
                terms = f"{percent(rate)} after {percent(expenses)} expenses"
                yield f"pay profit commission {terms}{cover * has_brokerage}{carrying(years)}"
            case "place", share:
                yield f"place {percent(share)}"
            case "reserve", share, most:
                yield f"cede {percent(share)} of apparent_profit; draw apparent_loss from reserve"
                yield f"cap reserve at {most}{k}"


def settled(first, second, years, k=""):
    """For each year, each contract's accounts."""

    def claim(facts):
        text = "claim({amount}{k}, alae = {alae}{k}, time = {time}, event = {event})"
        return text.format(k=k, **facts)

    lines = [
        f"premium = {PREMIUM}{k}",
        "claims = " + " then ".join(f"[{', '.join(map(claim, year))}]" for year in years),
        *("contract A {", *wording(first, k), "}"),
        *("contract B net of A {", *wording(second, k), "}"),
    ]
    asked = ", ".join(f"{name}.{account}" for name in "AB" for account in ACCOUNTS)
    found = value(program("\n".join(lines)), f"[[{asked}] in year t for t in 1..{YEARS}]")
    size = len(ACCOUNTS)
    return [[dict(zip(ACCOUNTS, row[at:], strict=False)) for at in (0, size)] for row in found]


def random_case(seed):
    rng = random.Random(seed)
    return random_treaty(rng), random_treaty(rng), [random_year(rng) for _ in range(YEARS)]


@pytest.mark.parametrize("seed", range(25))
def test_a_programme_agrees_with_settling_it_by_hand(seed):
    case = random_case(seed)
    for found, expected in zip(settled(*case), settle_programme(*case, PREMIUM), strict=True):
        assert found == [pytest.approx(accounts, abs=1e-9) for accounts in expected]


@pytest.mark.parametrize("seed", range(100, 104))
def test_money_is_conserved_between_insurer_reinsurer_broker_and_reserve(seed):
    first, _, years = case = random_case(seed)
    with_alae = any(clause[0] == "layer" and clause[4] for clause in first)
    ledgers = [{"reserve": 0}, *(accounts for accounts, _ in settled(*case))]
    for (last, now), claims in zip(pairwise(ledgers), years, strict=True):
        gross = PREMIUM - sum(claim["amount"] + claim["alae"] * with_alae for claim in claims)
        set_aside = now["reserve"] - last["reserve"]
        shares = now["realized_profit"] + now["reinsurer_result"] + now["brokerage"] + set_aside
        assert shares == pytest.approx(gross, abs=1e-9)


@pytest.mark.parametrize("seed", range(200, 203))
def test_scaling_every_amount_scales_every_result(seed):
    case = random_case(seed)
    for units, thousands in zip(settled(*case), settled(*case, "k"), strict=True):
        scaled = [{name: 1000 * x for name, x in accounts.items()} for accounts in units]
        assert thousands == [pytest.approx(accounts, abs=1e-6) for accounts in scaled]
