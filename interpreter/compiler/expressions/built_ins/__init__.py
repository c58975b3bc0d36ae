"""The built-in functions. To add one, write it under `@built_in` in a module imported here."""

from . import (
    contracts,
    dependence,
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
    records,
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
    "contracts",
    "dependence",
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
    "records",
    "schedules",
    "truncation",
    "years",
]
