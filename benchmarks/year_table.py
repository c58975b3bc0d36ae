"""Prices a tower with reinstatements on a large year loss table, against the time to read it.

    python benchmarks/year_table.py [--years 1000000] [--rows 10000000] [--layout plain|oasis]

Each side runs in a process of its own, from start to end, and the best of three runs counts.
To read the file is to load all of it with `polars.read_csv`.
Peak memory is measured on Linux and macOS.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import CEDANT, command, duration, in_turns, megabytes, print_table

LAYERS = {"First": (10e6, 5e6, 2), "Second": (25e6, 15e6, 1), "Third": (60e6, 40e6, 1)}
"""The limit, the retention and the number of reinstatements, each at 100%."""
PREMIUM = 2e6


def tower(years: int) -> str:
    lines = [f'claims ~ year_losses("table.csv", years = {years})']
    for name, (limit, retention, times) in LAYERS.items():
        lines += [
            f"contract {name} {{",
            f"  cede {limit:.0f} xs {retention:.0f} each event; charge {PREMIUM:.0f}",
            f"  reinstate {times} times at 100%",
            "}",
            f"report {name}_loss = E[{name}.ceded_loss]",
            f"report {name}_reinstatement = E[{name}.reinstatement_premium]",
        ]
    ceded = " - ".join(f"{name}.ceded_loss" for name in LAYERS)
    return "\n".join([*lines, f"report net_200 = VaR[claims - {ceded}, 99.5%]", ""])


def prepare(folder: Path, years: int, rows: int, layout: str) -> None:
    """Writes the table, the contract, and the figures as numpy alone works them out."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(1)
    year, day = np.divmod(np.sort(rng.integers(0, years * 336, rows)), 336)
    loss = (300e3 * rng.pareto(1.2, rows)).round(2)
    event = rng.permutation(rows) + 1
    columns = {"Year": year + 1, "EventId": event, "Day": day + 1, "Loss": loss}
    if layout == "oasis":
        columns = {"Period": year + 1, "PeriodWeight": 1 / years, "EventId": event}
        columns |= {"Year": year + 1, "Month": day // 28 + 1, "Day": day % 28 + 1}
        columns |= {"Hour": 0, "Minute": 0, "SummaryId": 1, "SampleId": -1}
        columns |= {"Loss": loss, "ImpactedExposure": 20 * loss.round()}
    pl.DataFrame(columns).write_csv(folder / "table.csv")
    (folder / "tower.cede").write_text(tower(years))

    expected, net = {}, np.bincount(year, loss, years)
    for name, (limit, retention, times) in LAYERS.items():
        used = np.bincount(year, np.clip(loss - retention, 0, limit), years)
        ceded = np.minimum(used, (times + 1) * limit)
        expected[f"{name}_loss"] = ceded.mean()
        expected[f"{name}_reinstatement"] = PREMIUM * np.minimum(used / limit, times).mean()
        net -= ceded
    expected["net_200"] = np.sort(net)[-(years // 200) - 1]
    (folder / "expected.json").write_text(json.dumps(expected))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--years", type=int, default=1_000_000)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--layout", choices=["plain", "oasis"], default="plain")
    parser.add_argument("--prepare", type=Path, help="only write the files, to this folder")
    options = parser.parse_args()
    if options.prepare:
        prepare(options.prepare, options.years, options.rows, options.layout)
        return 0

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child starts with its parent's peak memory, so this process stays small.
        subprocess.run([sys.executable, __file__, *sys.argv[1:], "--prepare", name], check=True)
        read = sys.executable, "-c", "import polars; polars.read_csv('table.csv')"
        price = *CEDANT, "run", "tower.cede", "--format=json"
        reading, pricing = in_turns(
            3, *(partial(command, *x, folder=folder) for x in (read, price))
        )
        expected = json.loads((folder / "expected.json").read_text())
        size = (folder / "table.csv").stat().st_size

    reports = json.loads(pricing.output)["reports"]
    miss = max(abs(reports[name]["value"] / value - 1) for name, value in expected.items())
    ratio = pricing.seconds / reading.seconds
    times = duration(reading.seconds), duration(pricing.seconds)
    print_table(
        f"A table of {options.years:,} years, {options.rows:,} rows and {megabytes(size)}",
        ("Reading", "Pricing", "Ratio", "Peak", "Difference from numpy"),
        [(*times, f"{ratio:.2f}", megabytes(pricing.peak), f"{miss:.0e}")],
    )
    return 0 if miss < 1e-9 else 1


if __name__ == "__main__":
    sys.exit(main())
