"""The warnings of a summary's many figures: each said once, with the figures that it concerns."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from textwrap import wrap

from ..diagnostics import Diagnostic
from ..engines.figure import FINEST_GRID, SUMMARY_TOLERANCE, BoundedFigure, Method
from .questions import Summary

_WIDTH = 88


def shortfalls(summaries: Iterable[Summary], tolerance: float) -> list[Diagnostic]:
    everything: dict[str, dict[str, None]] = defaultdict(dict)
    concerned: dict[Diagnostic, dict[str, dict[str, None]]] = {}
    for summary in summaries:
        chances = [("reserve", summary.chances)]
        for name, row in (*summary.rows.items(), *chances):
            path = summary.path(name) + " in steady state" * (summary.year is None)
            everything[path] |= dict.fromkeys(row)
            for statistic, (figure, _) in row.items():
                for warning in _warnings(figure, tolerance):
                    concerned.setdefault(warning, {}).setdefault(path, {})[statistic] = None
    found = []
    for warning, rows in concerned.items():
        names = "; ".join(_named(path, some, everything[path]) for path, some in rows.items())
        hint = "\n".join([*wrap(f"They are {names}.", _WIDTH), warning.hint])
        found.append(replace(warning, label=names, hint=hint))
    return found


def _named(row: str, some: Collection[str], statistics: Collection[str]) -> str:
    rest = [name for name in statistics if name not in some]
    if len(rest) >= len(some) or len(some) == 1:
        return f"{row} ({', '.join(some)})"
    return f"{row} (all but {', '.join(rest)})" if rest else row


def _warnings(figure: BoundedFigure, tolerance: float) -> Iterator[Diagnostic]:
    """Without their places, which are only the names of the contracts."""
    others = [warning for warning in figure.warnings if warning.label != FINEST_GRID]
    is_wide = figure.method is Method.SIMULATION and figure.error > tolerance * abs(figure.value)
    if is_wide or len(others) < len(figure.warnings):
        aim = "four digits" if tolerance == SUMMARY_TOLERANCE else f"the tolerance of {tolerance:g}"
        hint = "Their error bounds hold. For a simulated figure, more `--trials` narrow the bound."
        yield Diagnostic(f"Some figures fall short of {aim}", hint=hint, severity="warning")
    yield from (replace(warning, span=None, label="", notes=()) for warning in others)
