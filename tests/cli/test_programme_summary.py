"""The layer table, the programme table and a programme's explanation, against a plain loop."""

import csv
import io
import json
from itertools import product
from math import prod

import polars
import pytest

import cedant as api

COUNTS, SIZES = {0: 0.5, 1: 0.3, 2: 0.15, 3: 0.05}, {3: 0.62, 12: 0.3, 45: 0.08}
TOWER = f"""premium = 100
claims ~ compound(discrete({[*COUNTS]}, {[*COUNTS.values()]}),
                  discrete({[*SIZES]}, {[*SIZES.values()]}))
contract Low {{
  cede 5 xs 5 each event; charge 2; reinstate 1 time at 100%; pay brokerage 10%; place 80%
}}
contract High {{ cede 30 xs 10 each event; charge 3 }}
programme Both of Low, High
programme Top of High
"""


def years():
    """Each year's chance, and its figures."""
    for count, chance in COUNTS.items():
        for claims in product(SIZES, repeat=count):
            low, high, net_events = 0, 0, [0]
            for claim in claims:
                below, above = min(claim - 5, 5, 10 - low), min(claim - 10, 30)
                low, high = low + max(below, 0), high + max(above, 0)
                net_events.append(claim - 0.8 * max(below, 0) - max(above, 0))
            ceded, reinstatement = 0.8 * low + high, 0.8 * 2 * min(low, 5) / 5
            figures = {
                "low": 0.8 * low,
                "reinstatement": reinstatement,
                "gross": sum(claims),
                "ceded": ceded,
                "net": sum(claims) - ceded,
                "largest_event_gross": max(claims, default=0),
                "largest_event_net": max(net_events),
                "cost": 1.6 + 3 + reinstatement - ceded,
            }
            yield chance * prod(SIZES[claim] for claim in claims), figures


def mean(of):
    return sum(chance * of(year) for chance, year in years())


def one_in(period, of):
    values = sorted({of(year) for _, year in years()})
    return next(v for v in values if mean(lambda year, v=v: of(year) > v) <= 1 / period)


@pytest.fixture(scope="module")
def summary():
    return api.loads(TOWER).summary()


def values(figures):
    return {name: figure["value"] for name, figure in figures.items()}


def test_the_layer_table(summary):
    low, high = json.loads(summary.to_json())["layers"]
    loss, reinstatement = mean(lambda y: y["low"]), mean(lambda y: y["reinstatement"])
    assert (low["contract"], low["basis"], low["cover"]) == ("Low", "event", "5 xs 5")
    assert values(low["figures"]) == pytest.approx(
        {
            "limit": 5,
            "retention": 5,
            "placed": 0.8,
            "premium": 1.6,
            "rate_on_line": 0.4,
            "expected_loss": loss,
            "loss_on_line": loss / 4,
            "expected_reinstatement_premium": reinstatement,
            "expected_margin": 1.6 + reinstatement - loss - 0.16,
            "chance_attaches": mean(lambda y: y["low"] > 0),
            "chance_used_up": mean(lambda y: y["low"] == 8),
        }
    )
    assert "chance_used_up" not in high["figures"]  # It has no annual limit.


@pytest.mark.parametrize(
    "row", ["gross", "ceded", "net", "largest_event_gross", "largest_event_net"]
)
def test_the_programme_table(summary, row):
    def of(year):
        return year[row]

    def tail(period):
        start = one_in(period, of)
        return start + period * mean(lambda y: max(of(y) - start, 0))

    wanted = {"mean": mean(of), "SD": (mean(lambda y: of(y) ** 2) - mean(of) ** 2) ** 0.5}
    wanted |= {f"1 in {n}": one_in(n, of) for n in (10, 25, 50, 100, 200, 250)}
    wanted |= {f"TVaR 1 in {n}": tail(n) for n in (100, 200)}
    found = json.loads(summary.to_json())["programmes"][0]["accounts"][row]
    assert len(found) == (4 if "event" in row else 10)
    for name, figure in found.items():
        assert abs(figure["value"] - wanted[name]) <= figure["error"] + 1e-9, name


def test_the_cost_of_a_programme(summary):
    gross = one_in(200, lambda y: y["gross"])
    cost, fall = mean(lambda y: y["cost"]), gross - one_in(200, lambda y: y["net"])
    found = json.loads(summary.to_json())["programmes"][0]["accounts"]["cost"]
    assert values(found) == pytest.approx(
        {
            "expected_cost": cost,
            "fall_in_1_in_200": fall,
            "fall_after_premiums": gross - one_in(200, lambda y: y["gross"] + y["cost"]),
            "cost_over_fall": cost / fall,
        }
    )


def test_every_form_has_the_same_figures(cedant, summary):
    result = cedant("run a.cede --brief --format csv -o r.xlsx", TOWER + "report x = 1")
    rows = {tuple(row[:4]): row[4] for row in csv.reader(io.StringIO(result.stdout))}
    net, loss = one_in(200, lambda y: y["net"]), mean(lambda y: y["low"])
    assert float(rows["Both", "1", "net", "1 in 200"]) == pytest.approx(net)
    assert float(rows["Low", "1", "layer", "expected_loss"]) == pytest.approx(loss)
    assert ("Low", "1", "ceded_loss", "mean") not in rows
    assert summary["1 in 200 of Both.net in year 1"].value == pytest.approx(net)
    assert summary["mean of Low.ceded_loss in year 1"].value == pytest.approx(loss)
    sheets = polars.read_excel("r.xlsx", sheet_name=["Layers", "Programmes"])
    for layers in (sheets["Layers"], summary.layer_frame()):
        assert layers["expected loss as placed"][0] == pytest.approx(loss)
    for programmes in (sheets["Programmes"], summary.programme_frame()):
        assert programmes.filter(statistic="1 in 200")["Both net"][0] == pytest.approx(net)


