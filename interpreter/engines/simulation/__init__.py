"""Randomised quasi-Monte Carlo: the engine that serves any graph. See docs/simulation.md."""

from .simulator import Simulator
from .tail_checks.stress import probe

__all__ = ["Simulator", "probe"]
