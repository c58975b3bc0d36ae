"""The clocks and the tables that every benchmark shares."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
CEDANT = (sys.executable, "-m", "cedant")

_PROGRAM_TEXT = {"cedant.syntax", "cedant.compiler.names.imports"}
"""Their caches hold the parser's tables and the parsed standard library, which are no results."""


class Timing(NamedTuple):
    seconds: float
    """On the clock."""
    processor: float
    """The seconds of all cores together. A busy machine disturbs these less."""
    peak: int = 0
    """Bytes, of a whole process."""
    output: str = ""


def least(timings: Sequence[Timing]) -> Timing:
    seconds, processor, peaks, outputs = zip(*timings, strict=True)
    return Timing(min(seconds), min(processor), max(peaks), outputs[0])


def in_turns(turns: int, *measures: Callable[[], Timing]) -> list[Timing]:
    """The best of each. They take turns, so that a busy spell of the machine falls on them all."""
    rounds = [[measure() for measure in measures] for _ in range(turns)]
    return [least(timings) for timings in zip(*rounds, strict=True)]


def call(work: Callable[[], object]) -> Timing:
    """Times work in this process, once Cedant has forgotten all that it did before."""
    forget()
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return Timing(time.perf_counter() - clock, time.process_time() - processor)


def forget() -> None:
    """Empties Cedant's caches. Its nodes, and what is known of them, go with their last user."""
    for name, module in list(sys.modules.items()):
        if name.startswith("cedant.") and not name.startswith(tuple(_PROGRAM_TEXT)):
            own = [x for x in vars(module).values() if getattr(x, "__module__", None) == name]
            methods = [m for x in own if isinstance(x, type) for m in vars(x).values()]
            for cached in (*own, *methods):
                if hasattr(cached, "cache_clear"):
                    cached.cache_clear()
    gc.collect()


def command(
    *words: object, folder: Path | None = None, status: int = 0, cores: int | None = None
) -> Timing:
    """Times a whole process. It may keep bytecode, as an installed package has it.

    A process starts with its parent's peak memory, so call this from a small one.
    """
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}

    def confine() -> None:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])

    start = time.perf_counter()
    with (
        tempfile.TemporaryFile("w+") as remarks,
        subprocess.Popen(
            list(map(str, words)),
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=remarks,
            text=True,
            preexec_fn=confine if cores else None,
        ) as process,
    ):
        output = process.stdout.read()
        _, ending, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if os.waitstatus_to_exitcode(ending) != status:
            remarks.seek(0)
            sys.exit(f"{output}{remarks.read()}This failed: {' '.join(map(str, words))}")
    return Timing(seconds, usage.ru_utime + usage.ru_stime, peak_bytes(usage.ru_maxrss), output)


def peak_bytes(maxrss: int) -> int:
    return maxrss if sys.platform == "darwin" else 1024 * maxrss


def duration(seconds: float) -> str:
    if seconds >= 999.5:
        return f"{two_digits(seconds)} s"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.10g}"


def print_table(title: str, heads: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """In Markdown, lined up so that it reads as well in a terminal."""
    cells = [list(map(str, row)) for row in (heads, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print(f"### {title}\n")
    for row in cells:
        print("|", " | ".join(map(str.ljust, row, widths)), "|")
    print(flush=True)
