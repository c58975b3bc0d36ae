"""Completion, hover and definitions. In each text, `¦` is the cursor."""

import pytest

from cedant.diagnostics import Source
from cedant.editor.completion import suggestions
from cedant.editor.descriptions import describe_at
from cedant.editor.document import Document

BOOK = """import treaties
claims = [4m]
# The most that is paid.
limit = 5m  # Per claim.
def loaded(x, by = 25%) = x + by of x
wording bonus(rate) { earned = rate; pay commission rate }
contract Layer {
  width = limit
  cede width xs 1m each claim
  apply bonus(5%) as terms
}
"""


def at_cursor(text):
    before, after = (BOOK + text).split("¦")
    return Source("a.cede", before + after), len(before)


@pytest.mark.parametrize(
    ("text", "some", "none"),
    [
        ("¦", ["cede", "pay profit commission", "contract"], ["expect", "limit"]),
        ("contract B {\n  sli¦", ["slide commission from"], ["contract"]),
        ('test "t" { ¦ }', ["expect", "given"], ["cede"]),
        ("cede 5m xs 1m ¦", ["each claim", "each event", "in aggregate"], ["limit"]),
        ("report x = E[claims] in ¦", ["steady state", "year"], ["aggregate"]),
        ("retain li¦", ["limit", "loss_ratio", "lognormal", "E", "Layer"], ["width", "bonus"]),
        ("contract B {\n  own = 1\n  retain ¦\n}", ["own"], ["width"]),
        ("contract B { own = 1; cede min(¦", ["own"], ["width"]),
        ("def f(size) = 2 * ¦", ["size"], ["by"]),
        ("x = [¦ for item in 1..3]", ["item"], []),
        ("x = (\ncede oops oops\ny = Layer.¦", ["width", "ceded_loss", "terms"], ["limit"]),
        ("x = Layer.terms.e¦", ["earned"], ["ceded_loss"]),
        ("x = treaties.¦", ["franchise"], ["term_limit", "_bands"]),
        ("apply treaties.¦", ["term_limit"], ["franchise"]),
        ("apply ¦", ["bonus", "treaties"], ["loaded"]),
        ("import ¦", ["reserves"], ["limit"]),
        ("account pot\ncap ¦", ["reserve", "pot"], ["net_result", "limit"]),
        ("contract B net of ¦", ["Layer"], ["limit"]),
        ("programme All of ¦", ["Layer"], ["limit"]),
        ("programme All of Layer\nprogram More of All, ¦", ["Layer", "All"], ["limit"]),
        ("programme All of Layer\nx = All.¦", ["net_result", "retained"], ["reserve", "width"]),
        ("cap ceded_loss at 1m each event ¦", ["by", "where"], ["limit"]),
        ("report x = 1 with ¦", ["limit", "premium"], ["loaded"]),
        ("x ~ lognormal(mean = max(1, 2), ¦)", ["cv = ", "limit"], ["mean = "]),
        ("x = loaded(¦", ["by = "], []),
        ("apply treaties.term_limit(\n  ¦\n)", ["limit = ", "years = "], []),
    ],
)
def test_suggestions(text, some, none):
    offered = {found.text for found in suggestions(*at_cursor(text))}
    assert (set(some) - offered, set(none) & offered) == (set(), set())


@pytest.mark.parametrize("text", ["# a ¦", 'test "a ¦"', "x = 5¦", "x = 5.¦", "x = ) ¦", "def ¦"])
def test_nothing_is_suggested(text):
    assert suggestions(*at_cursor(text)) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = li¦mit", "```cedant\nlimit = 5m\n```\n\nThe most that is paid.\nPer claim."),
        ("x = La¦yer.width", "```cedant\ncontract Layer\n```"),
        ("x = Layer.ceded¦_loss", "What the reinsurer pays"),
        ("x = treaties.fran¦chise(1, 2)", "Pays a loss in full"),
        ("import res¦erves", "Fluctuation"),
        ("x = fl¦oor(1)", "floor(x)"),
        ("fl¦oor reserve at 1", "at or above"),
        ("cede 1 xs 1 ea¦ch claim", "cede 5m xs 1m"),
        ("x = if true th¦en 1 else 2", "Chooses between"),
        ("deduct 1 each event wh¦ere claim > 1", "meet a condition"),
        ("de¦em 1 each claim", "in place of each claim"),
        ("x = Layer.reta¦ined", "leaves of each claim"),
        ("x = 1 th¦en 2", "One value for each year"),
        ("x ~ lognormal(me¦an = 1, cv = 1)", "lognormal(mean"),
        ("oops oops\nx = T¦VaR[claims, 99%]", "worst outcomes"),
    ],
)
def test_hover(text, expected):
    source, offset = at_cursor(text)
    assert expected in describe_at(Document(source), offset)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("x = Layer.terms.ear¦ned", 6),
        ("x = loaded(1, b¦y = 2%)", 5),
        ("contract B { cede 1% of cla¦ims }", 2),
        ("def f(limit) =\n  lim¦it", 12),
        ("contract B {\n  cede li¦mit xs 0", 4),
    ],
)
def test_definition(text, line):
    source, offset = at_cursor(text)
    assert Document(source).definition_at(offset).span.line == line


def test_every_stage_of_typing_a_file_gets_answers():
    for end in range(0, len(BOOK), 3):
        source = Source("a.cede", BOOK[:end])
        document = Document(source)
        assert all(problem.title for problem in document.problems())
        assert all(found.text for found in suggestions(source, end))
        assert isinstance(describe_at(document, max(end - 2, 0)), str)
