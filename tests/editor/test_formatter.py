import re
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

from cedant.diagnostics import CedantError, Source
from cedant.editor import formatter
from cedant.syntax import parse
from cedant.syntax.lexer import tokenize

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/language.md").read_text(encoding="utf-8")
PROGRAMS = re.findall(r"^```cedant\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)


def formatted(text):
    return formatter.format_source(Source("a.cede", text))


def meaning(text):
    return repr(parse(Source("a.cede", text)).statements)


def comments(text):
    return [found.rstrip() for found in re.findall(r'"[^"\n]*"|(#.*)', text) if found]


@pytest.mark.parametrize(
    ("written", "tidy"),
    [
        ("", ""),
        ("\n\n  # only this  \n\n", "# only this\n"),
        ("x=1,000.50+5.40M*$2_0k-1E-3", "x = 1,000.50 + 5.40M * $2_0k - 1E-3\n"),
        ("x = f ( a , b=- 1 ) [ 2 ] . y ^ - 2", "x = f(a, b = -1)[2].y^-2\n"),
        ("x = a -b - -c", "x = a - b - -c\n"),
        ("cede-x;charge(1);;", "cede -x; charge (1)\n"),
        ("floor reserve at floor (x)", "floor reserve at floor(x)\n"),
        ("reinstate at[0%,50%,]", "reinstate at [0%, 50%,]\n"),
        ("report p=E [x|x>1]in year(2)", "report p = E[x | x > 1] in year (2)\n"),
        (
            "x = [1 .. n, 1..n-1, 0 .. f(a+b), 0 .. .5]",
            "x = [1..n, 1 .. n - 1, 0..f(a + b), 0.. .5]\n",
        ),
        (
            "x = [1 / 3, 2^1/2, 1/2^3, a/2/3, 1.5/2]",
            "x = [1/3, 2^1 / 2, 1 / 2^3, a / 2 / 3, 1.5 / 2]\n",
        ),
        (
            "\u201cArt.  7\u201d :cede 2\u00d73 \u2212 1 each claim",
            '"Art.  7": cede 2 * 3 - 1 each claim\n',
        ),
        ("contract A{;cede x;}\ncontract B { }", "contract A { cede x }\ncontract B {}\n"),
        ("contract A { cede x\n\n\n\tcharge 1 }", "contract A {\n  cede x\n\n  charge 1\n}\n"),
        (
            "contract A # why\n# more\n{\ncede x\n\n}",
            "contract A {  # why\n  # more\n  cede x\n}\n",
        ),
        (
            "contract A { cede x # one\ncharge 1 } # two",
            "contract A {\n  cede x    # one\n  charge 1  # two\n}\n",
        ),
        (
            'test "t" {\nexpect a\n# why\nwithin 1\n# last\n}',
            'test "t" {\n  expect a\n    # why\n    within 1\n  # last\n}\n',
        ),
        ("x = f(a,\nb + g(c,\nd))", "x = f(a,\n      b + g(c,\n            d))\n"),
        (
            "x = f(\na = 1\n+ 2,\n# why\nb = [\n1,\n],\n     )",
            "x = f(\n  a = 1\n    + 2,\n  # why\n  b = [\n    1,\n  ],\n)\n",
        ),
        ("x = [\nk\nfor k in ks\n]", "x = [\n  k\n  for k in ks\n]\n"),
        (f"a = 1 # {'x' * 80}\n{'b' * 30} = 2 #y", f"a = 1  # {'x' * 80}\n{'b' * 30} = 2  #y\n"),
    ],
)
def test_layout(written, tidy):
    assert formatted(written) == tidy
    assert formatted(tidy) == tidy


def test_the_deepest_expression_is_formatted():
    assert formatted("x=" + "+".join("1" * 195)) == f"x = {' + '.join('1' * 195)}\n"


def test_a_layout_that_would_change_the_meaning_is_refused(monkeypatch):
    monkeypatch.setattr(formatter, "spaces", lambda words, before: [""] * len(words))
    with pytest.raises(CedantError, match="would change its meaning"):
        formatted("x = a and b")


def rewritten(text, rng, gaps):
    """The same tokens, with one of `gaps` wherever the parser reads past it."""
    pieces, depth = [], 0
    tokens = tokenize(text)
    for token, following in pairwise(tokens):
        depth += (token.kind in ("(", "[")) - (token.kind in (")", "]"))
        may_break = depth or token.kind in ("NEWLINE", "{", ";", "=", "+") or following.kind in "{}"
        pieces += [token.text, rng.choice(gaps if may_break else [" ", "\t", "   "])]
    return "".join(pieces)


@pytest.mark.parametrize("seed", range(max(60, len(PROGRAMS))))
def test_any_layout_keeps_its_meaning_and_comments_and_settles_at_once(seed):
    program, rng = PROGRAMS[seed % len(PROGRAMS)], Random(seed)
    gaps = [" ", " ", " ", "\n", "\n\n\n\t", f" # {rng.random()} {{ (\n", "\n   #; ] \n"]
    untidy = rewritten(program, rng, gaps)
    tidy = formatted(untidy)
    assert meaning(tidy) == meaning(program)
    assert comments(tidy) == comments(untidy)
    assert formatted(tidy) == tidy


@pytest.mark.parametrize("seed", range(max(20, len(PROGRAMS))))
def test_spacing_within_lines_leaves_no_trace(seed):
    program, rng = PROGRAMS[seed % len(PROGRAMS)], Random(seed)
    assert formatted(rewritten(program, rng, [" ", "\t\t"])) == formatted(program)
