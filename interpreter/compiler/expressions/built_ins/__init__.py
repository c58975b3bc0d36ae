"""The built-in functions. To add one, write it under `@built_in` in a module imported here."""

from . import (
    distributions,
    events,
    files,
    fits,
    lists,
    matrices,
    numbers,
    optional,
    prices,
    quantiles,
    schedules,
    truncation,
    years,
)
from .registry import BUILT_INS, BuiltIn, BuiltInCall, built_in

__all__ = [
    "BUILT_INS",
    "BuiltIn",
    "BuiltInCall",
    "built_in",
    "distributions",
    "events",
    "files",
    "fits",
    "lists",
    "matrices",
    "numbers",
    "optional",
    "prices",
    "quantiles",
    "schedules",
    "truncation",
    "years",
]
