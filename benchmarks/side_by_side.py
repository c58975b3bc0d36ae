"""Cedant and the other libraries on the same five cases: time, peak memory and error."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from timing import HERE, Timing, command, duration, megabytes, print_table, verdict

REQUIREMENTS = HERE / "peers" / "requirements.txt"
ENVIRONMENT = Path(os.environ.get("CEDANT_PEERS", HERE / ".venv"))
SMALL_BOOK = 500, 353.5533906, 2070.833652, 2324.932548, 34.97109847


class Entry(NamedTuple):
    library: str
    settings: tuple[float, ...] = ()
    """A grid's step and points, or the trials. With none, the library chooses."""
    by_trial: bool = False
    """The grid was made coarser while the error stayed small, which needs the answer."""


class Case(NamedTuple):
    figures: tuple[float, ...]
    """The true values, to the digits given."""
    target: float
    """How many times faster than the fastest other library Cedant is to be."""
    entries: list[Entry]


CASES = {
    "small_book": Case(
        SMALL_BOOK,
        5,
        [
            Entry("cedant"),
            Entry("gemact", (1, 20_000)),
            Entry("prospicio"),
            Entry("aggregate"),
            Entry("gemact", (8, 2_048), by_trial=True),
            Entry("prospicio", (8, 2_048), by_trial=True),
        ],
    ),
    "reinstated_layer": Case(
        (339.803873, 290.7826678),
        2,
        [
            Entry("cedant"),
            Entry("gemact", (1, 16_384)),
            Entry("prospicio", (1, 16_384)),
            Entry("prospicio", (8, 2_048), by_trial=True),
        ],
    ),
    "large_book": Case(
        (100_000, 20248.45673, 159732.9025, 162348.1404, 2017.498433),
        2,
        [
            Entry("cedant"),
            Entry("gemact", (4, 65_536)),
            Entry("prospicio", (4, 65_536)),
            Entry("prospicio"),
            Entry("aggregate"),
        ],
    ),
    "net_cost": Case(
        (3333.333333, 3276.709177, 17219.69353, 21379.28792),
        2,
        [Entry("cedant"), Entry("aggregate"), Entry("prospicio", (100, 8_192))],
    ),
    "simulated": Case(SMALL_BOOK, 2, [Entry("cedant", (10**6,)), Entry("proteus", (10**6,))]),
}
_WRONG = 0.1
"""A time does not count if a figure is out by more than this."""


def peers_python() -> Path:
    """Builds the libraries' own environment, unless it is there already."""
    python, installed = ENVIRONMENT / "bin" / "python", ENVIRONMENT / REQUIREMENTS.name
    if not (installed.exists() and installed.read_text() == REQUIREMENTS.read_text()):
        print(f"Installing the other libraries in {ENVIRONMENT}", file=sys.stderr)
        subprocess.run([_newer_python(), "-m", "venv", ENVIRONMENT], check=True)
        install = [python, "-m", "pip", "install", "--quiet", "--requirement", REQUIREMENTS]
        subprocess.run(install, check=True, stdout=sys.stderr)
        shutil.copy(REQUIREMENTS, installed)
    return python


def _newer_python() -> str:
    """aggregate needs Python 3.12. Without one, the other libraries still run."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    others = [*map(shutil.which, ("python3.12", "python3.13"))]
    others += sorted(pyenv.glob("versions/3.1[23].*/bin/python"))
    for python in (sys.executable, *filter(None, others)):
        if _runs(python, "import sys; assert sys.version_info >= (3, 12)"):
            return str(python)
    return sys.executable


def _runs(python: str | Path, code: str) -> bool:
    return not subprocess.run([python, "-c", code], capture_output=True, check=False).returncode


def measure(python: str | Path, name: str, entry: Entry) -> tuple[Timing, float]:
    """With the worst relative error."""
    words = "-m", "peers", entry.library, name, json.dumps(entry.settings)
    output = command(python, *words, folder=HERE).output
    *timing, figures = json.loads(output.splitlines()[-1])
    pairs = zip(figures, CASES[name].figures, strict=True)
    return Timing(*timing), max(abs(found / true - 1) for found, true in pairs)


def _described(entry: Entry) -> str:
    match entry.settings:
        case (step, points):
            return f"{points:,} steps of {step}" + ", found by trial" * entry.by_trial
        case (trials,):
            return f"{trials:,} years"
    return "default"


def main(*names: str) -> None:
    python, rows, verdicts = peers_python(), [], []
    has_aggregate = _runs(python, "from importlib.metadata import version; version('aggregate')")
    for name in names or CASES:
        case = CASES[name]
        found = {
            entry: measure(sys.executable if entry.library == "cedant" else python, name, entry)
            for entry in case.entries
            if entry.library != "aggregate" or has_aggregate
        }
        ours, rivals = found[case.entries[0]][0], {}
        for entry, (timing, error) in found.items():
            ratio = timing.seconds / ours.seconds
            times = duration(timing.seconds), duration(timing.processor), megabytes(timing.peak)
            cells = entry.library, _described(entry), *times, f"{error:.0e}", f"{ratio:.2g}"
            rows.append((name if timing is ours else "", *cells))
            if timing is not ours and error < _WRONG and not entry.by_trial:
                rivals[entry.library] = ratio
        fastest = min(rivals, key=rivals.get)
        met = verdict(rivals[fastest] >= case.target)
        verdicts.append((name, fastest, f"{rivals[fastest]:.2g}", case.target, met))
    heads = (
        "Case",
        "Library",
        "Grid",
        "Clock",
        "Processor",
        "Peak",
        "Worst error",
        "Time / Cedant's",
    )
    print_table("Side by side", heads, rows)
    if not has_aggregate:
        print("aggregate is left out, as it needs Python 3.12 or later.\n")
    heads = "Case", "Fastest other library", "Its time / Cedant's", "Goal", "Target"
    print_table("Against the fastest", heads, verdicts)


if __name__ == "__main__":
    main(*sys.argv[1:])
