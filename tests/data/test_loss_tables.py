"""Year and event loss tables, in the layout of Oasis and in others."""

import numpy as np
import polars as pl
import pytest

from cedant.data import bulk, opening
from cedant.data.event_losses import read_event_losses
from cedant.data.layout import Layout
from cedant.data.year_losses import read_year_losses

SPLT = """\
Period,PeriodWeight,EventId,Year,Month,Day,Hour,Minute,SummaryId,SampleId,Loss,ImpactedExposure
1,0.250000,7,1,3,1,12,0,1,-1,15.00,99.00
1,0.250000,7,1,3,1,12,0,1,-2,999.00,99.00
1,0.250000,7,1,3,1,12,0,1,1,10.00,99.00
1,0.250000,7,1,3,1,12,0,1,2,20.00,99.00
1,0.250000,8,1,1,1,0,0,1,-1,3.00,99.00
1,0.250000,8,1,1,1,0,0,1,2,6.00,99.00
3,0.250000,9,3,1,2,0,0,1,-1,20.00,99.00
3,0.250000,9,3,1,2,0,0,1,1,40.00,99.00
"""
OTHER_SUMMARY = "2,0.250000,5,2,1,1,0,0,2,1,8.00,99.00\n"
MELT = """\
EventId,SummaryId,SampleType,EventRate,MeanLoss,SDLoss,MaxLoss
1,1,1,0.1,30,0,100
1,1,2,0.1,31,10,100
2,1,1,0.02,80,0,100
2,1,2,0.02,100,0,100
"""


@pytest.fixture
def year_losses(saved):
    return lambda text, **arguments: read_year_losses(saved(text), Layout(), **arguments)


@pytest.fixture
def event_losses(saved):
    return lambda text, **arguments: read_event_losses(saved(text), Layout(), **arguments)


def test_mean_losses(year_losses):
    table = year_losses(SPLT, samples="mean")
    assert table.counts.tolist() == [2, 0, 1, 0]
    assert table.amounts.tolist() == [3, 15, 20]
    assert table.times.tolist() == [0, 59.5 / 365, 1 / 365]
    assert (table.weights, table.events) == (None, None)


def test_each_sample_is_a_year_of_its_own(year_losses):
    table = year_losses(SPLT, years=4, samples="all")
    assert table.counts.tolist() == [1, 2, 0, 0, 1, 0, 0, 0]
    assert table.amounts.tolist() == [10, 6, 20, 40]
    assert len(year_losses(SPLT, samples="all", sample_count=3).counts) == 12
    assert year_losses(SPLT, samples=2).amounts.tolist() == [6, 20]


def test_a_summary_keeps_the_samples_in_which_it_has_no_loss(year_losses):
    table = year_losses(SPLT + OTHER_SUMMARY, samples="all", summary=2)
    assert table.counts.tolist() == [0, 0, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        (SPLT, {}, "mixes rows of different `SampleId`"),
        (SPLT + OTHER_SUMMARY, {"samples": "all"}, "Choose one of 1, 2, as in `summary = 1`"),
        (SPLT, {"samples": "all", "summary": 3}, "no row whose `SummaryId` is 3"),
        (SPLT, {"samples": 5}, "has no sample 5"),
        (SPLT, {"samples": "all", "years": 2}, "from 1 to 3, more than `years = 2`"),
        (SPLT, {"samples": "all", "years": 5}, "is not the weight of one year in 5"),
        (
            "Period,SampleType,MeanLoss\n1,1,5\n1,2,6\n",
            {"years": 2},
            '`sample_type = "analytical"`',
        ),
        ("Period,Quantile,Loss\n1,0.5,5\n1,0.9,6\n", {"years": 2}, "`quantile = 0.5`"),
        ("Year,Loss\n1,5\n", {}, "does not tell how many years"),
        ("Period,PeriodWeight,Loss\n1,0.000033,5\n", {}, "does not tell how many years"),
        ("Year,Loss\n1,5\n", {"years": 2, "samples": "all"}, "has no column `SampleId`"),
        ("Year,Loss\n1,5\n1.5,6\n", {"years": 2}, "row 3, column `Year`: `1.5` is not a year"),
        ("Year,Loss,Amount\n1,5,6\n", {"years": 2}, "has both `Loss` and `Amount`"),
        ("Year,Weight,Loss\n1,0.5,5\n1,0.4,6\n", {"years": 2}, "row 3, column `Weight`"),
        ("Year,Weight,Loss\n1,0.5,5\n2,0.6,6\n", {"years": 3}, "add up to 1.1"),
        ("Year,Day,Loss\n1,0,5\n", {"years": 3}, "is not a day of the year"),
    ],
)
def test_refusals(year_losses, refused, text, arguments, words):
    assert words in refused(year_losses, text, **arguments)


def test_years_with_no_row_share_the_weight_left_over(year_losses):
    table = year_losses("Year,Weight,Loss\n3,0.1,5\n1,0.3,6\n3,0.1,7\n", years=4)
    assert table.weights.tolist() == pytest.approx([0.3, 0.3, 0.1, 0.3])
    assert table.amounts.tolist() == [6, 5, 7]


