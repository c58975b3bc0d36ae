"""Every interpreter of the graph gets each operation right, or declines it.

An operation with no entry in EXAMPLES fails here, and its entry is then put to each interpreter.
"""

import pickle
from contextlib import suppress

import numpy as np
import pytest
from support.simulated import claim_set, draw, question

from cedant.diagnostics import CedantError, Diagnostic, Source, Span
from cedant.engines import Settings, Solver
from cedant.engines.planner import Planner
from cedant.engines.simulation.streams import Streams
from cedant.graph import build, figures, scalar
from cedant.graph.evaluate import Year
from cedant.graph.joins import Join, member
from cedant.graph.measures import Measure
from cedant.graph.node import FAULTS, Column, Joining, Kernel, Op, Running, Search, State
from cedant.graph.packing import pack, unpack
from cedant.graph.piecewise import NotPiecewiseError, Piecewise, analyse, polynomial
from cedant.graph.signs import never_negative
from cedant.graph.walk import is_known, substitute, walk
from cedant.review.scenarios.alike import alike
from cedant.review.scenarios.prover import Prover

SPAN = Span(Source("a.cede", "x"), 0, 1)
OOPS = Diagnostic("oops", SPAN)
X = draw("x", "uniform", low=-2, high=3)
CLAIMS = claim_set("claims", 2)
EACH = draw("size", "gamma", CLAIMS, shape=2, scale=1)
ONE_OR_TWO = 1 + build.less(0, X)
UNKNOWN = build.parameter("unknown")
STATE = State("balance", SPAN)
STATE.closing = X
POSITION = build.make(Op.POSITION, CLAIMS)
JOIN = Join(
    [build.INFINITY, build.constant(0.5)],
    [draw(name, "exponential", mean=1) for name in ("first", "second")],
    [BOOK := build.total(CLAIMS, EACH), draw("other", "exponential", mean=1)],
).node(Joining("gumbel_copula", 2, False, SPAN))

EXAMPLES = {
    Op.CONSTANT: build.constant(-2),
    Op.YEAR: build.YEAR,
    Op.PARAMETER: UNKNOWN,
    Op.CARRIED: build.carried(STATE),
    Op.FAULT: build.fault(OOPS),
    Op.MISSING: build.make(Op.MISSING, data=OOPS),
    Op.ADD: X + 1,
    Op.SUBTRACT: 1 - X,
    Op.MULTIPLY: X * X,
    Op.DIVIDE: build.divide(X, X + 5, SPAN),
    Op.POWER: build.make(Op.POWER, X, 3, data=SPAN),
    Op.LOG: build.make(Op.LOG, X + 2.5, data=SPAN),
    Op.EXP: build.make(Op.EXP, X),
    Op.FLOOR: build.make(Op.FLOOR, X),
    Op.MIN: build.minimum(X, 1),
    Op.MAX: build.maximum(X, -1),
    Op.LESS: build.less(X, 1),
    Op.EQUAL: build.equal(ONE_OR_TWO, 2),
    Op.IF: build.choose(build.less(X, 1), X, 7),
    Op.PICK: build.pick(ONE_OR_TWO, [X, -X], SPAN),
    Op.LOOKUP: build.lookup(ONE_OR_TWO, Column([4.0, -6.0]), SPAN),
    Op.RANKED: build.make(Op.RANKED, X, 0, 1, data=1),
    Op.KERNEL: build.kernel(Kernel("normal_cdf", 1, OOPS), [X])[0],
    Op.REQUIRE: build.require(X, build.less(X, 9), OOPS),
    Op.LAW: X.args[0],
    Op.DRAW: X,
    Op.ALONE: JOIN.args[-1],
    Op.JOIN: JOIN,
    Op.JOINED: member(JOIN, 0, BOOK),
    Op.CLAIMS: CLAIMS,
    Op.POSITION: POSITION,
    Op.TIME: build.make(Op.TIME, CLAIMS),
    Op.TOTAL: build.total(CLAIMS, EACH - 2),
    Op.LARGEST: build.make(Op.LARGEST, CLAIMS, EACH),
    Op.EVENT_TOTAL: build.make(Op.EVENT_TOTAL, CLAIMS, 1, EACH),
    Op.EVENT_LARGEST: build.make(Op.EVENT_LARGEST, CLAIMS, 1, EACH),
    Op.GROUP: build.make(Op.GROUP, CLAIMS, 1, build.less(EACH, 2)),
    Op.WINDOW: build.make(Op.WINDOW, CLAIMS, 1, 1, EACH, EACH, 0.5, data=False),
    Op.EARLIER: build.earlier([(CLAIMS, POSITION, EACH)], Running(0)),
    Op.STATISTIC: figures.statistic(Measure.MEAN, SPAN, X),
    Op.IN_YEAR: figures.in_year(build.YEAR / 6, 3, SPAN),
    Op.STEADY: figures.in_steady_state(figures.statistic(Measure.MEAN, SPAN, X), SPAN),
    Op.FIND: build.make(Op.FIND, 0, 1, UNKNOWN - 0.5, data=Search(UNKNOWN, "u", "root", SPAN)),
}
NO_VALUE = {*FAULTS, Op.PARAMETER, Op.LAW, Op.CLAIMS, Op.ALONE, Op.JOIN}
WITH_VALUE = [op for op, node in EXAMPLES.items() if op not in NO_VALUE and not is_known(node)]


