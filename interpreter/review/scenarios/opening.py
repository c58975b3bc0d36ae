"""Compiles one or two programs again, on inputs that a scenario can state."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, combinations, islice, product
from typing import Generic, NamedTuple, TypeVar

from ...compiler.testing.free_inputs import Opening
from ...compiler.values.values import Kind
from ...diagnostics import CedantError
from ...engines import Solver
from ...graph.node import Node, Op
from ...graph.walk import is_figure, nodes_of, walk
from .figures import is_common
from .inputs import Input
from .models import InputModel, input_for, models_of
from .space import Space, space_of

T = TypeVar("T")

_MOST_GUESSES = 200


class Opened(NamedTuple, Generic[T]):
    space: Space
    models: list[InputModel]
    renamed: dict[str, str]
    compiled: list[T]
    held: tuple[str, ...]
    """What stays fixed in every scenario, apart from the terms written in the clauses."""


def open_up(
    openings: Sequence[Opening[T]],
    roots_of: Callable[[list[T]], list[Node]],
    solver: Solver,
    year: int | None = None,
) -> Opened[T]:
    """Compiles the programs on one set of inputs. `year` is that of any root that names none.

    Of two programs, the roots come in pairs: the old one's, then the new one's.
    """
    models = models_of(openings)
    kinds = [kind for opening in openings for kind in opening.fields.items()]
    fields = dict(sorted(kinds, key=lambda field: field[1] is not Kind.PLAIN))
    expenses = {name for opening in openings for name in opening.expenses}
    renamed = {m.names[-1]: m.name for m in models if m.names[-1] and m.names[-1] != m.name}

    def attempt(inputs: list[Input]) -> tuple[list[T], list[Node]]:
        compiled = [
            opening.suppose({name: x.value() for x in inputs if (name := x.names[side])})
            for side, opening in enumerate(openings)
        ]
        return compiled, roots_of(compiled)

    def compiled_with(guess: _Guess) -> tuple[list[Input], list[T], list[Node]]:
        inputs = [input_for(m, guess.fields, expenses, m.may_be_claims) for m in guess.models]
        return inputs, *attempt(inputs)

    summands = {name for opening in openings for name in opening.summands}
    (models, fields), (inputs, compiled, roots) = _first_to_compile(
        _Guess(models, fields), summands, compiled_with
    )
    # A plain number cannot be added up over an event, and that fault would hide a difference.
    for field in [x for x, kind in fields.items() if kind is Kind.PLAIN and _faults(roots)]:
        with suppress(CedantError):
            other = compiled_with(_Guess(models, fields | {field: Kind.AMOUNT}))
            if _faults(other[-1]) < _faults(roots):
                fields, (inputs, compiled, roots) = fields | {field: Kind.AMOUNT}, other
    # A draw that was read before it could be stated must keep the one outcome that it had there.
    nodes = walk(*roots, stop=is_common)
    drawn = {node.key.drawn for node in nodes if node.op is Op.DRAW}
    kept = [(m, x) for m, x in zip(models, inputs, strict=True) if drawn.isdisjoint(m.owners)]
    simpler = [
        input_for(m, fields, expenses, False) if _only_total(x, nodes) else x for m, x in kept
    ]
    if simpler != inputs:
        try:
            (compiled, roots), inputs = attempt(simpler), simpler
        except CedantError:
            inputs = [x for _, x in kept]
            compiled, roots = attempt(inputs)
    if len(openings) == 2:
        renamed |= _renamed_inside(roots[::2], roots[1::2])
    space = space_of(roots, [m for m, _ in kept], inputs, renamed, solver, year)
    held = openings[-1].held([name for x in inputs if (name := x.names[-1])])
    if any(map(is_figure, nodes)):
        held.append("the model's statistics")
    return Opened(space, models, renamed, compiled, tuple(held))


class _Guess(NamedTuple):
    models: list[InputModel]
    fields: dict[str, Kind]


def _first_to_compile(
    guess: _Guess, summands: set[str], compiled_with: Callable[[_Guess], T]
) -> tuple[_Guess, T]:
    """A field may be of another kind than it seemed, and a list may not serve as claims."""
    try:
        return guess, compiled_with(guess)
    except CedantError as error:
        first = error
    fixed = guess._replace(models=[m for m in guess.models if m.name not in summands])
    others = (guess._replace(fields=fields) for fields in _other_kinds(guess.fields))
    for other in chain([fixed] if summands else [], islice(others, _MOST_GUESSES)):
        with suppress(CedantError):
            return other, compiled_with(other)
    raise first


def _faults(roots: Sequence[Node]) -> int:
    return len(nodes_of((Op.FAULT,), *roots))


def _other_kinds(fields: dict[str, Kind]) -> Iterator[dict[str, Kind]]:
    """With ever more of the fields changed. A number comes first, as it has the widest range."""
    for count in range(1, len(fields) + 1):
        for kinds in product((Kind.AMOUNT, Kind.TRUTH, Kind.TEXT), repeat=count):
            for names in combinations(fields, count):
                yield fields | dict(zip(names, kinds, strict=True))


def _renamed_inside(old: Sequence[Node], new: Sequence[Node]) -> dict[str, str]:
    """Pairs the draws that only one side has inside its contracts, as after a change of name."""
    before, after = (
        dict.fromkeys(n.key.drawn for n in walk(*side, stop=is_common) if n.op is Op.DRAW)
        for side in (old, new)
    )
    gone, come = [x for x in before if x not in after], [x for x in after if x not in before]
    renamed = {}
    for name in come:
        own = name.rpartition(".")[2]
        if former := next((x for x in gone if x.rpartition(".")[2] == own), None):
            renamed[name] = former
            gone.remove(former)
    come = [name for name in come if name not in renamed]
    return renamed | (dict(zip(come, gone, strict=True)) if len(come) == len(gone) else {})


def _only_total(each: Input, nodes: Sequence[Node]) -> bool:
    amount = each.quantities[0].node
    users = [node for node in nodes if each.claims in node.args and node is not amount]
    return bool(users) and all(n.op is Op.TOTAL and n.args[1] is amount for n in users)
