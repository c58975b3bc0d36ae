"""Terms on some claims and on each event, against a plain claim-by-claim settlement."""

from random import Random

import pytest
from support.by_hand import Treaty, recoveries
from support.compiled import Priced, program, value
from support.event_terms import (
    RandomProgramme,
    SmallModel,
    random_claims,
    random_contract,
    stated,
)

from cedant.diagnostics import CedantError


@pytest.mark.parametrize("seed", range(24))
def test_each_claim_of_a_scenario_is_settled_as_by_hand(seed):
    rng = Random(seed)
    programme, claims = RandomProgramme(rng), random_claims(rng)
    streams = "[A.recoveries, B.recoveries, All.retained]"
    asked = f"[[s[k] for k in 1..{len(claims)}] for s in {streams}]"
    found = value(stated(claims) + programme.text, asked)
    assert found == [pytest.approx(row, abs=1e-9) for row in programme.settle(claims)]


@pytest.mark.parametrize("seed", [1, 3, 7, 11, 17, 28, 42, 52, 65, 77])
def test_the_exact_engines_agree_with_listing_every_year(seed):
    rng = Random(seed)
    lines, clauses = random_contract(rng, with_alae=seed % 5 == 0)
    model = SmallModel(rng, nested=seed % 2 == 0)
    figure = Priced(model.text + "\n".join(lines), "lattice")["E[max(ceded_loss - 7, 0)]"]
    truth = sum(p * max(sum(recoveries(clauses, year)) - 7, 0) for year, p in model.years())
    assert figure.value == pytest.approx(truth, abs=figure.error + 1e-9)


@pytest.mark.parametrize("seed", range(0, 8, 2))
def test_simulation_agrees_with_listing_every_year(seed):
    rng = Random(seed)
    programme = RandomProgramme(rng)
    model = SmallModel(rng, dated=bool(programme.hours))
    figure = Priced(model.text + programme.text, "simulation", trials=8192)["E[All.net_claims]"]
    truth = sum(p * sum(programme.settle(year)[2]) for year, p in model.years())
    assert figure.value == pytest.approx(truth, abs=1.5 * figure.error)


@pytest.mark.parametrize(
    ("clauses", "paid"),
    [
        ("cede layer(event + event.alae, 1000, 50) each event", [50, 50, 0]),
        ("cede 10 each event where claim.alae < 90", [0, 10, 10]),
        ("cede 10 each event by claim.alae", [10, 10, 10]),
        ("deem max(event, event.alae) each event; cede 99 xs 50 each event", [49.5, 49.5, 0]),
    ],
)
def test_what_is_due_on_an_event_of_nil_claims_is_paid(clauses, paid):
    claims = "claims = claim([0, 0, 7], alae = [100, 50, 0], event = [1, 1, 2])"
    assert value(f"{claims}\ncontract A {{ {clauses} }}", "[A.recoveries[k] for k in 1..3]") == paid


@pytest.mark.parametrize("method", ["lattice", "simulation"])
def test_nil_claims_count_in_the_price_of_an_event_cover(method):
    text = """
    claims ~ compound(poisson(2), compound(2 * bernoulli(50%), discrete([0, 4], [50%, 50%])))
    cede min(1 + event, 6) each event
    """
    figure = Priced(text, method, trials=4096)["E[ceded_loss]"]
    assert figure.value == pytest.approx(1 / 4 + 5 / 2 + 6 / 4, abs=2 * figure.error + 1e-9)


@pytest.mark.parametrize("years", [1, 2, float("inf")])
@pytest.mark.parametrize("opening", [45, -12])
def test_an_opening_deficit_is_one_from_the_year_before(years, opening):
    lasting = f"for {years} years" * (years < 9)
    text = f"""
    premium = 100
    claims = 60 then 50 then 90 then 40
    cede 100% of claims
    slide commission from 35% at 55% to 25% at 75%
      carrying deficit and credit {lasting} starting at {opening}
    pay profit commission 50% after 5% expenses carrying deficit {lasting} starting at 20
    """
    slide = ("slide", [(0.55, 0.35), (0.75, 0.25)], years, True)
    treaty = Treaty([("share", 1), slide, ("profit", 0.5, 0.05, years, False)])
    treaty.carried.update({1: [[0, opening]], 2: [[0, 20]]})
    settled = [treaty.settle([{"amount": x, "alae": 0}], 100)[0] for x in (60, 50, 90, 40)]
    found = value(text, "[[commission, profit_commission] in year t for t in 1..4]")
    assert found == [pytest.approx([a["commission"], a["profit_commission"]]) for a in settled]


