"""The planner and the engines, which turn a graph into figures with error bounds."""

from typing import TYPE_CHECKING

from .figure import BoundedFigure, Method, Settings

if TYPE_CHECKING:
    from .solver import Solver

__all__ = ["BoundedFigure", "Method", "Settings", "Solver"]


def __getattr__(name: str) -> object:
    # The solver brings in numpy, which a command that only names a method should not wait for.
    if name == "Solver":
        from .solver import Solver

        return Solver
    raise AttributeError(name)
