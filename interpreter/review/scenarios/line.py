"""Values as exact functions of one amount of a scenario, while the rest of it is held.

The amount is an input's value in one year or, where the input is a stream, that year's last claim,
taken as an event of its own.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from ...graph import build
from ...graph.node import Node, Op
from ...graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ...graph.walk import dependants, rebuild, walk
from .inputs import Scenario
from .space import Space

_AMOUNT = build.parameter("the amount that varies")


class OneAmountVaried:
    def __init__(self, space: Space, at: int, roots: Sequence[Node]) -> None:
        self._space, self._at, self._input = space, at, space.inputs[at]
        amount, *fields = self._input.quantities
        self._fields = [build.parameter(("a field of the last claim", q.name)) for q in fields]
        # For a value of the year, what it comes to; for one of each claim, that of the last claim.
        new = dict(zip((q.node for q in (amount, *fields)), [_AMOUNT, *self._fields], strict=True))
        nodes = walk(*roots, past_years=False)
        self._shifting: set[Node] = set()
        for node in nodes:
            if node not in new:
                new[node] = self._rewritten(node, new)
        self.roots = [new[root] for root in roots]

    def _rewritten(self, node: Node, new: dict[Node, Node]) -> Node:
        claims, args = self._input.claims, [new[arg] for arg in node.args]
        if claims is None or node is claims:
            return rebuild(node, args)
        # What the year's figures feed back into each claim also moves the claims that are held.
        moved = (a for a in node.args if a.claims is not claims and new[a] is not a)
        if node.claims is claims and (any(moved) or not self._shifting.isdisjoint(node.args)):
            self._shifting.add(node)
        unknown = Node.of(Op.LARGEST, (claims, _AMOUNT))
        if claims not in node.args:
            return rebuild(node, args)
        if not self._shifting.isdisjoint(node.args):
            return unknown
        match node.op:
            case Op.POSITION:
                return build.total(claims, 1) + 1
            case Op.TOTAL if node.args[1].claims or args[1] is node.args[1]:
                return node + args[1]
            case Op.LARGEST if node.args[1].claims:
                return build.maximum(node, args[1])
            case Op.EVENT_TOTAL | Op.EVENT_LARGEST if self._input.divides_events(node.args[1]):
                return args[2]
            case Op.EARLIER if len(args) == 3 and node.args[1].op is Op.POSITION:
                return build.make(
                    Op.LARGEST if node.running.largest else Op.TOTAL, claims, node.args[2]
                )
        return unknown

    def at_amount(self, base: Scenario, year: int, amount: float) -> Scenario:
        *held, last = base.years[year][self._at]
        outcome = (*held, (amount, *last[1:]))
        return base.replaced(year, self._at, outcome, self._input.is_once)

    def functions(self, bases: Sequence[Scenario], year: int) -> dict[Node, Piecewise]:
        """Each node that is piecewise in the amount in the year at this index: a row a base."""
        held = list(bases)
        if self._input.claims is not None:
            held = [b.replaced(year, self._at, b.years[year][self._at][:-1], False) for b in bases]
        rows = next(islice(self._space.run(held), year, None))
        last = np.array([base.years[year][self._at][-1] for base in bases])
        rows.values |= {field: last[:, k] for k, field in enumerate(self._fields, 1)}
        nodes = walk(*self.roots, past_years=False)
        varying = dependants([n for n in nodes if n.op is not Op.CARRIED], lambda n: n is _AMOUNT)
        known = {_AMOUNT: Piecewise.identity(len(bases))}
        for node in nodes:
            args = {arg: known.get(arg) for arg in node.args if arg in varying}
            found = {arg: function for arg, function in args.items() if function is not None}
            if (args or node in self.roots) and len(found) == len(args) and node is not _AMOUNT:
                with suppress(NotPiecewiseError):
                    (known[node],) = analyse([node], found, rows)
        return known
