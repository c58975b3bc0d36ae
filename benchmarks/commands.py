"""Whole commands, as a user meets them: start-up, sweeps and a large simulation."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import CEDANT, HERE, command, duration, in_turns, megabytes, print_table

SMALL_BOOK, LAYER = (HERE / "cases" / f"{name}.cede" for name in ("small_book", "reinstated_layer"))
IMPORTS = "import numpy, scipy.special, lark, click"
SWEEPS = {
    "small_book, the retention": (SMALL_BOOK, "xs 800"),
    "reinstated_layer, the deductible": (LAYER, "deduct 1000"),
    "reinstated_layer, the retention on each claim": (LAYER, "xs 1000"),
}
TOWER = """
premium = 86m
claims ~ compound(poisson(1.2), limited(pareto(1.2, 1.5m), 200m))
contract A { cede 5m xs 5m each event; charge 1m; reinstate 1 time at 100%; place 95% }
contract B { cede 10m xs 10m each event; charge 900k; reinstate 1 time at 100%; place 95% }
contract C { cede 45m xs 20m each event; charge 1.7m; reinstate 1 time at 100%; place 95% }
"""
BILLION = """
claims ~ compound(count = poisson(1000), severity = lognormal(mean = 50, cv = 2))
cede 200 xs 100 each claim
report net_200 = VaR[claims - ceded_loss, 99.5%]
"""


def start_up() -> None:
    words = {
        f'`python -c "{IMPORTS}"`': (sys.executable, "-c", IMPORTS),
        "`cedant run` of small_book": (*CEDANT, "run", SMALL_BOOK),
        "`cedant check` of small_book": (*CEDANT, "check", SMALL_BOOK),
        "`cedant --help`": (*CEDANT, "--help"),
    }
    timings = in_turns(7, *(partial(command, *each) for each in words.values()))
    rows = []
    for name, timing in zip(words, timings, strict=True):
        ratio = timing.seconds / timings[0].seconds
        times = duration(timing.seconds), duration(timing.processor)
        rows.append((name, *times, megabytes(timing.peak), f"{ratio:.2f}"))
    print_table("Start-up", ("Command", "Clock", "Processor", "Peak", "Ratio"), rows)


def sweeps(folder: Path) -> None:
    rows, file = [], folder / "sweep.cede"
    for name, (case, words) in SWEEPS.items():
        word, number = words.split()
        file.write_text(f"term = {number}\n" + case.read_text().replace(words, f"{word} term"))
        run = partial(command, *CEDANT, "run", file)
        single, swept = in_turns(3, run)[0], run("--sweep", "term=501..1500")
        ratio, each = swept.seconds / single.seconds, (swept.seconds - single.seconds) / 999
        times = map(duration, (single.seconds, swept.seconds, each))
        rows.append((name, *times, f"{ratio:.1f}"))
    heads = "Case and term", "One run", "1,000 values", "Each further value", "Ratio"
    print_table("Sweeps", heads, rows)


def summary_and_page(folder: Path) -> None:
    file = folder / "tower.cede"
    file.write_text(TOWER)
    words = {
        "The imports": (sys.executable, "-c", "import numpy, scipy.special, click"),
        "The summary": (*CEDANT, "run", file),
        "With its page": (*CEDANT, "run", file, "-o", folder / "tower.html"),
    }
    timings = in_turns(7, *(partial(command, *each) for each in words.values()))
    rows = [
        (name, duration(timing.seconds), f"{timing.seconds / timings[0].seconds:.1f}")
        for name, timing in zip(words, timings, strict=True)
    ]
    print_table("A tower of three layers", ("Command", "Clock", "Ratio"), rows)


def billion_claims(folder: Path) -> None:
    file = folder / "billion.cede"
    file.write_text(BILLION)
    words = *CEDANT, "run", file, "--method=simulation", "--trials=1m", "--format=json"
    runs = {"one": command(*words, cores=1), "all": command(*words)}
    rows = [
        (
            cores,
            duration(run.seconds),
            duration(run.processor),
            repr(json.loads(run.output)["reports"]["net_200"]["value"]),
            megabytes(run.peak),
        )
        for cores, run in runs.items()
    ]
    heads = "Cores", "Clock", "Processor", "Net VaR", "Peak"
    print_table("A billion simulated claims", heads, rows)


def main() -> None:
    start_up()
    with tempfile.TemporaryDirectory() as folder:
        sweeps(Path(folder))
        summary_and_page(Path(folder))
        billion_claims(Path(folder))


if __name__ == "__main__":
    main()