def test_relative_weights_are_scaled_with_a_warning(year_losses):
    table = year_losses("Year,Weight,Loss\n1,1,5\n2,3,6\n", years=2)
    assert table.weights.tolist() == [0.25, 0.75]
    assert "add up to 4" in table.fields.sheet.warnings[0].title


def test_another_layout_by_its_names(year_losses):
    text = "Trial,Cat,Doy,Gross\n0,12,200,1\n0,11,74,2\n0,12,200,3\n2,12,1,4\n"
    table = year_losses(text, years=3, year="trial", event="cat", day="doy", amount="gross")
    assert table.counts.tolist() == [3, 0, 1]
    assert table.amounts.tolist() == [2, 1, 3, 4]
    assert table.times[0] == 0.2
    assert table.events[0] != table.events[1] == table.events[2]


def test_event_losses(event_losses, refused):
    assert "mixes rows of different `SampleType`" in refused(event_losses, MELT)
    plain = event_losses(MELT, sample_type="analytical")
    assert (plain.rates.tolist(), plain.means.tolist(), plain.sds) == ([0.1, 0.02], [30, 80], None)
    spread = event_losses(MELT, sample_type="sampled")
    assert (spread.sds.tolist(), spread.maxima.tolist()) == ([10, 0], [100, 100])


def test_a_table_without_rates(event_losses, refused):
    text = MELT.replace("0.1", "nan").replace("0.02", "nan")
    assert "row 2, column `EventRate`: `nan` is no rate" in refused(event_losses, text)
    assert event_losses(text, sample_type="sampled", rate=0.5).rates.tolist() == [0.5, 0.5]


def test_samples_share_their_events_rate(event_losses):
    text = "EventId,SampleId,Rate,Loss\n1,-1,0.1,5\n1,1,0.1,4\n1,2,0.1,6\n"
    assert event_losses(text, samples="all").rates.tolist() == [0.05, 0.05]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Event,Rate,Loss\n1,0.1,5\n1,0.1,6\n", "row 3, column `Event`"),
        ("Rate,Loss\n0.1,5\n-0.1,6\n", "is a negative rate"),
        ("Rate,Loss,SD (%),Max\n0.1,5,50,99\n", "an SD must be an amount"),
        ("Rate,Loss,SD\n0.1,5,1\n", "no column of maximum losses"),
        ("Rate,Loss,SD,Max\n0.1,5,6,10\n", "No beta distribution fits"),
    ],
)
def test_event_refusals(event_losses, refused, text, words):
    assert words in refused(event_losses, text)


RMS = """\
EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE
1,0.02,8,3,5,200
2,0.01,25,4,12,400
"""


def test_an_rms_table(event_losses, refused):
    events = event_losses(RMS)
    assert (events.sds.tolist(), events.maxima.tolist()) == ([8, 16], [200, 400])
    parts = event_losses(RMS + "1,0.02,2,4,1,50\n", summary="all")
    assert (parts.rates.tolist(), parts.means.tolist()) == ([0.02, 0.01], [10, 25])
    assert (parts.sds.tolist(), parts.maxima.tolist()) == ([5 + 6, 16], [250, 400])
    assert "is not the rate" in refused(event_losses, RMS + "1,0.03,2,4,1,50\n", summary="all")


@pytest.mark.parametrize(
    ("heading", "values", "choice"),
    [
        ("type", "12", {"sample_type": "sampled"}),
        ("LossType", "12", {"sample_type": "sampled"}),
        ("LossType", "13", {"only": ("LossType = 3",)}),
        ("groupset_id", "01", {"only": ("groupset_id = 1",)}),
        ("PERSPCODE", ("GU", "GR"), {"only": ("PerspCode = gr",)}),
        ("sidx", ("-1", "1"), {"samples": 1}),
    ],
)
def test_alternatives_are_never_added(year_losses, event_losses, refused, heading, values, choice):
    text = f"{heading},summary_id,period_no,event_id,mean\n"
    text += f"{values[0]},1,2,11,90\n{values[1]},1,2,11,88\n"
    for read, stated in ((year_losses, {"years": 2}), (event_losses, {"rate": 0.1})):
        message = refused(read, text, summary="all", **stated)
        assert f"mixes rows of different `{heading}`" in message
        assert "summary" not in message
    assert year_losses(text, years=2, **choice).amounts.tolist() == [88]
    assert event_losses(text, rate=0.1, **choice).means.tolist() == [88]


def test_an_event_twice_in_a_year(year_losses):
    text = "Year,EventId,Day,Loss\n1,77,300,1\n1,77,30,2\n1,77,30,4\n"
    first, same, second = year_losses(text, years=1).events
    assert first == same != second
    assert len(set(year_losses(text, years=1, repeats="add").events)) == 1
    assert year_losses(text, years=1, repeats="separate").events is None


