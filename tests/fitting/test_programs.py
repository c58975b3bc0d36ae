"""`fit` in the language, and what a run shows of it."""

import json
import subprocess
import sys
from math import exp, log

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import integrate, stats
from support.compiled import Priced, assert_exact, program, value

import cedant
from cedant.cli import main
from cedant.diagnostics import CedantError

approx = pytest.approx
LOSSES = [1.1, 1.3, 1.6, 1.9, 2.3, 2.9, 3.4, 4.2, 5.5, 9]
LISTING = f"losses = {LOSSES}\n"


def test_the_distribution_is_that_above_the_largest_threshold():
    priced = Priced(f"{LISTING}size = fit(lognormal, losses, above = {[1] * 5 + [2] * 5})")
    law = stats.lognorm(priced["size.sigma"].value, scale=exp(priced["size.mu"].value))
    truth = 2 + integrate.quad(law.sf, 2, 6)[0] / law.sf(2)
    assert priced["E[limited(size, 6)]"].value == approx(truth, rel=1e-9)
    assert priced["size.above"].value == 2


def test_the_counts_and_the_pieces_are_distributions():
    text = f"""{LISTING}
    number = fit(poisson, [3, 0, 6], exposures = [10, 20, 30], exposure = 40)
    some = fit(zero_modified, [0, 0, 0, 1, 2, 5], count = poisson)
    pieces = fit(piecewise_pareto, losses, thresholds = [1, 3])
    body = fit(exponential, losses[1..6], above = 1, below = 3)
    """
    found = value(text, "[E[number], E[some], cdf(some, 0), survival(pieces, 3), cdf(body, 3)]")
    first = 6 / sum(log(min(x, 3)) for x in LOSSES)
    assert found == approx([6, 8 / 6, 0.5, 3**-first, 1])
    assert value(text, "pieces.shapes[1]") == approx(first)


def test_an_uncertain_shape_raises_the_cost_of_a_high_layer():
    """A shape of 1.614372 from 109 claims in 11 years, as for the Danish fire losses above 10."""
    text = """
    size = fit(pareto, [10 * exp(k / 55 / 1.614372) for k in 1..109], above = 10)
    shape ~ gamma(mean = size.shape, sd = size.standard_errors[1]) once
    cost = 109 / 11 * 10 ^ shape * (50 ^ (1 - shape) - 200 ^ (1 - shape)) / (shape - 1)
    """
    priced = Priced(text)
    assert priced["E[cost] with shape = (size.shape)"].value == approx(34.40054, abs=5e-5)
    figure = priced["E[cost]"]
    assert figure.value == approx(36.48586, abs=5e-5 + figure.error)


def test_a_weibull_near_its_pareto_limit_keeps_its_moments():
    logs = stats.expon.ppf((np.arange(200) + 0.5) / 200) ** 1.003 / 3
    priced = Priced(f"size = fit(weibull, {np.exp(logs).tolist()}, above = 1)")
    shape, scale = priced["size.shape"].value, priced["size.scale"].value
    assert scale**4 == 0  # A factor of its fourth moment.

    def moment(y):
        return 2 * exp(2 * y - scale**-shape * np.expm1(shape * y))

    mean = priced["E[size]"].value
    assert priced["Var[size]"].value + mean**2 == approx(1 + integrate.quad(moment, 0, 99)[0])


def test_a_lognormal_near_its_pareto_limit_is_priced_exactly():
    logs = stats.expon.ppf((np.arange(200) + 0.5) / 200) ** 1.005
    priced = Priced(f"size = fit(lognormal, {np.exp(logs).tolist()}, above = 1)")
    mu, sigma = priced["size.mu"].value, priced["size.sigma"].value
    assert stats.norm.sf(-mu / sigma) < 1e-20

    def survival(x):
        return exp(stats.norm.logsf((log(x) - mu) / sigma) - stats.norm.logsf(-mu / sigma))

    figure = priced["E[limited(size, 20)]"]
    assert_exact(figure, 1 + integrate.quad(survival, 1, 20)[0], figure.method)


