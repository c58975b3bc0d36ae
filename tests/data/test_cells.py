"""Numbers, dates and text as people write them."""

import pytest

from cedant.data.layout import Layout
from cedant.data.observed import read_observed
from cedant.data.table import read_table


@pytest.fixture
def column(saved):
    def read(*cells, **layout):
        rows = "".join(f"r;{cell}\n" for cell in cells)
        return read_table(saved(f"Name;Loss\n{rows}"), Layout(**layout))["loss"]

    return read


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234,567.5", "1,200", "7"], [1234567.5, 1200, 7]),
        (["1.234.567,5", "1.200", "7"], [1234567.5, 1200, 7]),
        (["1 234,5", "1\u00a0200", "1\u202f300"], [1234.5, 1200, 1300]),
        (["1'234.50", "1\u2019200.-"], [1234.5, 1200]),
        (["kr.500", "kr 7"], [500, 7]),
        (["12,34,567", "1,200"], [1234567, 1200]),
        (["(1,200)", "-2.5", "3-", "\u22124", "+5"], [-1200, -2.5, -3, -4, 5]),
        (["$1,200.50", "($3)", "$(4)", "-$5", "USD 6"], [1200.5, -3, -4, -5, 6]),
        (["1.200,50 €", "3 EUR", "4,- €"], [1200.5, 3, 4]),
        (["12,5%", "7 %", "(3%)", "0"], [0.125, 0.07, -0.03, 0]),
        (["1.5E+06", "2e-3", ".5", "6."], [1.5e6, 0.002, 0.5, 6]),
        (["0.125", "1.234"], [0.125, 1.234]),
        (["1234,567", "1,234"], [1234.567, 1.234]),
        (["\uff11\uff12"], [12]),
    ],
)
def test_numbers(column, cells, values):
    assert column(*cells).values.tolist() == pytest.approx(values, rel=1e-15)


def test_signs_tell_amounts_from_ratios(column):
    assert [column(cell).kind for cell in ("£5", "5%", "5")] == ["amount", "ratio", "number"]


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_a_mark_with_two_readings(column, refused, cell, point, comma):
    message = refused(column, "950", cell)
    assert f"`claims.csv`, row 3, column `Loss`: `{cell}` has two readings" in message
    assert f'For {point}, add `decimal = "."`. For {comma}, add `decimal = ","`.' in message
    assert column("950", cell, decimal=".").values[1] == point
    assert column("950", cell, decimal=",").values[1] == comma


def test_commas_between_columns_suggest_a_decimal_point_but_warn(saved):
    table = read_table(saved('Name,Loss\na,"(1,200)"\nb,5\n'), Layout())
    assert table["loss"].values.tolist() == [-1200, 5]
    (warning,) = table.sheet.warnings
    assert "row 2, column `Loss`: `(1,200)` is read as -1200" in warning.title


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        (["1.5", "2,5"], "has another decimal mark than `1.5` in row 2"),
        (["$1", "€2"], "is not in the currency of `$1` in row 2"),
        (["5%", "7"], "has no percent sign"),
        *(
            (["1", cell], "is not a number")
            for cell in ("about 5", "5m", "1,2,3", "12 34", "(-5)", "5-6", "inf", "1e", "$5%")
        ),
        (["1", "1e999"], "is not a finite number"),
    ],
)
def test_what_is_no_number_is_refused(column, refused, cells, complaint):
    assert f"row 3, column `Loss`: `{cells[1]}` {complaint}" in refused(column, *cells)


@pytest.mark.parametrize("gap", ["", "#N/A", "#DIV/0!", "n/a", "NaN", "-", "$ -"])
def test_a_gap_needs_a_ruling(column, refused, gap):
    message = refused(column, "1", gap, "3")
    assert "row 3, column `Loss`" in message
    assert "`missing = 0`" in message
    assert column("1", gap, "3", missing=0).values.tolist() == [1, 0, 3]


@pytest.mark.parametrize(
    ("cells", "layout"),
    [(["007", "12"], {}), (["1", "A2"], {"text": ("LOSS",)}), (["CLM1", "CLM2"], {})],
)
def test_identifiers_stay_text(column, cells, layout):
    field = column(*cells, **layout)
    assert [field.labels[int(code)] for code in field.values] == cells


def test_text_is_alike_however_its_accents_and_spaces_are_stored(column):
    field = column("Grêle  forte", "Gre\u0302le\u00a0forte", "Wind")
    assert (field.values.tolist(), field.labels[:2]) == ([0, 0, 1], ("Grêle forte", "Wind"))


def test_truth_values(column):
    field = column("TRUE", "false")
    assert (field.kind, field.values.tolist()) == ("truth", [1, 0])


@pytest.fixture
def dated(saved):
    def read(*cells, **layout):
        rows = "".join(f"{cell};1\n" for cell in cells)
        return read_observed(saved(f"Date;Loss\n{rows}"), Layout(**layout))

    return read


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2020-03-14",
            "2020/3/14",
            "20200314",
            "14/03/2020",
            "3/14/2020",
            "14.03.2020",
            "14/3/20",
        ),
        *("14 Mar 2020", "14-Mar-20", "14MAR2020", "March 14, 2020", "Sat, 14th March 2020"),
        *("14. März 2020", "43904", "2020-03-14T00:00:00Z", "3/14/2020 12:00 AM"),
    ],
)
def test_dates(dated, cell):
    claims = dated(cell)
    assert (claims.first_year, claims.times.tolist()) == (2020, [(31 + 29 + 13) / 366])


@pytest.mark.parametrize("cell", ["2021-01-01 18:00", "1/1/2021 6:00:00 PM", "44197,75"])
def test_the_hour_counts(dated, cell):
    assert dated(cell).times.tolist() == [0.75 / 365]


def test_a_date_with_two_readings(dated, refused):
    message = refused(dated, "01/01/2020", "03/04/2020")
    assert "row 3, column `Date`: `03/04/2020` has two readings" in message
    assert 'For 3 April 2020, add `dates = "day first"`' in message
    assert 'For 4 March 2020, add `dates = "month first"`' in message
    assert dated("03/04/2020", dates="day first").times[0] == 93 / 366
    assert dated("03/04/2020", dates="month first").times[0] == 63 / 366
    assert dated("03/04/2020", "25/12/2020").times[0] == 93 / 366
    assert "two readings" in refused(dated, "03/04/2020", "2020-12-25")
    assert "two readings" in refused(dated, "19-12-25")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["25/12/2020", "12/26/2020"], "does not have the day first"),
        (["2020-01-01", "2021-02-29"], "is not a date"),
        (["2020-01-01", ""], "an empty cell is not a date"),
        (["2020-01-01", "9999-12-31"], "is not between 1800 and 2200"),
        (["2020-01-01", "2021"], '`year = "Date"`'),
    ],
)
def test_what_is_no_date_is_refused(dated, refused, cells, words):
    message = refused(dated, *cells)
    assert "row 3, column `Date`" in message
    assert words in message
