"""Realistic programmes, as whole commands on default settings: the time and the widest bound."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import CEDANT, HERE, command, duration, in_turns, megabytes, print_table

IMPORTS = "import numpy, scipy.special, click"
FILES = sorted((HERE / "cases" / "programmes").glob("*.cede"))
SWEPT = HERE / "cases" / "whole_account.cede"


def describe(output: str) -> tuple[str, str]:
    """How many figures are exact, and the widest bound beside its figure."""
    figures = json.loads(output)["reports"].values()
    exact = sum(figure["method"] != "simulation" for figure in figures)
    widest = max(figure["error"] / abs(figure["value"]) for figure in figures)
    return f"{exact} of {len(figures)}", f"{100 * widest:.2g}%"


def programmes() -> None:
    runs = (partial(command, *CEDANT, "run", file, "--format=json") for file in FILES)
    unit, *timings = in_turns(3, partial(command, sys.executable, "-c", IMPORTS), *runs)
    rows = []
    for file, timing in zip(FILES, timings, strict=True):
        times = duration(timing.seconds), f"{timing.seconds / unit.seconds:.1f}"
        rows.append((file.stem, *times, megabytes(timing.peak), *describe(timing.output)))
    heads = "Programme", "Clock", "Over bare imports", "Peak", "Exact figures", "Widest bound"
    print_table("Whole runs", heads, rows)


def sweep(folder: Path) -> None:
    file = folder / "sweep.cede"
    file.write_text("retention = 3m\n" + SWEPT.read_text().replace("xs 3m", "xs retention"))
    run = partial(command, *CEDANT, "run", file)
    values = ",".join(f"{3000 + 50 * k}k" for k in range(20))
    single, swept = in_turns(2, run, partial(run, "--sweep", f"retention={values}"))
    times = duration(single.seconds), duration(swept.seconds)
    row = SWEPT.stem, *times, f"{swept.seconds / single.seconds:.1f}"
    print_table("A sweep of a retention", ("Programme", "One run", "20 values", "Ratio"), [row])


def main() -> None:
    programmes()
    with tempfile.TemporaryDirectory() as folder:
        sweep(Path(folder))


if __name__ == "__main__":
    main()
