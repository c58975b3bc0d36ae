"""Monte Carlo: the engine that serves any graph, with an error of three standard errors."""

from .simulator import Simulator
from .tail_checks.stress import probe

__all__ = ["Simulator", "probe"]
