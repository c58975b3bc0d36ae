"""Tabulates the distribution of a sample."""

from dataclasses import replace

import numpy as np

from ...distributions.discrete import Discrete
from ...graph.arrays import Array
from ..figure import Method
from ..question import Question
from ..simulation import Simulator
from ..simulation.estimators.estimate import Z
from ..simulation.sizing import TRIALS
from .amounts import MOST_ATOMS, chosen, merged
from .curve import Curve

USUAL_ERROR = 3e-3
"""About the bound on a chance that the usual number of trials gives."""
_FEWEST_TRIALS = 10_000
_MOST_ATOMS_AMID_OTHERS = 100


def simulated_curve(simulator: Simulator, question: Question, accuracy: float, why: str) -> Curve:
    kept: list[Array] = []
    enough = max(round(min(Z / 2 / accuracy, TRIALS**0.5) ** 2), _FEWEST_TRIALS)
    figure = simulator.answer(question, kept, enough)
    curve = sampled_curve(kept[0], f"{figure.reasons[0]}, because {why}")
    return replace(curve, warnings=figure.warnings)


def sampled_curve(sample: Array, reason: str) -> Curve:
    """The sample has a row for each path. Only the paths count as independent, not their years."""
    paths = len(sample)
    values, counts = merged(sample.ravel(), np.ones(sample.size))
    amounts, is_atom = values, counts >= 3 * sample.shape[1]
    repeats = sample.size <= MOST_ATOMS or counts[is_atom].sum() > 0.9 * sample.size
    complete = len(values) <= MOST_ATOMS and repeats
    if complete:
        is_atom[:] = True
    else:
        atoms = np.argsort(-counts)[: min(is_atom.sum(), _MOST_ATOMS_AMID_OTHERS)]
        amounts = chosen(values, counts, np.sort(values[atoms]))
    beyond = Discrete(values, counts).above(amounts) / sample.size
    exactly = Discrete(values, counts * is_atom).mass(amounts) / sample.size
    # The score interval, which still has a width where no trial lies beyond.
    spread = Z * np.sqrt(paths * beyond * (1 - beyond) + Z * Z / 4)
    errors = (spread + Z * Z * np.abs(0.5 - beyond)) / (paths + Z * Z)
    return Curve(amounts, beyond, exactly, errors, Method.SIMULATION, reason, bool(complete))
