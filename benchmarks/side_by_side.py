"""Cedant and the other libraries on the same five cases: time, peak memory and error."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from timing import HERE, Timing, command, duration, megabytes, print_table, two_digits

REQUIREMENTS = HERE / "peers" / "requirements.txt"
ENVIRONMENT = Path(os.environ.get("CEDANT_PEERS", HERE / ".venv"))
SMALL_BOOK = 500, 353.5533906, 2070.833652, 2324.932548, 34.97109847


class Entry(NamedTuple):
    library: str
    settings: dict[str, float]
    """A grid, or the trials. With none, the library chooses."""


def default(library: str) -> Entry:
    return Entry(library, {})


def by_trial(library: str, step: float, points: int, **others: float) -> Entry:
    """The quickest grid found that keeps three digits of the true figures, or six."""
    return Entry(library, {"step": step, "points": points, **others})


class Case(NamedTuple):
    figures: tuple[float, ...]
    """The true values, to the digits given."""
    entries: list[Entry]


CASES = {
    "small_book": Case(
        SMALL_BOOK,
        [
            *map(default, ("cedant", "prospicio", "aggregate")),
            by_trial("prospicio", 8, 512, claim_points=256),
            by_trial("gemact", 4, 1_024, rounded=True),
            by_trial("prospicio", 0.3, 8_192, rounded=True),
            by_trial("gemact", 0.3, 8_192, rounded=True, tilt=12),
            by_trial("aggregate", 0.25, 16_384),
        ],
    ),
    "reinstated_layer": Case(
        (339.803873, 290.7826678),
        [
            *map(default, ("cedant", "aggregate")),
            by_trial("prospicio", 200, 64),
            by_trial("gemact", 125, 64),
            by_trial("prospicio", 1000 / 146, 1_024),
            by_trial("gemact", 4, 2_048),
            by_trial("aggregate", 4, 2_048),
        ],
    ),
    "large_book": Case(
        (100_000, 20248.45673, 159732.9025, 162348.1404, 2017.498433),
        [
            *map(default, ("cedant", "prospicio", "aggregate")),
            by_trial("prospicio", 12.5, 16_384, claim_points=2_048),
            by_trial("gemact", 12.5, 16_384, claim_points=2_048),
            by_trial("aggregate", 3.5, 65_536),
            by_trial("prospicio", 0.4, 524_288, claim_points=262_144),
            by_trial("gemact", 0.375, 524_288, claim_points=229_376),
            by_trial("aggregate", 0.125, 2_097_152),
        ],
    ),
    "net_cost": Case(
        (3333.333333, 3276.709177, 17219.69353, 21379.28792),
        [
            *map(default, ("cedant", "aggregate")),
            by_trial("prospicio", 250, 256, layer_points=29),
            by_trial("aggregate", 200, 512, layer_points=64),
        ],
    ),
    "simulated": Case(SMALL_BOOK, [Entry(x, {"trials": 10**6}) for x in ("cedant", "proteus")]),
}


class Row(NamedTuple):
    entry: Entry
    timing: Timing
    error: float
    """The worst relative one."""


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


def measure(name: str, entry: Entry) -> tuple[Timing, list[float]]:
    """The time of one library on one case, in a process of its own, and its figures."""
    python = sys.executable if entry.library == "cedant" else peers_python()
    words = "-m", "peers", entry.library, name, json.dumps(entry.settings)
    *timing, figures = json.loads(command(python, *words, folder=HERE).output.splitlines()[-1])
    return Timing(*timing), figures


def _row(name: str, entry: Entry) -> Row:
    timing, figures = measure(name, entry)
    pairs = zip(figures, CASES[name].figures, strict=True)
    return Row(entry, timing, max(abs(found / true - 1) for found, true in pairs))


def _described(entry: Entry) -> str:
    match entry.settings:
        case {"step": step, "points": points}:
            return f"{points:,} steps of {step:.3g}, by trial"
        case {"trials": trials}:
            return f"{trials:,} years"
    return "default"


def _error(row: Row) -> str:
    return f"{row.error:.0e}" if row.error < 0.1 else "over 10%"


def _fastest(rivals: list[Row], ours: Row) -> str:
    if not rivals:
        return "none"
    best = min(rivals, key=lambda row: row.timing.seconds)
    time = best.timing.seconds / ours.timing.seconds
    speed = (
        f"{two_digits(time)} times slower"
        if time > 1
        else f"**{two_digits(1 / time)} times faster**"
    )
    return f"{best.entry.library}, {speed} ({_error(best)})"


def _summary(name: str, ours: Row, *rivals: Row) -> list[str]:
    untuned = [row for row in rivals if "step" not in row.entry.settings]
    tuned = [row for row in rivals if row not in untuned]
    groups = untuned, *([row for row in tuned if row.error <= most] for most in (1e-3, 1e-6))
    cedant = f"{duration(ours.timing.seconds)} ({_error(ours)})"
    return [name, cedant, *(_fastest(group, ours) for group in groups)]


def main(*names: str) -> None:
    probe = "from importlib.metadata import version; version('aggregate')"
    has_aggregate, summary, details = _runs(peers_python(), probe), [], []
    for name in names or CASES:
        entries = [x for x in CASES[name].entries if x.library != "aggregate" or has_aggregate]
        rows = [_row(name, entry) for entry in entries]
        summary.append(_summary(name, *rows))
        for row in rows:
            clock, processor, peak, _ = row.timing
            ratio = two_digits(clock / rows[0].timing.seconds)
            costs = duration(clock), duration(processor), megabytes(peak)
            cells = row.entry.library, _described(row.entry), *costs, _error(row), ratio
            details.append((name if row is rows[0] else "", *cells))
    tunings = "Default settings", "Grid found by trial, 3 digits", "Grid found by trial, 6 digits"
    print_table("The fastest other library", ("Case", "Cedant", *tunings), summary)
    heads = "Case", "Library", "Grid", "Clock", "Processor", "Peak", "Worst error"
    print_table("Side by side", (*heads, "Time / Cedant's"), details)
    if not has_aggregate:
        print("aggregate is left out, as it needs Python 3.12 or later.\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
