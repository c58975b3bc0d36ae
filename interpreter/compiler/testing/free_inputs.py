"""What a scenario is free to state, for `expect always` and for comparing two wordings."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from ...diagnostics import Source, Span
from ...graph.walk import is_random
from ...syntax import tree
from ..context.scope import Alteration, Scope
from ..context.world import identity
from ..contracts.subject import Subject
from ..expressions import definitions, suffixes
from ..names.declarations import Declaration, Declarations, Role
from ..values import streams
from ..values.claim_lists import as_claims
from ..values.located import Located, Origin
from ..values.values import Kind, ListValue, Value, nodes_of
from .field_kinds import expense_fields, field_kinds
from .subjects import Subjects, written_subjects

T_co = TypeVar("T_co", covariant=True)
_SUPPOSED = Origin(Span(Source("a scenario", ""), 0, 0))
_MOST_ITEMS = 50
"""The search's time grows with the number of its inputs."""


class Opening(NamedTuple, Generic[T_co]):
    """Something that can be compiled again for any outcome."""

    free: Mapping[str, Value]
    """The draws, the subjects of contracts and an undefined `premium`, as the file has them."""
    names: frozenset[str]
    """Every top-level name, free or not."""
    once: frozenset[str]
    fields: Mapping[str, Kind]
    """Whatever might be read as a field of a claim."""
    expenses: frozenset[str]
    summands: frozenset[str]
    """Those of `free` that are only fixed amounts within a subject."""
    held: Callable[[Collection[str]], list[str]]
    """What it rests on that stays fixed, if these names are varied."""
    suppose: Callable[[Mapping[str, Value]], T_co]
    """Compiles it with these outcomes given. Every statistic stays that of the model."""


def opening(
    scope: Scope, compile_in: Callable[[Scope], T_co], reads: Sequence[Declaration]
) -> Opening[T_co]:
    session, names = scope.session, scope.names
    declared = {n: d for n, d in {**names.top, **names.subject}.items() if d.role is Role.VALUE}

    def value(name: Declaration) -> Value:
        return session.finished(lambda: definitions.top_level(name, session, scope.world))

    def suppose(stated: Mapping[str, Value]) -> T_co:
        outcomes = {
            word: ListValue(tuple(stated.get(item, drawn) for item, drawn in items.items()))
            for word, items in lists.items()
            if not items.keys().isdisjoint(stated)
        } | dict(stated)

        def work() -> T_co:
            changes = [
                suffixes.alteration(declared[name], Located(outcome, _SUPPOSED), True, scope)
                for name, outcome in outcomes.items()
                if name in declared
            ]
            changes += [
                Alteration(contract, as_claims(Located(outcome, _SUPPOSED)), True)
                for name, outcome in outcomes.items()
                for contract in unnamed.get(name, ())
            ]
            return compile_in(scope.supposing(*changes))

        return session.finished(work)

    sources = {d for d in declared.values() if isinstance(d.statement, tree.Draw)}
    sources |= {d for d in names.subject.values() if d.statement is None}
    subjects, free = Subjects(names, sources, value), dict[str, Value]()
    lists: dict[str, dict[str, Value]] = {}
    for word, name in declared.items():
        if name in scope.world.changes:
            is_given = scope.world.model.changes.get(name) is not scope.world.changes[name]
            is_free = not is_given and is_random(*nodes_of(value(name)))
        else:
            is_free = name in sources or subjects.is_free(name)
        if is_free and name in sources and isinstance(drawn := value(name), ListValue):
            lists[word] = _items(word, drawn)
            free |= lists[word]
        elif is_free:
            free[word] = value(name)
    once = frozenset(n for n in free if getattr(declared[owner_of(n)].statement, "once", False))
    unnamed: dict[str, list[Declaration]] = {}
    for claims, contracts in _unnamed_subjects(scope, {declared[owner_of(x)] for x in free}):
        word = f"{contracts[0].name}.claims"
        free[word], unnamed[word] = claims, contracts

    def held(varied: Collection[str]) -> list[str]:
        each = (unnamed.get(word) or [declared[owner_of(word)]] for word in varied)
        return _held(scope, reads, {name for group in each for name in group})

    return Opening(
        free,
        frozenset([*declared, *free]),
        once,
        field_kinds(names),
        expense_fields(names),
        frozenset([*(name.name for name in subjects.summands), *unnamed]),
        held,
        suppose,
    )


def _items(name: str, draws: ListValue) -> dict[str, Value]:
    """Each draw of a list is free by itself. One that is nested or long is left to its model."""
    if len(draws.items) > _MOST_ITEMS or any(isinstance(x, ListValue) for x in draws.items):
        return {}
    return {f"{name}[{place}]": item for place, item in enumerate(draws.items, 1)}


def owner_of(word: str) -> str:
    """The name that a free input belongs to: `xs` for `xs[2]`."""
    return word.partition("[")[0]


def is_open(value: Value) -> bool:
    """Whether this is a `claims` or a `premium` that the file does not define."""
    return nodes_of(value) in ([streams.OPEN_CLAIMS], [streams.OPEN_PREMIUM])


def _unnamed_subjects(
    scope: Scope, free: set[Declaration]
) -> list[tuple[Value, list[Declaration]]]:
    """The fixed subjects that have no name, as in `on 7m`, each with the contracts on it."""
    session, names = scope.session, scope.names
    settled = {*free, *scope.world.changes}
    found: dict[Hashable, tuple[Value, list[Declaration]]] = {}
    for contract in names.top.values():
        written = written_subjects(contract.statement)
        if not written or not all(_rests_on_none(x, settled, names) for x in written):
            continue
        subject = Subject(session, session.layout(contract), scope.world.as_seen_by(contract))
        claims = session.finished(partial(getattr, subject, "gross"))
        if not is_random(*nodes_of(claims)):
            settled.add(contract)
            found.setdefault(identity(claims), (claims, []))[1].append(contract)
    return list(found.values())


def _rests_on_none(subject: tree.Expression, free: set[Declaration], names: Declarations) -> bool:
    below = names.reach(names.mentioned(subject))
    return below.isdisjoint(free) and Role.SUBJECT not in {name.role for name in below}


def _held(scope: Scope, reads: Sequence[Declaration], free: set[Declaration]) -> list[str]:
    """The fixed figures that these rest on, and the subjects that rest on nothing free."""
    names, changed = scope.names, scope.world.changes
    found, pending = set(reads), list(reads)
    while pending:
        fresh = set() if (name := pending.pop()) in free else name.mentions - found
        found |= fresh
        pending += fresh
    held = []
    for name in dict.fromkeys([*names.subject.values(), *names.top.values()]):
        if name not in found or name in free:
            continue
        roles = {below.role for below in name.mentions}
        is_figure = name.role is Role.VALUE and roles <= {Role.BUILT_IN}
        if is_figure or name in changed:
            held.append(name.name)
        if any(_rests_on_none(x, free, names) for x in written_subjects(name.statement)):
            held.append(f"the claims of {name.name}")
    return held