STORMS = """
claims ~ compound(1, compound(3, 1m, alae = 10k), industry = 10bn, risks = 7)
cede 0.1% of event.industry + event.alae + event.risks each event
"""


def test_an_events_own_field_is_not_added_up_in_the_model_or_in_a_scenario():
    assert value(STORMS, "E[ceded_loss]") == pytest.approx(10_030_007)
    one = "claim(1m, event = 1, alae = 5k, risks = 2, industry = {})".format
    scenario = "ceded_loss given claims = [{}, {}]".format
    assert value(STORMS, scenario(one("4bn"), one("4bn"))) == pytest.approx(4_010_002)
    with pytest.raises(CedantError, match="differ in `industry`"):
        value(STORMS, scenario(one("4bn"), one("5bn")))


@pytest.mark.parametrize("claims", ["[3m]", "[claim(3m, event = 1)]", "stream([3m])"])
def test_two_draws_share_no_event_and_no_recovery(claims):
    text = """
    a ~ compound(poisson(1), compound(2, 1m))
    b ~ compound(poisson(1), compound(2, 1m))
    contract A on a { cede 2m xs 1m each event }
    contract Both on a + b net of A { cede 9m xs 2m each event }
    """
    assert value(text, f"Both.ceded_loss given a = {claims} given b = {claims}") == 1e6


def test_equal_lists_are_two_lots_of_claims_and_shares_of_one_list_are_one():
    text = """
    a = [claim(3m, alae = 1m)]
    b = [claim(3m, alae = 1m)]
    wording cover() { cede layer(event + event.alae, 9m, 2m) each event }
    contract Two on stream(a) + stream(b) { apply cover() }
    contract One on 50% * stream(a) + 50% * stream(a) { apply cover() }
    """
    assert value(text, "[Two.ceded_loss, One.ceded_loss]") == [4e6, 2e6]


def test_shares_of_one_storm_keep_their_own_fields_and_their_common_hours():
    text = """
    def at(amount, hour) = claim(amount, event = 1, time = hour / 8760)
    storm = stream([at(10, 0), at(20, 50), at(30, 100)])
    def share(part, name) = [claim(c, company = name) for c in occurrences(part * storm, 72)]
    claims = share(80%, "A") + share(20%, "B")
    contract Group { cede unlimited xs 10 each event }
    contract Each { cede unlimited xs 9 each event by claim.company }
    contract Limited { cede 50% of claims; cap ceded_loss at 2 where claim.company == "B" }
    """
    found = value(text, "[Group.ceded_loss, Each.ceded_loss, Limited.ceded_loss]")
    assert found == pytest.approx([40, 31 + 1, 24 + 2])


@pytest.mark.parametrize(
    ("deemed", "can_exceed"),
    [
        ("min(claim, 1m) + layer(claim, 5m, 3m)", False),
        ("if claim > 2m then 2m else claim", False),
        ("claim - claim.award + 90% of claim.award", False),
        ("min(claim, 3 * E[claims]) * claim.share", False),
        ("min(claim, 1m) + layer(claim, 5m, 900k)", True),
        ("claim + claim.award", True),
        ("max(claim, 1k)", True),
    ],
)
def test_a_deemed_loss_gets_a_warning_if_it_can_exceed_the_claim(deemed, can_exceed):
    model = "claims ~ compound(2, exponential(1m), award = exponential(1m), share = uniform(0%, 1))"
    compiled = program(f"{model}\ndeem {deemed} each claim; cede 1m xs 1m each claim")
    assert any("deemed" in warning.title for warning in compiled.warnings) == can_exceed


def test_the_new_words_are_still_names():
    text = """
    where = 1; by = 2; deem = 3; starting = 4; event = 5
    def occurrences(x) = x
    claims = [20]
    cede occurrences(deem) xs where each event
    deduct by in aggregate
    cap ceded_loss at event
    add starting to ceded_loss
    """
    assert value(text, "ceded_loss") == 5
