"""What was read from each data file, for `-v` and the page."""

from collections.abc import Iterator
from itertools import groupby

from ..compiler.program import CompiledProgram
from ..data.summary import FileSummary, LeftOut
from .console import visible


def files_read(*programs: CompiledProgram) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each file's name and its facts. A file that is read twice in one way is given once."""
    summaries = [source.summary() for program in programs for source in program.data]
    return [(s.name, list(_facts(s))) for k, s in enumerate(summaries) if s not in summaries[:k]]


def as_lines(*programs: CompiledProgram) -> Iterator[str]:
    for name, facts in files_read(*programs):
        yield visible(f"Read {name}")
        yield from (visible(f"  {what}: {fact}") for what, fact in facts)


def _facts(summary: FileSummary) -> Iterator[tuple[str, str]]:
    yield "rows", f"{summary.rows:,}"
    if isinstance(years := summary.years, range):
        yield "years", " to ".join(str(year) for year, _ in groupby((years[0], years[-1])))
    elif years is not None:
        yield "years", f"{years:,} simulated"
    for what, total in summary.totals:
        text = f"{total:,.2f}".removesuffix(".00") if abs(total) >= 1000 else f"{total:.6g}"
        yield what, text
    columns = [f"{heading} as {role}" for role, heading in summary.columns.items()]
    yield "columns", ", ".join([*columns, *summary.fields]) or "none"
    yield "rows left out", "; ".join(map(_left_out, summary.left_out)) or "none"


def _left_out(record: LeftOut) -> str:
    numbers = ", ".join(map(str, record.first_rows))
    more = " ..." if record.rows > len(record.first_rows) else ""
    return f"{record.rows:,} {record.reason} (row{'s' * (record.rows > 1)} {numbers}{more})"
