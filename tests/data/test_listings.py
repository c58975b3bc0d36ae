"""Listings as claims systems export them: each reads as a clean one, or says why not."""

import io

import polars as pl
import pytest
import xlsxwriter

from cedant.data.headings import unit_of
from cedant.data.layout import Layout
from cedant.data.observed import read_observed
from cedant.data.table import read_table


def titles(fields):
    return "\n".join(f"{warning.title} {warning.hint}" for warning in fields.sheet.warnings)


@pytest.fixture(params=["text", "workbook", "parquet"])
def typed(request, saved):
    """Saves comma-separated text as each kind of file, with numbers as numbers."""

    def save(text):
        if request.param == "text":
            return saved(text)
        frame, data = pl.read_csv(text.encode(), infer_schema_length=None), io.BytesIO()
        if request.param == "parquet":
            frame.write_parquet(data)
        else:
            with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
                sheet = book.add_worksheet()
                for number, row in enumerate([frame.columns, *frame.rows()]):
                    sheet.write_row(number, 0, row)
        return saved(data.getvalue())

    return save


@pytest.mark.parametrize(
    "rows",
    [
        "2020,A,12 2020,B,18 2020,Year_total,30 2021,C,15 2021,Year_total,15",
        "2020,A,12 2020,B,18 2020,,30 2021,C,15 2021,,15",
        "2020,A,12 2020,B,18 2021,C,15 2021,All_claims,45",
        "2020,Overall,45 2020,A,12 2020,B,18 2021,C,15",
        "2020,A,12 2020,B,18 2020,Sum_2020,30 2021,C,15 2021,Sum_2021,15 ,Total,45",
    ],
)
def test_totals_by_any_name(typed, refused, rows):
    file = typed("Year,Claim,Loss\n" + rows.replace(" ", "\n").replace("_", " "))
    assert '`totals = "skip"`' in refused(read_observed, file, Layout())
    claims = read_observed(file, Layout(totals="skip"))
    assert (claims.amounts.tolist(), titles(claims.fields)) == ([12, 18, 15], "")


def test_a_sum_that_may_be_chance_is_never_left_out_in_silence(typed):
    file = typed("Band,Loss\nlow,4\nmiddle,9\nhigh,2\nbook,15\n")
    for layout, values in ((Layout(), [4, 9, 2, 15]), (Layout(totals="skip"), [4, 9, 2])):
        table = read_table(file, layout)
        assert table["loss"].values.tolist() == values
        assert "`15` is the sum of the rows above it" in titles(table)


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("a,4,x Year_total,4,x b,7,x Year_total,7,x", [4, 7]),
        ("a,40.2,x b,85.2,x c,10.3,x All,135.6,x", [40.2, 85.2, 10.3]),
        ("a,1,x b,2,x All_other,3,x", [1, 2, 3]),
        ("a,1,x b,1,x c,2, d,5,x e,7,x", [1, 1, 2, 5, 7]),
    ],
)
def test_totals_near_the_edge_of_chance(saved, rows, values):
    file = saved("Name,Loss,Note\n" + rows.replace(" ", "\n").replace("_", " "))
    assert read_table(file, Layout(totals="skip"))["loss"].values.tolist() == values


@pytest.mark.parametrize(
    "losses", [(1, 2, 3), (5, 5, 5, 5), (1, 1, 2, 2), (1, 2, 3, 7, 4), (1, 1, 1, 3, *[7, 7] * 9)]
)
def test_round_claims_are_no_totals(saved, losses):
    file = saved("Claim,Loss\n" + "".join(f"c,{loss}\n" for loss in losses))
    table = read_table(file, Layout(totals="skip"))
    assert (tuple(table["loss"].values), titles(table)) == (losses, "")


def test_a_code_for_no_event(typed):
    file = typed("Date,Event,Loss\n2020-01-05,0,1\n2020-06-05,0,2\n2020-06-06,7,3\n")
    claims = read_observed(file, Layout())
    assert claims.events is None
    assert '`no_event = "0"`' in titles(claims.fields)
    assert read_observed(file, Layout(), no_event=("",)).events.tolist() == [1, 1, 2]
    assert not titles(read_observed(file, Layout(), no_event=("0",)).fields)


def test_an_event_across_new_year(saved):
    file = saved("Date,Event,Loss\n2015-12-30,F,1\n2016-01-01,F,2\n2016-01-02,G,4\n")
    claims = read_observed(file, Layout())
    assert claims.counts.tolist() == [1, 2]
    assert "row 3, column `Event`: event `F` began in the year before" in titles(claims.fields)
    joined = read_observed(file, Layout(), new_year="join")
    assert (joined.counts.tolist(), joined.events.tolist()) == ([2, 1], [1, 1, 2])


@pytest.mark.parametrize(
    "none", ["1900-01-01", "1899-12-30", "1970-01-01", "9999-12-31", "0000-00-00"]
)
def test_stand_in_dates(saved, refused, none):
    file = saved(f"Date,Loss\n2019-03-01,3\n{none},2\n2020-05-01,4\n")
    assert "row 3" in refused(read_observed, file, Layout())
    assert "row 3" in refused(lambda: read_table(file, Layout())["date"])
    claims = read_observed(file, Layout(missing="skip"))
    assert (claims.first_year, claims.amounts.tolist()) == (2019, [3, 4])
    assert claims.summary.left_out == (("with no date", 1, (3,)),)


