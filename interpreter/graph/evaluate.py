"""Runs a graph on many paths at once, a year at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Protocol

import numpy as np

from ..diagnostics import CedantError, Diagnostic, Span
from . import arrays, scalar
from .arrays import Array
from .claims import ClaimSet, earlier
from .node import AMONG_CLAIMS, FAULTS, OVER_CLAIMS, Node, Op, events_of
from .walk import walk
from .windows import windows

MOST_CLAIMS = 200_000_000
"""The most claims held at once."""
_ALONG_CLAIMS = OVER_CLAIMS | AMONG_CLAIMS


class Sampler(Protocol):
    def __call__(self, node: Node, year: "Year", /) -> Array:
        """The outcomes of a random node: one for each path, or for each of its claims."""


class Year:
    """One year's values on `size` paths. A value that all paths share is a scalar."""

    def __init__(
        self,
        size: int,
        inputs: Mapping[Node, Array] | None = None,
        number: int = 1,
        sampler: Sampler | None = None,
    ) -> None:
        self.size = size
        self.number = number
        self.values: dict[Node, Array] = dict(inputs or {})
        self.claim_sets: dict[Node, ClaimSet] = {}
        self._sampler = sampler
        self._carried_faults: dict[Node, Diagnostic] = {}

    def __getitem__(self, node: Node) -> Array:
        """The node's value on every path, or on every claim. Faults are NaN."""
        if node not in self.values:
            self.run(walk(node, stop=self.values.__contains__, past_years=False))
        size = self.size if node.claims is None else self.claim_sets[node.claims].size
        return np.broadcast_to(self.values[node], (size,))

    def checked(self, node: Node, span: Span | None = None) -> Array:
        """The same, but a fault is raised: at `span`, if it has no place of its own."""
        values = self[node]
        if np.isnan(values).any():
            found = self.fault(node, int(np.isnan(values).argmax()))
            raise CedantError(found if found.span else replace(found, span=span))
        return values

    def run(
        self,
        nodes: Sequence[Node],
        spent: Mapping[Node, Sequence[Node]] | None = None,
        shortcuts: Mapping[Node, Callable[..., Array]] | None = None,
    ) -> None:
        """Evaluates nodes in the order of a walk, forgetting after each the values it `spent`.

        A node's shortcut, where it has one, takes the values of its arguments as they stand.
        """
        values, spent, shortcuts = self.values, spent or {}, shortcuts or {}
        with np.errstate(all="ignore"):
            for node in nodes:
                if node not in values:
                    if shortcut := shortcuts.get(node):
                        values[node] = np.asarray(shortcut(*[values[arg] for arg in node.args]))
                    else:
                        values[node] = self._compute(node)
                    for arg in spent.get(node, ()):
                        del values[arg]

    def following(self, states: Sequence[Node], inputs: Mapping[Node, Array]) -> "Year":
        """The next year, with these CARRIED nodes as this one closed them."""
        opening = {state: self.values[state.closing] for state in states}
        year = Year(self.size, {**opening, **inputs}, self.number + 1, self._sampler)
        for state, values in opening.items():
            if (faulty := np.isnan(values)).any():
                year._carried_faults[state] = self.fault(state.closing, int(faulty.argmax()))
        return year

    def at_level(self, node: Node, claims: Node | None) -> Array:
        """The node's value as the claims of a set see it."""
        values = self.values[node]
        if claims is None or node.claims is claims:
            return values
        over = None if node.claims is None else self.claim_sets[node.claims]
        return self.claim_sets[claims].spread(values, over)

    def _compute(self, node: Node) -> Array:
        match node.op:
            case Op.CONSTANT:
                return np.asarray(node.number)
            case Op.YEAR:
                return np.asarray(float(self.number))
            case Op.CARRIED | Op.LAW | Op.ALONE | Op.JOIN:
                return np.asarray(0.0)
            case Op.FAULT | Op.MISSING:
                return np.asarray(np.nan)
            case Op.DRAW | Op.TIME | Op.JOINED:
                assert self._sampler is not None, "a draw needs a sampler or a given outcome"
                return self._sampler(node, self)
            case Op.CLAIMS:
                self.claim_sets[node] = self._claim_set(node)
                return np.asarray(1.0)
            case op if op in _ALONG_CLAIMS:
                return self._along_claims(node)
        args = [self.at_level(arg, node.claims) for arg in node.args]
        return np.asarray(arrays.apply(node.op, node.data, args))

    def _claim_set(self, node: Node) -> ClaimSet:
        self.checked(node.args[0])
        events = events_of(node)
        owners = None if events is None else self.claim_sets[events]
        size = self.size if owners is None else owners.size
        counts = np.broadcast_to(self.at_level(node.args[0], events), (size,))
        whole = np.rint(counts)
        if (bad := (whole < 0) | ~arrays.close(whole, counts)).any():
            title = f"`{node.key.name}` can have {counts[bad][0]:g} claims"
            raise CedantError(Diagnostic(title, hint="A count is a whole number, 0 or more."))
        if whole.sum() > MOST_CLAIMS:
            title = f"`{node.key.name}` has too many claims to take one by one"
            hint = f"The limit is {MOST_CLAIMS:,} at once. Model small claims as an annual total."
            raise CedantError(Diagnostic(title, hint=hint))
        return ClaimSet(whole, owners)

    def _along_claims(self, node: Node) -> Array:
        if node.op is Op.EARLIER:
            parts = [
                (self.claim_sets[claims], self.at_level(key, claims), self.at_level(value, claims))
                for claims, key, value in zip(*[iter(node.args)] * 3, strict=True)
            ]
            return earlier(parts, *node.running)
        claims = self.claim_sets[node.args[0]]
        args = [self.at_level(arg, node.args[0]) for arg in node.args[1:]]
        match node.op:
            case Op.POSITION:
                return claims.positions
            case Op.TOTAL:
                return claims.total(*args)
            case Op.LARGEST:
                return claims.largest(*args)
            case Op.GROUP:
                return claims.groups(*args)
            case Op.WINDOW:
                return windows(claims, args, bool(node.data))
        return claims.over_events(np.add if node.op is Op.EVENT_TOTAL else np.maximum, *args)

    def fault(self, node: Node, place: int) -> Diagnostic:
        """Follows the NaN at one place in a node's values back to where it arose."""
        while True:
            if node.op is Op.CARRIED and node in self._carried_faults:
                return self._carried_faults[node]
            if node.op in FAULTS:
                return node.diagnostic
            if node.op in _ALONG_CLAIMS:
                faulty = [arg for arg in node.args if np.isnan(self[arg]).any()]
                if not faulty:
                    return scalar.fault(Op.ADD, None, np.inf)
                node, place = faulty[0], int(np.isnan(self[faulty[0]]).argmax())
                continue
            numbers = [self._number(arg, node.claims, place) for arg in node.args]
            if node.op is Op.REQUIRE and numbers[1] == 0:
                return node.diagnostic
            cause = next((k for k in _used(node, numbers) if np.isnan(numbers[k])), None)
            if cause is None:
                return _arising(node, numbers)
            child = node.args[cause]
            if child.claims is not node.claims:
                places = np.arange(len(self[child]), dtype=float)
                over = None if child.claims is None else self.claim_sets[child.claims]
                assert node.claims is not None
                place = int(self.claim_sets[node.claims].spread(places, over)[place])
            node = child

    def _number(self, node: Node, claims: Node | None, place: int) -> float:
        values = self.at_level(node, claims)
        return float(values if values.ndim == 0 else values[place])


