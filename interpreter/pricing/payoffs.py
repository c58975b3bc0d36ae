"""What each clause does to an account, as a function of the loss that it responds to."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from ..compiler.accounts import OPENING, RESERVE
from ..compiler.records import CompiledContract, Step
from ..compiler.values.values import Part, Stream, total_of
from ..diagnostics import CedantError
from ..engines import Solver
from ..engines.plans.sources import law_of
from ..graph import build
from ..graph.arrays import Array
from ..graph.evaluate import Year
from ..graph.figures import statistic
from ..graph.measures import Measure
from ..graph.node import OVER_CLAIMS, WITHIN_EVENT, Node, Op
from ..graph.piecewise import NotPiecewiseError, Piecewise, analyse
from ..graph.walk import has_constant_parameters, is_draw, is_figure, rewrite, substitute_all, walk
from ..graph.years import unrolled
from ..syntax import tree

_LOSS = build.parameter("the loss")
_POINTS = 400

Basis = Literal["claim", "event", "subject", "cover", "result"]


class Loss(NamedTuple):
    """One claim or event of the subject; or the year's subject, loss to the cover, or result."""

    basis: Basis
    node: Node
    """The year's amount. For a claim or an event, that of the subject."""


class Layer(NamedTuple):
    """A band of the loss, of which a share is ceded."""

    low: float
    high: float
    share: float


class Payoff(NamedTuple):
    """An account in year 1, before and after one clause, at each of the loss's `amounts`."""

    step: Step
    account: str
    loss: Loss
    amounts: Array
    before: Array
    after: Array
    layers: tuple[Layer, ...]
    """The account as layers of the loss, if it is so. For a claim or an event, this clause's."""
    held: tuple[str, ...]
    """The other draws that it rests on, each held at its median."""


class _Function(NamedTuple):
    """An account before and after a clause, resting on `_LOSS` alone."""

    loss: Loss
    nodes: Sequence[Node]
    held: tuple[str, ...]


class Payoffs:
    """`opening_reserve` stands in for year 1's, as an empty reserve has nothing to show."""

    def __init__(
        self, solver: Solver, contract: CompiledContract, opening_reserve: float | None = None
    ) -> None:
        self._solver, self._contract, self._opening = solver, contract, opening_reserve
        self.drawn: list[Payoff] = []
        self.left_out: list[Step] = []
        """The clauses that respond to more than one loss, or to a claim's other facts."""
        found = list(self._functions())
        kinks: dict[Loss, list[float]] = {}
        for _, _, function in found:
            kinks.setdefault(function.loss, []).extend(_kinks(function.nodes))
        for step, account, (loss, nodes, held) in found:
            amounts = self._amounts(loss, np.array(kinks[loss]))
            before, after = (Year(len(amounts), {_LOSS: amounts})[node] for node in nodes)
            ceded = nodes[1] - nodes[0] if loss.basis in ("claim", "event") else nodes[1]
            if np.isfinite(after).any():
                layers = _layers(ceded)
                self.drawn.append(Payoff(step, account, loss, amounts, before, after, layers, held))

    def _functions(self) -> Iterator[tuple[Step, str, _Function]]:
        total, cover = total_of(self._contract.subject), build.ZERO
        for step in self._contract.steps:
            losses = [
                Loss("subject", total),
                Loss("cover", cover),
                Loss("result", self._contract.accounts["net_result"].node),
            ]
            for account in _changed(step):
                nodes = [step.before.get(account, build.ZERO), step.after[account]]
                function = self._of_one_claim(step, nodes) or self._of_the_year(losses, nodes)
                if function is None:
                    self.left_out.append(step)
                elif _LOSS in walk(*function.nodes):
                    yield step, account, function
            if isinstance(step.clause, tree.Cede):
                cover = step.after["ceded_loss"]

    def _of_one_claim(self, step: Step, nodes: list[Node]) -> _Function | None:
        subject, clause = self._contract.subject, step.clause
        if not isinstance(clause, tree.Cede) or not isinstance(subject, Stream):
            return None
        if clause.basis != "claim" and clause.basis != "event":
            return None
        loss, amounts = Loss(clause.basis, subject.total), [part.amount for part in subject.parts]
        each = [self._alone(loss, _one_claim(nodes, part), amounts) for part in subject.parts]
        alike = all(one and each[0] and one.nodes == each[0].nodes for one in each)
        return each[0] if each and alike else None

    def _of_the_year(self, losses: list[Loss], nodes: list[Node]) -> _Function | None:
        for loss in losses:
            if loss.node.op is not Op.CONSTANT:
                values = {loss.node: _LOSS}
                replaced = substitute_all(nodes, values, is_figure, past_years=False)
                if function := self._alone(loss, replaced, [loss.node]):
                    return function
        return None

    def _alone(self, loss: Loss, nodes: list[Node], origin: list[Node]) -> _Function | None:
        """Fixes all but the loss. None if what is left would move with it, or is no number."""
        if self._opening is not None:
            opening = {
                self._contract.accounts[OPENING + RESERVE].node: build.constant(self._opening)
            }
            nodes = substitute_all(nodes, opening, is_figure, past_years=False)
        nodes = unrolled(self._solver.filled(nodes, 1, self._contract.span)[0], 1)
        own = {n.data for n in walk(*origin, stop=is_figure, past_years=False) if n.op is Op.DRAW}
        draws = [node for node in walk(*nodes, stop=is_draw) if node.op is Op.DRAW]
        if any(draw.data in own for draw in draws):
            return None
        if any(node.op in (*OVER_CLAIMS, Op.JOINED) for node in walk(*nodes)):
            return None
        nodes = rewrite(nodes, lambda node: node.op is Op.DRAW, _median)
        if any(n.claims or n.op in (Op.DRAW, Op.MISSING, Op.IN_YEAR) for n in walk(*nodes)):
            return None
        return _Function(loss, nodes, tuple(dict.fromkeys(draw.key.name for draw in draws)))

    def _amounts(self, loss: Loss, kinks: Array) -> Array:
        """Past the last kink, with a point on either side of each so that a jump stands upright."""
        if loss.basis != "result":
            kinks = kinks[kinks > 0]
        reach = (1.3 if len(np.unique(kinks)) > 1 else 2.5) * np.abs(kinks).max(initial=0)
        if not reach:
            span = self._contract.span
            with suppress(CedantError):
                mean = self._solver.figure(statistic(Measure.MEAN, span, loss.node), span)
                reach = 2 * abs(mean.value)
        reach = reach if 0 < reach < np.inf else 1.0
        even = np.linspace(-reach if loss.basis == "result" else 0, reach, _POINTS)
        return np.unique(np.r_[even, np.outer(kinks, [1 - 1e-7, 1, 1 + 1e-7]).ravel()])


