import pytest

import cedant

TOWER = """
premium = 20
claims = [4, 0.5, 2.5, 9]
contract First {
  "Art. 2": cede 2 xs 1 each claim
  charge 1
  deduct 1 in aggregate
  cap ceded_loss at 10
  place 80%
}
contract Share net of First { cede 25% of claims }
"""
RESERVE = """
premium = 13
claims ~ discrete([3, 5, 10, 15, 20, 25, 30], [20%, 30%, 20%, 14%, 8%, 4%, 4%])
cede 60% of apparent_profit; draw apparent_loss from reserve; cap reserve at E[claims]
"""


def values(figures):
    return pytest.approx([figure.value for figure in figures])


def test_each_clause_shows_its_accounts_before_and_after():
    first = cedant.loads(TOWER).explain()[0]
    found = [
        (entry.label, entry.text, entry.bit, m.account, m.before.value, round(m.after.value, 9))
        for entry in first.entries
        for m in entry.movements
    ]
    assert found == [
        ("Art. 2", "cede 2 xs 1 each claim", True, "ceded_loss", 0, 5.5),
        (None, "charge 1", True, "ceded_premium", 0, 1),
        (None, "deduct 1 in aggregate", True, "ceded_loss", 5.5, 4.5),
        (None, "cap ceded_loss at 10", False, "ceded_loss", 4.5, 4.5),
        (None, "place 80%", True, "ceded_loss", 4.5, 3.6),
        (None, "place 80%", True, "ceded_premium", 1, 0.8),
    ]


def test_recoveries_follow_the_order_of_the_claims():
    first, share = cedant.loads(TOWER).explain()
    assert values(claim.effects[2] for claim in first.recoveries) == [-1, 0, 0, 0]
    assert values(claim.ceded for claim in first.recoveries) == [0.8, 0, 1.2, 1.6]
    assert values(claim.gross for claim in share.recoveries) == [3.2, 0.5, 1.3, 7.4]
    assert values(claim.net for claim in share.recoveries) == [2.4, 0.375, 0.975, 5.55]
    assert values(share.subject.values()) == [12.4, 19.2]


def test_merged_claims_stand_in_order_of_time():
    program = cedant.loads(
        "claims = stream([claim(5, time = 90%), claim(1, time = 10%)])"
        " + stream([claim(3, time = 50%)])\ncede claim each claim; cap ceded_loss at 6"
    )
    claims = program.explain()[0].recoveries
    assert [(c.number, c.gross.value, c.ceded.value) for c in claims] == [
        (1, 1, 1),
        (2, 3, 3),
        (3, 5, 2),
    ]


def test_balances_are_carried_and_statistics_stay_those_of_the_model():
    ledger = cedant.loads(RESERVE).given(claims="3 then 3 then 30").explain()
    assert values(year.carried["reserve"] for year in ledger) == [6, 10, 0]
    assert values(year.closing["realized_profit"].figure for year in ledger) == [4, 6, -7]
    assert [year.entries[2].bit for year in ledger] == [False, True, False]


def test_a_deficit_is_shown_on_its_clause():
    program = cedant.loads(
        "premium = 100; claims = 130 then 90\n"
        "cede 100% of claims; pay profit commission 50% carrying deficit"
    )
    ledger = program.explain(4)
    assert values(year.entries[1].movements[1].after for year in ledger) == [30, 20, 10, 0]
    assert "Carried to year 3: deficit (pay) 20." in repr(ledger)


def test_a_simulated_statistic_passes_its_bound_on():
    program = cedant.loads("claims ~ exponential(10)\ncede unlimited xs E[claims] in aggregate")
    ledger = program.using(method="simulation", trials=10_000).given(claims=50).explain()
    ceded = ledger[0].closing["ceded_loss"].figure
    mean = program.using(method="simulation", trials=10_000).evaluate("E[claims]")
    assert ceded.error == pytest.approx(mean.error)
    assert abs(ceded.value - 40) <= ceded.error
    assert "rest on a statistic (simulation)" in repr(ledger)


def test_a_statistic_may_change_from_year_to_year():
    program = cedant.loads("claims ~ uniform(0, 2 * year)\nadd E[claims] to ceded_loss")
    ledger = program.given(claims=1).explain(3)
    assert values(year.closing["ceded_loss"].figure for year in ledger) == [1, 2, 3]


def test_a_sample_adds_up_and_depends_only_on_the_seed():
    program = cedant.loads(
        "claims ~ compound(poisson(30), lognormal(mean = 2, cv = 2))\n"
        "cede 3 xs 1 each claim; deduct 2 in aggregate"
    )
    ledger = program.explain(3, sample=True)
    for year in ledger:
        in_layer = sum(min(max(claim.gross.value - 1, 0), 3) for claim in year.recoveries)
        ceded = sum(claim.ceded.value for claim in year.recoveries)
        assert values([year.closing["ceded_loss"].figure] * 2) == [max(in_layer - 2, 0), ceded]
    assert ledger.to_json() == program.explain(3, sample=True).to_json()
    assert ledger.to_json() != program.using(seed=1).explain(3, sample=True).to_json()


def test_a_long_listing_is_cut_short_but_still_adds_up():
    ledger = cedant.loads("claims = 1..30\ncede 5 xs 28 each claim").explain()
    rows = [line.split() for line in ledger.to_text().splitlines()]
    assert ["28", "more", "406", "0", "406"] in rows
    assert ["total", "465", "3", "462"] in rows
    assert "more" not in ledger.to_text(all_claims=True)


def test_what_no_claim_causes_has_a_row_of_its_own():
    program = cedant.loads("claims = [8, 1]\ncede 5 xs 5 each claim; floor ceded_loss at 2")
    rows = [line.split() for line in repr(program.explain()).splitlines()]
    assert ["no", "claim", "0", "0", "2", "2", "-2"] in rows
    assert ["total", "9", "3", "0", "3", "6"] in rows


def test_a_random_contract_is_left_out_and_named():
    program = cedant.loads(
        "model ~ poisson(3); claims = 4\n"
        "contract Actual { cede 50% of claims }\ncontract Model on model { cede 50% of claims }"
    )
    ledger = program.explain()
    assert [statement.contract for statement in ledger] == ["Actual"]
    assert ledger.notes == ("Not shown: Model. The outcome of `model` is still random.",)
    with pytest.raises(cedant.CedantError, match="still random"):
        program.explain(contracts="Model")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1", "no clause"),
        ("cede 50% of claims", "`claims` is not defined"),
        ("claims = 1 then 0\nadd 1 / claims to commission", "ivision by zero"),
        ("claims = 1\nadd 1 to ceded_loss\nadd E[1 / (claims - year)] to commission", "by zero"),
        ('claims = 1 then 5\nrequire claims < 2 else "big"\ncontract A { charge claims }', "big"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(cedant.CedantError, match=words):
        cedant.loads(text).explain()
