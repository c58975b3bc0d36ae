"""Whole files as people save them, and those that cannot be read."""

import io
import os
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from cedant.data.files import DataFile
from cedant.data.layout import Layout
from cedant.data.observed import read_observed
from cedant.data.table import read_table

CLEAN = "Date,Paid Loss,Peril\n2019-03-01,1200.5,Grêle\n2021-07-02,30,Wind\n2019-01-01,4,Wind\n"
HEADER, _, BODY = CLEAN.partition("\n")
ROWS = [
    ["Date", "Paid Loss", "Peril"],
    [date(2019, 3, 1), 1200.5, "Grêle"],
    [date(2021, 7, 2), 30, "Wind"],
    [date(2019, 1, 1), 4, "Wind"],
]


def workbook(*sheets, corner=(0, 0), **options):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "d/m/yy", **options}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for r, row in enumerate(rows, corner[0]):
                for c, cell in enumerate(row, corner[1]):
                    if str(cell).startswith("#"):
                        sheet.write_formula(r, c, "=NA()", None, cell)
                    else:
                        sheet.write(r, c, cell)
    return data.getvalue()


def parquet(rows, *more):
    data = io.BytesIO()
    pl.DataFrame(rows[1:], rows[0], orient="row").with_columns(*more).write_parquet(data)
    return data.getvalue()


FORMS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace("1200.5", "1.200,5"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": f"Large claims, 2019 to 2021\n\n{CLEAN}",
    "padded title": f"Large claims,,\n,,\n{CLEAN},,\n",
    "notes": f"Source,Claims system,EUR\nExported,2022-01-05,\n\n{CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n\n  \n"),
    "headings": f" DATE , paid_loss ,peril\n{BODY}",
    "spaces and quotes": CLEAN.replace(",", ", ").replace("Wind", '"Wind"'),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "row numbers": "".join(f"{k or ''},{row}\n" for k, row in enumerate(CLEAN.splitlines())),
    "workbook": workbook(ROWS),
    "workbook with a title": workbook(
        [["Large claims"], [], *ROWS], [["Read me"]], [], corner=(2, 1)
    ),
    "workbook from 1904": workbook(ROWS, date_1904=True),
    "workbook of text": workbook([row.split(",") for row in CLEAN.splitlines()]),
    "parquet": parquet(ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_claims(saved, form):
    file = saved(FORMS[form], "claims.dat")
    claims = read_observed(file, Layout(), amount="PaidLoss")
    assert (claims.first_year, claims.counts.tolist()) == (2019, [2, 0, 1])
    assert claims.amounts.tolist() == [4, 1200.5, 30]
    assert claims.times.tolist() == [0, 59 / 365, 182 / 365]
    peril = claims.fields["peril"]
    assert [peril.labels[int(code)] for code in peril.values] == ["Wind", "Grêle", "Wind"]
    assert not claims.fields.sheet.warnings
    assert read_table(file, Layout())["paid_loss"].values.tolist() == [1200.5, 30, 4]


def losses(file, **layout):
    return read_table(file, Layout(**layout))["loss"].values.tolist()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Loss\n1,5\n2,25\n", [1.5, 2.25]),
        ("Claims\n\nLoss\n1\n2\n", [1, 2]),
        ("Source,System\nExported,2022-01-05\n\nName,Loss\na,1\nb,2\n", [1, 2]),
        ("Loss,2019,2020\n5,1,2\n6,3,4\n", [5, 6]),
        ('Name,Loss\n"a,\nb",1\n12" pipe,2\n', [1, 2]),
        ("Date,Kind,Loss\n2020-01-01,Total,1\n2020-01-02,Partial,2\n", [1, 2]),
    ],
)
def test_layouts(saved, text, values):
    assert losses(saved(text)) == values


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("Name,Loss\na,1\nb,2\nTotal,3\n", "row 4, column `Name`: `Total`"),
        ("Name,Loss\na,1\nSubtotal 2020:,1\nb,2\nGRAND TOTAL,3\n", "row 3, column `Name`"),
        ("Year,Name,Loss\n2020,a,1\n2020,b,2\n,Total claims,3\n", "row 4, column `Name`"),
        ("Name,Loss\na,1\nb,2\n,3\n", "row 4, column `Loss`: `3` is the sum"),
    ],
)
def test_totals_need_a_ruling(saved, refused, text, place):
    message = refused(losses, saved(text))
    assert place in message
    assert '`totals = "skip"`' in message
    assert losses(saved(text), totals="skip") == [1, 2]
    assert losses(saved(text), totals="keep")[-1] == 3


