"""What a scenario states: a number, or a list of claims, for each free name in each year."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ...compiler.values import streams
from ...compiler.values.values import Kind, NumberValue, Part, Stream
from ...graph import build
from ...graph.node import Key, Node, Op
from .ranges import INF, Interval

Item: TypeAlias = tuple[float, ...]
"""An amount, then its fields."""
Outcome: TypeAlias = tuple[Item, ...]
"""A year's claims. A number is a list of exactly one item."""

ABOVE_ZERO = 1e-100
"""The least that a premium can be."""
OWN_EVENT = 0.0
"""The `event` of a claim that shares it with no other."""
MOST_CLAIMS = 100_000
"""In one year of a scenario: as many as a list can hold."""


class Quantity(NamedTuple):
    """A number that a scenario chooses. If there are `values`, it is one of them."""

    name: str
    node: Node
    kind: Kind
    range: Interval
    is_whole: bool = False
    values: tuple[float, ...] = ()
    is_expense: bool = False
    is_of_event: bool = False
    """Whether the claims of an event must agree in it, as the wording reads it for the event."""
    is_signed: bool = False
    """Whether the wording expects it to be negative at times."""

    @property
    def is_truth(self) -> bool:
        return self.kind is Kind.TRUTH

    def likely(self, amount: float) -> Interval:
        """Where a field of a claim of this size would lie in real life."""
        if self.is_signed or self.name == "event":
            return self.range
        if self.kind in (Kind.AMOUNT, Kind.PLAIN):
            return Interval(0, amount if self.is_expense else INF)
        return Interval(0, 1) if self.kind is Kind.RATIO else self.range

    def fitted(self, x: float) -> float:
        """The nearest value that it can take."""
        if self.values:
            return min(self.values, key=lambda value: abs(value - x))
        x = min(max(x, self.range.low), self.range.high)
        return float(round(x)) if self.is_whole else x


class Input(NamedTuple):
    """One free name. `names` has what each of the programs calls it, or None where it lacks it."""

    names: tuple[str | None, ...]
    quantities: tuple[Quantity, ...]
    claims: Node | None
    is_once: bool

    @property
    def name(self) -> str:
        return self.quantities[0].name

    def place_of(self, field: str) -> int | None:
        return next((k for k, q in enumerate(self.quantities) if k and q.name == field), None)

    def value(self) -> NumberValue | Stream:
        amount, *fields = self.quantities
        if self.claims is None:
            return NumberValue(amount.node, amount.kind)
        facts = {field.name: NumberValue(field.node, field.kind) for field in fields}
        order, event = streams.position(self.claims), facts["event"].node
        return streams.stream_of([Part(self.claims, amount.node, facts, order, event=event)])

    def oddities(self, item: Item) -> int:
        """How many of a claim's figures could hardly happen, though a `given` can state them."""
        odd, amount = 0, item[0]
        for quantity, x in zip(self.quantities[1:], item[1:], strict=True):
            if x:
                low, high, _ = quantity.likely(amount)
                odd += not low <= x <= high or (not amount and quantity.kind is Kind.AMOUNT)
        return odd

    def copies(self, item: Item, count: int) -> Outcome:
        """So many claims like this one, each its own event unless the wording reads which it is."""
        at = self.place_of("event")
        return (
            item
            if at is None or self.quantities[at].values
            else (*item[:at], OWN_EVENT, *item[at + 1 :]),
        ) * count

    def divides_events(self, key: Node) -> bool:
        """Whether claims that agree in this key are always of one event."""
        while key.op in (Op.GROUP, Op.WINDOW):
            key = key.args[1]
        return any(q.name == "event" and q.node is key for q in self.quantities[1:])

    def tidied(self, outcome: Sequence[Item]) -> Outcome:
        """In order of time, and with one value for each event of a field that is the event's."""
        time, event = self.place_of("time"), self.place_of("event")
        shared = [quantity.is_of_event for quantity in self.quantities]
        if event is not None and any(shared):
            firsts = {item[event]: item for item in outcome if item[event] != OWN_EVENT}
            pairs = (
                zip(shared, firsts.get(item[event], item), item, strict=True) for item in outcome
            )
            outcome = [tuple(a if is_shared else b for is_shared, a, b in each) for each in pairs]
        return tuple(outcome if time is None else sorted(outcome, key=lambda item: item[time]))


class Scenario(NamedTuple):
    """`years` has an outcome for each input in each year. `luck` settles any other draw."""

    years: tuple[tuple[Outcome, ...], ...]
    luck: int = 0

    def replaced(self, year: int, at: int, outcome: Outcome, for_good: bool) -> "Scenario":
        """With another outcome for one input, in the year at this index or in all."""
        years = [
            (*old[:at], outcome, *old[at + 1 :]) if for_good or k == year else old
            for k, old in enumerate(self.years)
        ]
        return Scenario(tuple(years), self.luck)


def leaf(name: str, field: str = "", claims: Node | None = None) -> Node:
    return Node.of(Op.PARAMETER, () if claims is None else (claims,), ("scenario", name, field))


def claim_set(name: str) -> Node:
    return build.make(Op.CLAIMS, leaf(name, "number of claims"), data=Key(f"scenario of {name}"))


def domains(inputs: Sequence[Input]) -> Mapping[Node, Interval]:
    counts = {x.claims.args[0]: Interval(0, INF) for x in inputs if x.claims is not None}
    return counts | {q.node: q.range for x in inputs for q in x.quantities}