@pytest.mark.parametrize("rows", [5, 600])
def test_a_claim_below_its_threshold_is_named_by_its_row(tmp_path, rows):
    (tmp_path / "t.csv").write_text("loss\n1\n" + "50\n" * rows + "8\n60\n")
    text = f"""
    kept = [r for r in table("{(tmp_path / "t.csv").as_posix()}") if r.loss > 5]
    size = fit(pareto, 2 * kept.loss, above = 20)
    """
    with pytest.raises(CedantError) as caught:
        program(text)
    title = f"t.csv`, row {rows + 3}: the claim of 16 is below its threshold of 20"
    assert caught.value.diagnostics[0].title.endswith(title)


RIVALS = f"""{LISTING}
least = 1
fits = fit([exponential, lomax, pareto], [x for x in losses if x > least], above = least)
claims ~ compound(fit(poisson, [4, 6]), fits[3])
cede 3 xs 2.5 each claim
report cost = E[ceded_loss]
"""


def run(tmp_path, text, *options):
    (tmp_path / "a.cede").write_text(text)
    result = CliRunner().invoke(main, ["run", str(tmp_path / "a.cede"), *options])
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_json_holds_each_fit_of_each_row_of_a_sweep(tmp_path):
    rows = json.loads(run(tmp_path, RIVALS, "--sweep", "least=1,2", "--format", "json"))["sweep"]
    for row, least in zip(rows, (1, 2), strict=True):
        fits, kept = {x["family"]: x for x in row["fits"]}, [x for x in LOSSES if x > least]
        shape = len(kept) / sum(log(x / least) for x in kept)
        assert fits["pareto"]["parameters"] == approx({"shape": shape, "threshold": least})
        assert fits["pareto"]["standard_errors"] == approx(
            {"shape": shape / len(kept) ** 0.5}, 1e-5
        )
        ceded = fits["pareto"]["layers"][-1]
        assert (ceded["limit"], ceded["retention"]) == (3, 2.5)
        assert ceded["observed"] == approx({"claims": 5, "cost": 9})
        cost = row["reports"]["cost"]["value"]
        assert ceded["fitted"]["cost"] == approx(cost / 5 * len(kept))
        assert "exponential" in fits["lomax"]["refused"]
        assert (fits["poisson"]["name"], fits["poisson"]["data"]["claims"]) == ("claims", 10)


def test_the_page_and_the_workbook(tmp_path):
    text = f"{LISTING}a = fit([exponential, lomax], losses, above = 1)\nb = fit(poisson, [4, 6])"
    run(tmp_path, text, "-o", str(tmp_path / "a.html"), "-o", str(tmp_path / "a.xlsx"))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    titles = ["The tail, on log scales", "QQ plot", "Mean excess", "Cost by layer", "s count"]
    assert all(f"{title}</figcaption>" in page for title in titles)
    assert "No lomax fits best" in page
    sheet = f'table("{(tmp_path / "a.xlsx").as_posix()}", sheet = "Fits", missing = "skip")'
    assert value(f"t = {sheet}", '[r.value for r in t if r.figure == "mean"]') == approx([2.32, 5])


def test_a_fit_that_is_replaced_is_not_shown():
    text = f"{LISTING}size = fit(pareto, losses, above = 1)\nreport x = E[limited(size, 3)]"
    assert "Fit to 10 claims" in repr(cedant.loads(text).reports())
    assert "Fit to" not in repr(cedant.loads(text).with_(size="pareto(2, 1)").reports())


def test_a_run_that_does_not_fit_loads_no_optimiser():
    code = (
        "import sys, cedant, cedant.output.sheets\n"
        "repr(cedant.loads('claims ~ compound(poisson(2), gamma(shape = 2, scale = 1))\\n"
        "report x = E[claims]').reports())\n"
        "print(sorted(sys.modules.keys() & {'scipy.optimize', 'scipy.stats', 'cedant.fitting'}))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
