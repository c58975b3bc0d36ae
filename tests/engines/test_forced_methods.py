"""A forced method is obeyed or refused, for a figure and for a whole distribution alike."""

import pytest

import cedant

BOOK = "claims ~ compound(poisson(2), exponential(1))\n"
MODELS = {
    "one year": (BOOK, "claims", 1),
    "a reserve": (BOOK + "fund = min(previous(fund, 0) + claims, 9)", "fund", 2),
    "three balances": (
        BOOK + "a = previous(claims, 0); b = previous(a, 0); c = previous(b, 0) + a + b",
        "c",
        4,
    ),
}


@pytest.mark.parametrize("method", ["direct", "lattice", "panjer", "chain", "simulation"])
@pytest.mark.parametrize("model", MODELS)
def test_both_are_served_by_it_or_both_refused(model, method):
    text, amount, year = MODELS[model]
    program = cedant.loads(text).using(method=method, tolerance=0.01, trials=2_000)
    served = []
    for ask in (
        lambda: program.evaluate(f"P[{amount} > 2] in year {year}"),
        lambda: program.distribution(amount, year),
    ):
        try:
            served.append(str(ask().method))
        except cedant.CedantError as error:
            assert f"The {method} method cannot" in str(error)
            served.append(None)
    assert served in ([method, method], [None, None])


def test_a_distribution_on_a_fixed_step_shows_that_steps_error():
    program = cedant.loads(BOOK)
    best = program.distribution("claims")
    coarse = program.using(method="venter-discrete", step=0.5).distribution("claims")
    assert coarse.method == "panjer" and coarse.error > 0.01
    assert (abs(coarse.beyond - best.beyond) <= coarse.errors).all()
