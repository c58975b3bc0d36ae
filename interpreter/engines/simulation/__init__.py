"""Monte Carlo: the engine that serves any graph, with an error of three standard errors."""

from .simulator import Simulator
from .stress import probe

__all__ = ["Simulator", "probe"]
