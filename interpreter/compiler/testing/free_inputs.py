"""What a scenario is free to state, for `expect always` and for comparing two wordings."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from ...diagnostics import Source, Span
from ...graph.walk import is_random
from ...syntax import tree
from ..context.scope import Scope
from ..expressions import definitions, suffixes
from ..names.declarations import Declaration, Role
from ..values import streams
from ..values.located import Located, Origin
from ..values.values import Kind, Value, nodes_of
from .field_kinds import expense_fields, field_kinds
from .subjects import Subjects, written_subjects

T_co = TypeVar("T_co", covariant=True)
_SUPPOSED = Origin(Span(Source("a scenario", ""), 0, 0))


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

    def suppose(outcomes: Mapping[str, Value]) -> T_co:
        def work() -> T_co:
            changes = [
                suffixes.alteration(declared[name], Located(outcome, _SUPPOSED), True, scope)
                for name, outcome in outcomes.items()
            ]
            return compile_in(scope.supposing(*changes))

        return session.finished(work)

    sources = {d for d in declared.values() if isinstance(d.statement, tree.Draw)}
    sources |= {d for d in names.subject.values() if d.statement is None}
    subjects, free = Subjects(names, sources, value), {}
    for word, name in declared.items():
        if name in scope.world.changes:
            is_given = scope.world.model.changes.get(name) is not scope.world.changes[name]
            is_free = not is_given and is_random(*nodes_of(value(name)))
        else:
            is_free = name in sources or subjects.is_free(name)
        if is_free:
            free[word] = value(name)
    once = frozenset(n for n in free if getattr(declared[n].statement, "once", False))
    return Opening(
        free,
        frozenset(declared),
        once,
        field_kinds(names),
        expense_fields(names),
        frozenset(name.name for name in subjects.summands),
        lambda varied: _held(scope, reads, {declared[word] for word in varied}),
        suppose,
    )


def is_open(value: Value) -> bool:
    """Whether this is a `claims` or a `premium` that the file does not define."""
    return nodes_of(value) in ([streams.OPEN_CLAIMS], [streams.OPEN_PREMIUM])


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
        for subject in written_subjects(name.statement):
            below = names.reach(names.mentioned(subject))
            if below.isdisjoint(free) and Role.SUBJECT not in {x.role for x in below}:
                held.append(f"the claims of {name.name}")
    return held
