"""Times `cedant diff` and `cedant test --mutate` as a user meets them: whole commands.

Run it from the project's folder: python benchmarks/review.py
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

RENEWAL = Path(__file__).parents[1] / "examples" / "renewal"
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


def timed(*arguments: object, status: int = 0) -> tuple[float, float]:
    """The least time on the clock, and on the processor, over a few runs."""
    runs = []
    for _ in range(REPEATS):
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), perf_counter()
        command = [sys.executable, "-m", "cedant", *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        clock, after = perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
        if result.returncode != status:
            sys.exit(result.stdout + result.stderr)
        runs.append((clock, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime))
    return min(clock for clock, _ in runs), min(processor for _, processor in runs)


def main() -> None:
    renewal = RENEWAL / "expiring.cede", RENEWAL / "proposed.cede"
    with tempfile.TemporaryDirectory() as folder:
        old, changed, reworded = (Path(folder, f"{name}.cede") for name in "abc")
        old.write_text(PROGRAMME)
        changed.write_text(PROGRAMME.replace("deduct 1m", "deduct 2m"))
        by_hand = "set ceded_loss to ceded_loss - min(ceded_loss, 1m)"
        reworded.write_text(PROGRAMME.replace("deduct 1m in aggregate", by_hand))
        times = {
            "run, renewal": timed("run", renewal[0]),
            "diff, renewal": timed("diff", *renewal, status=1),
            "diff --no-prices, renewal": timed("diff", *renewal, "--no-prices", status=1),
            "diff, two layers": timed("diff", old, changed, status=1),
            "diff, two layers reworded": timed("diff", old, reworded),
            "test --mutate, renewal": timed("test", RENEWAL, "--mutate"),
        }
    print(f"{'command':28}{'clock':>9}{'processor':>11}{'against run':>13}")
    for name, (clock, processor) in times.items():
        ratio = processor / times["run, renewal"][1]
        print(f"{name:28}{clock:8.2f}s{processor:10.2f}s{ratio:12.1f}x")


if __name__ == "__main__":
    main()
