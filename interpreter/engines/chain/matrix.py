"""The transition matrix of a chain small enough to show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...graph import arrays
from ...graph.arrays import Array
from ...graph.node import Node, Op
from ...graph.walk import walk
from ...graph.years import states_of
from ..figure import Method
from ..one_year.rules import OneYearRules
from ..question import DeclinedError
from . import finite
from .process import Process
from .shocks import listed_shock

MOST_STATES = 500


@dataclass(frozen=True, eq=False)
class TransitionMatrix:
    names: Sequence[str]
    """The balances that make up a state."""
    states: Array
    """A row for each state, in rising order, and a column for each balance."""
    chances: Array
    """The chance that a year which opens in the row's state closes in the column's."""
    steady: Array
    """The long-run share of years in each state."""


def transition_matrix(amount: Node) -> TransitionMatrix:
    """Of the balances that an amount rests on, once their terms have stopped changing."""
    if any(node.op is Op.DRAW and node.key.year is not None for node in walk(amount)):
        raise DeclinedError("it rests on a draw made once, and each outcome has a chain of its own")
    process = Process(states_of(amount))
    year = process.settled_year(amount)
    rules = OneYearRules(Method.LATTICE)
    shocks = [listed_shock(process.move(t).closings, rules) for t in range(1, year + 1)]
    move, start = shocks[-1], finite.START
    if not move.roots:
        raise DeclinedError("it carries no random balance from year to year")
    for earlier in shocks:
        start = finite.advanced(start, earlier)
    balances, chain = finite.settled(start, move)
    states = balances.values
    anywhere = finite.Balances(states, np.ones(len(states)))
    if len(states) > MOST_STATES or not _is_closed(states, finite.advanced(anywhere, move).values):
        raise DeclinedError(f"its balances can take more than {MOST_STATES} values")
    order = np.lexsort(states.T[::-1])
    names = [process.state(number, year).name for number in range(states.shape[1])]
    matrix = chain.matrix[np.ix_(order, order)]
    return TransitionMatrix(names, states[order], matrix, balances.weights[order])


def _is_closed(states: Array, reached: Array) -> bool:
    """A balance with no bound is followed only so far, and its matrix would be cut short."""
    return all(arrays.close(states, row).all(axis=1).any() for row in reached)
