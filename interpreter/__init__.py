"""Cedant: a contract language for reinsurance treaties and fluctuation reserves.

Start with `load` or `loads`. Each name is imported when first used, so that this import is light.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import (
        CedantError,
        Comparison,
        Distribution,
        Figure,
        Ledger,
        Program,
        Reports,
        TestResults,
        diff,
        event_losses,
        load,
        loads,
        observed,
        table,
        year_losses,
        years,
    )

__all__ = [
    "CedantError",
    "Comparison",
    "Distribution",
    "Figure",
    "Ledger",
    "Program",
    "Reports",
    "TestResults",
    "diff",
    "event_losses",
    "load",
    "loads",
    "observed",
    "table",
    "year_losses",
    "years",
]

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'cedant' has no attribute {name!r}")
        return getattr(import_module(".api", __name__), name)

    def __dir__() -> list[str]:
        return __all__
