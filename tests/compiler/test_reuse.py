"""Wordings, imports, the standard library's place in messages, and what a program exposes."""

from pathlib import Path

import pytest
from support.compiled import program, value

from cedant.compiler.names import imports
from cedant.compiler.program import compile_program
from cedant.compiler.records import Override
from cedant.diagnostics import CedantError, Source
from cedant.engines import Solver
from cedant.syntax import parse, parse_expression, read_source

FUND = """
wording fund(share, most = 2 * share * premium) {
  account balance
  paid_in = share * net_result
  "Art. 1": add paid_in to balance
  cap balance at most
}
premium = 100
claims = 40
"""


def test_each_application_has_its_own_definitions_and_balances():
    text = FUND + "apply fund(50%) as a; cede 50% of claims; apply fund(10%, most = 5) as b"
    found = value(text, "[a.paid_in, b.paid_in, a.balance, b.balance, a.opening_balance] in year 2")
    assert found == pytest.approx([30, 3, 60, 5, 30])


def test_a_wording_reads_its_arguments_where_it_is_applied():
    text = """
    wording halved(x) { set ceded_loss to 0; add x / 2 to ceded_loss }
    wording outer() { apply halved(ceded_loss) as inner }
    contract A on 40 { cede 50% of claims; apply outer() as terms }
    """
    assert value(text, "[A.ceded_loss, A.terms.inner.x]") == [10, 20]


def test_previous_reads_a_contracts_accounts_before_place_and_from_outside_after():
    text = """
    claims = 100
    contract A {
      last = previous(ceded_loss, 0)
      cede 50% of claims; deduct 10 in aggregate; place 50%
    }
    first = previous(ceded_loss, 0)
    cede 20% of claims; place 50%
    """
    asked = "[A.last, previous(A.ceded_loss, 0), first, previous(ceded_loss, 0)] in year 2"
    assert value(text, asked) == [40, 20, 20, 10]


def test_an_import_brings_names_and_contracts_but_no_reports(tmp_path: Path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/model.cede").write_text("claims = [4m]; limit = 1m; report x = 1")
    (tmp_path / "parts/xl.cede").write_text(
        'import "model.cede"\ncontract XL { cede limit xs 1m each claim }'
    )
    (tmp_path / "a.cede").write_text('import "parts/xl.cede"\nimport "parts/model.cede"')
    compiled = compile_program(read_source(tmp_path / "a.cede"))
    assert compiled.reports == ()
    assert value(compiled, "XL.ceded_loss with limit = 2m") == 2e6


@pytest.mark.parametrize(
    "line",
    [
        "report a = tools.root(-1)",
        "report a = tools.outer(-1)",
        "report a = tools.inverse(0)",
        "apply tools.quota(60%)",
        "apply tools.quota(-5%)",
        "apply tools.quota(5m)",
    ],
)
def test_an_error_inside_the_library_points_at_the_users_line(line, monkeypatch):
    text = """
    def root(x) { require x >= 0 else "negative"; return sqrt(x) }
    def outer(x) = root(x)
    def inverse(x) = 1 / x
    wording quota(share) { require share <= 50% else "too much"; cede share of claims }
    """
    monkeypatch.setattr(imports, "library_modules", lambda: ["tools"])
    monkeypatch.setattr(
        imports, "parsed_library_module", lambda _: parse(Source("stdlib/tools.cede", text))
    )
    with pytest.raises(CedantError) as caught:
        program(f"import tools\nclaims = 5\n{line}")
    [error] = caught.value.diagnostics
    assert (error.span.source.name, error.span.line) == ("test.cede", 3)


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ('require E[x] > 1 else "refused"', "5 * E[x]"),
        ('contract A on x { require x > 0 else "refused"; cede 50% of claims }', "E[A.ceded_loss]"),
        ('def f(y) { require y > 0 else "refused"; return [y] }', "E[f(x)]"),
    ],
)
def test_a_requirement_on_a_random_value_is_checked_with_the_figure(text, asked):
    compiled = program(f"x ~ empirical([0, 1])\n{text}")
    with pytest.raises(CedantError, match="refused"):
        value(compiled, asked)


def test_a_contract_records_each_clause():
    [contract] = program(FUND + "cede 50% of claims; apply fund(50%) as a").contracts
    solver = Solver()
    assert [step.label for step in contract.steps] == [None, None, "Art. 1", None]
    cede, _, add, _ = contract.steps
    assert [solver.figure(x["ceded_loss"]).value for x in (cede.before, cede.after)] == [0, 20]
    assert solver.figure(add.after["a.balance"]).value == 15
    assert [span.text for span in add.applied_at] == ["apply fund(50%) as a"]


def test_a_changed_program_leaves_the_original_alone():
    original = program(FUND + "cede 50% of claims")
    changed = original.changed([Override("claims", parse_expression(Source("x", "2 * claims")))])
    assert (value(changed, "ceded_loss"), value(original, "ceded_loss")) == (40, 20)