def test_the_parts_of_each_occurrence_are_added(year_losses, refused):
    text = "Period,EventId,SummaryId,Loss,ImpactedExposure\n"
    text += "2,7,1,1,9\n2,7,1,2,9\n1,7,2,4,9\n2,7,2,8,5\n2,7,2,16,5\n"
    table = year_losses(text, years=2, summary="all")
    assert (table.counts.tolist(), table.amounts.tolist()) == ([1, 2], [4, 9, 18])
    assert "the parts of one loss differ" in refused(lambda: table.fields["impacted_exposure"])
    assert year_losses(text, years=2, summary=1).events is None


def test_a_group_table_has_periods_and_events_of_its_own(year_losses):
    text = "outputset_id,SummaryId,GroupPeriod,Period,groupeventset_id,EventId,Loss\n"
    text += "0,1,2,9,0,7,1\n1,1,2,9,0,7,2\n2,1,2,5,1,7,4\n"
    table = year_losses(text, years=2, summary="all")
    assert (table.counts.tolist(), table.amounts.tolist()) == ([0, 2], [3, 4])


class TestLargeFiles:
    """The reader of large files must agree with the careful one, or give way to it."""

    SIZE = 400

    @pytest.fixture(autouse=True)
    def everything_is_large(self, monkeypatch):
        monkeypatch.setattr(opening, "LARGE", 0)
        monkeypatch.setattr(bulk, "_BLOCK", 3_000)

    def lines(self):
        rows = (f"{k // 4 + 1},Wind,{k}.25,{k}" for k in range(self.SIZE))
        return ["Year,Peril,Loss,Costs", *rows]

    @pytest.mark.parametrize(
        ("change", "is_quick"),
        [
            (lambda text: text, True),
            (
                lambda text: "\ufeffModel run\n\n" + text.replace("\n", "\r\n") + "\r\n\r\n\r\n",
                True,
            ),
            (lambda text: text.replace(",", ";").replace(".", ","), True),
            (lambda text: text.replace(",399.25,399", ",399.25,$399"), True),
            (lambda text: text.replace(",399.25", ",$399.25"), False),
            (lambda text: text.replace("90,Wind", '90,"Wind,\nhail"'), True),
            (lambda text: text.replace("\n90,", "\n\n90,"), False),
        ],
    )
    def test_the_same_table(self, year_losses, change, is_quick):
        table = year_losses(change("\n".join(self.lines())), years=100)
        assert table.counts.tolist() == [4] * 100
        assert table.amounts.tolist() == [k + 0.25 for k in range(self.SIZE)]
        assert table.fields["costs"].values.tolist() == list(range(self.SIZE))
        assert isinstance(table.fields.sheet.source_rows, range) == is_quick

    @pytest.mark.parametrize(
        ("row", "words"),
        [
            ("90,Wind,1,200.25,7", "row 351, column 5: `7` stands under no heading"),
            ("90,Wind,1,200,", "row 351: there are 5 cells"),
            ("90,Wind,,7", "row 351, column `Loss`: an empty cell"),
            ("90,Wind,nan,7", "row 351, column `Loss`: `nan`"),
            ("90,Wind,inf,7", "row 351, column `Loss`: `inf`"),
            ("90,Total,9.5,7", "row 351, column `Peril`: `Total`"),
            (",Wind,9.5,7", "row 351, column `Year`: an empty cell"),
        ],
    )
    def test_a_fault_far_down(self, year_losses, refused, row, words):
        lines = self.lines()
        lines[350] = row
        assert words in refused(year_losses, "\n".join(lines), years=100)

    def test_a_nameless_total_is_noticed(self, year_losses):
        total = sum(range(self.SIZE)) + self.SIZE / 4
        table = year_losses("\n".join([*self.lines(), f"100,Wind,{total},1"]), years=100)
        assert "may be a total" in table.fields.sheet.warnings[0].title

    def test_a_cut_is_noticed(self, year_losses, refused):
        assert "ends after 3 of 4" in refused(year_losses, "\n".join(self.lines())[:-6], years=100)

    def test_two_readings_far_down(self, year_losses, refused):
        text = "Year;Loss\n" + "1;5\n" * self.SIZE + "1;35.000\n"
        assert "`35.000` has two readings" in refused(year_losses, text, years=1)

    def test_a_decimal_point_far_below_decimal_commas(self, year_losses):
        text = "Year;Loss\n" + "1;5,25\n" * self.SIZE + "1;35.000\n"
        assert year_losses(text, years=1).amounts[-1] == 35_000

    def test_parquet(self, year_losses, tmp_path):
        frame = pl.DataFrame({"Year": [2, 1], "Loss": np.float32([1.5, 2.5]), "^Costs$": [3, 4]})
        frame.write_parquet(tmp_path / "table.parquet")
        table = year_losses((tmp_path / "table.parquet").read_bytes(), years=2)
        assert table.amounts.tolist() == [2.5, 1.5]
        assert table.fields["costs"].values.tolist() == [4, 3]
