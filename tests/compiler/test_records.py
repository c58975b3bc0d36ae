"""`record`, `before_annual_terms`, and values in the message of a `require`."""

import pytest
from support.compiled import value

from cedant.diagnostics import CedantError

MODEL = """
limit = 5
draw ~ discrete([1, 3], [50%, 50%])
claims = [claim(8, event = 1), claim(9, event = 1), claim(20, event = 2)]
terms = record(limit = limit, shares = [10%, 20%], inner = record(size = exponential(limit)))
def capped(x) {
  require x < 2 else "too large"
  return record(inner = record(x = 7))
}
def sized(xs) {
  require xs < limit else "{xs} is not below {limit}, {and so on} {unknown}"
  return xs
}
contract Risk {
  cede 10 xs 5 each claim; cap ceded_loss at 6 each event; deduct 11 in aggregate; place 50%
}
contract Stop net of Risk { cede 10 xs 5 in aggregate }
contract Layer { cede 10 xs 5 each claim; place 50% }
contract Rest net of Layer { cede 10% of claims }
contract Behind net of Risk { cede 10% of claims }
programme Simple of Layer, Rest
programme Entangled of Risk, Behind
"""


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ("terms.shares[2]", 0.2),
        ("E[terms.inner.size] with limit = 7", 7),
        ("sum([terms, terms].limit)", 10),
        ("capped(draw).inner.x given draw = 1", 7),
        ("sum(claim([1, 2] + [3, 4], event = [1, 2]).event)", 3),
        ("stream(claim([1, 2] + [3, 4], event = 1))", 10),
        ("before_annual_terms(Risk)", (6 + 6) / 2),
        ("before_annual_terms(Simple)", 8.5 + (37 - 8.5) / 10),
    ],
)
def test_values(asked, expected):
    assert value(MODEL, asked) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ("terms.limits", "has no `limits`"),
        ("terms + 1", "a number is needed"),
        ("record().x", "at least one value"),
        ("[record(x = c).x for c in claims]", "one value a year"),
        ("E[capped(draw).inner.x]", "too large"),
        ("before_annual_terms(Stop)", "only terms on the year"),
        ("before_annual_terms(Entangled)", "pass losses on"),
        ("before_annual_terms(claims)", "a contract or a programme"),
        ("sized([1, 6, 7])", "6 is not below 5, {and so on} {unknown}"),
    ],
)
def test_refusals(asked, words):
    with pytest.raises(CedantError) as raised:
        value(MODEL, asked)
    assert words in raised.value.diagnostics[0].title
