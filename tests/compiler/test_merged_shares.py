"""Claim sets that give a stream several parts, and events drawn from several. Worked by hand."""

import pytest
from support.compiled import Priced, value

SISTERS = """
storms = stream([claim(10, event = 1, time = 10%), claim(20, event = 2, time = 50%)])
a = [claim(80% * c, company = "A", alae = 16% * c) for c in storms]
b = [claim(20% * c, company = "B", alae = 0) for c in storms]
claims = a + b
"""
EACH = "each event by claim.company"
OF_A, OF_B = (f'where claim.company == "{name}"' for name in "AB")


@pytest.mark.parametrize(
    ("contract", "paid"),
    [
        (f"{{ cede 10 xs 3 {EACH} }}", [5, 0, 10, 1]),
        (f"{{ cede 10 xs 0 in aggregate {OF_B} }}", [0, 2, 0, 4]),
        (
            f"{{ cede 99 xs 0 {EACH}; cap ceded_loss at 4 {OF_A}; cap ceded_loss at 1 {OF_B} }}",
            [4, 1, 0, 0],
        ),
        (
            f"{{ cede 99 xs 0 {EACH} {OF_A}; deduct 9 in aggregate; cede 3 xs 0 {EACH} {OF_B} }}",
            [0, 2, 15, 3],
        ),
        (f"{{ cede 5 xs 5 {EACH} plus claim.alae pro rata; reinstate 0 times }}", [3.6, 0, 2.4, 0]),
        ("on b { cede 3 xs 0 each claim }", [0, 2, 0, 3]),
    ],
)
def test_each_share_of_a_claim_has_its_own_recovery(contract, paid):
    text = f"{SISTERS}contract X {contract}\nprogramme All of X\ncontract Rest net of X {{}}"
    assert value(text, "[All.recoveries[k] for k in 1..4]") == pytest.approx(paid)
    left = value(text, "[All.claims[k] - Rest.claims[k] for k in 1..4]")
    assert left == pytest.approx(paid)


def test_equal_lists_keep_their_own_recoveries():
    text = """
    a = stream([claim(10, time = 10%)]); b = stream([claim(10, time = 10%)])
    claims = a + b
    contract A on a { cede 5 xs 2 each claim }
    contract B on b { cede 3 xs 1 each claim }
    contract C net of A, B { cede 9 xs 6 each claim }
    """
    assert value(text, "[C.claims[1], C.claims[2], C.ceded_loss]") == [5, 7, 1]


def test_what_is_added_to_the_loss_falls_on_claims_below_the_layer_too():
    text = """
    claims ~ compound(1, mixture([claim(4, wind = 1), claim(3, depth = 1)], [50%, 50%]))
    contract A { cede 5 xs 5 each claim; add 10% of claims to ceded_loss }
    contract B net of A { cede 99 xs 0 each claim }
    """
    assert value(text, "P[B.ceded_loss == 90% of claims]", trials=1000) == pytest.approx(1)


@pytest.mark.parametrize("three", ["3", "compound(1, 3)", "compound(3, compound(1, 1))"])
def test_an_event_holds_the_claims_of_every_compound_within_it(three):
    text = f"""
    claims ~ compound(1, compound(2, mixture([{three}, compound(2, 5)], [50%, 50%])))
    cede 100 xs 8 each event
    """
    found = Priced(text, trials=4000)["E[ceded_loss]"]
    assert abs(found.value - ((13 - 8) / 2 + (20 - 8) / 4)) <= found.error < 0.3


def test_a_claim_of_fixed_size_keeps_its_fields_as_a_severity():
    text = "claims ~ compound(2, mixture([claim(4, alae = 1), 3], [50%, 50%]), alae = 0)"
    assert value(text, "E[sum(claims.alae)]") == pytest.approx(1)


def test_a_formula_can_have_one_limit_and_no_reinstatement():
    text = "claims = [3, 3]\ncede min(claim, 4) each claim; reinstate 0 times on a limit of 4"
    assert value(text, "ceded_loss") == 4