def _changed(step: Step) -> list[str]:
    names = [
        name
        for name, node in step.after.items()
        if node is not step.before.get(name, build.ZERO) and not name.startswith(OPENING)
    ]
    return names[:1] if isinstance(step.clause, tree.Place) else names


def _one_claim(nodes: list[Node], part: Part) -> list[Node]:
    """The nodes in a year that has one claim, of this part."""
    known = {part.present: build.ONE, part.amount: _LOSS}

    def replace(node: Node, args: list[Node]) -> Node:
        if node in known:
            return known[node]
        if node.op in (Op.GROUP, Op.WINDOW):
            return build.ONE
        return args[-1] if node.args[0] is part.claims else build.ZERO

    def is_replaced(node: Node) -> bool:
        return node in known or node.op is Op.TOTAL or node.op in WITHIN_EVENT

    if part.amount.op is Op.CONSTANT:
        return nodes
    return rewrite(nodes, is_replaced, replace, lambda n: n in known or is_figure(n), False)


def _median(draw: Node, args: list[Node]) -> Node:
    law = args[0]
    if law.law_spec.name == "categorical":
        median, below = build.ONE, build.ZERO
        for chance in law.args[:-1]:
            below += chance
            median += build.less(below, 0.5)
        return median
    if not has_constant_parameters(law):
        return draw
    return build.constant(float(law_of(build.make(Op.DRAW, *args, data=draw.data)).quantile(0.5)))


def _pieces(nodes: Sequence[Node]) -> list[Piecewise]:
    try:
        return analyse(nodes, {_LOSS: Piecewise.identity(1)}, Year(1))
    except NotPiecewiseError:
        return []


def _kinks(nodes: Sequence[Node]) -> list[float]:
    return [x for each in _pieces(nodes) for x in each.breaks[0].tolist() if np.isfinite(x)]


def _layers(ceded: Node) -> tuple[Layer, ...]:
    """None unless they are all that is ceded: a franchise's jump is no layer."""
    for function in _pieces([ceded]):
        if function.degree == 1:
            edges, slopes = np.maximum(function.edges[0], 0), function.coefficients[0, :, 1]
            bands = map(Layer._make, np.c_[edges[:-1], edges[1:], slopes].tolist())
            layers = tuple(band for band in bands if band.share > 1e-9 and band.high > band.low)
            x = np.append(edges[:-1], 2 * edges[-2] + 1)
            x = np.append(x, (x[1:] + x[:-1]) / 2)
            layered = sum(share * (x.clip(low, high) - low) for low, high, share in layers)
            if np.allclose(Year(len(x), {_LOSS: x})[ceded], layered, 1e-7, 1e-9 * x.max()):
                return layers
    return ()
