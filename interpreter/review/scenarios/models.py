"""Reads from the loss models what kind of thing each input is, and how large it tends to be."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compiler.testing.free_inputs import Opening, is_open
from ...compiler.values.values import Kind, ListValue, NumberValue, Stream, Value, nodes_of
from ...diagnostics import CedantError
from ...engines import Solver
from ...engines.simulation.streams import Streams
from ...graph.evaluate import Year
from ...graph.node import Node, Op
from ...graph.walk import is_random, walk
from . import ranges
from .alike import alike
from .figures import with_figures
from .inputs import ABOVE_ZERO, Input, Outcome, Quantity, claim_set, leaf
from .prover import Prover
from .ranges import INF, Interval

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
        if all(isinstance(value, NumberValue | Stream | ListValue | None) for value in values):
            models.append(InputModel(names, values, is_once))
    return models


def _renamed(old: Opening[Any], new: Opening[Any]) -> dict[str, str]:
    """For a draw that only the new program has, one of the same law that only the old has."""
    renamed: dict[str, str] = {}
    for name in (name for name in new.free if name not in old.names):
        for former in (n for n in old.free if n not in new.names and n not in renamed.values()):
            if same_model(old.free[former], new.free[name], renamed | {name: former}):
                renamed[name] = former
                break
    return renamed


def same_model(old: Value, new: Value, renamed: Mapping[str, str]) -> bool:
    first, second = _all_nodes(old), _all_nodes(new)
    nodes = alike([*first, *second], renamed)
    return nodes[: len(first)] == nodes[len(first) :]


def _all_nodes(value: Value) -> list[Node]:
    if not isinstance(value, Stream):
        return nodes_of(value)
    facts = [part.facts[name].node for part in value.parts for name in sorted(part.facts)]
    return [value.total, *(node for p in value.parts for node in (p.amount, p.present)), *facts]


def input_for(model: InputModel, fields: Mapping[str, Kind], as_claims: bool) -> Input:
    name, stated = model.name, model.stated
    if not as_claims:
        return Input(model.names, (_number(model),), None, model.is_once)
    claims = claim_set(name)
    parts = [part for value in stated if isinstance(value, Stream) for part in value.parts]
    kinds = {**fields, **{word: fact.kind for p in parts for word, fact in p.facts.items()}}
    sizes = _reach([part.amount for part in parts])
    quantities = [Quantity(name, leaf(name, "", claims), Kind.AMOUNT, _amounts(sizes))]
    for word, kind in (kinds | {"time": Kind.RATIO, "event": Kind.PLAIN}).items():
        domain = _reach([part.facts[word].node for part in parts if word in part.facts])
        if word == "time" or kind is Kind.TRUTH:
            domain = Interval(0, 1)
        elif kind is not Kind.RATIO:
            domain = _amounts(domain)
        is_whole = word == "event" or kind is Kind.TRUTH
        quantities.append(Quantity(word, leaf(name, word, claims), kind, domain, is_whole))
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


def sampled(model: InputModel, wanted: Input, solver: Solver) -> list[Outcome]:
    """Years from the model, with NaN for a field that it lacks. None from one that is too large."""
    outcomes: list[Outcome] = []
    for value in model.stated:
        try:
            first = _years(value, wanted, solver, 1)
            claims = sum(map(len, first)) + 1
            size = min(_SAMPLED_YEARS, _SAMPLED_CLAIMS // claims) // len(model.stated)
            outcomes += _years(value, wanted, solver, size) if size else []
        except CedantError:
            continue  # A model that cannot be run is no obstacle to testing the wording.
    return [o for o in outcomes if all(np.isfinite(item[0]) for item in o)]


def _years(value: NumberValue | Stream, wanted: Input, solver: Solver, size: int) -> list[Outcome]:
    year = Year(size, sampler=Streams(0, 0))
    fields = [quantity.name for quantity in wanted.quantities[1:]]

    def column(node: Node, claims: Node | None) -> list[float]:
        (known,), _ = with_figures([node], solver, 1)
        year[known]
        length = size if claims is None else year.claim_sets[claims].size
        return list(np.broadcast_to(year.at_level(known, claims), (length,)).tolist())

    if wanted.claims is None or isinstance(value, NumberValue):
        return [((x, *[np.nan] * len(fields)),) for x in column(nodes_of(value)[0], None)]
    found: list[list[tuple[float, ...]]] = [[] for _ in range(size)]
    for part in value.parts:
        (claims,), _ = with_figures([part.claims], solver, 1)
        if (year[claims].size) > 2 * _SAMPLED_CLAIMS:
            raise CedantError
        paths = year.claim_sets[claims].paths.tolist()
        columns = [
            column(part.facts[name].node, claims) if name in part.facts else [np.nan] * len(paths)
            for name in fields
        ]
        items = zip(column(part.amount, claims), *columns, strict=True)
        for path, is_there, item in zip(paths, column(part.present, claims), items, strict=True):
            if is_there:
                found[path].append(item)
    return list(map(tuple, found))
