import random
from dataclasses import FrozenInstanceError

import pytest

from cedant.diagnostics import CedantError, Source
from cedant.output.messages import render
from cedant.syntax import parse, parse_expression, tree
from cedant.syntax.forms import STATEMENTS
from cedant.syntax.lexer import tokenize
from cedant.syntax.limits import MAX_ERRORS, MAX_FILE_SIZE

PROGRAM = """\
import reserves; import "model.cede"
level ~ gamma(mean = 1, cv = 10%) once
def f(x, y = 1) = x + y
def g(x) {
  require x > 0 else "x must be positive"
  warn if x > 9 then "{x} is large"; warn of f(x)
  y = [c.alae for c in x if c > 1][2..4]
  return y
}
wording w(limit) { require true else "no"; cap ceded_loss at limit }
contract A on B.ceded_loss net of C, D {
  "Art. 2": cede 5m xs 1m each claim plus claim.alae pro rata
  cede claim each event; charge 1m; deduct 1m in aggregate
  retain 75% of loss_ratio between 80% and 90%
  reinstate 2 times at 100% on a limit of 5m pro rata to time
  swing premium at ceded_loss between 1 and 2
  slide commission from 35% at 55% to 25% at 65% carrying deficit and credit for 3 years
  pay commission 25%; pay brokerage 10%
  pay profit commission 50% after 25% expenses plus brokerage carrying deficit
  place 80%; cap reserve at 5 without release; floor reserve at 1
  account fund; open fund at 1; add 1 to fund; set fund to 2; draw 1 from fund
  round fund to 1 at random; apply reserves.german(share = 1) as fire
}
report r = find x in 0..1 such that VaR[-x | not x, 99%] == 2^3 in steady state
test "t" with x = 1 {
  given claims = 3 then (if x then 4 else 5)
  expect always a or b given x = 2 in year 2 within 1
}
"""


def statements(text: str) -> tuple[tree.Statement, ...]:
    return parse(Source("test", text)).statements


def expression(text: str) -> tree.Expression:
    return parse_expression(Source("test", text))


def shape(text: str) -> str:
    """The tree of an expression, whatever brackets it was written with."""

    def bare(node: object) -> object:
        if isinstance(node, tree.Parenthesised):
            return bare(node.inner)
        if isinstance(node, tree.SyntaxNode):
            return type(node).__name__, [bare(getattr(node, f)) for f in node.__match_args__[1:]]
        return [bare(item) for item in node] if isinstance(node, tuple) else node

    return repr(bare(expression(text)))


def refusals(text: str) -> list[str]:
    with pytest.raises(CedantError) as caught:
        statements(text)
    return [f"{d.span.line if d.span else ''}: {d.title}" for d in caught.value.diagnostics]


def test_the_sample_reaches_every_kind_of_node() -> None:
    more = "x = [b for k in [1] carrying b from 0] with y = 2 over 10 trials; programme P of A"
    more += "; deem 1 each event by claim.x; deduct 1 in aggregate where claim > 1"
    found = {type(node) for node in parse(Source("test", PROGRAM + more)).walk()}
    classes = {
        c for c in vars(tree).values() if isinstance(c, type) and issubclass(c, tree.SyntaxNode)
    }
    assert classes - found == {
        tree.SyntaxNode,
        tree.Expression,
        tree.Statement,
        tree.Clause,
        tree.Warn,
    }


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a + b * c - d", "(a + (b * c)) - d"),
        ("a / 50% of b * c", "(a / (50% of b)) * c"),
        ("-a ^ -b ^ c", "-(a ^ (-(b ^ c)))"),
        ("1..n + 1", "1..(n + 1)"),
        ("not a == b and c or d", "((not (a == b)) and c) or d"),
        ("if a then b else c + 1 in year 2", "(if a then b else (c + 1)) in year 2"),
        ("a == 1 in year 2 with b = -3", "((a == 1) in year 2) with b = (-3)"),
        ("E[x in year 2 | c]", "E[(x in year 2) | c]"),
        ("if a then b else c then d", "(if a then b else c) then d"),
        ("find x in 0..1 minimizing y in year 2", "find x in 0..1 minimizing (y in year 2)"),
        ("a \u00d7 b \u2212 c \u2264\u00a0d", "a * b - c <= d"),
        ("\u201cfire\u201d", '"fire"'),
        ("cafe\u0301", "caf\u00e9"),
    ],
)
def test_binding_and_spelling(text: str, meaning: str) -> None:
    assert shape(text) == shape(meaning)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1_000_000", 1e6),
        ("9,000,000.5", 9000000.5),
        ("1,250k", 1.25e6),
        ("4.1M", 4100000),
        ("2Bn", 2e9),
        ("7%", 0.07),
        ("1e-6", 1e-6),
        ("1E+3k", 1e6),
        (".5", 0.5),
        ("£0.25m", 250000),
    ],
)
def test_numbers_are_exact(text: str, value: float) -> None:
    number = expression(text)
    assert isinstance(number, tree.Number)
    assert (number.value, number.spelling) == (value, text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("[1,2,3]", [1, 2, 3]),
        ("[0,100]", [0, 100]),
        ("[1000,200]", [1000, 200]),
        ("[5,1000]", [5, 1000]),
        ("[100, 200,]", [100, 200]),
        ("[$1,000,$2,000]", [1000, 2000]),
        ("[1..5]", [1, 5]),
    ],
)
def test_commas_with_one_reading(text: str, values: list[float]) -> None:
    assert [n.value for n in expression(text).walk() if isinstance(n, tree.Number)] == values


