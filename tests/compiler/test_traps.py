"""Wordings that are easy to get silently wrong, with figures worked out by hand."""

import pytest
from support.compiled import program, value

from cedant.diagnostics import CedantError

LAYER = "claims = [4m, 9m]; cede 2m xs 1m each claim; "
SHARE = "premium = 100; claims = 60; cede 100% of claims; "
EXPENSES = """
claims = [claim(4m, alae = 1m)]
contract Top { cede 1m xs 3m each claim plus claim.alae pro rata }
contract Share { cede 10% of claims }
"""
AGAIN = "{ cede 1m xs 2m each claim plus claim.alae pro rata }"


@pytest.mark.parametrize(
    ("text", "expression", "expected"),
    [
        (
            "claims ~ compound(poisson(2), compound(3, 1m))",
            "[E[claims], SD[claims]^2]",
            [6e6, 18e12],
        ),
        ("claims ~ compound(poisson(2), compound(3, exponential(1)))", "E[count(claims)]", 6),
        ("claims ~ compound(poisson(2), compound(3, compound(4, 1)))", "E[claims]", 24),
        (LAYER + "reinstate 0 times", "ceded_loss", 2e6),
        # Top leaves 3m and 750k of expenses; a third of each is ceded.
        (
            EXPENSES + f"contract B net of Top {AGAIN}",
            "[B.ceded_loss, B.net_claims]",
            [1.25e6, 2.5e6],
        ),
        # The share takes 400k of the claim and none of its expenses.
        (
            EXPENSES + f"contract B net of Top, Share {AGAIN}",
            "B.ceded_loss",
            6e5 * (1 + 0.75 / 2.6),
        ),
        (
            "claims = 25; contract A { cede claims; last = previous(A.ceded_loss, 0); place 50% }",
            "A.last in year 2",
            25,
        ),
        ("x = [max(0,5m), $1.50]", "x", [5e6, 1.5]),
    ],
)
def test_figure(text, expression, expected):
    assert value(text, expression) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = €250.000", "two readings"),
        ("x = [1,5m, 2,5m]", "`1.5m`"),
        ("x = min(3%, 2,5%)", "`2.5%`"),
        ("x = 1/3 of 10", "`(1/3) of`"),
        ("claims = [4m]; x = sum(min(claims, 1m))", "sum([min(c, 1m) for c in claims])"),
        ("claims = [4m]; x = sum(layer(claims, 1m, 1m))", "two readings"),
        ("claims = [4m]; x = count(previous(claims, []))", "one by one"),
        ("x = previous(y, [0]); y = stream([4m, 1m])", "one by one"),
        ("claims = [4m]; cede claim > 3m each claim", "then claim else 0"),
        ("claims = [4m]; cede 5m * 80% xs 1m each claim", "`place 80%`"),
        ("claims = [4m]; cede 80% of 5m + 1m xs 1m each claim", "two readings"),
        (
            "claims = [claim(4m, alae = 10%)]; cede claim each claim plus claim.alae pro rata",
            "a ratio",
        ),
        (LAYER + "reinstate 2 times", "what do the reinstatements cost?"),
        (SHARE + "pay commission 25% of premium", "add 25% of premium to commission"),
        (
            "claims = [4m]; contract A { cede 25% of claims; floor ceded_loss at 2m }\n"
            "contract B net of A { cede 50% of claims }",
            "even with no claim",
        ),
        (
            "claims = [4m]; contract A { cede 25% of claims }\n"
            "contract B on A.net_claims { cede 1m xs 1m each claim }",
            "`net of A`",
        ),
        ("claims = [claim(4, alae = 1)]; cede claim + claims.alae each claim", "whole year's"),
        ("claims = 5; if claims > 1 then cede claims", "inside the clause"),
        ("wording terms() { charge 1 }; terms()", "apply terms"),
        ("report a = 1; report b = a", "A report defines no name"),
    ],
)
def test_refusal(text, words):
    with pytest.raises(CedantError) as caught:
        program(text)
    (found,) = caught.value.diagnostics
    assert words in f"{found.title} {found.label} {found.hint}"


def test_shares_that_vary_cannot_pass_the_whole():
    text = "claims = 10; cede (60% then 70%) of claims; cede 40% of claims"
    assert value(text, "ceded_loss") == pytest.approx(10)
    with pytest.raises(CedantError, match="more than 100%"):
        value(text, "ceded_loss in year 2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "claims = 5; contract XL { cede 1 xs 1 in aggregate }; report a = ceded_loss",
            "before any",
        ),
        ("claims = 5; recovery = ceded_loss; cede 50% of claims", "always 0 here"),
        (
            "claims = 5; swing premium at ceded_loss between 1 and 2; cede 1 xs 1 in aggregate",
            "always 0",
        ),
        ("claims = [5]; cede min(claim, 2 - ceded_loss) each claim", "always 0 here"),
        ("wording w(limit, spare) { charge limit }; apply w(1, 2)", "nothing reads `spare`"),
        (
            'claims ~ compound(2, 5, peril = discrete(["wind", "fire"], [50%, 50%]))\n'
            'cede if claim.peril == "Wind" then claim else 0 each claim',
            'never "Wind"',
        ),
        (
            "claims = 5; premium = 10; contract A { cede 50% of claims }\n"
            "contract B net of A { premium = 2; cede 50% of claims }",
            "is negative",
        ),
        ("claims = 5; Premium = 10; cede 50% of claims", "cedes no premium"),
        (SHARE + "pay profit commission 50%; pay brokerage 10%", "`brokerage` changes after"),
        (
            SHARE + "add 2% of ceded_premium to commission; charge 5",
            "`ceded_premium` changes after",
        ),
        ("a = stream([claim(4, alae = 1)]); claims = a + a.alae; cede 5 xs 1 each claim", "twice"),
        (
            "claims = 5; limit = 1; contract A { limit = 2; cede limit xs 0 in aggregate }\n"
            "report a = A.ceded_loss with limit = 3",
            "does not reach `A`",
        ),
        *(
            (
                f"premium = 5; claims ~ poisson(3); r = net_result; report a = VaR[{x}, 99%]",
                "upper tail",
            )
            for x in ("r", "2 * net_result", "50% of r", "premium - claims")
        ),
    ],
)
def test_warning(text, words):
    (found,) = program(text).warnings
    assert words in found.title


@pytest.mark.parametrize(
    ("text", "account", "amount"),
    [
        ("claims = 10; deduct 1 in aggregate; cede 30% of claims", "ceded_loss", 3),
        (LAYER + "cap ceded_premium at 1m; charge 2m", "ceded_premium", 2e6),
        (SHARE + "round brokerage to 1", "brokerage", 0),
        (SHARE + "draw 1 from profit_commission", "profit_commission", 0),
    ],
)
def test_a_clause_above_what_it_would_take_from_is_allowed_with_a_warning(text, account, amount):
    assert "nothing has been added" in program(text).warnings[0].title.lower()
    assert value(text, account) == pytest.approx(amount)
