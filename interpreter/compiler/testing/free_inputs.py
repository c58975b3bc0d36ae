"""What a scenario is free to state, for `expect always` and for comparing two wordings."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

from ...diagnostics import Source, Span
from ...graph.walk import is_random
from ...syntax import tree
from ..context.scope import Scope
from ..expressions import definitions, suffixes
from ..names.declarations import Declaration, Declarations, Role
from ..values import streams
from ..values.located import Located, Origin
from ..values.values import Kind, Stream, Value, nodes_of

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
    suppose: Callable[[Mapping[str, Value]], T_co]
    """Compiles it with these outcomes given. Every statistic stays that of the model."""


def opening(scope: Scope, compile_in: Callable[[Scope], T_co]) -> Opening[T_co]:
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

    subjects = _subjects(names, lambda name: isinstance(value(name), Stream))
    sources = {d for d in declared.values() if isinstance(d.statement, tree.Draw)}
    sources |= {d for d in names.subject.values() if d.statement is None}
    free = {}
    for word, name in declared.items():
        if name in scope.world.changes:
            is_given = scope.world.model.changes.get(name) is not scope.world.changes[name]
            is_free = not is_given and is_random(*nodes_of(value(name)))
        elif name in sources:
            is_free = True
        else:
            # A subject that follows from other outcomes must go on following them.
            below = names.reach([name]) - {name, names.subject["premium"]}
            is_free = name in subjects and not below & (sources | subjects)
        if is_free:
            free[word] = value(name)
    once = frozenset(n for n in free if getattr(declared[n].statement, "once", False))
    return Opening(free, frozenset(declared), once, _fields(names), suppose)


def is_open(value: Value) -> bool:
    """Whether this is a `claims` or a `premium` that the file does not define."""
    return nodes_of(value) in ([streams.OPEN_CLAIMS], [streams.OPEN_PREMIUM])


def _subjects(names: Declarations, is_stream: Callable[[Declaration], bool]) -> set[Declaration]:
    """The top-level names that contracts stand on, or the streams their subjects are made of."""
    found = {names.subject["claims"]}
    for contract in (s for s in names.statements if isinstance(s, tree.Contract)):
        own = (
            s.value
            for s in contract.body
            if isinstance(s, tree.Definition) and s.name.name == "claims"
        )
        for subject in filter(None, (contract.subject, *own)):
            used = (name for name in names.mentioned(subject) if name.role is Role.VALUE)
            found.update(x for x in used if isinstance(subject, tree.Name) or is_stream(x))
    return found


def _fields(names: Declarations) -> dict[str, Kind]:
    """Where no model gives a field its kind, what it is compared with tells text from numbers."""
    kinds = {name: Kind.AMOUNT if name == "alae" else Kind.PLAIN for name in sorted(names.fields)}
    for node in _parts(names.statements):
        if isinstance(node, tree.Compare):
            for field, other in ((node.left, node.right), (node.right, node.left)):
                if isinstance(field, tree.Field) and isinstance(other, tree.Text):
                    kinds[field.name.name] = Kind.TEXT
    return kinds


def _parts(statements: Iterable[tree.Statement]) -> Iterable[tree.SyntaxNode]:
    return (node for statement in statements for node in statement.walk())
