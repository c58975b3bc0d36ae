"""The HTML pages: as text, and in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

MARKUP = "<img src=x onerror=alert(1)></svg><script>$a$</script>"
TREATY = f"""premium = 30
claims ~ compound(poisson(2), discrete([5, 20], [70%, 30%]))
retention = 8
contract XL {{ "{MARKUP}": cede 10 xs retention each claim; charge 6 }}
report cost = E[XL.ceded_loss]
report words = "{MARKUP}"
"""
RESERVE = """premium = 1; claims ~ discrete([0, 2], [60%, 40%])
cede 100% of apparent_profit; draw apparent_loss from reserve; cap reserve at 3
"""


def page():
    return Path("r.html").read_text(encoding="utf-8")


def captions(text):
    found = re.findall("<figcaption>(.*?)</figcaption>", text)
    return [html.unescape(re.sub("</?code>", "", caption)) for caption in found]


def test_a_reserve_has_a_fan_a_steady_state_and_a_matrix(cedant):
    assert cedant("run a.cede -o r.html --transitions reserve", RESERVE).exit_code == 0
    assert {"cap reserve at 3", "Over the years", "In the steady state"} <= set(captions(page()))
    assert "41.54%" in page()  # The share of the top state: 1.5^3 / (1 + 1.5 + 1.5^2 + 1.5^3).


def test_sweeps_are_curves_and_lists_are_bars(cedant):
    text = "x = 1\nreport cash = [x * (3 - t) for t in 1..5]\nreport pair = [x, 2, 3]"
    cedant("run a.cede -o r.html", text)
    assert captions(page()) == ["cash"]
    assert "running total" in page()
    cedant("run a.cede -o r.html --sweep x=1,2,unlimited", "x = 1\nreport y = min(x, 5)")
    assert captions(page()) == ["y by x"]


def test_a_picture_that_cannot_be_had_becomes_a_note(cedant):
    text = "x ~ bernoulli(50%)\ny ~ discrete([1 / x], [100%])\nreport a = E[x]"
    assert cedant("run a.cede -o r.html", text).exit_code == 0
    assert captions(page()) == ["x in year 1", "Exceedance of x"]
    assert "Not drawn: y." in page()


def test_diff_draws_old_against_new(cedant):
    text = "claims ~ uniform(0, 10); limit = 2\ncede limit xs 5 in aggregate"
    assert cedant("diff a.cede --with limit=4 -o r.html", text).exit_code == 1
    assert {"ceded_loss", "ceded_loss in year 1"} <= set(captions(page()))
    assert "The two pay differently." in page()


@pytest.fixture
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    quiet = "gpu quic background-networking component-update sync dev-shm-usage"
    return [
        found,
        "--headless",
        "--no-first-run",
        *as_root,
        *(f"--disable-{x}" for x in quiet.split()),
    ]


def test_a_treaty_in_a_browser_and_in_print(cedant, browser, tmp_path):
    assert cedant("run a.cede -o r.html", TREATY).exit_code == 0
    outputs = [
        "--dump-dom",
        "--screenshot=r.png",
        "--print-to-pdf=r.pdf",
        "--window-size=1000,2000",
    ]
    profile, address = f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "r.html").as_uri()
    command = [*browser, profile, *outputs, address]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()

    clause = f"{MARKUP}: cede 10 xs retention each claim"
    wanted = [clause, "Gross", "Ceded", "Net", "Exceedance", "Lee diagram: size of one claim"]
    assert captions(dom) == wanted
    assert not {"script", "img", "link", "iframe", "a"} & set(re.findall(r"<(\w+)", dom))
    assert all(place.startswith("#") for place in re.findall(r'(?:href="|url\()(.)', dom))

    pixels = matplotlib.image.imread("r.png")[..., :3] * 255
    for colour in ((21, 101, 168), (217, 100, 10), (19, 134, 107)):  # Gross, ceded and net.
        assert (np.abs(pixels - colour).max(axis=2) < 12).sum() > 200
    assert (pixels[:, :15] > 250).all()
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", Path("r.pdf").read_bytes())) <= 3


ACCOUNT = """premium = $650m
claims ~ discrete([412.345m, 587.654m, 1234.567m], [80%, 19.2%, 0.8%])
contract WorkingLayer { cede 125.5m xs 450m in aggregate; charge 41.25m; place 87.5% }
contract Catastrophe { cede 500m xs 575.5m in aggregate; charge 9.75m; pay brokerage 10% }
contract Share net of WorkingLayer, Catastrophe { cede 25% of claims; pay commission 21% }
programme Excess of WorkingLayer, Catastrophe
programme Proportional of Excess, Share
"""
# The last is what the margins leave of a sheet that is as narrow as A4 and as short as US letter.
VIEWS = {"desk": (1280, 720), "phone": (360, 740), "print": (688, 950)}


def test_nothing_is_cut_off_and_the_board_has_one_screen_and_one_sheet(cedant, browser, tmp_path):
    assert cedant("run a.cede -o r.html", ACCOUNT).exit_code == 0
    printed = page().replace("@media screen", "@media speech").replace("@media print", "@media all")
    frames = "".join(
        f'<iframe name="{name}" width="{width}" height="{height}" '
        f'srcdoc="{html.escape(printed if name == "print" else page())}"></iframe>'
        for name, (width, height) in VIEWS.items()
    )
    script = Path(__file__).with_name("measure_page.js").read_text(encoding="utf-8")
    frames += f"<script>onload = () => {{{script}}}</script>"
    Path("frames.html").write_text(f'<meta charset="utf-8">{frames}', encoding="utf-8")
    command = [*browser, f"--user-data-dir={tmp_path / 'profile'}", "--hide-scrollbars"]
    command += ["--dump-dom", (tmp_path / "frames.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()

    found = json.loads(html.unescape(re.search("<body>(.*)</body>", dom)[1]))
    assert {name: view["cut"] for name, view in found.items()} == {name: [] for name in VIEWS}
    for name in ("desk", "print"):
        assert found[name]["bottom"] <= VIEWS[name][1]
        assert found[name]["cards"] == 0
    assert captions(page())[:2] == ["The cover", "The year's claims by return period"]
