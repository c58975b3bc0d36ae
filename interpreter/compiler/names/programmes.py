"""Which contracts a list of contracts and programmes comes to, and what each of them covers."""

from collections.abc import Iterable, Iterator

from ...diagnostics import CedantError, Note
from ...syntax import tree
from ..accounts import OF_CLAIMS, OF_PREMIUM
from ..values.located import Origin
from .declarations import Declaration, Declarations, Role


def contracts_in(
    written: Iterable[tree.Name], names: Declarations, words: str, counted: str
) -> dict[Declaration, Origin]:
    """Each contract, with the name that brings it. `words` and `counted` are for messages."""
    found: dict[Declaration, Origin] = {}
    for name in written:
        named, origin = names.meaning.get(name), Origin(name.span)
        if named is None:
            raise CedantError  # The resolver has said why.
        if named.role not in (Role.CONTRACT, Role.PROGRAMME):
            hint = "Name a `contract` or a `programme` that stands above."
            raise origin.error(f"{words} names contracts", f"`{name.name}` is not one", hint)
        for contract in members(named, names) if named.role is Role.PROGRAMME else [named]:
            if first := found.get(contract):
                label = "" if contract is named else "it is a member of this"
                holder = first.text != contract.name
                notes = [Note(first.span, "it is a member of this")] if holder else []
                title = f"`{contract.name}` would be {counted} twice"
                raise origin.error(title, label, "Name it once.", notes)
            found[contract] = origin
    return found


def members(programme: Declaration, names: Declarations) -> dict[Declaration, Origin]:
    """The contracts of a programme, with those of any programme in it."""
    assert isinstance(programme.statement, tree.Programme)
    return contracts_in(programme.statement.members, names, "a programme", "counted")


def covers_premium(contract: Declaration, names: Declarations) -> bool:
    """Whether it pays back the premium of other contracts, and no claims.

    A reinstatement premium protection does. It is told by what its subject is written in, or,
    where it cedes nothing, by what it adds to `ceded_loss`.
    """
    statement = contract.statement
    assert isinstance(statement, tree.Contract)
    own = contract.members.get("claims")
    written = [own.statement if own else statement.subject]
    if written == [None] and not any(isinstance(s, tree.Cede | tree.Apply) for s in statement.body):
        paying = (s for s in statement.body if isinstance(s, tree.Add | tree.Set))
        written = [s.amount for s in paying if s.account.name == "ceded_loss"]
    read = set(_accounts_read(filter(None, written), names, {contract, own}))
    return not read.isdisjoint(OF_PREMIUM) and read.isdisjoint(OF_CLAIMS)


def _accounts_read(
    written: Iterable[tree.SyntaxNode], names: Declarations, seen: set[Declaration | None]
) -> Iterator[str]:
    """Through any definitions and functions between. A draw counts as claims."""
    for node in (node for whole in written for node in whole.walk()):
        if isinstance(node, tree.Field):
            yield node.name.name
        named = names.meaning.get(node) if isinstance(node, tree.Name) else None
        if named is None or named in seen:
            continue
        seen.add(named)
        if named.role is Role.ACCOUNT or named.name == "claims":
            yield named.name
        elif isinstance(named.statement, tree.Draw):
            yield "claims"
        elif isinstance(named.statement, tree.Definition | tree.Function):
            yield from _accounts_read([named.statement], names, seen)
