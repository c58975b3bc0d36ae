"""From what a claim adds, as a graph, to its `Severity`."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...distributions.bounded import Beta
from ...graph import build
from ...graph.arrays import Array
from ...graph.node import Node, Op
from ...graph.piecewise import NotPiecewiseError, Piecewise, aligned, analyse
from ...graph.walk import dependants, is_random, open_draws, substitute_all, walk
from ..laws import law as law_with
from ..plans.driver import LawDriver
from ..plans.plan import Plan
from ..plans.point_masses import distinct
from ..plans.refinement import Grid
from ..plans.rows import Rows, weighed
from ..plans.sources import (
    combination_count,
    combinations_of,
    law_of,
    outcome_count,
    outcomes_of,
    sources_of,
)
from ..question import DeclinedError
from .curved import CurvedClaims
from .event_table import EventGroups
from .severity import Severity, Stretch
from .steps import in_steps
from .summed import SummedClaims

_MOST_STRETCHES = 5_000
_MOST_POINTS = 2_000_000
_MOST_CURVES = (500, 16)
"""Combinations of the discrete draws, beside one continuous draw and beside two."""
_EXACT = Grid(0, 0.0)
_FEW_EVENTS, _MOST_KINDS = 8, 200
"""More than a few events are taken together, unless their terms are of too many kinds."""


def severity_of(amounts: Sequence[Node], plan: Callable[[Node], Plan] | None = None) -> Severity:
    """The joint law of amounts that are functions of one year's draws, as a claim's are made."""
    if len(amounts) == 1 and amounts[0].op is Op.DRAW and not is_random(*amounts[0].args):
        law = law_of(amounts[0])
        if not law.is_discrete and not law.atoms()[0].size:
            plain = Stretch(law, 1.0, law.low, law.high, np.zeros(1), np.ones(1))
            return Severity(np.empty((0, 1)), np.empty(0), [plain])
    if sources_of(amounts).totals:
        if plan is None or len(amounts) > 1:
            raise DeclinedError("it depends on two sums over events")
        summed = SummedClaims(plan(amounts[0]))
        return Severity(summed.atoms.values, summed.atoms.chances, curves=[summed])
    parts = list(_parts(list(amounts), build.ONE, 1))
    values = np.concatenate([part.values[part.weights != 0] for part in parts])
    if not np.isfinite(values).all():
        raise DeclinedError("a claim can be unlimited")
    weights = np.concatenate([part.weights[part.weights != 0] for part in parts])
    stretches = [stretch for part in parts for stretch in part.stretches]
    return Severity(values, weights, stretches, [curve for part in parts for curve in part.curves])


def _parts(amounts: list[Node], chance: Node, copies: int) -> Iterator[Severity]:
    """Discrete draws that choose between continuous ones are taken an outcome at a time."""
    sources = sources_of([*amounts, chance])
    *amounts, chance = sources.roots
    if len(sources.parents) == 1 and (table := _event_table(amounts, chance, *sources.parents)):
        yield table
        return
    for draw in sources.continuous if len(sources.continuous) > 1 else ():
        if stepped := in_steps(sources.roots, draw):
            yield from _parts(stepped[:-1], stepped[-1], copies)
            return
    if sources.parents or len(sources.continuous) > 1:
        listed = [d for d in sources.parents or sources.discrete if combination_count([d]) <= 2000]
        if listed and (copies := copies * combination_count(listed[:1])) <= _MOST_STRETCHES:
            rows, its_chance = outcomes_of(listed[0])
            for value, weight in zip(rows.values[listed[0]], rows.weights, strict=True):
                roots = [*amounts, chance * its_chance * float(weight)]
                *fixed, share = substitute_all(roots, {listed[0]: build.constant(value)})
                yield from _parts(fixed, share, copies)
            return
    if sources.parents or len(sources.continuous) > 2:
        raise DeclinedError("what a claim adds to it depends on too many draws")
    most = _MOST_STRETCHES if sources.continuous else _MOST_POINTS
    combinations = copies * combination_count(sources.discrete)
    if combinations > most or any(law_of(draw).is_discrete for draw in sources.continuous):
        raise DeclinedError("a claim's discrete draws have too many combinations to list")
    rows, chance = combinations_of(sources.discrete, chance)
    if not sources.continuous:
        weights, *values = weighed(rows.year(), rows.weights, chance, *amounts)
        yield Severity(np.stack(values, axis=1), weights)
    elif not sources.continuous[1:] and (
        found := _straight(amounts, chance, rows, *sources.continuous)
    ):
        yield found
    elif len(amounts) > 1 or combinations > _MOST_CURVES[len(sources.continuous) - 1]:
        raise DeclinedError("what a claim adds to it is not piecewise linear in one draw")
    else:
        curve = CurvedClaims([amounts[0], chance], rows, sources.continuous)
        yield Severity(curve.atoms.values, curve.atoms.chances, curves=[curve])


def _straight(amounts: list[Node], chance: Node, rows: Rows, draw: Node) -> Severity | None:
    """None unless the amounts are piecewise linear in the draw."""
    law = law_of(draw)
    try:
        found = analyse([chance, *amounts], {draw: Piecewise.identity(len(rows))}, rows.year())
    except NotPiecewiseError:
        return None
    if found[0].degree or max(f.degree for f in found) > 1:
        return None
    atoms = np.tile(law.atoms()[0], (len(rows), 1))
    share, *pieces = aligned([function.split(atoms) for function in found])
    edges = np.clip(share.edges, law.low, law.high)
    inner = LawDriver(law).intervals(edges, 0, _EXACT).moments[..., 0]
    weights = rows.weights[:, None] * share.coefficients[..., 0]
    lines = np.stack([piece.terms(1) for piece in pieces], axis=-1)
    at = np.stack([piece.at for piece in pieces], axis=-1)
    on_breaks = rows.weights[:, None] * share.at * law.mass(share.breaks)
    possible = (inner > 0) & (weights != 0)
    if not (np.isfinite(lines[possible]).all() and np.isfinite(at[on_breaks > 0]).all()):
        return None  # Whatever takes it next will find the fault, and say what it is.
    flat = possible & ~lines[:, :, 1].any(axis=-1)
    stretches = [
        Stretch(law, weights[row, k], edges[row, k], edges[row, k + 1], *lines[row, k])
        for row, k in zip(*np.nonzero(possible & ~flat), strict=True)
    ]
    values = np.concatenate([lines[flat][:, 0], at[on_breaks > 0]])
    return Severity(
        values, np.concatenate([(weights * inner)[flat], on_breaks[on_breaks > 0]]), stretches
    )


def _event_table(amounts: list[Node], chance: Node, event: Node) -> Severity | None:
    """Where one draw picks an event, and sets the beta law of the only other."""
    others = set(open_draws(*amounts, chance)) - {event}
    if len(others) != 1 or (loss := others.pop()).law_spec.name != "beta":
        return None
    if not _FEW_EVENTS < outcome_count(event) <= _MOST_POINTS:
        return None
    rows, chance = combinations_of([event], chance)
    first, group = _alike([chance, *amounts], loss, rows)
    unknown = {loss: Piecewise.identity(len(first))}
    try:
        share, *pieces = aligned(analyse([chance, *amounts], unknown, rows.taken(first).year()))
    except NotPiecewiseError:
        return None
    if share.degree or max(piece.degree for piece in pieces) > 1:
        return None
    edges = np.maximum(share.edges, 0)
    row, k = np.nonzero(edges[:, :-1] < edges[:, 1:])
    lines = np.stack([piece.terms(1)[row, k] for piece in pieces], axis=-1)
    if not np.isfinite(lines).all():
        return None
    year = rows.year()
    laws = law_with(loss.law_spec, [year.checked(arg) for arg in loss.args[0].args])
    assert isinstance(laws, Beta)
    events = EventGroups(laws, rows.weights, group)
    low, high, flat = edges[row, k], edges[row, k + 1], ~lines[:, 1].any(axis=-1)
    shares = share.coefficients[row, k, 0]
    first, kind = distinct(np.c_[low, high, lines.reshape(len(row), -1)][~flat])
    if len(first) > _MOST_KINDS:
        return None
    stretches = []
    for number, one in enumerate(np.flatnonzero(~flat)[first]):
        which = np.flatnonzero(~flat)[kind == number]
        total, mixture = events.mixture(row[which], shares[which])
        if mixture is not None and low[one] < mixture.high:
            end = min(high[one], mixture.high)
            stretches.append(Stretch(mixture, total, low[one], end, *lines[one]))
    masses = shares[flat] * events.chances_between(row[flat], low[flat], high[flat])
    first, kind = distinct(lines[flat, 0])
    return Severity(lines[flat, 0][first], np.bincount(kind, masses, len(first)), stretches)


def _alike(roots: list[Node], loss: Node, rows: Rows) -> tuple[Array, Array]:
    """Groups events whose amounts are one function of the loss, as `distinct` does rows."""
    nodes = walk(*roots, stop=lambda node: node is loss)
    varying, year = dependants(nodes, lambda node: node is loss), rows.year()
    inputs = [year[root] for root in roots if root not in varying]
    for node in (node for node in nodes if node in varying and node is not loss):
        values = {k: year[arg] for k, arg in enumerate(node.args) if arg not in varying}
        if node.op is Op.IF and 0 in values and 2 in values:
            # The loss of a certain event does not matter to an uncertain one.
            values[2] = np.where(values[0] == 1, 0.0, values[2])
        inputs += values.values()
    columns = [x for x in inputs if np.size(x) > 1 and (x != x[0]).any()]
    bits = np.array(columns, dtype=float).reshape(-1, len(rows)).T.copy()
    if not columns:
        return np.zeros(1, dtype=np.intp), np.zeros(len(rows), dtype=np.intp)
    _, first, group = np.unique(bits.view(f"V{bits[0].nbytes}").ravel(), True, True)
    return first, group