@pytest.mark.parametrize("text", ["[100,200]", "f(1,500k)", "[1000,000]", "(1,000)", "[10,20,300]"])
def test_commas_with_two_readings(text: str) -> None:
    assert len(refusals(f"x = {text}")) == 1


@pytest.mark.parametrize(
    "text",
    [
        "x = 1 +\n  2",
        "x =\n  1",
        "x = 1 # one\n\n  # and two\n  - 2",
        "x = 50%\n  of y",
        "x = f(1,\n  # the other\n  y = 2\n)",
        "x = if a\n  then 1\n  else if b then\n  2 else\n  3",
        "x = y\r\n  with z = 1",
        "x = y with\n  z = 1",
        "slide commission from 3% at 5%\n  to 2% at 6%\n  carrying deficit",
        "retain loss_ratio\n  between 1%\n  and 2%",
        '"Art. 7":\n  charge 1',
        "contract A net of B,\n  C\n{\n}",
        'require a\n  else "why"',
        'warn if a\n  then "why"',
    ],
)
def test_a_statement_goes_on(text: str) -> None:
    (statement,) = statements(text)
    assert statement.span.end == len(text)


@pytest.mark.parametrize(
    "name",
    [*STATEMENTS, "to", "total", "order", "with", "and", "of", "time", "a", "xs", "in", "prämie"],
)
def test_any_word_can_be_a_name(name: str) -> None:
    _, defined, drawn, used = statements(
        f"x = 1\n{name} = 2\n{name} ~ f({name} = 1)\ncharge {name}"
    )
    assert isinstance(defined, tree.Definition)
    assert isinstance(drawn, tree.Draw)
    assert isinstance(used, tree.Charge)
    assert defined.name.name == drawn.name.name == used.amount.span.text == name


def test_a_clause_word_can_be_a_function() -> None:
    (clause,) = statements("floor reserve at floor(round(cap))")
    assert isinstance(clause, tree.Floor)
    assert clause.amount.span.text == "floor(round(cap))"


def test_a_clause_keeps_its_parts() -> None:
    cede, reinstate, pay = statements(
        '"Art. 2": cede (80% of 5m) xs 5m each event\n'
        "reinstate at [0%] on a limit of 4m\n"
        "pay profit commission 50% including brokerage carrying deficit for 1 year"
    )
    assert isinstance(cede, tree.Cede)
    assert isinstance(cede.amount, tree.Parenthesised)
    assert (cede.label, cede.basis, cede.pro_rata) == ("Art. 2", "event", None)
    assert cede.span.text == "cede (80% of 5m) xs 5m each event"
    assert isinstance(reinstate, tree.Reinstate)
    assert reinstate.limit is not None
    assert reinstate.limit.span.text == "4m"
    assert (reinstate.times, reinstate.pro_rata_to_time) == (None, False)
    assert isinstance(pay, tree.PayProfitCommission)
    assert pay.carry is not None
    assert (pay.expenses, pay.brokerage, pay.carry.credit) == (None, "including", False)


def test_a_module_knows_its_currency() -> None:
    currency = parse(Source("test", "a = 1; b = €2m; c = €3")).currency
    assert currency is not None
    assert (currency.currency, currency.suffix, currency.percent) == ("€", "m", False)


def test_nodes_are_frozen() -> None:
    with pytest.raises(FrozenInstanceError):
        expression("x").name = "y"  # type: ignore[attr-defined]


def test_each_faulty_statement_gets_one_error() -> None:
    text = "a = = 1\ncontract A {\n  ceed 1\n  charge 1\n  charge }\nb = [1 2,\n 3]; c = *\nd = 1"
    assert [error.split(":")[0] for error in refusals(text)] == ["1", "3", "5", "6", "7"]


@pytest.mark.parametrize(
    "text",
    [
        "x = " + "(" * 10_000 + "1" + ")" * 10_000,
        "x = " + "-" * 10_000 + "1",
        "x = " + "if a then b else " * 1000 + "c",
        "x = y" + ".z" * 10_000,
        "#" * (MAX_FILE_SIZE + 1),
    ],
    ids=["brackets", "signs", "choices", "fields", "size"],
)
def test_limits_are_named(text: str) -> None:
    (error,) = refusals(text)
    assert "the limit of" in error


def test_errors_stop_at_a_screenful() -> None:
    assert len(refusals("?\n" * 1000)) == MAX_ERRORS + 1


def test_a_damaged_program_gives_a_tree_or_a_message() -> None:
    chance = random.Random(0)
    words = [token.text for token in tokenize(PROGRAM)]
    refused = 0
    for _ in range(300):
        damaged = words[: chance.choice([len(words), chance.randrange(9, len(words))])]
        for _ in range(chance.randint(1, 6)):
            at = chance.randrange(len(damaged))
            damaged[at : at + chance.randint(0, 1)] = chance.choices(words, k=chance.randint(0, 2))
        try:
            statements(" ".join(damaged))
        except CedantError as error:
            assert error.diagnostics
            assert all(render(diagnostic).startswith("error: ") for diagnostic in error.diagnostics)
            refused += 1
    assert refused > 250
