"""One cell of the German study in Cedant, against the same rules vectorised by hand in numpy.

    python benchmarks/german_study.py            # the two ratios
    python benchmarks/german_study.py --table    # all 56 cells against german_study.csv

Times are the least of several turns, in processor seconds, so a second core is no advantage.
Cedant's include compiling the file and choosing an engine, but not starting Python. The table's
figures are an independent program's means and deviations over 20,000 paths, in points or years.
"""

import argparse
import csv
import json
import sys
import warnings
from functools import partial

import numpy as np
from timing import HERE, call, duration, in_turns, print_table

import cedant

EXAMPLE = HERE.parent / "examples" / "reserves" / "german_study.cede"
STUDY = EXAMPLE.read_text(encoding="utf-8").partition("\ntest ")[0]
STATISTICS = ("uplift", "sd", "highest", "empty")
PATHS, WINDOW, TURNS = 20_000, 15, 5


def in_cedant(**terms: object) -> np.ndarray:
    program = cedant.loads(STUDY, with_=terms)
    return np.array(program.evaluate("at_the_end(in_points)").value)


def by_hand(years: int, mean: float = 0.65, sd: float = 0.10, growth: float = 0.10) -> np.ndarray:
    """Amounts are shares of the year's premium. The window is a ring, a row for each year."""
    rng = np.random.default_rng(0)
    variance = np.log1p((sd / mean) ** 2)
    mu, sigma, cost = np.log(mean) - variance / 2, np.sqrt(variance), 0.30
    window = rng.lognormal(mu, sigma, (WINDOW, PATHS))
    reserve, done, uplift, total, squares, highest, empty = np.zeros((7, PATHS))
    for year in range(years):
        ratio, opening = rng.lognormal(mu, sigma, PATHS), reserve / (1 + growth)
        average, deviation = window.mean(axis=0), window.std(axis=0, ddof=1)
        qualifies = (deviation >= 0.05) & (window.max(axis=0) + cost > 1)
        margin = np.maximum(1 - cost - average, 0)
        maximum = np.maximum(4.5 * deviation - 3 * margin, 0) * qualifies
        movement = np.maximum(average - ratio, 0) - np.maximum(ratio - average - 0.6 * margin, 0)
        excess = opening - maximum
        cap = maximum + np.maximum(excess, 0) * (4 - done) / (5 - done)
        done = np.where((excess > 0) & (done < 4), done + 1, 0)
        reserve = np.clip(opening + 0.035 * maximum + movement * qualifies, 0, cap)
        transfer = reserve - opening
        smoothed = ratio + transfer
        uplift += transfer
        total += smoothed
        squares += smoothed * smoothed
        np.maximum(highest, reserve, out=highest)
        empty += reserve == 0
        window[year % WINDOW] = ratio
    spread = np.sqrt((squares - total**2 / years) / (years - 1))
    return np.array([100 * uplift / years, 100 * spread, 100 * highest, empty]).mean(axis=1)


def compare_speeds() -> None:
    works = {
        "numpy by hand, 115 years": partial(by_hand, 100),
        "Cedant, 115 years": partial(in_cedant, growth=0.10),
        "Cedant, 1,150 years": partial(in_cedant, growth=0.10, years=1150 - WINDOW),
    }
    timings = in_turns(TURNS, *(partial(call, work) for work in works.values()))
    times = [timing.processor for timing in timings]
    rows = [
        (name, *work().round(2), duration(time), f"{time / above:.1f}")
        for (name, work), time, above in zip(works.items(), times, [times[0], *times], strict=False)
    ]
    heads = "Uplift", "SD", "Highest reserve", "Empty years", "Processor", "Against the row above"
    print_table("A cell of the German study", ("", *heads), rows)


def check_table() -> int:
    """The number of cells with a mean further out than a tenth of its deviation, plus 0.06."""
    with (HERE / "german_study.csv").open() as file:
        cells = list(csv.DictReader(file))
    misses = 0
    # A class that never qualifies has the same reserve on every path.
    warnings.filterwarnings("ignore", "Every trial gave the same outcome")
    for cell in cells:
        terms = {name: float(cell[name]) / 100 for name in ("growth", "deviation", "average")}
        ours = in_cedant(losses=json.dumps(cell["losses"]), **terms)
        expected = np.array([float(cell[name]) for name in STATISTICS])
        deviations = np.array([float(cell[f"{name}_between_paths"]) for name in STATISTICS])
        used = (np.abs(ours - expected) / (0.1 * deviations + 0.06)).max()
        misses += used > 1
        print(cell["losses"], terms, ours.round(2), f"{used:.0%} of the tolerance", flush=True)
    print(f"{len(cells) - misses} of {len(cells)} cells agree")
    return misses


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--table", action="store_true", help="check every cell of the study")
    if parser.parse_args().table:
        sys.exit(1 if check_table() else 0)
    compare_speeds()