def test_new_years_day_1970_among_its_neighbours_is_a_date(saved):
    file = saved("Date,Loss\n1970-01-01,3\n1971-05-01,4\n")
    assert read_observed(file, Layout()).counts.tolist() == [1, 1]


def test_two_digit_years(typed):
    file = typed("Year,Loss\n98,3\n99,2\n00,4\n01,6\n")
    claims = read_observed(file, Layout())
    assert (claims.first_year, claims.amounts.tolist()) == (1998, [3, 2, 4, 6])
    assert read_table(file, Layout())["year"].values.tolist() == [1998, 1999, 2000, 2001]
    assert read_observed(typed("Year,Loss\n1,3\n2,2\n"), Layout()).first_year == 1


@pytest.mark.parametrize(
    "cell",
    [
        *("02JUL2020:12:00:00", "02JUL20:12:00:00", "02-JUL-20 12.00.00.000000 PM"),
        *("2020-07-02-12.00.00.000000", "Jul  2 2020 12:00PM", "20200702120000", "44014.5"),
        *("2020-07-02 12:00:00.0000000 +01:00", "Thu Jul 02 12:00:00 CEST 2020"),
        *("20200702T120000Z", "1593691200"),
    ],
)
def test_database_dates(saved, cell):
    file = saved(f"Date,Loss\n{cell},1\n")
    assert read_observed(file, Layout()).times.tolist() == [183.5 / 366]
    assert read_table(file, Layout())["date"].values.tolist() == [2020 + 183.5 / 366]


def test_numbers_are_dates_only_under_a_heading_of_dates(typed):
    table = read_table(typed("DatePaid,Loss date,Paid to date\n44014,20200702,44014\n"), Layout())
    assert [table[name].values[0] for name in table] == [2020.5, 2020.5, 44014]


@pytest.mark.parametrize(
    "rows",
    [
        "C1,250000,\nC2,850,000,\nC3,400000,closed",
        "C1,250000,\nC2,850,500,",
        "C1,250,000,\nC2,850,000,",
        "C1,250000\nC2,850,000\nC3,400000",
        "C1,250000,\nSmith, J,850000,\nC3,400000,",
    ],
)
def test_a_slipped_row_is_refused(saved, refused, rows):
    assert ", row " in refused(read_table, saved(f"Claim,Loss,Notes\n{rows}\n"), Layout())


def test_a_short_row_of_figures_gets_a_warning(saved):
    table = read_table(saved("Claim,Loss,Costs\na,9,1\nb,2\nc,8,1\n"), Layout())
    assert "row 3: there are 2 cells under 3 headings" in titles(table)


@pytest.mark.parametrize(
    ("heading", "size"),
    [
        *(("Loss (%)", 0.01), ("Loss%", 0.01), ("% Loss", 0.01), ("Loss [‰]", 0.001)),
        *(("Loss (000s)", 1e3), ("Loss £'000", 1e3), ("Loss in TEUR", 1e3), ("Loss ($000)", 1e3)),
        *(("Loss (EUR m)", 1e6), ("Loss in Mio. €", 1e6), ("Loss (EUR)", 1)),
    ],
)
def test_units(heading, size):
    assert unit_of(heading)[:2] == ("Loss", size)


def test_a_unit_is_applied_unless_it_is_spelled_out(typed):
    file = typed("Year,Loss (000s),Share (%)\n2020,12,25\n")
    claims = read_observed(file, Layout())
    assert (claims.amounts[0], claims.fields["share"].values[0]) == (12_000, 25)
    assert "the heading says percent, and `25` is read as 25" in titles(claims.fields)
    assert read_observed(file, Layout(units="convert")).fields["share"].values[0] == 0.25
    assert "the heading says thousands" in titles(claims.fields)
    assert read_observed(file, Layout(), amount="Loss (000s)").amounts[0] == 12
    assert read_observed(file, Layout(units="keep")).amounts[0] == 12
    stated = read_observed(file, Layout(units="convert"), amount="Loss (000s)")
    assert (stated.amounts[0], titles(stated.fields)) == (12_000, "")


@pytest.mark.parametrize("other", ["eu", "EU.", "\uff25\uff35"])
def test_two_spellings_of_one_text_get_a_warning(saved, other):
    table = read_table(saved(f"Loss,Region\n1,EU\n2,{other}\n"), Layout())
    assert table["region"].values.tolist() == [0, 1]
    assert f"row 3, column `Region`: `{other}` is not `EU`" in titles(table)


def test_north_america(typed):
    assert read_table(typed("Loss,Region\n1,NA\n2,NA\n"), Layout())["region"].labels[0] == "NA"


@pytest.mark.parametrize(
    "text",
    [
        "Name\tLoss\na\t1.5\nb      2.25\nc 4\n",
        "Name Loss\na 1.5\nb 2.25\nc 4\n",
        "Large claims\n\n Insured name    Loss\n Big mill  1.5\n b\t\t2.25\n c    4\n",
        '"Insured name" Loss\n"Big mill" 1.5\nb 2.25\nc 4\n',
    ],
)
def test_columns_parted_by_blanks(saved, text):
    assert read_table(saved(text), Layout())["loss"].values.tolist() == [1.5, 2.25, 4]


def test_spaces_within_one_column_part_nothing(saved):
    table = read_table(saved("Paid loss\n1 200\n3 400\n"), Layout())
    assert table["paid_loss"].values.tolist() == [1200, 3400]