def outcomes(node, size=20_000):
    return Year(size, sampler=Streams(0, 0))[node]


@pytest.mark.parametrize("op", Op)
def test_there_is_an_example(op):
    assert op in EXAMPLES, f"add an example of {op} to EXAMPLES"
    assert EXAMPLES[op].op is op


@pytest.mark.parametrize("op", [op for op, node in EXAMPLES.items() if is_known(node)])
def test_a_figure_is_left_to_the_solver(op):
    assert Solver().figure(EXAMPLES[op]).value == pytest.approx(0.5)
    with pytest.raises(NotImplementedError, match="must be replaced"):
        outcomes(EXAMPLES[op])


@pytest.mark.parametrize("op", WITH_VALUE)
def test_folding_constants_agrees_with_arrays(op):
    if X not in walk(EXAMPLES[op], past_years=False):
        assert op not in scalar.ARITHMETIC
        return
    for x in (-1.5, 0.0, 1.0, 2.25):
        folded = substitute(EXAMPLES[op], {X: build.constant(x)})
        assert folded.constant == pytest.approx(Year(1, {X: np.array([x])})[EXAMPLES[op]][0])


@pytest.mark.parametrize("op", WITH_VALUE)
def test_signs_and_intervals_hold_every_outcome(op):
    node = EXAMPLES[op]
    values, interval = outcomes(node), Prover({}).range(node)
    assert not np.isnan(values).any()
    assert interval.low <= values.min() and values.max() <= interval.high
    assert values.min() >= 0 or not never_negative(node)


@pytest.mark.parametrize("op", WITH_VALUE)
def test_piecewise_agrees_or_declines(op):
    x, node = np.linspace(-1.93, 2.93, 17), EXAMPLES[op]
    if over_claims := CLAIMS in walk(node):
        node = build.total(CLAIMS, build.minimum(node + EACH, X))
    with suppress(NotPiecewiseError):
        row = Year(1, sampler=Streams(0, 0))
        (function,) = analyse([node], {X: Piecewise.identity(1)}, row, (-2, 3))
        assert not over_claims
        pieces = function.coefficients[0, np.searchsorted(function.breaks[0], x)]
        assert polynomial(pieces, x) == pytest.approx(Year(len(x), {X: x})[node])


@pytest.mark.parametrize("op", WITH_VALUE)
def test_the_exact_engines_agree_or_decline(op):
    node = EXAMPLES[op]
    yearly = build.clamp(node if node.claims is None else build.total(CLAIMS, node), -1, 4)
    sample = outcomes(yearly)
    try:
        figure = Planner(Settings().with_method("lattice")).answer(question(Measure.MEAN, yearly))
    except CedantError as error:
        assert "cannot work this out" in error.diagnostics[0].title
    else:
        assert figure.value == pytest.approx(sample.mean(), abs=4 * sample.std() / 140 + 1e-12)


@pytest.mark.parametrize("op", EXAMPLES)
def test_a_copy_sent_to_another_process_means_the_same(op):
    node = EXAMPLES[op]
    (copy,) = unpack(pickle.loads(pickle.dumps(pack([node]))))
    assert [n.op for n in walk(copy)] == [n.op for n in walk(node)]
    if op is not Op.FIND:  # Each search has an unknown of its own.
        first, second = alike([node, copy])
        assert first is second
