"""A payoff held exactly, as a polynomial in one driver between each pair of its kinks.

One `Piecewise` holds a row for each of many cases (opening reserves, say), so the kinks of all
of them are found in one pass over the graph.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from . import arrays, polyline
from .arrays import Array
from .evaluate import Year
from .node import OVER_CLAIMS, Node, Op
from .polyline import SAME_POINT, Polyline
from .walk import dependants, walk

HIGHEST_DEGREE = 4
_MOST_STEPS = 200_000


class NotPiecewiseError(Exception):
    """The node is not piecewise polynomial in the driver, or its kinks cannot be solved for."""


@dataclass(frozen=True)
class Piecewise:
    breaks: Array
    """(rows, k), rising. A row with fewer than k is padded with infinity."""
    coefficients: Array
    """(rows, k + 1, degree + 1): the polynomial on each open interval, lowest power first."""
    at: Array
    """(rows, k): the value at each break itself, which need not match either side."""

    @staticmethod
    def flat(values: Array) -> "Piecewise":
        none = np.empty((len(values), 0))
        return Piecewise(none, values[:, None, None], none)

    @staticmethod
    def identity(rows: int) -> "Piecewise":
        none = np.empty((rows, 0))
        return Piecewise(none, np.full((rows, 1, 2), [0.0, 1.0]), none)

    @staticmethod
    def of(line: Polyline) -> "Piecewise":
        terms = np.array([line.lines])[:, :, : 1 + any(slope for _, slope in line.lines)]
        return Piecewise(np.array([line.ends[:-1]]), terms, np.array([line.at_kinks()]))

    @property
    def degree(self) -> int:
        return int(self.coefficients.shape[2]) - 1

    @property
    def edges(self) -> Array:
        """(rows, k + 2): the breaks, between minus and plus infinity."""
        end = np.full((len(self.breaks), 1), np.inf)
        return np.concatenate([-end, self.breaks, end], axis=1)

    def terms(self, degree: int) -> Array:
        """The coefficients, padded to a higher degree."""
        if degree == self.degree:
            return self.coefficients
        padding = np.zeros((*self.coefficients.shape[:2], degree - self.degree))
        return np.concatenate([self.coefficients, padding], axis=2)

    def split(self, points: Array) -> "Piecewise":
        """The same function with further breaks: `points` has a row for each of its rows."""
        return self if points.shape[1] == 0 else self._on(*_merged([self.breaks, points])[:2])

    def _on(self, breaks: Array, pieces: Array) -> "Piecewise":
        """The same function on more breaks; `pieces` says where each new interval lay."""
        rows = np.arange(len(breaks))[:, None]
        coefficients = self.coefficients[rows, pieces]
        with np.errstate(invalid="ignore"):  # A row with fewer breaks is padded with infinity.
            at = polynomial(coefficients[:, :-1], breaks)
        if self.breaks.shape[1]:
            own = self.at[rows, np.maximum(pieces[:, 1:] - 1, 0)]
            at = np.where(pieces[:, 1:] > pieces[:, :-1], own, at)
        return Piecewise(breaks, coefficients, at)

    def simplified(self) -> "Piecewise":
        """Without the breaks at which nothing happens, or the powers that no piece has."""
        c = self.coefficients
        if self.breaks.shape[1]:
            with np.errstate(all="ignore"):
                smooth = _same(c[:, 1:], c[:, :-1]).all(axis=2)
                smooth &= _same(polynomial(c[:, 1:], self.breaks), self.at)
            breaks, kept = _compacted(self.breaks, ~smooth & np.isfinite(self.breaks))
            rows = np.arange(len(breaks))[:, None]
            c = np.concatenate([c[:, :1], c[rows, kept + 1]], axis=1)
            c[:, 1:][np.isinf(breaks)] = 0.0
            at = np.where(np.isinf(breaks), 0.0, self.at[rows, kept])
        else:
            breaks, at = self.breaks, self.at
        degree = self.degree
        while degree and not np.nan_to_num(c[:, :, degree]).any():
            degree -= 1
        return Piecewise(breaks, c[:, :, : degree + 1], at)


def polynomial(coefficients: Array, x: Array) -> Array:
    value = coefficients[..., -1] + np.zeros_like(x)
    for power in range(coefficients.shape[-1] - 2, -1, -1):
        value = arrays.add(np.where(value == 0, 0.0, value * x), coefficients[..., power])
    return value


def inside(low: Array, high: Array) -> Array:
    """A point within each interval."""
    above, below = low + np.maximum(np.abs(low), 1), high - np.maximum(np.abs(high), 1)
    unbounded = np.where(np.isfinite(low), above, np.where(np.isfinite(high), below, 0.0))
    return np.where(np.isfinite(low) & np.isfinite(high), low / 2 + high / 2, unbounded)


def aligned(functions: Sequence[Piecewise]) -> list[Piecewise]:
    """The same functions on one set of breaks."""
    kinked = {id(f.breaks): f.breaks for f in functions if f.breaks.shape[1]}
    if len(kinked) > 1:
        breaks, *pieces = _merged([f.breaks for f in functions])
        return [f._on(breaks, piece) for f, piece in zip(functions, pieces, strict=True)]
    for breaks in kinked.values():
        first = np.zeros((len(breaks), breaks.shape[1] + 1), dtype=np.intp)
        return [f if f.breaks is breaks else f._on(breaks, first) for f in functions]
    return list(functions)


def _merged(sets: Sequence[Array]) -> list[Array]:
    """The union of the sets of breaks, then for each set the old piece of each new interval."""
    joined = np.concatenate(sets, axis=1)
    rows = np.arange(len(joined))[:, None]
    order = np.argsort(joined, axis=1, kind="stable")
    points = joined[rows, order]
    keep = np.isfinite(points)
    with np.errstate(invalid="ignore"):  # Rows are padded with infinity.
        keep[:, :-1] &= ~arrays.close(points[:, :-1], points[:, 1:], SAME_POINT)
    breaks, kept = _compacted(points, keep)
    origin = np.repeat(np.arange(len(sets)), [s.shape[1] for s in sets])[order]
    result = [breaks]
    for number in range(len(sets)):
        pieces = np.zeros((len(joined), breaks.shape[1] + 1), dtype=np.intp)
        pieces[:, 1:] = np.cumsum(origin == number, axis=1)[rows, kept]
        result.append(pieces)
    return result


def _compacted(points: Array, keep: Array) -> tuple[Array, Array]:
    """The points kept, moved to the front of their rows, and the columns they came from."""
    rows = np.arange(len(points))[:, None]
    kept = np.argsort(~keep, axis=1, kind="stable")[:, : keep.sum(axis=1).max(initial=0)]
    return np.where(keep[rows, kept], points[rows, kept], np.inf), kept


def _same(a: Array, b: Array) -> Array:
    same: Array = arrays.close(a, b, SAME_POINT) | (np.isnan(a) & np.isnan(b))
    return same


def analyse(
    roots: Sequence[Node],
    known: Mapping[Node, Piecewise],
    rows: Year,
    support: tuple[float, float] = (-np.inf, np.inf),
) -> list[Piecewise]:
    """The roots as functions of the driver. `rows` supplies whatever does not rest on `known`.

    They need be right only within the driver's `support`.
    """
    nodes = walk(*roots, stop=lambda n: n in known or n in rows.values, past_years=False)
    varying = dependants(nodes, known.__contains__)
    if rows.size == 1 and (found := _as_polylines(roots, nodes, varying, known, rows)):
        return found
    functions = dict(known)

    def function(node: Node) -> Piecewise:
        return functions[node] if node in varying else Piecewise.flat(rows[node])

    with np.errstate(all="ignore"):
        for node in nodes:
            if node in varying and node not in known:
                if node.claims is not None or node.op in (*OVER_CLAIMS, Op.DRAW, Op.LAW, Op.JOINED):
                    raise NotPiecewiseError
                args = [function(arg) for arg in node.args]
                stepped = node.op is Op.FLOOR and args[0].degree == 1
                result = _floored(args[0], support) if stepped else _apply(node, args)
                crowded = result.breaks.shape[1] > 8 or result.degree > 1
                functions[node] = result.simplified() if crowded else result
        return [function(root).simplified() for root in roots]


def _as_polylines(
    roots: Sequence[Node],
    nodes: Sequence[Node],
    varying: set[Node],
    known: Mapping[Node, Piecewise],
    row: Year,
) -> list[Piecewise] | None:
    """The quick way to the same result, if all is made of straight lines that join."""
    found: dict[Node, Polyline] = {}

    def function(node: Node) -> Polyline:
        if node in varying:
            return found[node]
        return Polyline.straight(node.number if node.op is Op.CONSTANT else row[node].item())

    for node in filter(varying.__contains__, nodes):
        result = None
        if node in known:
            if not known[node].breaks.size and known[node].degree <= 1:
                result = Polyline.straight(*known[node].coefficients[0, 0].tolist())
        elif len(node.args) == 2 and node.claims is node.args[0].claims is None:
            a, b = map(function, node.args)
            result = polyline.apply(node.op, a, b) if a.is_finite and b.is_finite else None
        if result is None or not result.is_finite:
            return None
        found[node] = result
    return [Piecewise.of(function(root)) for root in roots]


def _apply(node: Node, args: list[Piecewise]) -> Piecewise:
    args = aligned(args)
    degree = max(arg.degree for arg in args)
    a, b = args[0], args[-1]
    match node.op:
        case _ if degree == 0:
            coefficients = arrays.apply(node.op, node.data, [arg.coefficients for arg in args])
        case Op.ADD | Op.SUBTRACT:
            coefficients = arrays.apply(node.op, None, [arg.terms(degree) for arg in args])
        case Op.MULTIPLY:
            coefficients = _product(a.coefficients, b.coefficients)
        case Op.POWER if node.args[1].constant in (2, 3, 4):
            coefficients = reduce(_product, [a.coefficients] * int(node.args[1].number))
        case Op.DIVIDE if b.degree == 0:
            coefficients = arrays.divide(a.coefficients, b.coefficients)
        case Op.REQUIRE if b.degree == 0:
            coefficients = arrays.require(a.coefficients, b.coefficients)
        case Op.IF | Op.PICK if a.degree == 0:
            branches = [arg.terms(degree) for arg in args[1:]]
            coefficients = arrays.apply(node.op, None, [a.coefficients, *branches])
        case Op.MIN | Op.MAX | Op.LESS | Op.EQUAL:
            args = _split_where_they_cross(a, b)
            coefficients = _compared(node.op, *args)
        case _:
            raise NotPiecewiseError
    at = arrays.apply(node.op, node.data, [arg.at for arg in args])
    return Piecewise(args[0].breaks, coefficients, at)


def _floored(a: Piecewise, support: tuple[float, float]) -> Piecewise:
    """A staircase, if it has few enough steps."""
    a = a.split(np.tile(support, (len(a.breaks), 1)))
    edges, lines = np.clip(a.edges, *support), a.coefficients
    sloped = (np.nan_to_num(lines[..., 1]) != 0) & (edges[:, :-1] < edges[:, 1:])
    steps = [np.empty((len(edges), 0))]
    for k in np.flatnonzero(sloped.any(axis=0)):
        ends = np.where(sloped[:, k, None], polynomial(lines[:, k, None], edges[:, k : k + 2]), 0)
        least, most = np.ceil(ends.min(axis=1)), ends.max(axis=1)
        if not (count := (most - least).max() + 1) * len(edges) <= _MOST_STEPS:
            raise NotPiecewiseError
        whole = least[:, None] + np.arange(int(count))
        x = (whole - lines[:, k, :1]) / lines[:, k, 1:]
        steps.append(np.where(sloped[:, k, None] & (whole <= most[:, None]), x, np.inf))
    a = a.split(np.concatenate(steps, axis=1))
    middles = polynomial(a.coefficients, inside(a.edges[:, :-1], a.edges[:, 1:]))
    return Piecewise(a.breaks, arrays.floor(middles)[..., None], arrays.floor(a.at))


def _product(a: Array, b: Array) -> Array:
    if a.shape[2] + b.shape[2] - 2 > HIGHEST_DEGREE:
        raise NotPiecewiseError
    result = np.zeros((*a.shape[:2], a.shape[2] + b.shape[2] - 1))
    for power in range(a.shape[2]):
        result[:, :, power : power + b.shape[2]] += a[:, :, power, None] * b
    if np.isinf(a).any() or np.isinf(b).any():
        raise NotPiecewiseError  # An infinite factor takes the sign of the whole polynomial.
    return result


def _gap(a: Piecewise, b: Piecewise) -> Array:
    degree = max(a.degree, b.degree)
    gap = arrays.subtract(a.terms(degree), b.terms(degree))
    if np.nan_to_num(gap[:, :, 2:]).any():
        raise NotPiecewiseError
    return gap[:, :, :2]


def _split_where_they_cross(a: Piecewise, b: Piecewise) -> list[Piecewise]:
    gap, edges = _gap(a, b), a.edges
    roots = -gap[:, :, 0] / gap[:, :, 1] + 0.0
    crossing = (roots > edges[:, :-1]) & (roots < edges[:, 1:])
    if not crossing.any():
        return [a, b]
    breaks, pieces, _ = _merged([a.breaks, np.where(crossing, roots, np.inf)])
    return [a._on(breaks, pieces), b._on(breaks, pieces)]


def _compared(op: Op, a: Piecewise, b: Piecewise) -> Array:
    """The coefficients of a comparison, or of the lesser or greater, where no piece crosses."""
    gap, edges = _gap(a, b), a.edges
    first, second = a.coefficients[:, :, 0], b.coefficients[:, :, 0]
    parallel = gap[:, :, 1] == 0
    below = gap[:, :, 0] + gap[:, :, 1] * inside(edges[:, :-1], edges[:, 1:]) < 0
    if op in (Op.MIN, Op.MAX):
        degree = max(a.degree, b.degree)
        result = np.where((below == (op is Op.MIN))[:, :, None], a.terms(degree), b.terms(degree))
    else:
        level = arrays.apply(op, None, [first, second])
        result = np.where(parallel, level, below & (op is Op.LESS))[:, :, None]
    return np.where((np.isnan(first) | np.isnan(second))[:, :, None], np.nan, result)
