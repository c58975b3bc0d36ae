"""Runs the benchmarks, each in a process of its own, and prints their tables in Markdown."""

import argparse
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from timing import HERE

BENCHMARKS = (
    "programmes",
    "side_by_side",
    "whole_account",
    "commands",
    "growth",
    "year_table",
    "fitting",
    "german_study",
    "review",
)
PAGE = HERE.parent / "docs" / "benchmarks.md"
README = HERE.parent / "README.md"


def machine() -> str:
    libraries = " and ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    system = f"{platform.system()}, {os.cpu_count()} {platform.machine()} cores"
    return f"Measured on {system}, with Python {platform.python_version()}, {libraries}.\n"


def record(page: Path, name: str, tables: str) -> None:
    """Replaces what stands between the benchmark's two marks, if the page has them."""
    between = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    page.write_text(between.sub(lambda _: tables, page.read_text(), count=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}")
    parser.add_argument(
        "--record", action="store_true", help="put the tables in the manual and README"
    )
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    for name in ("machine", *(options.names or BENCHMARKS)):
        tables = machine() + "\n" if name == "machine" else _output(name)
        print(tables, end="", flush=True)
        if options.record:
            record(PAGE, name, tables)
            if first_table := re.search(r"^\|.*?\n\n", tables, re.DOTALL | re.MULTILINE):
                record(README, name, "\n" + first_table[0])


def _output(name: str) -> str:
    words = sys.executable, HERE / f"{name}.py"
    run = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode:
        sys.exit(f"{run.stdout}The benchmark {name} failed.")
    return run.stdout


if __name__ == "__main__":
    main()
