"""Fits a listing of 100,000 claims and prices a layer, against the time of the bare imports."""

import random
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import CEDANT, command, duration, in_turns, megabytes, print_table

CLAIMS, THRESHOLD, LIMIT = 100_000, 50_000, 2_000_000
TREND = "trend = 1.04 ^ (2026 - t.occurred)\n"
LIMITED = "censored = t.loss >= t.limit"
TRENDED = f"trend * t.loss, above = trend * {THRESHOLD}, {LIMITED}"
CASES = {
    "A lognormal": f"size = fit(lognormal, t.loss, above = {THRESHOLD})",
    "A generalized Pareto, of those picked out above 100k": (
        "size = fit(generalized_pareto, [x for x in t.loss if x > 100k], above = 100k)"
    ),
    "A lognormal, censored, each claim with its own trended threshold": (
        f"{TREND}size = fit(lognormal, {TRENDED})"
    ),
    "Four families on the same": (
        f"{TREND}fits = fit([lognormal, weibull, lomax, pareto], {TRENDED})\nsize = fits[1]"
    ),
}
PRICE = """
claims ~ compound(poisson(20), size)
cede 1m xs 1m each claim
report cost = E[ceded_loss]
"""


def listing() -> str:
    draws, rows = random.Random(1), ["occurred,loss,limit"]
    while len(rows) <= CLAIMS:
        occurred = draws.uniform(2015, 2025)
        loss = draws.lognormvariate(11, 1.4) / 1.04 ** (2026 - occurred)
        if loss > THRESHOLD:
            rows.append(f"{occurred:.6f},{min(loss, LIMIT):.2f},{LIMIT}")
    return "\n".join(rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "claims.csv").write_text(listing())
        words = {"The imports": (sys.executable, "-c", "import numpy, scipy.special, click")}
        for at, (case, text) in enumerate(CASES.items()):
            file = folder / f"{at}.cede"
            file.write_text(f't = table("claims.csv")\n{text}{PRICE}')
            words[case] = (*CEDANT, "run", file)
        timings = in_turns(3, *(partial(command, *each) for each in words.values()))
    rows = [
        (
            case,
            duration(timing.processor),
            megabytes(timing.peak),
            f"{timing.processor / timings[0].processor:.1f}",
        )
        for case, timing in zip(words, timings, strict=True)
    ]
    print_table(f"A listing of {CLAIMS:,} claims", ("Case", "Processor", "Peak", "Ratio"), rows)


if __name__ == "__main__":
    main()
