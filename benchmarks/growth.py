"""How time grows when a program is ten times the size, in each way that it can be large."""

import gc
import math
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from timing import call, duration, in_turns, print_table

import cedant
from cedant.cli import COLLECT_AFTER

MODEL = "claims ~ compound(count = poisson({}), severity = lognormal(mean = 50, cv = 2))\n"
LAYER = "cede 200 xs 100 each claim; charge 90; reinstate 2 times at 100%\n"
CARRYING = (
    "premium = 100\ncede 100% of claims\n"
    "pay profit commission 50% after 20% expenses carrying deficit\n"
)
TURNS = 3

Work = Callable[[], object]


def priced(text: str, years: int | None = None, **settings: object) -> Work:
    return lambda: str(cedant.loads(text).using(**settings).reports(years))


def explained(text: str, years: int | None = None) -> Work:
    return lambda: str(cedant.loads(text).explain(years))


def expected_claims(n: int, **settings: object) -> Work:
    reports = f"cede {10 * n} xs {50 * n} in aggregate\nreport cost = E[ceded_loss]\n"
    return priced(MODEL.format(n) + reports + "report var = VaR[claims, 99.5%]", **settings)


def stated_claims(n: int) -> Work:
    claims = ", ".join(str(50 + k * 37 % 400 + k / n) for k in range(n))
    return priced(f"claims = [{claims}]\n{LAYER}report paid = ceded_loss")


def deficit(n: int, **settings: object) -> Work:
    return priced(
        f"claims ~ poisson(70)\n{CARRYING}report paid = E[profit_commission]", n, **settings
    )


def reserve(n: int) -> Work:
    model = "premium = 12\nclaims ~ lognormal(mean = 10, cv = 0.6)\n"
    terms = "cede 50% of apparent_profit; draw apparent_loss from reserve; cap reserve at 20\n"
    return priced(f"{model}{terms}report balance = E[reserve]", n)


def ledger(n: int) -> Work:
    claims = " then ".join(str(40 + k * 37 % 90) for k in range(n))
    return explained(f"claims = {claims}\n{CARRYING}", n)


def trials(n: int) -> Work:
    text = MODEL.format(10) + LAYER + "report var = VaR[claims - ceded_loss, 99.5%]"
    return priced(text, method="simulation", trials=n)


def contracts(n: int) -> Work:
    each = "contract C{0} {{ cede 50 xs {1} each claim }}\nreport r{0} = SD[C{0}.ceded_loss]\n"
    return priced(MODEL.format(10) + "".join(each.format(k, 50 + k) for k in range(n)))


def retroceded(n: int) -> Work:
    each = "contract C{} on C{}.ceded_loss {{ cede unlimited xs 1 in aggregate }}\n"
    chain = "".join(each.format(k + 1, k) for k in range(n))
    first = "contract C0 { cede 1000 xs 500 in aggregate }\n"
    return priced(f"{MODEL.format(10)}{first}{chain}report r = VaR[C{n}.ceded_loss, 99%]")


def clauses(n: int) -> Work:
    corridors = "".join(
        f"retain 1% of loss_ratio between {k / n + 1:%} and {(k + 1) / n + 1:%}\n" for k in range(n)
    )
    terms = f"premium = 500\ncede 50% of claims\n{corridors}"
    return priced(f"{MODEL.format(10)}{terms}report r = E[ceded_loss]")


def table_rows(folder: Path, n: int) -> Work:
    rng, path = np.random.default_rng(0), folder / f"{n}.csv"
    table = np.c_[np.sort(rng.integers(1, n // 10 + 1, n)), 100 * rng.pareto(2, n)]
    np.savetxt(path, table, ("%d", "%.2f"), ",", header="Year,Loss", comments="")
    model = f'claims ~ year_losses("{path.as_posix()}", years = {n // 10})\n'
    return priced(f"{model}{LAYER}report var = VaR[claims - ceded_loss, 99.5%]")


def members(n: int) -> Work:
    each = "contract C{0} {{ cede 20 xs {1} each claim; cap ceded_loss at 60 }}\n"
    tower = "".join(each.format(k, 50 + 20 * k) for k in range(n))
    names = ", ".join(f"C{k}" for k in range(n))
    text = f"{MODEL.format(10)}{tower}programme All of {names}\n"
    return priced(text + "report net = VaR[All.net_claims, 99.5%]", trials=20_000)


def claims_in_an_event(n: int) -> Work:
    model = f"claims ~ compound(poisson(2), compound(poisson({n}), lognormal(mean = 50, cv = 2)))\n"
    terms = f"cede 200 xs 100 each claim; cap ceded_loss at {8 * n} each event\n"
    return priced(f"{model}{terms}report net = VaR[net_claims, 99.5%]", trials=20_000)


def event_rows(folder: Path, n: int) -> Work:
    rng, path = np.random.default_rng(0), folder / f"events{n}.csv"
    losses = 100 * (1 + rng.pareto(2, n)).clip(max=100)
    table = np.c_[np.arange(1, n + 1), np.full(n, 3 / n), losses, losses / 2, 20 * losses]
    np.savetxt(path, table, "%.9g", ",", header="Event,Rate,Loss,SD,Exposure", comments="")
    model = f'claims ~ event_losses("{path.as_posix()}")\n'
    return priced(f"{model}{LAYER}report var = VaR[ceded_loss, 99%]")


def ways(folder: Path) -> dict[str, tuple[int, Callable[[int], Work]]]:
    """Each with its usual size."""
    simulated = {"method": "simulation", "trials": 20_000}
    return {
        "claims a year, exact": (1_000, expected_claims),
        "claims a year, simulated": (100, partial(expected_claims, **simulated)),
        "claims in a stated list": (5_000, stated_claims),
        "years, exact: a capped reserve": (10, reserve),
        "years, exact: a deficit without limit": (4, deficit),
        "years, simulated": (30, partial(deficit, **simulated)),
        "years of a ledger": (100, ledger),
        "trials": (200_000, trials),
        "contracts side by side": (20, contracts),
        "contracts, each on the last": (10, retroceded),
        "clauses": (20, clauses),
        "members of a programme": (5, members),
        "claims in an event": (10, claims_in_an_event),
        "rows of an event table": (1_000, partial(event_rows, folder)),
        "table rows": (100_000, partial(table_rows, folder)),
    }


def main(only: str = "") -> None:
    gc.set_threshold(COLLECT_AFTER)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (size, make) in ways(Path(folder)).items():
            if only in name:
                usual, large = in_turns(TURNS, *(partial(call, make(n)) for n in (size, 10 * size)))
                ratio, n_log_n = large.processor / usual.processor, 10 * math.log(10 * size, size)
                times = duration(usual.processor), duration(large.processor)
                rows.append((name, f"{size:,}", *times, f"{ratio:.1f}", f"{n_log_n:.1f}"))
    heads = "What grows", "Usual size", "Processor", "At ten times", "Ratio", "n log n"
    print_table("Growth", heads, rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
