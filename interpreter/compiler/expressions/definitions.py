"""The value of a definition, a draw or a wording's parameter, compiled once in each world."""

from ...graph.node import Key
from ...syntax import tree
from ..accounts import SUBJECT
from ..context.arguments import Matched, Signature, match
from ..context.inlining import Block
from ..context.scope import Scope, Session
from ..context.world import World
from ..names.declarations import Declaration, Role
from ..values import streams
from ..values.claim_lists import as_subject
from ..values.distributions import Occasion, draws_of
from ..values.located import Located
from ..values.values import Kind, NumberValue, Value
from .lints import warn_if_ratio


def top_level(name: Declaration, session: Session, world: World) -> Value:
    if name in world.changes:
        return world.changes[name]
    if name.statement is None:
        is_claims = name.name == "claims"
        return (
            streams.open_claims() if is_claims else NumberValue(streams.OPEN_PREMIUM, Kind.AMOUNT)
        )
    return _defined(name, session.own.root, session, world.as_seen_by(name))


def member(name: Declaration, block: Block, session: Session, world: World) -> Value:
    """A definition or draw of a contract or wording, or a parameter of a wording."""
    world = world.as_seen_by(block.layout.contract)
    if name.name == "claims" and name.owner and name.owner in world.changes:
        return world.changes[name.owner]
    if name.role is Role.TERM:
        return session.remember(
            world, (block, name), name, lambda: _argument(name, block, session, world)
        )
    return _defined(name, block, session, world)


def _defined(name: Declaration, block: Block, session: Session, world: World) -> Value:
    statement = name.statement
    assert isinstance(statement, tree.Definition | tree.Draw)

    def work() -> Value:
        scope = Scope.of_statement(session, world, block, block.positions[statement])
        if isinstance(statement, tree.Draw):
            term = drawn(name, block, scope.term(statement.distribution), session)
        else:
            term = scope.term(statement.value)
        warn_if_ratio(name, term, scope)
        return as_subject(name.name, term) if name.name in SUBJECT else term.value

    return session.remember(world, (block, name), name, work)


def drawn(name: Declaration, block: Block, law: Located, session: Session) -> Located:
    """The key is made of names alone, so that two versions of a file share their draws."""
    statement = name.statement  # None for a subject that the file leaves open.
    libraries = session.names.libraries
    module = libraries.get(statement.span.source) if statement and name.owner is None else None
    path = f"{module}.{name.name}" if module else block.path(name.name)
    law.raise_fault()
    once = isinstance(statement, tree.Draw) and statement.once
    occasion = Occasion(Key(path, 1 if once else None), law.origin)
    return law.holding(draws_of(law, occasion))


def arguments_of(block: Block, scope: Scope) -> Matched:
    wording, apply = block.declaration.statement, block.apply
    assert isinstance(wording, tree.Wording) and apply is not None
    return match(Signature.of(wording), apply.arguments, scope.origin(apply), scope)


def _argument(name: Declaration, block: Block, session: Session, world: World) -> Value:
    parent, apply, parameter = block.parent, block.apply, name.statement
    assert parent is not None and apply is not None and isinstance(parameter, tree.Parameter)
    position = parent.positions[apply]
    scope = Scope.of_statement(session, world, parent, position)
    argument = arguments_of(block, scope).given.get(name.name)
    if argument is not None:
        term = scope.term(argument.value)
    else:
        assert parameter.default is not None
        term = Scope.of_statement(session, world, block, position).term(parameter.default)
    return as_subject(name.name, term) if name.name in SUBJECT else term.value
