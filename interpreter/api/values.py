"""Python values as changes to a program.

Each is written out in the language and compiled like any other text, so it meets the same checks.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

from ..compiler.accounts import SUBJECT
from ..compiler.records import Override
from ..data.files import DataFile, WithData
from ..diagnostics import CedantError, Diagnostic, Source, Span
from ..syntax import parse_expression


@dataclass(frozen=True)
class ByYear:
    items: tuple[object, ...]


@dataclass(frozen=True)
class FrameReading:
    """A call of one of the functions that read data, on a data frame in place of a file."""

    function: str
    frame: object
    arguments: Mapping[str, object]


def years(first: object, *later: object) -> ByYear:
    """`a then b then c`: one value for each year, of which the last goes on."""
    return ByYear((first, *later))


def table(frame: object, **arguments: object) -> FrameReading:
    """A data frame as the language's `table`, with the same arguments."""
    return FrameReading("table", frame, arguments)


def observed(frame: object, **arguments: object) -> FrameReading:
    """A data frame of actual claims as the language's `observed`, with the same arguments."""
    return FrameReading("observed", frame, arguments)


def year_losses(frame: object, **arguments: object) -> FrameReading:
    """A data frame as the language's `year_losses`, with the same arguments."""
    return FrameReading("year_losses", frame, arguments)


def event_losses(frame: object, **arguments: object) -> FrameReading:
    """A data frame as the language's `event_losses`, with the same arguments."""
    return FrameReading("event_losses", frame, arguments)


def changes_of(values: Mapping[str, object], given: bool) -> list[Override]:
    return [_change(unicodedata.normalize("NFC", n), value, given) for n, value in values.items()]


def _change(name: str, value: object, given: bool) -> Override:
    word = "given" if given else "with"
    if hasattr(value, "columns") or isinstance(value, Mapping):
        if name in SUBJECT and not given:
            hint = "Pass `cedant.observed(frame)` or `cedant.year_losses(frame, years=...)`."
            raise _refusal(name, "this data frame may hold actual claims or a model", hint)
        value = observed(value) if given else table(value)
    files: dict[str, DataFile] = {}
    text = _written(value, name, files)
    expression = parse_expression(WithData(f"{word} {name}", text, None, files))
    return Override(name, expression, given, Span(Source(word, name), 0, len(name)))


def _written(value: Any, name: str, files: dict[str, DataFile]) -> str:
    """A text is an expression."""
    if isinstance(value, str):
        return value
    if isinstance(value, ByYear):
        return " then ".join(f"({_written(item, name, files)})" for item in value.items)
    if isinstance(value, FrameReading):
        from ..data.frames import FrameFile

        path = f"data frame {len(files) + 1} of {name}" if files else f"data frame of {name}"
        files[path] = FrameFile(path, value.frame)
        words = [f"{word} = {_literal(x, name)}" for word, x in value.arguments.items()]
        return f"{value.function}({', '.join([_literal(path, name), *words])})"
    value = _plain(value, name)
    if isinstance(value, list):
        return f"[{', '.join(_written(item, name, files) for item in value)}]"
    return _literal(value, name)


def _literal(value: Any, name: str) -> str:
    """A text is a text."""
    value = _plain(value, name)
    if isinstance(value, list):
        return f"[{', '.join(_literal(item, name) for item in value)}]"
    if isinstance(value, str) and '"' not in value:
        return f'"{value}"'
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, Real | Decimal):
        hint = "Pass a number, an expression in a string, a list, an array or a data frame."
        raise _refusal(name, f"Cedant cannot use {value!r:.60}", hint)
    number = float(value)
    if math.isnan(number):
        raise _refusal(name, "one of its numbers is NaN", "Fill it in, or leave it out.")
    return repr(number).removesuffix(".0").replace("inf", "unlimited")


def _plain(value: Any, name: str) -> Any:
    """Arrays, columns and their scalars as Python's own lists and numbers."""
    if getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M"):
        raise _refusal(name, "it holds dates", "Dates belong in a data frame, beside the amounts.")
    for method in ("tolist", "to_list"):
        if hasattr(value, method):
            return getattr(value, method)()
    is_list = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    return list(value) if is_list else value


def _refusal(name: str, reason: str, hint: str) -> CedantError:
    return CedantError(Diagnostic(f"`{name}` cannot take this value: {reason}", hint=hint))
