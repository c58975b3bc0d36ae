"""What `each claim`, `each event`, `by` and `where` put at hand for a clause."""

from collections.abc import Sequence
from typing import NamedTuple

from ....diagnostics import CedantError
from ....graph import build
from ....graph.node import Node
from ....syntax import tree
from ...context.scope import Scope
from ...expressions.sequences import at_claim
from ...names.declarations import Declaration
from ...values import event_fields, events, streams
from ...values.located import Located, Origin, sound
from ...values.values import Claim, Part, Stream, Value
from ..ledger import ContractLedger

_EXAMPLES = {tree.By: ("by", "claim.policy"), tree.Where: ("where", 'claim.peril == "flood"')}


class Turn(NamedTuple):
    """A clause at work on the claims of one part of a stream."""

    part: Part
    claim: Claim
    """The claim, or its event."""
    scope: Scope
    """Where `claim` and `event` stand for that."""

    def share(self, amount: Node, applies: Node = build.ONE) -> Node:
        """What falls on each claim, of an amount for it or for its event."""
        nil = events.share_of_nil(amount, applies, self.claim.members)
        return self.share_of_layer(amount, applies) + nil

    def share_of_layer(self, amount: Node, applies: Node) -> Node:
        """The same for a layer, which pays nothing on a loss of 0."""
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


def _parts(stream: Stream) -> tuple[Part, ...]:
    """A year with no claim still has its terms checked."""
    return stream.parts or streams.open_claims().parts


def _on_each_claim(
    written: tree.Expression, phrase: tree.By | tree.Where, stream: Stream, scope: Scope
) -> list[Located]:
    found = [_at_hand(phrase, streams.claim_of(p), scope).term(written) for p in _parts(stream)]
    if not any(name.statement is phrase for name in scope.names.mentioned(written)):
        word, example = _EXAMPLES[type(phrase)]
        title, label = (
            f"what follows `{word}` must name `claim`",
            "this is the same for every claim",
        )
        raise scope.origin(written).error(title, label, f"As in `{word} {example}`.")
    return found


def conditions(where: tree.Where | None, stream: Stream, scope: Scope) -> list[Node]:
    """For each part of the stream, whether the clause applies to each of its claims."""
    if where is None:
        return [build.ONE] * len(stream.parts)
    met = [sound(term.truth()) for term in _on_each_claim(where.condition, where, stream, scope)]
    return met[: len(stream.parts)]


def only(stream: Stream, met: Sequence[Node]) -> Stream:
    """The claims that meet the conditions. It keeps the parts that have none, in their places."""
    pairs = zip(stream.parts, met, strict=True)
    parts = tuple(part._replace(present=build.both(part.present, x)) for part, x in pairs)
    return Stream(parts, streams.total(parts))


def grouping(by: tree.By | None, stream: Stream, scope: Scope) -> list[events.ClaimValues]:
    def read(field: tree.Expression, by: tree.By) -> events.ClaimValues:
        terms = _on_each_claim(field, by, stream, scope)
        return events.ClaimValues([sound(x.scalar().node) for x in terms], scope.origin(field))

    return [read(field, by) for field in by.fields] if by else []


def turns(
    clause: tree.Clause, basis: str, by: tree.By | None, stream: Stream, scope: Scope
) -> list[Turn]:
    """One for each part of the stream, and one to check the terms where there is none."""
    parts, origin = _parts(stream), scope.origin(clause)
    claims = list(map(streams.claim_of, parts))
    if basis == "event":
        agreed = {x.name.name for x in (by.fields if by else ()) if isinstance(x, tree.Field)}
        each = zip(parts, events.events_of(parts, grouping(by, stream, scope)), strict=True)
        claims = [event_fields.as_claim(part, event, origin, agreed) for part, event in each]
    return [Turn(p, x, _at_hand(clause, x, scope)) for p, x in zip(parts, claims, strict=True)]
