"""Whatever is called proved survives a separate search.

That search simulates the compiled program under a wild loss model, and so shares neither ranges
nor scenarios with the prover. The prover is asked alone, with no search of its own to save it, and
about the statements that are most nearly true. `make soundness` tries many more seeds.
"""

import os
from itertools import islice
from random import Random

import numpy as np
import pytest
from support.compiled import expression, program
from support.programmes import ACCOUNTS, WILD, random_programme, random_statement, text_of
from support.wordings import altered

from cedant.compiler.records import Override
from cedant.diagnostics import CedantError
from cedant.engines import Solver
from cedant.engines.simulation.streams import Streams
from cedant.graph import build
from cedant.graph.evaluate import run_years
from cedant.review.diff.wordings import Wordings
from cedant.review.scenarios.decide import proofs
from cedant.review.scenarios.opening import open_up
from cedant.review.scenarios.search import ScenarioSearch
from cedant.review.smt.bounded import WORK_LIMIT, BoundedSearch
from cedant.review.smt.logic import Logic

FIRST = int(os.environ.get("FIRST_SEED", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("SEEDS", 2)))
EACH = int(os.environ.get("EACH", 1))
"""How many statements, or accounts, of each programme go to the prover."""
PATHS, YEARS, STATEMENTS = 1500, 6, 30
NOISE = 1e-6


def wild(compiled, *formulas):
    """Each formula's outcomes, by year and path. A fault is NaN."""
    changed = compiled.changed([Override(name, expression(law)) for name, law in WILD.items()])
    nodes = [changed.evaluate(expression(f"1 * ({formula})")) for formula in formulas]
    nodes = [getattr(value, "total", None) or value.node for value in nodes]
    years = islice(run_years(nodes, PATHS, sampler=Streams(0, 0)), YEARS)
    return np.array([[year[node] for node in nodes] for year in years]).swapaxes(0, 1)


def is_proved(space, left, right):
    return bool(proofs(space, {0: (left, right)}, ScenarioSearch(space, [])))


def compiling(random, make):
    while True:
        try:
            return make(random)
        except CedantError:
            continue


@pytest.mark.parametrize("seed", SEEDS)
def test_no_statement_that_simulation_refutes_is_proved(seed):
    def make(random):
        text = text_of(random_programme(random))
        statements = [random_statement(random) for _ in range(STATEMENTS)]
        lines = (f"expect always {unless} or {a} <= {b}" for a, b, unless in statements)
        return text, statements, program(f'{text}\ntest "t" {{ {"; ".join(lines)} }}')

    text, statements, compiled = compiling(Random(seed), make)
    counts, *outcomes = wild(compiled, "count(claims)", *(x for each in statements for x in each))
    left, right, unless = (np.array(outcomes[k::3]) for k in range(3))
    broken = (unless != 1) & ~(left <= right + NOISE * (1 + abs(right)))
    rarest = sorted(np.flatnonzero(broken.any(axis=(1, 2))), key=lambda k: broken[k].sum())
    assert rarest
    for k in rarest[:EACH]:
        expectation = compiled.tests[0].expectations[k]
        space = open_up([expectation.opening()], lambda found: [found[0].node], Solver(), 1).space
        (holds,) = space.roots
        assert not is_proved(space, holds, build.ONE), (text, statements[k])

        bounded = BoundedSearch(holds, build.ONE, space, Logic(WORK_LIMIT))
        next(bounded.suggestions(), None)
        if bound := bounded.cleared:
            is_small = np.maximum.accumulate(counts) <= (bound.claims or np.inf)
            assert not (broken[k] & is_small)[: bound.years].any(), (text, statements[k])


@pytest.mark.parametrize("seed", SEEDS)
def test_no_account_that_simulation_tells_apart_is_proved_the_same(seed):
    def make(random):
        old = random_programme(random)
        new, at = list(old), random.randrange(len(old))
        new[at] = [old[at][0], *altered(random, old[at][1:])]
        texts = text_of(old), text_of(new)
        return texts, [program(text) for text in texts]

    texts, sides = compiling(Random(-1 - seed), make)
    wordings = Wordings(*sides, Solver(), any_one=True)
    pairs = [pair for pair in wordings.pairs if pair.account in ACCOUNTS]
    old, new = (wild(side, *(pair.name for pair in pairs)) for side in sides)
    apart = ~np.isclose(old, new, rtol=NOISE, atol=NOISE, equal_nan=True)
    differing = [pair for pair, x in zip(pairs, apart.any(axis=(1, 2)), strict=True) if x]
    for pair in differing[:EACH]:
        assert not is_proved(wordings.space, pair.old, pair.new), (texts, pair.name)
    assert not differing or wordings.found, texts
