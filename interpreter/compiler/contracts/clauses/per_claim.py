"""What `each claim`, `each event`, `by` and `where` put at hand for a clause."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ....diagnostics import CedantError
from ....graph import build
from ....graph.node import Node
from ....syntax import tree
from ...context.scope import Scope
from ...expressions.sequences import at_claim
from ...names.declarations import Declaration
from ...values import events, streams
from ...values.located import Origin, sound
from ...values.values import Claim, Part, Stream, Value
from ..ledger import ContractLedger


class Turn(NamedTuple):
    """A clause at work on the claims of one part of a stream."""

    part: Part
    claim: Claim
    """The claim, or its event."""
    scope: Scope
    """Where `claim` and `event` stand for that."""

    def share(self, amount: Node, applies: Node = build.ONE) -> Node:
        """What falls on each claim, of an amount for it or for its event."""
        return events.share(amount, self.part.amount, applies, self.claim.members)


def individual_claims(words: str, origin: Origin, scope: Scope, ledger: ContractLedger) -> Stream:
    """The claims as the clauses read them, for `words` that make no sense on a total."""
    stream = ledger.covered
    if isinstance(stream, Stream):
        return stream
    raise _needs_claims(words, origin, scope)


def _needs_claims(words: str, origin: Origin, scope: Scope) -> CedantError:
    hint = "List the claims, as in `[4m, 500k]`, or model them with `compound`."
    match scope.block.layout.contract.statement:
        case tree.Contract(subject=tree.Field(target=other, name=tree.Name(name="net_claims"))):
            hint = f"For what is left of each claim, write `net of {other.span.text}` for `on ...`."
    if origin.span.text.startswith("cede") and words != "where":
        hint += "\nFor a layer of the total, write `in aggregate`."
    title = f"`{words}` needs the individual claims"
    return origin.error(title, "the subject is an annual total", hint)


def refuse_total_for_claim(amount: tree.Expression, basis: str, scope: Scope) -> None:
    words = {node.name for node in amount.walk() if isinstance(node, tree.Name)}
    if "claims" in words and (not words & {"claim", "event"} or _adds_total(amount)):
        label = f"this would cede the year's figure once for each {basis}"
        hint = "The one at hand is `claim`."
        raise scope.origin(amount).error("`claims` is the whole year's", label, hint)


def _adds_total(amount: tree.Expression) -> bool:
    """Whether it holds `claim + claims.alae`, one letter away from `claim + claim.alae`."""
    for node in amount.walk():
        match node:
            case tree.Binary(operator="+", right=tree.Field(target=tree.Name(name="claims"))):
                return True
    return False


def _at_hand(node: tree.SyntaxNode, claim: Claim, scope: Scope) -> Scope:
    words = {word for word in scope.names.mentioned(node) if word.statement is node}
    return at_claim(scope, node, dict[Declaration, Value].fromkeys(words, claim))


def _check_names_claim(
    node: tree.SyntaxNode, word: tree.SyntaxNode, scope: Scope, hint: str
) -> None:
    if not any(name.statement is word for name in scope.names.mentioned(node)):
        title = f"what follows `{word.span.text.split()[0]}` must name `claim`"
        raise scope.origin(node).error(title, "this is the same for every claim", hint)


def conditions(where: tree.Where | None, stream: Stream, scope: Scope) -> list[Node]:
    """For each part of the stream, whether the clause applies to each of its claims."""
    if where is None:
        return [build.ONE] * len(stream.parts)

    def met(part: Part) -> Node:
        inner = _at_hand(where, streams.claim_of(part), scope)
        return sound(inner.term(where.condition).truth())

    # A year with no claim still has its terms checked.
    found = [met(part) for part in stream.parts or streams.open_claims().parts]
    hint = 'Write a condition on each claim, as in `where claim.peril == "flood"`.'
    _check_names_claim(where.condition, where, scope, hint)
    return found[: len(stream.parts)]


def only(stream: Stream, met: Sequence[Node]) -> Stream:
    """The claims that meet the conditions. It keeps the parts that have none, in their places."""
    pairs = zip(stream.parts, met, strict=True)
    parts = tuple(part._replace(present=build.both(part.present, x)) for part, x in pairs)
    return stream if parts == stream.parts else Stream(parts, streams.total(parts))


def grouping(by: tree.By | None, scope: Scope) -> list[events.Field]:
    def reader(field: tree.Expression) -> Callable[[Part], Node]:
        assert by is not None
        known: dict[int, Node] = {}

        def read(part: Part) -> Node:
            if id(part) not in known:
                inner = _at_hand(by, streams.claim_of(part), scope)
                known[id(part)] = sound(inner.term(field).scalar().node)
                _check_names_claim(field, by, scope, "Name a field, as in `by claim.policy`.")
            return known[id(part)]

        return read

    return [(reader(field), scope.origin(field)) for field in (by.fields if by else ())]


def turns(
    clause: tree.Clause, basis: str, by: tree.By | None, stream: Stream, scope: Scope
) -> Iterator[Turn]:
    """One for each part of the stream. A year with no claim has one too, to check the terms."""
    origin, fields = scope.origin(clause), grouping(by, scope)
    agreed = {x.name.name for x in (by.fields if by else ()) if isinstance(x, tree.Field)}
    whole = stream if stream.parts else streams.open_claims()
    for part in whole.parts:
        claim = streams.claim_of(part)
        if basis == "event":
            claim = events.as_claim(part, events.event_of(part, whole, fields), origin, agreed)
        yield Turn(part, claim, _at_hand(clause, claim, scope))