def test_many_programmes_fit_100_columns(cedant):
    text = "claims ~ discrete([0, 9.87m], [90%, 10%])\n" + "".join(
        f"contract WorkingLayerNumber{k} {{ cede 1.25m xs {k}m in aggregate; charge 123k }}\n"
        f"programme AlternativeNumber{k} of WorkingLayerNumber{k}\n"
        for k in range(1, 7)
    )
    overview = cedant("run a.cede", text).stdout.partition("WorkingLayerNumber1, year 1")[0]
    assert overview.startswith("Layers, year 1")
    assert "AlternativeNumber6 -" in overview or "AlternativeNumber6\n" in overview
    assert max(map(len, overview.splitlines())) <= 100


def test_a_cost_is_not_set_against_a_fall_of_nothing():
    text = "claims ~ discrete([0, 9], [90%, 10%])\n"
    text += "contract Far { cede 5 xs 50 in aggregate; charge 1 }\nprogramme All of Far"
    summary = api.loads(text).summary()
    assert summary["fall_in_1_in_200 of All.cost in year 1"].value == 0
    assert "cost_over_fall of All.cost in year 1" not in summary


def test_what_falls_short_is_said_once_and_named(cedant):
    text = "claims ~ lognormal(mean = 10, cv = 1)\n"
    text += "contract A { cede 5 xs 5 in aggregate }\ncontract B { cede 5 xs 10 in aggregate }"
    assert cedant("run a.cede", text).stderr == ""
    said = cedant("run a.cede --method simulation --trials 20k --sweep premium=1,2").stderr
    assert said.count("fall short of four digits") == 1
    assert "A.net_claims" in said and "B.net_claims" in said


def test_a_table_says_when_its_bounds_are_in_doubt(cedant):
    text = "claims ~ pareto(1.5, 1)\ncontract A { cede 1 xs 1 in aggregate }\nprogramme All of A"
    result = cedant("run a.cede --brief --method simulation --trials 2k", text)
    assert "bounds are in doubt" in result.stdout.partition("Programme, year 1")[2]
    assert result.stderr.count("the tail is too heavy") == 1


def table(result):
    return [
        line.split() for line in result.stdout.split("\n\n")[0].splitlines() if "--" not in line
    ]


def test_a_programme_is_explained_by_event(cedant):
    claims = "[claim(4, event = 7), claim(0, event = 8), claim(9, event = 9), claim(3, event = 7)]"
    result = cedant(f"explain a.cede --given 'claims={claims}'", TOWER)
    assert table(result) == [
        ["Both,", "year", "1"],
        ["event", "claims", "gross", "Low", "net"],
        ["7", "2", "7", "1.6", "5.4"],
        ["9", "1", "9", "3.2", "5.8"],
        ["total", "16", "4.8", "11.2"],
    ]
    assert "Nothing is paid by High." in result.stdout


def test_merged_shares_are_explained_by_what_each_is_paid(cedant):
    text = """storms = stream([claim(10, event = 1, alae = 0), claim(20, event = 2, alae = 0)])
a = [claim(80% * c, company = "A") for c in storms]
claims = a + [claim(20% * c, company = "B") for c in storms]
contract Own on a { cede 4 xs 0 each claim }
contract Each net of Own { cede 10 xs 3 each event by claim.company }
programme All of Own, Each"""
    found = json.loads(cedant("explain a.cede --format json", text).stdout)
    paid = [[*values(claim["paid"]).values()] for claim in found["programmes"][0]["claims"]]
    assert paid == [[4, 1], [0, 0], [4, 9], [0, 1]]
    rows = [line.split() for line in cedant("explain a.cede --contract Each").stdout.splitlines()]
    assert [row[-3:] for row in rows if "A" in row] == [["4", "1", "3"], ["12", "9", "3"]]


def test_merged_lists_are_explained_without_times(cedant):
    text = "claims = stream([4]) + stream([9, 7])\ncede 5 xs 3 each claim"
    rows = [line.split() for line in cedant("explain a.cede", text).stdout.splitlines()]
    assert ["2", "9", "5", "4"] in rows


def test_a_programme_says_what_its_claims_hold(cedant):
    text = """claims = [claim(9, alae = 3)]
contract A { cede 5 xs 3 each claim plus claim.alae pro rata; charge 1; reinstate 1 time at 100% }
contract B { cede 5 xs 3 each claim }
contract Back on A.reinstatement_premium { cede 100% of claims }
programme With of A, Back
programme Without of B"""
    said = cedant("run a.cede --brief", text).stdout
    assert "The claims of With include alae" in said and "paid back by Back" in said


def test_claims_beside_an_annual_total(cedant):
    text = """large = stream([4, 9])
claims = 20 + large
contract Risk on large { cede 5 xs 3 each claim }
contract Share on claims - Risk.ceded_loss { cede 50% of claims }
programme All of Risk, Share"""
    assert table(cedant("explain a.cede", text))[1:] == [
        ["claim", "gross", "Risk", "Share", "net"],
        ["1", "4", "1", "1.5", "1.5"],
        ["2", "9", "5", "2", "2"],
        ["no", "claim", "20", "0", "10", "10"],
        ["total", "33", "6", "13.5", "13.5"],
    ]
    (programme,) = json.loads(cedant("explain a.cede --format json").stdout)["programmes"]
    assert values(programme["claims"][1]["paid"]) == {"Risk": 5, "Share": 2}
    assert api.loads(text).summary()["value of All.largest_event_net in year 1"].value == 2
