"""Gathers errors, so that one run reports them all."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ..diagnostics import CedantError, Diagnostic
from . import limits

T = TypeVar("T")


def each_of(tasks: Iterable[Callable[[], T]]) -> tuple[T, ...]:
    """Does every task even if some fail, so that all their errors are reported at once."""
    results: list[T] = []
    failures: list[CedantError] = []
    for task in tasks:
        try:
            results.append(task())
        except CedantError as error:
            failures.append(error)
            if isinstance(error, limits.TooLarge):
                break
    if failures:
        errors = in_order(found for error in failures for found in error.diagnostics)
        raise type(failures[-1])(*errors)
    return tuple(results)


def in_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Each once, file by file and from top to bottom."""
    distinct = list({(d.title, d.span): d for d in reversed(list(diagnostics))}.values())[::-1]
    files = list(dict.fromkeys(d.span and d.span.source for d in distinct))
    return sorted(
        distinct,
        key=lambda d: (files.index(d.span and d.span.source), d.span.start if d.span else 0),
    )
