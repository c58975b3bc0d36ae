from datetime import date

import pandas as pd
import polars as pl
import pytest

import cedant

LAYER = "cede 5 xs 1 each claim"
BY_YEAR = "[ceded_loss in year t for t in 1..3]"
LISTING = {
    "Loss": [4, 2.5, 9],
    "Date": [date(2020, 3, 1), date(2020, 1, 1), date(2022, 5, 5)],
    "Peril": ["fire", "wind", "fire"],
}


@pytest.mark.parametrize(
    "frame",
    [
        LISTING,
        pl.DataFrame(LISTING, strict=False),
        pd.DataFrame(LISTING),
        pd.DataFrame(LISTING).astype({"Date": "datetime64[ns]", "Peril": "category"}),
        pd.DataFrame(LISTING).convert_dtypes().set_index("Date"),
    ],
)
def test_a_given_frame_is_a_listing_of_claims(frame):
    program = cedant.loads('cede if claim.peril == "fire" then claim - 1 else 0 each claim')
    actual = program.given(claims=frame)
    assert actual.evaluate(BY_YEAR).value == [3, 0, 8]
    assert actual.evaluate("claims").value == 6.5
    assert [year.calendar_year for year in actual.explain()] == [2020, 2021, 2022]


@pytest.mark.parametrize("column", [pd.Series([4, 2.5]), pl.Series([4.0, 2.5])])
def test_a_column_is_a_list(column):
    assert cedant.loads(LAYER).given(claims=column).evaluate("ceded_loss").value == 4.5


def test_columns_can_be_named_and_frames_given_in_turn():
    program = cedant.loads(LAYER)
    for first in (1990, 2000):
        frame = {"Paid": [3, 8], "UW": [first, first + 2]}
        actual = program.given(claims=cedant.observed(frame, amount="Paid", year="UW"))
        assert actual.evaluate(BY_YEAR).value == [2, 0, 5]


def test_loss_tables_are_models():
    program = cedant.loads(LAYER)
    years = cedant.year_losses({"Year": [1, 1, 7], "Loss": [4, 2, 9]}, years=10)
    events = cedant.event_losses({"Rate": [0.1, 0.2], "Loss": [4, 9]})
    assert program.with_(claims=years).evaluate("E[ceded_loss]").value == pytest.approx(0.9)
    assert program.with_(claims=events).evaluate("E[ceded_loss]").value == pytest.approx(1.3)


def test_a_frame_in_with_is_a_table():
    program = cedant.loads("bands = 0").with_(bands=pd.DataFrame({"Sum Insured": [3, 4]}))
    assert program.evaluate("sum(bands.sum_insured)").value == 7


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ({"Loss": [1], "UW": [2020]}, "no column of dates or of years"),
        (pd.DataFrame({"Loss": [1, None], "Year": [1, 2]}), "row 2, column `Loss`"),
        ({"Loss": [1, "n/a"], "Year": [1, 2]}, "row 2, column `Loss`"),
        ({"Loss": [1, 2], "Year": [1]}, "cannot be read"),
        (cedant.observed([1, 2]), "cannot be read"),
    ],
)
def test_nothing_is_guessed(frame, words):
    with pytest.raises(cedant.CedantError, match=words):
        cedant.loads(LAYER).given(claims=frame)


def test_a_model_is_not_guessed_from_a_frame():
    with pytest.raises(cedant.CedantError, match="year_losses"):
        cedant.loads(LAYER).with_(claims=LISTING)
