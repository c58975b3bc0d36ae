"""A graph made ready to run year after year."""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from ...diagnostics import CedantError, Diagnostic
from ...graph.arrays import Array
from ...graph.evaluate import Sampler, Year
from ...graph.joins import is_alone
from ...graph.node import CHANGING_BY_YEAR, Node, Op
from ...graph.walk import is_draw, walk
from .ranking import event_rows, ordered_sets, size_streams
from .shortcuts import shortcuts
from .streams import key_of


class Schedule(NamedTuple):
    nodes: list[Node]
    spent: dict[Node, list[Node]]
    """For a node, the values that nothing needs once it is known."""


class Model:
    def __init__(self, roots: Sequence[Node]) -> None:
        self.roots = tuple(roots)
        self.nodes = walk(*roots, stop=is_alone)
        self.states = [node for node in self.nodes if node.op is Op.CARRIED]
        self.is_random = any(map(is_draw, self.nodes))
        self.lasting = _lasting(self.nodes)
        """The nodes that have one value for all years."""
        self.rows = event_rows(self.nodes)
        self.sizes, self.ordered = size_streams(self.nodes, self.rows), ordered_sets(self.nodes)
        self._shortcuts = shortcuts(self.nodes)
        closings = [state.closing for state in self.states]
        self.reporting = self._schedule([*roots, *closings])
        self.carrying = self._schedule(closings)
        """Enough for a year whose only use is to lead to the next."""

    @cached_property
    def ways(self) -> dict[Node, Hashable]:
        """For each draw, all that this model adds to a design in deciding its outcomes."""

        def way(draw: Node) -> Hashable:
            below = walk(draw)
            return draw, *((n, self.sizes.get(n), n in self.ordered) for n in below if is_marked(n))

        def is_marked(node: Node) -> bool:
            return node in self.sizes or node in self.ordered

        return {node: way(node) for node in self.nodes if node.op in (Op.DRAW, Op.TIME)}

    def ranks_as(self, whole: "Model") -> bool:
        """Whether this part of a model ranks its claims by the same draws."""
        return all(self.sizes.get(node) == whole.sizes.get(node) for node in self.nodes)

    def start(self, year: int) -> int:
        """The year from which a path must be followed to reach this one."""
        return 1 if self.states else year

    def years(
        self,
        size: int,
        sampler: Sampler,
        reported: Container[int],
        first: int = 1,
        opening: Mapping[Node, Array] | None = None,
        traceable: bool = False,
    ) -> Iterator[Year]:
        """The years from `first` on, with the roots evaluated in those `reported`.

        Values are dropped as soon as they are spent, which keeps the rest in the processor's
        cache. A `traceable` run keeps them all, so that a fault can be followed to its cause.
        """
        year = Year(size, opening, first, sampler)
        while True:
            schedule = self.reporting if year.number in reported else self.carrying
            year.run(schedule.nodes, None if traceable else schedule.spent, self._shortcuts)
            yield year
            kept = {node: year.values[node] for node in self.lasting if node in year.values}
            claim_sets = {node: found for node, found in year.claim_sets.items() if node in kept}
            if traceable:
                year = year.following(self.states, kept)
            else:
                kept |= {state: year.values[state.closing] for state in self.states}
                year = Year(size, kept, year.number + 1, sampler)
            year.claim_sets = claim_sets

    def _schedule(self, results: Sequence[Node]) -> Schedule:
        nodes = walk(*results, stop=is_alone, past_years=False)
        # A fault in a count or a parameter is traced at once, so what they rest on must stay.
        checked = [node for node in nodes if node.op in (Op.LAW, Op.CLAIMS, Op.JOIN)]
        kept = {*results, *self.lasting, *walk(*checked, past_years=False)}
        users = (node for node in nodes if not is_alone(node))
        last_user = {arg: node for node in users for arg in node.args if arg not in kept}
        spent = defaultdict(list)
        for arg, user in last_user.items():
            spent[user].append(arg)
        return Schedule(nodes, dict(spent))


def _lasting(nodes: Sequence[Node]) -> set[Node]:
    lasting: set[Node] = set()
    for node in nodes:
        steady_arguments = is_alone(node) or lasting.issuperset(node.args)
        if (is_draw(node) or node.op is Op.CLAIMS) and key_of(node).year is not None:
            if not steady_arguments:
                title = f"`{key_of(node).name}` is drawn once, from a law that changes by the year"
                span = node.law_spec.span if node.op is Op.DRAW else None
                raise CedantError(Diagnostic(title, span, hint="Draw its parameters `once` too."))
            lasting.add(node)
        elif steady_arguments and not is_draw(node) and node.op not in CHANGING_BY_YEAR:
            lasting.add(node)
    return lasting
