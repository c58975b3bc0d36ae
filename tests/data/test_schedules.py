"""`schedule`, `lookup`, `listed` and `date`."""

import pytest
from support.compiled import value

from cedant import diff, load
from cedant.compiler.program import compile_program
from cedant.compiler.values.values import text_code
from cedant.diagnostics import CedantError, Source

RISKS = "Policy,Site,Share\n007,1,10%\n7,1,20%\nx,100000000001,30%\n"


@pytest.fixture
def compiled(tmp_path):
    def compile_with(text="", rows=RISKS):
        (tmp_path / "risks.csv").write_text(rows)
        text = f'risks = schedule("risks.csv", by = ["Policy", "Site"])\n{text}'
        return compile_program(Source("a.cede", text, tmp_path / "a.cede"))

    return compile_with


def test_a_key_must_match_exactly_and_may_be_random(compiled):
    program = compiled("site ~ discrete([1, 2], [25%, 75%])")
    assert value(program, '[lookup(risks, [p, 1]).share for p in ["007", "7"]]') == [0.1, 0.2]
    assert value(program, '[listed(risks, ["x", 100000000000 + k]) for k in 0..2]') == [0, 1, 0]
    share = 'if listed(risks, ["7", site]) then lookup(risks, ["7", site]).share else 0%'
    assert value(program, f"E[{share}]") == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("asked", "rows", "said"),
    [
        ('lookup(risks, ["8", 1]).share', RISKS, "has no row for a key"),
        ('listed(risks, "7")', RISKS, "the key does not match"),
        ('listed(risks, ["7", 1])', f"{RISKS}7,1,5%\n", "rows 3 and 5 are alike"),
        ("listed(risks, [7, 1])", RISKS, "row 4, column `Policy`: `x` is not a number"),
        ("date(2023, 2, 29)", RISKS, "the day must be at most 28"),
    ],
)
def test_refusals(compiled, asked, rows, said):
    with pytest.raises(CedantError, match=said):
        value(compiled(rows=rows), asked)


def test_schedules_with_other_keys_are_not_the_same_wording(tmp_path):
    for name, site in ("a", 1), ("b", 2):
        (tmp_path / f"{name}.csv").write_text(f"Site,Note\n{site},x\n")
        (tmp_path / f"{name}.cede").write_text(
            "claims ~ compound(poisson(1), exponential(10), site = discrete([1, 2], [25%, 75%]))\n"
            f'cede claim each claim where listed(schedule("{name}.csv", "Site"), claim.site)'
        )
    assert diff(load(tmp_path / "a.cede"), load(tmp_path / "b.cede"), prices=False).differs


def test_a_date_is_a_year_with_its_fraction(compiled):
    assert value(compiled(), "[date(2020, 7, 2), date(2023, 3, 1)]") == [2020.5, 2023 + 59 / 365]


def test_two_names_with_one_checksum_are_told_apart():
    assert text_code("L49741605445") is not text_code("L29437159888")
