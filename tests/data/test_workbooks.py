"""One sheet in each format, as XlsxWriter (.xlsx), LibreOffice and SheetJS (.xlsb) saved it."""

import io
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
import xlsxwriter

from cedant.data.files import DataFile
from cedant.data.layout import Layout
from cedant.data.observed import read_observed
from cedant.data.table import read_table
from cedant.data.workbooks.markup import sign_of
from cedant.diagnostics import CedantError

FOLDER = Path(__file__).parent / "workbooks"


@pytest.fixture(params=["xlsx", "xlsb", "xls", "ods"])
def listing(request):
    return DataFile(f"listing.{request.param}", FOLDER)


def texts(field):
    return [field.labels[int(code)] for code in field.values]


def test_cells_are_read_as_they_are_shown(listing, refused):
    table = read_table(listing, Layout())
    assert table["date"].values[0] == 2020.5
    assert table["loss"].values.tolist() == [6e6, 7_000_000.25, 5e6, 1234.5678901234]
    assert table["doubled"].values[0] == 12e6
    assert table["share"].values[0] == 0.25
    assert texts(table["event"]) == ["Storm", "Storm", "Storm", ""]
    assert texts(table["class"]) == ["007", "012", "007", "100"]
    assert texts(table["branch"]) == ["001", "002", "003", "004"]
    assert "row 5, column `Mixed`: `100` is not in the currency" in refused(table.get, "mixed")
    assert "row 6, column `Broken`: `#DIV/0!`" in refused(table.get, "broken")
    assert "row 4, column `Costs`: `500` is merged" in refused(table.get, "costs")
    (warning,) = table.sheet.warnings
    assert "row 6: a hidden or filtered row" in warning.title


def test_arguments_settle_hidden_rows_and_merged_amounts(listing):
    claims = read_observed(listing, Layout(hidden="skip", missing=0))
    assert claims.amounts.tolist() == [6e6, 7_000_000.25, 5e6]
    assert claims.fields["costs"].values.tolist() == [500, 0, 1]
    assert claims.summary.left_out == (("hidden", 1, (6,)),)


def test_a_workbook_that_is_cut_short_is_refused_or_whole(listing, saved):
    data = listing.read()
    for end in random.Random(1).sample(range(9, len(data)), 5):
        with suppress(CedantError):
            assert read_table(saved(data[:end]), Layout())["loss"].values[0] == 6e6


def with_formulas(results, edit=lambda xml: xml):
    data, edited = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Year", "Loss"])
        for row, result in enumerate(results, 1):
            sheet.write(row, 0, 2020)
            sheet.write_formula(row, 1, "=1+1", None, result)
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if "worksheets/" in name else old.read(name))
    return edited.getvalue()


@pytest.mark.parametrize("saved_as", [b"<v>0</v>", b"<v/>", b""])
def test_formulas_with_no_saved_result(saved, refused, saved_as):
    content = with_formulas([0, 0], lambda xml: xml.replace(b"</f><v>0</v>", b"</f>" + saved_as))
    message = refused(read_observed, saved(content), Layout(missing=0))
    assert "row 2, column `Loss`: this is a formula with no saved result" in message


def test_a_true_zero_in_cells_that_give_no_place(saved):
    content = with_formulas([2, 0], lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert read_observed(saved(content), Layout()).amounts.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("code", "sign"),
    [
        *(("#,##0 _€", None), ("[$-409]0", None), ("[Red]0.00", None), ('0"%"', None)),
        *(("[$$-C09]0", "AUD"), ('0 "CHF"', "CHF"), ('_("$"* 0_)', "$"), ("0.0%", "%")),
    ],
)
def test_the_sign_of_a_format(code, sign):
    assert sign_of(code) == sign
