"""The columns of a long table are worked on as arrays, to the same effect as item by item."""

import pytest
from support.compiled import expression, program, value

from cedant.compiler.values import packed
from cedant.data import opening
from cedant.diagnostics import CedantError

ROWS = "loss,year,peril\n" + "".join(f"{k * k},{2020 + k % 3},{'ab'[k % 2]}\n" for k in range(9))
MODEL = """
t = table("{path}")
xs = t.loss
def trended(row) = row.loss * [1.2, 1.1, 1][row.year - 2019]
def checked(x) {{ warn if x > 70 or x == 4 then "{{x}} is odd"; return 2 * x }}
claims ~ discrete([0, 10], [50%, 50%])
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    (path := tmp_path_factory.mktemp("table") / "t.csv").write_text(ROWS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packed, "LONG", 2)
        return program(MODEL.format(path=path.as_posix()))


def test_a_large_table_is_read_as_a_small_one_is(tmp_path, monkeypatch):
    rows = "".join(f"{k}.5,{k % 2 == 0},{'' if k == 250 else k}\n" for k in range(300))
    (tmp_path / "t.csv").write_text(f"loss,open,limit\n{rows}")
    monkeypatch.setattr(opening, "LARGE", 0)
    table = f'table("{(tmp_path / "t.csv").as_posix()}", missing = 0)'
    found = value(f"t = {table}\nsizes = t.loss", "[sum(sizes), sum(t.open), sum(t.limit)]")
    assert found == [45_000, 150, 44_850 - 250]


@pytest.mark.parametrize(
    ("asked", "is_packed"),
    [
        ("xs * 1.05 ^ (2026 - t.year) - xs", True),
        ("min(xs, 20) >= 20", True),
        ('[trended(r) for r in t if r.peril == "a" and r.loss > 0]', True),
        ("[r for r in t if r.loss > 10].year", True),
        ("[if x > 0 then 1 / x else unlimited for x in xs]", True),
        ("[1 / x for x in xs if x > 0]", True),
        ("[x for x in xs if x < 0]", True),
        ("[sum([y - x for y in xs if y > x]) for x in xs]", True),
        ("[max(xs - x) for x in xs]", True),
        ("[checked(x) for x in xs if x > 4]", True),
        ("[if x > 9 then 10% else 0 for x in xs]", True),
        ("[if x > 9 then 10% else 3 for x in xs]", False),
        ("[[10%, 5m, 1][y - 2019] for y in t.year]", False),
        ("[E[min(claims, x)] for x in xs]", False),
        ("[previous(x, 1) in year 2 for x in xs]", False),
        ("[[x, 1] for x in xs]", False),
    ],
)
def test_the_same_numbers(model, monkeypatch, asked, is_packed):
    expected = value(model, asked)
    monkeypatch.setattr(packed, "LONG", 2)
    assert isinstance(model.evaluate(expression(asked)).items, packed.PackedItems) == is_packed
    assert value(model, asked) == expected


@pytest.mark.parametrize(
    "asked", ["1 / xs", "[log(x) for x in xs]", "min(exp(100 * xs), 1)", "t.los"]
)
def test_the_same_faults(model, monkeypatch, asked):
    def refusal():
        with pytest.raises(CedantError) as caught:
            value(model, asked)
        return [(each.title, each.label) for each in caught.value.diagnostics]

    expected = refusal()
    monkeypatch.setattr(packed, "LONG", 2)
    assert refusal() == expected


@pytest.mark.parametrize(
    ("asked", "said"),
    [("checked(r.loss)", "4 is odd"), ("layer(5, r.loss, 1)", "this layer pays nothing")],
)
def test_the_same_warnings(tmp_path, monkeypatch, asked, said):
    (path := tmp_path / "t.csv").write_text(ROWS)
    monkeypatch.setattr(packed, "LONG", 2)
    text = f"{MODEL.format(path=path.as_posix())}report x = sum([{asked} for r in t])"
    assert [warning.title for warning in program(text).warnings] == [said]
