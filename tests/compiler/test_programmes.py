"""Programmes, and the streams of what a contract pays and leaves. Figures are worked by hand."""

import pytest
from support.compiled import program, value

TOWER = """
premium = 100
claims = [claim(30, alae = 6), claim(8, alae = 2)]
contract Low { cede 10 xs 5 each claim plus claim.alae pro rata; charge 4; reinstate 1 time at 50% }
contract High { cede 15 xs 15 each claim plus claim.alae pro rata; charge 3; pay brokerage 10% }
"""


def test_an_expense_that_two_members_share_counts_once():
    text = TOWER + "program All of Low, High"
    found = value(text, "[[s[1], s[2]] for s in [All.claims, All.recoveries, All.retained]]")
    assert found == [[36, 10], [12 + 18, 3.75], [6, 6.25]]
    found = value(text, "[All.net_claims, All.net_result, All.loss_ratio]")
    assert found == pytest.approx([12.25, 100 - 12.25 - 7 - 2, 33.75 / 7])


@pytest.mark.parametrize(
    "protection",
    [
        "contract Back on Low.reinstatement_premium { cede 100% of claims; charge 1 }",
        "x = Low.reinstatement_premium\ncontract Back { claims = x; premium = 1; cede claims }",
        "contract Back { add Low.reinstatement_premium to ceded_loss; charge 1 }",
    ],
)
def test_a_cover_of_premium_improves_the_result_and_leaves_the_net_claims(protection):
    text = f"{TOWER}{protection}\nprogramme All of Low, High, Back\ncontract Rest net of All {{}}"
    found = value(text, "[All.ceded_loss, All.net_claims, All.net_result, Rest.premium]")
    assert found == pytest.approx([33.75 + 2, 12.25, 100 - 12.25 - 8, 92])
    assert value(text, "[Rest.claims[1], Rest.claims[2]]") == [6, 6.25]
    (compiled,) = program(text).programmes
    assert [member.name for member in compiled.members] == ["Low", "High", "Back"]
    assert compiled.covering_premium == {"Back"}


def test_a_member_on_a_total_leaves_a_total():
    text = """
    large = stream([claim(30, alae = 6)])
    claims = sum(large) + 50
    contract XL on large { cede 10 xs 5 each claim plus claim.alae pro rata }
    contract Stop on claims - XL.ceded_loss { cede 9 xs 60 in aggregate }
    programme All of XL, Stop
    contract Buffer net of All {}
    """
    assert value(text, "[All.claims, All.net_claims, Buffer.claims]") == [86, 66, 66]
    assert program(text).programmes[0].retained() is None


def test_a_programme_follows_a_change():
    text = TOWER + "programme All of Low, High"
    assert value(text, "All.net_claims given claims = [claim(40, alae = 0)]") == 15


def test_the_new_words_are_still_names():
    text = """
    programme = 2; program = 3
    contract A on 10 { retained = programme * program; cede 50% of claims }
    """
    assert value(text, "A.retained") == 6
