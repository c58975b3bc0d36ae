"""`warn`: when it speaks, where it points, and who hears it."""

import json

import pytest
from click.testing import CliRunner
from support.compiled import program, value

from cedant import loads
from cedant.cli import main
from cedant.compiler import limits
from cedant.diagnostics import CedantError, Source
from cedant.editor.document import Document

FEE = """wording fee(rate) {
  warn if rate > 50% then "a fee of {rate} is high"
  charge rate * premium
}
def loaded(x, by) {
  warn if by > 50% then "`by` is {by}"
  return x * (1 + by)
}
premium = 100
claims ~ discrete([0, 10], [50%, 50%])
"""


def said(text):
    return [(w.title, w.span.text) for w in program(text).warnings]


@pytest.mark.parametrize(
    ("text", "title", "place"),
    [
        ("apply fee(60%)", "a fee of 60% is high", "apply fee(60%)"),
        ("apply fee((5% then 5% then 70%))", "a fee of 70% is high", None),
        ("apply fee(if year > 30 then 70% else 5%)", "a fee of 70% is high", None),
        ("apply fee(60% * 1.01^year)", "a fee of 0.606 is high", None),
        ("x = [loaded(1, by) for by in [0.1, 0.6, 0.7]]", "`by` is 0.6", "loaded(1, by)"),
        ("x = loaded(1, [10%, 60%, 70%])", "`by` is 60%", None),
        (
            "r = 5%; apply fee(r); report x = ceded_premium with r = 80%",
            "a fee of 80% is high",
            None,
        ),
        ("wording w(up) { warn of loaded(1, up) }; apply w(2)", "`up` is 2", "apply w(2)"),
        ("import checks; def f(g) { warn of checks.share(g); return g }; x = f(30)", None, "f(30)"),
        ('warn if premium < 1k then "only {premium}"; report x = 1', "only 100", "premium < 1k"),
        ('xs = 1..9; t = "a"; warn if true then "{xs} {t} {}"', "[1, 2, 3, 4, 5, ...] a {}", None),
        ("apply fee(claims / premium)", "this `warn` cannot be decided", "rate > 50%"),
        ("apply fee(E[claims] / premium)", "this `warn` cannot be decided", None),
        ("apply fee(5% * 1.01^year)", "this `warn` cannot be decided", None),
        ("apply fee(previous(claims, 1) / premium)", "this `warn` cannot be decided", None),
        ("apply fee(previous(claims, 90) / premium)", "a fee of 90% is high", None),
        ("cede 0 xs 1 in aggregate", "this layer pays nothing", "0"),
        ("limit = 0; charge layer(claims, limit, 1)", "this layer pays nothing", "limit"),
    ],
)
def test_a_warning_is_given_once_at_the_call(text, title, place):
    ((found, at),) = said(FEE + text)
    assert (found, at) == (title or found, place or at)


@pytest.mark.parametrize(
    "text",
    [
        "apply fee(50%)",
        "apply fee((5% then 6%))",
        "x = loaded(1, [])",
        "x = if premium > 100 then loaded(1, 2) else 0",
        "r = 5%; report x = find r in 0%..90% such that loaded(1, r) == 1.2",
        "import checks; warn of checks.rate(claims)",
        "left = 5 - 5; cede left xs 1 in aggregate",
        "warn = 1; def f(warn) = warn; report x = f(warn = warn)",
    ],
)
def test_nothing_is_said_without_cause(text):
    assert said(FEE + text) == []


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ('warn if true then "{missing}"', "`missing` is not defined"),
        ('warn if 3 then "three"', "a condition is needed"),
        ("warn of premium", "needs a call"),
    ],
)
def test_a_faulty_warn_is_refused(text, title):
    with pytest.raises(CedantError, match=title):
        program(FEE + text)


def test_a_warning_changes_no_figure():
    assert value(FEE + "apply fee(60%)", "[ceded_premium, loaded(2, 300%)]") == [60, 8]


def test_the_checks_of_the_library_take_none_of_the_steps_allowed(monkeypatch):
    monkeypatch.setattr(limits, "STEPS", 200)
    assert said("import checks; x = [checks.ratio(1) for k in 1..5]") == []


def test_it_reaches_check_the_json_the_page_and_the_editor(tmp_path):
    file, page, text = tmp_path / "a.cede", tmp_path / "a.html", FEE + "apply fee(60%)\n"
    file.write_text(text + "report paid = ceded_premium\n")
    checked = CliRunner().invoke(main, ["check", str(file)])
    assert (checked.exit_code, checked.stderr.count("A fee of 60% is high")) == (0, 1)
    run = CliRunner().invoke(main, ["run", str(file), "--format", "json", "--output", str(page)])
    assert json.loads(run.stdout)["warnings"] == [
        {"message": "a fee of 60% is high", "hint": None, "file": "a.cede", "line": 11}
    ]
    assert "fee of 60% is high" in page.read_text(encoding="utf-8")
    assert [d.title for d in Document(Source("a", text)).problems()] == ["a fee of 60% is high"]


def test_each_changed_program_has_the_warnings_of_its_own_terms():
    def in_json(each):
        return [x["message"] for x in json.loads(each.reports().to_json()).get("warnings", [])]

    plain = loads(FEE + "rate = 5%; apply fee(rate); report paid = ceded_premium")
    for rate in ("60%", "70%", "60%"):
        with pytest.warns(UserWarning, match=f"fee of {rate} is high") as told:
            high = plain.with_(rate=rate)
        assert (len(told), in_json(high)) == (1, [f"a fee of {rate} is high"])
    assert in_json(plain) == in_json(high.with_(rate="6%")) == []
