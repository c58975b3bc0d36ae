"""Random models under random contracts, put to engines that share no arithmetic."""

import random

import pytest
from support.compiled import Priced, assert_agree
from support.marks import slow

COUNTS = [
    "poisson({n})",
    "negative_binomial(mean = {n}, contagion = 0.3)",
    "binomial(12, {n} / 12)",
    "poisson({n} * level)",
]
SEVERITIES = [
    "lognormal(mean = 10, cv = 1.5)",
    "gamma(shape = 0.6, scale = 15)",
    "lomax(shape = 4.5, scale = 35)",
    "pareto(shape = 5, threshold = 8)",
    "limited(weibull(shape = 0.7, scale = 9), 40)",
    "discrete([2, 7.5, 16, 45], [40%, 30%, 20%, 10%])",
    "mixture([exponential(4), uniform(20, 50)], [80%, 20%])",
    "60 * mbbefd(c = 2)",
]
# Three standard errors miss one time in 370, and these tests make some hundreds of comparisons.
FOUR_AND_A_HALF_STANDARD_ERRORS = 1.5


def model(rng):
    claims = rng.choice([0.8, 3, 7])
    count = rng.choice(COUNTS).format(n=claims)
    severity = rng.choice(SEVERITIES)
    scale = "60 * " if "mbbefd" in severity else ""
    return (
        f"premium = {12 * claims:g}\n"
        "level ~ discrete([0.5, 1.5], [50%, 50%])\n"
        f"losses ~ compound(count = {count}, severity = {severity.removeprefix('60 * ')})\n"
        f"claims = {scale}losses\n"
    )


def treaty(rng):
    def amount(low, high):
        return round(rng.uniform(low, high), rng.choice([0, 0, 1]))

    if rng.random() < 0.5:
        clauses = [f"cede {amount(10, 30)} xs {amount(3, 12)} each claim", "charge 25% of premium"]
        optional = [f"deduct {amount(1, 6)} in aggregate", "reinstate at [50%, 100%]"]
    else:
        clauses = [f"cede {rng.choice([30, 75])}% of claims"]
        optional = ["retain 60% of loss_ratio between 70% and 95%", "cap loss_ratio at 160%"]
        optional.append("slide commission from 35% at 50% to 20% at 80%")
    optional.append("pay profit commission 40% after 10% expenses")
    return "\n".join([*clauses, *(clause for clause in optional if rng.random() < 0.6), ""])


def statistics(rng, amount):
    threshold = rng.choice(["0", "10% of premium", "premium / 3.1"])
    return [
        f"E[{amount}]",
        f"SD[{amount}]",
        f"P[{amount} > {threshold}]",
        f"TVaR[{amount}, {rng.choice([80, 95])}%]",
    ]


@pytest.mark.parametrize("seed", range(14))
def test_lattice_against_panjer_against_simulation(seed):
    rng = random.Random(seed)
    text = model(rng) + treaty(rng)
    lattice, panjer = Priced(text, "lattice", tolerance=1e-4), Priced(text, "panjer")
    simulation = Priced(text, "simulation", trials=40_000)
    for statistic in statistics(rng, rng.choice(["ceded_loss", "-reinsurer_result"])):
        # The two are asked for different accuracy, so the looser bound is put to the test.
        assert_agree(lattice[statistic], panjer[statistic])
        assert_agree(lattice[statistic], simulation[statistic], FOUR_AND_A_HALF_STANDARD_ERRORS)


@pytest.mark.parametrize("seed", [slow(0), 1, 2, slow(3)])
def test_net_figures_against_simulation(seed):
    rng = random.Random(100 + seed)
    text = model(rng) + "cede 20 xs 8 each claim; charge 4; deduct 3 in aggregate\n"
    lattice, simulation = Priced(text, tolerance=2e-3), Priced(text, "simulation", trials=40_000)
    for statistic in statistics(rng, "net_claims"):
        assert_agree(lattice[statistic], simulation[statistic], FOUR_AND_A_HALF_STANDARD_ERRORS)


def carried(rng):
    """A contract that carries a balance, and an amount that rests on it."""
    return rng.choice(
        [
            (
                "cede 100% of claims; pay profit commission 50% after 5% expenses carrying deficit",
                "profit_commission",
            ),
            (
                "cede 50% of claims\n"
                "slide commission from 35% at 60% to 20% at 110% carrying deficit",
                "commission",
            ),
            (
                "cede 70% of apparent_profit; draw apparent_loss from reserve\n"
                "cap reserve at 80% of premium",
                "reserve",
            ),
            (
                "add 3% of opening_reserve to reserve; cede 50% of apparent_profit\n"
                "draw 90% of apparent_loss from reserve; cap reserve at premium",
                "-realized_profit",
            ),
        ]
    )


@pytest.mark.parametrize("seed", [1, 4, 5, 7, *map(slow, [0, 2, 3, 6])])
def test_chain_against_simulated_paths(seed):
    rng = random.Random(200 + seed)
    clauses, amount = carried(rng)
    text = model(rng) + clauses
    chain = Priced(text, "chain", tolerance=5e-3)
    simulation = Priced(text, "simulation", trials=20_000)
    year = rng.randint(2, 6)
    for statistic in statistics(rng, amount)[:3]:
        asked = f"{statistic} in year {year}"
        assert_agree(chain[asked], simulation[asked], FOUR_AND_A_HALF_STANDARD_ERRORS)


@pytest.mark.parametrize(
    ("severity", "limit"),
    [("lomax(shape = 2.5, scale = 10)", "unlimited"), ("limited(exponential(20), 100)", "40")],
)
def test_net_of_an_unlimited_layer_or_of_limited_claims_is_exact(severity, limit):
    text = f"""
        claims ~ compound(count = poisson(3), severity = {severity})
        cede {limit} xs 10 each claim; deduct 5 in aggregate
    """
    lattice, simulation = Priced(text, tolerance=1e-3), Priced(text, "simulation")
    figure = lattice["TVaR[net_claims, 99%]"]
    assert figure.method == "lattice"
    assert not figure.warnings
    assert_agree(figure, simulation["TVaR[net_claims, 99%]"], FOUR_AND_A_HALF_STANDARD_ERRORS)
