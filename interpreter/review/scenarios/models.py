"""Reads from the loss models what kind of thing each input is, and how large it tends to be."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from ...compiler.testing.free_inputs import Opening, is_open, owner_of
from ...compiler.values.values import Kind, ListValue, NumberValue, Stream, Value, nodes_of
from ...diagnostics import CedantError
from ...engines import Solver
from ...engines.simulation.streams import Streams
from ...graph import build
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.walk import is_random, walk
from . import ranges
from .figures import with_figures
from .inputs import ABOVE_ZERO, Input, Item, Outcome, Quantity, claim_set, leaf
from .prover import Prover
from .ranges import INF, Interval
from .same_model import same_model

_SAMPLED_YEARS = 400
_SAMPLED_CLAIMS = 10_000


class InputModel(NamedTuple):
    """A free name, and its value in each program where it is free."""

    names: tuple[str | None, ...]
    values: tuple[Value | None, ...]
    is_once: bool

    @property
    def name(self) -> str:
        return next(filter(None, self.names))

    @property
    def owners(self) -> set[str]:
        """Its names, or those of the lists of draws that it is an item of."""
        return {owner_of(name) for name in self.names if name}

    @property
    def stated(self) -> list[NumberValue | Stream]:
        return [v for v in self.values if isinstance(v, NumberValue | Stream) and not is_open(v)]

    @property
    def may_be_claims(self) -> bool:
        return any(isinstance(value, Stream | ListValue) for value in self.values)


def models_of(openings: Sequence[Opening[Any]]) -> list[InputModel]:
    renamed = _renamed(*openings) if len(openings) == 2 else {}
    models = []
    for name in dict.fromkeys(renamed.get(n, n) for opening in openings for n in opening.free):
        other = next((new for new, old in renamed.items() if old == name), name)
        words = list(zip([name, other], openings, strict=False))
        names = tuple(word if word in opening.names else None for word, opening in words)
        values = tuple(opening.free.get(word) for word, opening in words)
        is_once = all(w in opening.once for w, opening in words if w in opening.free)
        # A fixed amount that one side has given a name stays fixed, as it is on the other.
        is_named = None in names and any(word in opening.summands for word, opening in words)
        kinds = (isinstance(value, NumberValue | Stream | ListValue | None) for value in values)
        if all(kinds) and not is_named:
            models.append(InputModel(names, values, is_once))
    return models


def _renamed(old: Opening[Any], new: Opening[Any]) -> dict[str, str]:
    """For a name that is free only in the new program, one of the same law that only the old has.

    One of the two may stand in both programs, as `claims` does once it is `claims = large`.
    """
    renamed: dict[str, str] = {}
    for name in (name for name in new.free if name not in old.free):
        for former in (n for n in old.free if n not in new.free and n not in renamed.values()):
            is_open_to = name not in old.names or former not in new.names
            if is_open_to and same_model([old.free[former]], [new.free[name]], in_order=False):
                renamed[name] = former
                break
    return renamed


def input_for(
    model: InputModel, fields: Mapping[str, Kind], expenses: Collection[str], as_claims: bool
) -> Input:
    name, stated = model.name, model.stated
    if not as_claims:
        return Input(model.names, (_number(model),), None, model.is_once)
    claims = claim_set(name)
    parts = [part for value in stated if isinstance(value, Stream) for part in value.parts]
    kinds = {**fields, **{word: fact.kind for p in parts for word, fact in p.facts.items()}}
    sizes = _reach([part.amount for part in parts])
    quantities = [Quantity(name, leaf(name, "", claims), Kind.AMOUNT, _amounts(sizes))]
    event = Kind.TEXT if kinds.get("event") is Kind.TEXT else Kind.PLAIN
    for word, kind in (kinds | {"time": Kind.RATIO, "event": event}).items():
        # A field is whatever a `given` can state, however little the model expects it.
        domain = Interval(0, 1) if word == "time" or kind is Kind.TRUTH else Interval(-INF, INF)
        is_whole = word == "event" or kind is Kind.TRUTH
        node = leaf(name, word, claims)
        of_event = bool(parts) and all(word in part.of_event for part in parts)
        traits = word in expenses, of_event and word not in ("time", "event")
        quantities.append(Quantity(word, node, kind, domain, is_whole, (), *traits))
    return Input(model.names, tuple(quantities), claims, model.is_once)


def _reach(nodes: Sequence[Node]) -> Interval:
    """An amount that a table supplies is taken to be 0 or more unless the table shows otherwise."""
    tables = {
        node: Interval(float(np.nanmin(node.lookup.column.values, initial=0)), INF)
        for node in walk(*nodes)
        if node.op is Op.LOOKUP
    }
    prover = Prover(tables)
    return (
        ranges.hull(map(prover.range, nodes))._replace(is_sound=True) if nodes else Interval(0, INF)
    )


def _amounts(modelled: Interval) -> Interval:
    """A wording must answer for any loss, whatever the model thinks likely."""
    return Interval(min(modelled.low, 0), INF)


def _number(model: InputModel) -> Quantity:
    name, nodes = model.name, [nodes_of(value)[0] for value in model.stated]
    kind = model.stated[0].kind if nodes else Kind.AMOUNT
    if name == "premium":
        return Quantity(name, leaf(name), kind, Interval(ABOVE_ZERO, INF))
    if kind is Kind.AMOUNT or not is_random(*nodes):
        return Quantity(name, leaf(name), kind, _amounts(_reach(nodes)))
    laws = [node.law_spec for node in nodes if node.op is Op.DRAW]
    tables = [law.table[0].values for law in laws if law.table]
    values = {float(x) for table in tables for x in table} if len(tables) == len(nodes) else ()
    return Quantity(name, leaf(name), kind, _reach(nodes), values=tuple(sorted(values)))


_Source: TypeAlias = tuple[Node | None, Node, tuple[Node | None, ...]]
"""A claim set, or None for a number; which claims are there; and the amount and its fields."""

_SAMPLES: WeakKeyDictionary[Solver, dict[Hashable, list[Outcome]]] = WeakKeyDictionary()
"""Every mutant of a wording has the same model."""


def sampled(model: InputModel, wanted: Input, solver: Solver) -> list[Outcome]:
    """Years from the model, with NaN for a field that it lacks. None from one that is too large."""
    stated = tuple(dict.fromkeys(_sources(value, wanted) for value in model.stated))
    known = _SAMPLES.setdefault(solver, {})
    if stated not in known:
        outcomes: list[Outcome] = []
        for sources in stated:
            # A model that cannot be run is no obstacle to testing the wording.
            with suppress(CedantError):
                claims = sum(map(len, _years(sources, solver, 1))) + 1
                size = min(_SAMPLED_YEARS, _SAMPLED_CLAIMS // claims) // len(stated)
                outcomes += _years(sources, solver, size) if size else []
        known[stated] = [o for o in outcomes if all(math.isfinite(item[0]) for item in o)]
    return known[stated]


def _sources(value: NumberValue | Stream, wanted: Input) -> tuple[_Source, ...]:
    fields = [quantity.name for quantity in wanted.quantities[1:]]
    if wanted.claims is None or isinstance(value, NumberValue):
        return ((None, build.ONE, (nodes_of(value)[0], *[None] * len(fields))),)
    return tuple(
        (
            p.claims,
            p.present,
            (p.amount, *(p.facts[x].node if x in p.facts else None for x in fields)),
        )
        for p in value.parts
    )


def _years(sources: Sequence[_Source], solver: Solver, size: int) -> list[Outcome]:
    year = Year(size, sampler=Streams(0, 0))

    def column(node: Node | None, claims: Node | None, length: int) -> list[float]:
        if node is None:
            return [math.nan] * length
        (known,) = with_figures([node], solver, 1)
        year[known]
        return list(np.broadcast_to(year.at_level(known, claims), (length,)).tolist())

    found: list[list[Item]] = [[] for _ in range(size)]
    for claims, present, numbers in sources:
        paths = list(range(size))
        if claims is not None:
            (claims,) = with_figures([claims], solver, 1)
            if year[claims].size > 2 * _SAMPLED_CLAIMS:
                raise CedantError
            paths = year.claim_sets[claims].paths.tolist()
        columns = (column(node, claims, len(paths)) for node in (present, *numbers))
        for path, is_there, *item in zip(paths, *columns, strict=True):
            if is_there:
                found[path].append(tuple(item))
    return list(map(tuple, found))
