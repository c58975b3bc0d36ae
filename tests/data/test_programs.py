"""Contracts on data files, against sums done by hand or in plain Python."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from support.compiled import Priced, assert_exact

import cedant
from cedant.compiler.program import compile_program
from cedant.diagnostics import CedantError, Source
from cedant.engines.year_tables import sweep
from cedant.output.data_read import as_lines

LISTING = """\
Date,Loss,Paid Costs,Event,Open
2020-10-01,30,3,Storm,true
2020-01-01,12,1,,false
2020-10-02,25,2,Storm,false
2020-12-01,14,0,,false
2022-07-02,8,#N/A,,true
"""
WEIGHTED = "Year,Weight,Loss\n1,0.1,30\n1,0.1,15\n3,0.3,12\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "listing.csv").write_text(LISTING)
    (tmp_path / "weighted.csv").write_text(WEIGHTED)


def test_a_table_is_a_list_of_rows():
    priced = Priced('t = table("listing.csv", missing = "skip")\nall = sum(t.PaidCosts)')
    assert priced["count(t)"].value == 4
    assert priced["sum(t.loss)"].value == 81
    assert priced['sum([r.loss for r in t if r.event == "Storm" and not r.open])'].value == 25
    assert priced["t[2].date"].value == 2020


def test_observed_years():
    priced = Priced('claims = observed("listing.csv", missing = 0)\ncede 40 xs 10 each event')
    assert [priced[f"ceded_loss in year {t}"].value for t in (1, 2, 3)] == [2 + 40 + 4, 0, 0]
    assert priced["claims[2]"].value == 30
    assert priced["to_date(sum(claims.paid_costs)) in year 3"].value == 6
    assert priced['sum([c for c in claims if c.event == "Storm"])'].value == 55


@pytest.mark.parametrize("amount", ["claims", "count(claims)", "max(claims)", "ceded_loss"])
def test_a_year_past_the_data_is_never_a_year_without_claims(amount):
    priced = Priced('claims = observed("listing.csv", last_year = 2023)\ncede 5 xs 5 each claim')
    assert priced[f"{amount} in year 4"].value == 0
    with pytest.raises(CedantError, match="ends with year 4"):
        priced[f"{amount} in year 5"]


def test_a_model_can_follow_the_observed_years():
    priced = Priced("""
        actual = observed("listing.csv")
        modelled ~ compound(poisson(2), 20)
        claims = if year <= 3 then actual else modelled
        cede 5 xs 10 each claim
    """)
    assert priced["E[to_date(ceded_loss)] in year 5"].value == pytest.approx(16 + 2 * 10)


def test_weighted_years():
    priced = Priced('claims ~ year_losses("weighted.csv", years = 4)\ncede 10 xs 10 each claim')
    assert_exact(priced["E[ceded_loss]"], 0.1 * 15 + 0.3 * 2, "direct")
    assert_exact(priced["Var[claims]"], 0.1 * 45**2 + 0.3 * 12**2 - 8.1**2, "direct")
    assert [priced[f"VaR[claims, {p}%]"].value for p in (60, 61, 90, 91)] == [0, 12, 12, 45]


@pytest.mark.parametrize("most_listed", [10**6, 0])
def test_a_table_beside_other_draws(monkeypatch, most_listed):
    monkeypatch.setattr("cedant.engines.year_tables.engine._MOST_CLAIMS_LISTED", most_listed)
    priced = Priced("""
        table_year ~ year_losses("weighted.csv", years = 4)
        scale ~ discrete([1, 2], [75%, 25%])
        other ~ uniform(0, 10)
        claims = scale * table_year
        cede 10 xs 10 each claim
    """)
    assert_exact(priced["E[ceded_loss]"], 0.75 * 2.1 + 0.25 * (0.1 * 20 + 0.3 * 10), "direct")
    assert_exact(priced["P[table_year + other > 20]"], 0.1 + 0.3 * 0.2, "direct")


def test_a_reserve_on_a_table():
    priced = Priced("""
        claims ~ year_losses("weighted.csv", years = 4)
        premium = 12
        cede 100% of apparent_profit; draw apparent_loss from reserve; cap reserve at 12
    """)
    # It fills with chance 0.6 and empties with chance 0.1.
    assert_exact(priced["E[reserve] in steady state"], 12 * 6 / 7, "chain")


def test_a_fault_in_one_year_counts_only_where_it_is_used():
    priced = Priced('claims ~ year_losses("weighted.csv", years = 4)\nused ~ bernoulli(50%)')
    with pytest.raises(CedantError, match=r"(?i)zero|by 0"):
        priced["E[1 / claims]"]
    assert_exact(
        priced["E[if used * claims > 0 then 1 / claims else 0]"], 0.05 / 45 + 0.15 / 12, "direct"
    )


def test_a_shuffled_table_in_many_slices(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "_SLICE", 100)
    rng = np.random.default_rng(3)
    keys = rng.integers(1, [301, 5], (900, 2)).tolist()
    rows = [(year, event, 80 * event, round(20 * rng.random(), 2)) for year, event in keys]
    lines = "".join(",".join(map(str, row)) + "\n" for row in rows)
    (tmp_path / "many.csv").write_text("Year,Event,Day,Loss\n" + lines)
    ceded, reinstated = np.zeros(400), np.zeros(400)
    for year, event in sorted(set(map(tuple, keys))):
        paid = min(max(sum(row[3] for row in rows if row[:2] == (year, event)) - 8, 0), 10)
        renewed = min(paid, max(10 - ceded[year], 0))
        reinstated[year] += 3 * renewed / 10 * (1 - (80 * event - 1) / 365)
        ceded[year] = min(ceded[year] + paid, 20)
    priced = Priced("""
        claims ~ year_losses("many.csv", years = 400)
        cede 10 xs 8 each event; charge 3; reinstate 1 time at 100% pro rata to time
    """)
    assert_exact(priced["SD[ceded_loss]"], ceded.std(), "direct")
    assert_exact(priced["E[reinstatement_premium]"], reinstated.mean(), "direct")


def test_event_losses_with_beta_uncertainty(tmp_path):
    (tmp_path / "events.csv").write_text("Rate,Loss,SD,Max,Zone\n0.5,40,20,100,A\n0.1,70,0,70,B\n")
    priced = Priced('claims ~ event_losses("events.csv")\ncede 30 xs 50 each event')
    beta = stats.beta(2, 3, scale=100)
    layer = beta.expect(lambda x: x - 50, lb=50, ub=80) + 30 * beta.sf(80)
    assert priced["E[ceded_loss]"].value == pytest.approx(0.5 * layer + 0.1 * 20, rel=1e-7)
    assert priced["Var[claims]"].value == pytest.approx(0.5 * (40**2 + 20**2) + 0.1 * 70**2)
    none_in_zone = priced['P[count([c for c in claims if c.zone == "B"]) == 0]']
    assert none_in_zone.value == pytest.approx(math.exp(-0.1))


def test_terms_that_differ_by_event_in_a_long_table(tmp_path, monkeypatch):
    monkeypatch.setattr("cedant.engines.lattice.event_table._TABULATED_FROM", 50)
    rng = np.random.default_rng(1)
    a, b, most = rng.uniform(0.3, 9, 400), rng.uniform(0.4, 30, 400), rng.uniform(50, 900, 400)
    law, kept = stats.beta(a, b, scale=most), rng.choice([10, 20, 35], 400, p=[0.6, 0.35, 0.05])
    sd = law.std() * (np.arange(400) % 7 > 0)
    rows = np.c_[law.mean(), sd, most, kept]
    np.savetxt("long.csv", rows, "%.17g", ",", header="Loss,SD,Max,Kept", comments="")

    def excess(x):
        spread = law.mean() * stats.beta.sf(x, a + 1, b, scale=most) - x * law.sf(x)
        return np.where(sd > 0, spread, np.maximum(law.mean() - x, 0)).sum() / 100

    priced = Priced("""
        claims ~ event_losses("long.csv", rate = 1%)
        cede layer(claim, 60, claim.kept) each claim
    """)
    assert priced["E[ceded_loss]"].value == pytest.approx(excess(kept) - excess(kept + 60), 1e-11)


@pytest.mark.parametrize(
    ("call", "count"), [("", 1), (', ignore = "all others"', 1), (', ignore = "SDLoss"', 0)]
)
def test_unused_sds_are_never_dropped_in_silence(tmp_path, call, count):
    (tmp_path / "moments.csv").write_text("Period,MeanLoss,SDLoss\n1,9,7\n")
    text = f'claims ~ year_losses("moments.csv", years = 2{call})'
    warnings = compile_program(Source("main", text)).warnings
    assert sum("`SDLoss` are not used" in warning.title for warning in warnings) == count


def test_what_was_read():
    text = 'claims = observed("listing.csv", skip = 6)\nreport costs = sum(claims.paid_costs)'
    assert list(as_lines(compile_program(Source("main", text)))) == [
        "Read listing.csv",
        "  rows: 4",
        "  years: 2020",
        "  total: 81",
        "  total of Paid Costs: 6",
        "  columns: Loss as amount, Date as date, Event as event, Paid Costs",
        "  rows left out: 1 named by `skip` (row 6)",
    ]


def test_a_path_is_found_from_the_file_that_names_it(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "own.csv").write_text("Loss\n5\n")
    (tmp_path / "model" / "model.cede").write_text('t = table("own.csv")')
    program = compile_program(Source("main", 'import "model/model.cede"', tmp_path / "main.cede"))
    assert [source.path for source in program.data] == [tmp_path / "model" / "own.csv"]


def test_readers_are_imported_only_for_a_file():
    script = "import sys, cedant.compiler.program; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_name_that_only_the_library_reads_drops_no_row(tmp_path):
    (tmp_path / "t.csv").write_text("amount,rate\n5,1\n7,\n9,2\n")
    text = 'import burning; t = table("t.csv", missing = "skip"); report total = sum(t.amount)'
    (tmp_path / "a.cede").write_text(text)
    assert cedant.load(tmp_path / "a.cede").reports()["total"].value == 21
