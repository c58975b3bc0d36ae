"""Times `cedant diff` and `cedant test --mutate` as a user meets them: whole commands."""

import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import CEDANT, Timing, command, duration, in_turns, print_table

RENEWAL = Path(__file__).parents[1] / "examples" / "renewal"
FOUR_CONTRACTS = Path(__file__).with_name("renewal.cede")
IMPORTS = "import numpy, scipy.special, click"
REPEATS = 3
PROGRAMME = """
premium = 40m
claims ~ compound(count = poisson(6), severity = lognormal(mean = 800k, cv = 2))
contract First {
  cede 2m xs 1m each claim
  charge 1.5m
  deduct 1m in aggregate
  reinstate 3 times at 50%
  pay brokerage 10%
}
contract Second {
  cede 5m xs 3m each claim
  charge 700k
  reinstate at [100%, 100%]
  pay brokerage 10%
  pay profit commission 20% after 15% expenses plus brokerage carrying deficit for 3 years
  place 80%
}
"""


def timed(*arguments: object, status: int = 0) -> Timing:
    return in_turns(REPEATS, partial(command, *CEDANT, *arguments, status=status))[0]


def main() -> None:
    renewal = RENEWAL / "expiring.cede", RENEWAL / "proposed.cede"
    with tempfile.TemporaryDirectory() as folder:
        old, changed, reworded, proposed = (Path(folder, f"{name}.cede") for name in "abcd")
        proposed.write_text(FOUR_CONTRACTS.read_text().replace("20m xs 5m", "20m xs 6m"))
        old.write_text(PROGRAMME)
        changed.write_text(PROGRAMME.replace("deduct 1m", "deduct 2m"))
        by_hand = "set ceded_loss to ceded_loss - min(ceded_loss, 1m)"
        reworded.write_text(PROGRAMME.replace("deduct 1m in aggregate", by_hand))
        times = {
            "bare imports": in_turns(REPEATS, partial(command, sys.executable, "-c", IMPORTS))[0],
            "run, renewal": timed("run", renewal[0]),
            "diff, renewal": timed("diff", *renewal, status=1),
            "diff --no-prices, renewal": timed("diff", *renewal, "--no-prices", status=1),
            "diff, two layers": timed("diff", old, changed, status=1),
            "diff, two layers reworded": timed("diff", old, reworded),
            "test --mutate, renewal": timed("test", RENEWAL, "--mutate"),
            "diff, four contracts": timed("diff", FOUR_CONTRACTS, proposed, status=1),
            "test --mutate, four contracts": timed("test", FOUR_CONTRACTS, "--mutate"),
        }
    imports = times["bare imports"].processor
    rows = [
        (
            name,
            duration(timing.seconds),
            duration(timing.processor),
            f"{timing.processor / imports:.1f}",
        )
        for name, timing in times.items()
    ]
    print_table(
        "Comparing and mutating", ("Command", "Clock", "Processor", "Against imports"), rows
    )


if __name__ == "__main__":
    main()
