"""The kinds of programme, and programme number n.

A kind takes a random generator, and gives a programme's text with its amounts and questions.
"""

from itertools import count
from random import Random
from typing import NamedTuple

from ..questions import Amount, Question, ask
from . import balances, families, joined, listed, one_sum, several_sums

WEIGHTS = {
    one_sum.layer: 20,
    one_sum.reinstatements: 14,
    one_sum.light: 8,
    one_sum.heavy: 8,
    one_sum.limited: 9,
    one_sum.mixed: 7,
    one_sum.random_frequency: 3,
    one_sum.one_draw: 5,
    one_sum.expenses_inside: 2,
    one_sum.expenses_pro_rata: 2,
    one_sum.curved_claim: 2,
    one_sum.stepped_claim: 3,
    one_sum.curved_year: 2,
    one_sum.wide_lognormal: 1,
    one_sum.largest_claim: 2,
    one_sum.pro_rata_to_time: 1,
    one_sum.event_table: 2,
    listed.discrete_round: 8,
    listed.discrete_odd: 3,
    listed.discrete_net: 4,
    listed.discrete_tower: 2,
    listed.discrete_blocks: 1,
    several_sums.net: 2,
    several_sums.tower: 1,
    several_sums.blocks: 1,
    several_sums.ceded_blocks: 1,
    several_sums.several_years: 1,
    several_sums.event_layer: 2,
    several_sums.event_limit: 1,
    several_sums.largest_event: 1,
    balances.discrete_reserve: 3,
    balances.discrete_carry_forward: 1,
    balances.reserve: 2,
    balances.deficit: 1,
    balances.carry_forward: 1,
    balances.steady_deficit: 1,
    balances.smoothing: 1,
}
LATER_SEEDS = 1_400_000
LATER_WEIGHTS = {
    families.derived_total: 4,
    families.derived_layer: 4,
    families.derived_count: 3,
    families.derived_draw: 2,
    families.through_levels: 1,
    families.listed_draws: 1,
}
"""These take turns only from LATER_SEEDS on, so that a seed below it keeps its programme."""
JOINED_SEEDS = 1_500_000
JOINED_WEIGHTS = {
    joined.joined_discrete: 2,
    joined.joined_amounts: 4,
    joined.joined_three: 1,
    joined.joined_reserve: 1,
    joined.joined_expense: 1,
    joined.allocation: 1,
}
KINDS = {kind.__name__: kind for kind in WEIGHTS | LATER_WEIGHTS | JOINED_WEIGHTS}


def _turns(weights):
    turns = [kind.__name__ for kind, weight in weights.items() for _ in range(weight)]
    Random(0).shuffle(turns)
    return turns


_TURNS = {
    0: _turns(WEIGHTS),
    LATER_SEEDS: _turns(WEIGHTS | LATER_WEIGHTS),
    JOINED_SEEDS: _turns(WEIGHTS | LATER_WEIGHTS | JOINED_WEIGHTS),
}
"""From each of these seeds on."""


class Programme(NamedTuple):
    seed: int
    kind: str
    text: str
    questions: list[Question]

    def as_file(self):
        """A file that `cedant run` takes, with the truths in comments."""
        reports = "".join(
            f"report q{i} = {text}  # -> {truth.value:.13g} within {truth.allowance:.2g}\n"
            for i, (text, truth) in enumerate(self.questions, 1)
        )
        return f"# Programme {self.seed}, of the kind {self.kind}.\n{self.text}\n{reports}"


def kind_of(seed):
    """The kinds take turns, so any run of as many seeds as the weights add up to has them all."""
    turns = _TURNS[max(start for start in _TURNS if start <= max(seed, 0))]
    return turns[seed % len(turns)]


def first_seed(kind):
    start = next(start for start, turns in _TURNS.items() if kind in turns)
    return next(seed for seed in count(start) if kind_of(seed) == kind)


def programme(seed):
    random, kind = Random(seed), kind_of(seed)
    text, subjects = KINDS[kind](random)
    amounts = [subject for subject in subjects if isinstance(subject, Amount)]
    questions = [subject for subject in subjects if isinstance(subject, Question)]
    for amount in amounts:
        questions += ask(random, amount, {1: 12, 2: 7, 3: 5}[len(amounts)])
    return Programme(seed, kind, text, questions)
