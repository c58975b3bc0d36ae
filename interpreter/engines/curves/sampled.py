"""Tabulates the distribution of a sample."""

from dataclasses import replace

import numpy as np

from ...distributions.discrete import Discrete
from ...graph.arrays import Array
from ..figure import Method
from ..question import Question
from ..simulation import Simulator
from ..simulation.estimators.trials import Trials, between_scramblings, bound
from ..simulation.sizing import USUAL_TRIALS
from ..simulation.sobol import SCRAMBLINGS
from .amounts import MOST_ATOMS, chosen, merged
from .curve import Curve

USUAL_ERROR = 3e-3
"""About the bound on a chance that the usual number of trials gives."""
_FEWEST_TRIALS = 1 << 13
_MOST_ATOMS_AMID_OTHERS = 100
_REPEATS = 3
"""An outcome met on so many paths is taken for a point mass."""
_MOSTLY = 0.9
"""A sample with this share of its outcomes on point masses is taken to have nothing else."""


def simulated_curve(simulator: Simulator, question: Question, accuracy: float, why: str) -> Curve:
    enough = most = 2 * USUAL_TRIALS
    while enough > _FEWEST_TRIALS and USUAL_ERROR * (2 * most / enough) ** 0.5 <= accuracy:
        enough //= 2
    figure, found = simulator.sampled(question, enough)
    curve = sampled_curve(found.sample, f"{figure.reasons[0]}, because {why}", found.trials.weights)
    return replace(curve, warnings=figure.warnings)


def sampled_curve(sample: Array, reason: str, weights: Array | None = None) -> Curve:
    """The sample has a row for each path, and `weights` says how likely each is."""
    trials = Trials(len(sample), weights)
    chances = trials.chances(sample).ravel()
    # One sort serves both sums: the chance is the real part, and the count the imaginary.
    values, sums = merged(sample.ravel(), chances + 1j)
    masses, counts = sums.real, sums.imag
    amounts, is_atom = values, counts >= _REPEATS * sample.shape[1]
    repeats = sample.size <= MOST_ATOMS or counts[is_atom].sum() > _MOSTLY * sample.size
    complete = len(values) <= MOST_ATOMS and repeats
    if complete:
        is_atom[:] = True
    else:
        atoms = np.argsort(-counts)[: min(is_atom.sum(), _MOST_ATOMS_AMID_OTHERS)]
        amounts = chosen(values, masses, np.sort(values[atoms]))
    beyond = np.minimum(Discrete(values, masses).above(amounts), 1.0)
    exactly = Discrete(values, masses * is_atom).mass(amounts)
    errors = np.minimum(bound(_spreads(trials, sample, amounts, beyond), trials.heaviest), 1.0)
    return Curve(amounts, beyond, exactly, errors, Method.SIMULATION, reason, bool(complete))


def _spreads(trials: Trials, sample: Array, amounts: Array, beyond: Array) -> Array:
    """Student's bound on the chance of exceeding each amount."""
    chances, sums = trials.chances(sample), []
    for scrambling in range(min(trials.paths, SCRAMBLINGS)):
        rows = slice(scrambling, None, SCRAMBLINGS)
        own = Discrete(sample[rows], chances[rows])
        sums.append(own.above(amounts) - beyond * own.probabilities.sum())
    return between_scramblings(np.array(sums))