@pytest.mark.parametrize(("label", "amount", "warnings"), [("Total", 3, 0), ("Total Oil", 9, 1)])
def test_a_skipped_total_must_add_up(saved, label, amount, warnings):
    table = read_table(saved(f"Name,Loss\na,1\nb,2\n{label},{amount}\n"), Layout(totals="skip"))
    assert len(table.sheet.warnings) == warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Name,Loss\na,1\nb,1,200\nc,3\n", "row 3, column 3: `200` stands under no heading"),
        ("Name,Loss,Note\na,1,x\nb,2,y\nc,3", "row 4: the file ends after 2 of 3 cells"),
        ('Name,Loss\na,1\n"b,2\nc,3\n', "row 3: a quotation mark"),
        ("Name,Loss\nunit,EUR\na,1\nb,2\n", "row 2, column `Loss`: `EUR` is not a number"),
        ("Name,Loss\na,1\nName,Loss\nb,2\n", "row 3, column `Loss`"),
        ("Loss,LOSS\n1,2\n", "columns 1 and 2 are both called `loss`"),
        ("Name,Loss\n", "has no rows below its headings"),
        ("1,2\n3,4\n", "has no row of headings"),
        ("\n\n", "is empty"),
        ("Name,Loss\nШлюз,1\n".encode("cp1251"), "row 2: the text is in neither"),
        ("Name,Loss\na,1\n".encode("utf-16")[:-1], "damaged or cut short"),
        (b"Name,Loss\na,1\n" + bytes(20), "damaged or cut short"),
        (workbook(ROWS)[:-40], "cannot be read as a workbook"),
        (parquet(ROWS)[:-40], "cannot be read as Parquet"),
        (parquet([["Loss"], [1]], pl.lit(2**30).cast(pl.Date)), "cannot be read as Parquet"),
        (b"\xd0\xcf\x11\xe0" + bytes(9), "cannot be read as a workbook"),
        (workbook(ROWS, ROWS), '`sheet = "Sheet1"`'),
        (workbook([["Loss"], [1], ["#N/A"], [3]], corner=(1, 2)), "row 4, column `Loss`: `#N/A`"),
        (workbook([["Loss"], [1], [3], ["#REF!"]]), "row 4, column `Loss`: `#REF!`"),
        (workbook([["Loss"], [1.5], ["1.234"]]), "row 3, column `Loss`: `1.234` has two readings"),
        (workbook([["Loss"], [1], *[[]] * 20_000, [None] * 9_000 + [1]]), "20,003 rows and 9,001"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_file_and_the_place(saved, refused, content, words):
    message = refused(losses, saved(content))
    assert message.startswith("`claims.csv`")
    assert words in message


def test_arguments_settle_the_layout(saved):
    assert losses(saved("Name,Loss\nunit,EUR\na,1\nend,of list\n"), skip=(2, 4)) == [1]
    assert losses(saved("Claims\nLoss\n1\n"), header=2) == [1]
    assert losses(saved("Name:Loss\na:1\n"), separator=":") == [1]
    assert losses(saved("Name,Loss\nШлюз,1\n".encode("cp1251")), encoding="cp1251") == [1]
    two_sheets = saved(workbook([["Loss"], [1]], [["Loss"], [2]]))
    assert losses(two_sheets, sheet="sheet 2") == losses(two_sheets, sheet=2) == [2]


def test_a_workbook_keeps_every_digit(saved):
    values = [1.234, 1.234567890123e-11, 98765.4321012345]
    assert losses(saved(workbook([["Loss"], *([value] for value in values)]))) == values


def test_an_argument_that_does_nothing_is_refused(saved, refused):
    assert "takes no `sheet`" in refused(losses, saved(CLEAN), sheet="Claims")


def test_a_path_is_never_a_pattern(saved, refused, tmp_path):
    saved("Loss\n1\n", "a1.csv")
    assert losses(saved("Loss\n2\n", "a[1].csv")) == [2]
    assert "never a pattern" in refused(DataFile, "*.csv", tmp_path)
    assert "Did you mean `a1.csv`?" in refused(DataFile, "a2.csv", tmp_path)


def test_only_regular_local_files_are_opened(refused, tmp_path):
    for address in ("https://example.invalid/a.csv", "file:///a.csv", r"\\example.invalid\a.csv"):
        assert "network address" in refused(DataFile, address, tmp_path)
    assert "is a folder" in refused(DataFile, ".", tmp_path)
    assert "there is no file" in refused(DataFile, "a\0b", tmp_path)
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.csv")
        assert "not a regular file" in refused(DataFile, "pipe.csv", tmp_path)


def test_a_file_that_changes_is_not_read_in_two_versions(saved, refused):
    file = saved("Loss\n1\n")
    saved("Loss\n1\n2\n")
    assert "changed while it was being read" in refused(losses, file)


def test_listings_by_year_with_events_and_gaps(saved, refused):
    file = saved("Year,Loss,Event\n2021,5,Storm\n2020,,\n2021,6,\n2021,7,Storm\n2021,8,\n")
    claims = read_observed(file, Layout(missing="skip"), last_year=2022)
    assert (claims.first_year, claims.counts.tolist(), claims.times) == (2020, [0, 4, 0], None)
    storm, lone, same, other = claims.events
    assert storm == same
    assert len({storm, lone, other}) == 3
    message = refused(read_observed, file, Layout(missing=0), first_year=2021)
    assert "row 3, column `Year`: `2020` is before the `first_year`" in message