def _used(node: Node, numbers: list[float]) -> Sequence[int]:
    """The arguments whose faults count: not those of a branch not taken."""
    if node.op is Op.IF:
        return (0, 1 if numbers[0] else 2)
    if node.op is Op.PICK:
        return (0, int(numbers[0])) if numbers[0] in range(1, len(numbers)) else (0,)
    return range(len(numbers))


def _arising(node: Node, numbers: list[float]) -> Diagnostic:
    if node.op is Op.KERNEL:
        return node.kernel_result.kernel.otherwise
    if node.op is Op.LOOKUP:
        return scalar.fault(node.op, node.lookup.span, numbers[0], len(node.lookup.column.values))
    if node.op is Op.PICK:
        return scalar.fault(node.op, node.span, numbers[0], len(numbers) - 1)
    return scalar.fault(node.op, node.span, *numbers)


def run_years(
    roots: Sequence[Node],
    size: int,
    inputs: Mapping[Node, Array] | None = None,
    sampler: Sampler | None = None,
) -> Iterator[Year]:
    """Years 1, 2, 3 ... without end, each with the roots evaluated. `inputs` hold in them all."""
    inputs = inputs or {}
    nodes = walk(*roots, stop=inputs.__contains__)
    states = [node for node in nodes if node.op is Op.CARRIED]
    year = Year(size, inputs, 1, sampler)
    for _ in count():
        year.run(nodes)
        yield year
        year = year.following(states, inputs)
