"""`cede`: quota shares, layers of each claim or event, stop losses and profit set aside."""

from ....diagnostics import CedantError, Note
from ....graph import build
from ....graph.node import Node, Op
from ....syntax import tree
from ...accounts import RESERVE
from ...context.scope import Scope
from ...expressions.misreadings import warn_if_no_limit_meant
from ...values import streams
from ...values.arithmetic import percentage
from ...values.located import Located, Origin, sound
from ...values.values import Kind, NumberValue, Stream, total_of
from ..bands import Band
from ..ledger import Cession, ContractLedger, moves_with_claims
from . import per_claim

_BASES = {
    "share": "a quota share",
    "claim": "a cover of each claim",
    "event": "a cover of each event",
    "aggregate": "a stop loss",
}


def base_of(written: tree.Expression) -> str | None:
    """The name at the end of `30% of claims`."""
    while isinstance(written, tree.Binary) and written.operator == "of":
        written = written.right
    return written.name if isinstance(written, tree.Name) else None


def share_of(written: tree.Expression, scope: Scope) -> Located:
    """The share at the start of `30% of claims`; all of it where only the name is written."""
    node, origin = build.ONE, scope.origin(written)
    if isinstance(written, tree.Binary):
        origin = scope.origin(written.left)
    while isinstance(written, tree.Binary):
        node = node * percentage(scope.term(written.left), written.left).node
        written = written.right
    return Located(NumberValue(node, Kind.RATIO), origin)


def cede(clause: tree.Cede, scope: Scope, ledger: ContractLedger) -> None:
    origin = scope.origin(clause)
    _check_form(clause, scope)
    if clause.basis is None and base_of(clause.amount) == "apparent_profit":
        share = share_of(clause.amount, scope).rate("the share")
        ledger.add(RESERVE, share * ledger["apparent_profit"], origin)
        return
    basis = clause.basis or "share"
    other = next((cession for cession in ledger.cessions if cession.basis != basis), None)
    if other is not None:
        raise origin.error(
            "ceding on two bases in one contract would count claims twice",
            f"this is {_BASES[basis]}",
            "Write two contracts, the later one `net of` the earlier.",
            [Note(other.origin.blamed, f"this is {_BASES[other.basis]}")],
        )
    if basis == "share":
        cession = _quota_share(clause, scope, ledger)
    elif basis == "aggregate":
        cession = _stop_loss(clause, scope, ledger)
    else:
        cession = _each(clause, scope, ledger)
    if basis != "share":
        earlier = [(other.band, other.origin) for other in ledger.cessions]
        warn_of_overlap("layer", cession.band, earlier, origin, scope)
    if basis != "aggregate":
        ledger.used_up = None
    ledger.cessions.append(cession)
    if clause.retention is None and basis != "share":
        ledger.bands = None
    elif ledger.bands is not None:
        ledger.bands.append(cession.band or Band(basis))


def warn_of_overlap(
    what: str,
    band: Band | None,
    earlier: list[tuple[Band | None, Origin]],
    origin: Origin,
    scope: Scope,
) -> None:
    for other, place in earlier:
        if band is not None and other is not None and band.overlaps(other):
            label = "a loss in both counts twice"
            hint = "Start each where the one below it ends."
            notes = [Note(place.blamed, f"the other {what}")]
            scope.session.warn(origin.warning(f"this {what} overlaps another", label, hint, notes))


def _check_form(clause: tree.Cede, scope: Scope) -> None:
    origin, amount = scope.origin(clause), scope.origin(clause.amount)
    if clause.pro_rata is not None and clause.basis not in ("claim", "event"):
        raise origin.error("`pro rata` needs a cover of `each claim` or `each event`")
    if clause.where is not None and clause.basis is None and clause.retention is None:
        raise scope.origin(clause.where).error(
            "a quota share cannot take `where`",
            "how much premium belongs to these claims?",
            "Write `cede 30% of claim each claim where ...`, and `charge` its premium.",
        )
    if clause.retention is not None:
        if product := _bare_product(clause.amount):
            raise _share_or_limit(product, amount, scope)
        if clause.basis is None:
            hint = "End it with `each claim`, `each event` or `in aggregate`."
            raise origin.error("a layer of what?", "each claim, or the year's total?", hint)
    elif clause.basis == "aggregate":
        hint = (
            f"Write `cede {amount.text} xs 0 in aggregate`, or `add {amount.text} to ceded_loss`."
        )
        raise origin.error("a stop loss needs a limit and a retention", hint=hint)
    elif clause.basis is None and base_of(clause.amount) not in ("claims", "apparent_profit"):
        raise amount.error(
            "`cede` does not take this form",
            hint="Write `cede 30% of claims`, `cede 5m xs 1m each claim`, "
            "`cede 5m xs 9m in aggregate`\nor `cede 60% of apparent_profit`. "
            "For another subject, write `contract Name on ...`.",
        )
    elif clause.basis is not None:
        per_claim.refuse_total_for_claim(clause.amount, clause.basis, scope)


def _bare_product(limit: tree.Expression) -> tree.Binary | None:
    if not isinstance(limit, tree.Binary) or limit.operator not in ("of", "*", "+", "-"):
        return None
    if limit.operator in ("of", "*"):
        return limit
    return _bare_product(limit.right) or _bare_product(limit.left)


def _share_or_limit(product: tree.Binary, whole: Origin, scope: Scope) -> CedantError:
    sides = product.left, product.right
    is_turned = isinstance(product.right, tree.Number) and product.right.span.text.endswith("%")
    share, limit = (scope.origin(x).text for x in (sides[::-1] if is_turned else sides))
    limit = whole.text.replace(scope.origin(product).text, limit)
    return whole.error(
        "this has two readings",
        "a share of the layer, or a smaller limit?",
        f"For a share, cede `{limit} xs ...` and end the contract with `place {share}`.\n"
        f"For the limit, use brackets: `({whole.text}) xs ...`.",
    )


def _quota_share(clause: tree.Cede, scope: Scope, ledger: ContractLedger) -> Cession:
    origin = scope.origin(clause)
    _check_is_subject(clause.amount, scope)
    share = sound(share_of(clause.amount, scope).share("the share"))
    band = None if share.constant is None else Band("share", share=share.constant)
    if ledger.cessions:
        ceded = build.combine(Op.ADD, [share, *(cession.share for cession in ledger.cessions)])
        title = "the shares ceded come to more than 100%"
        share = sound(origin.require(share, build.at_most(ceded, 1), title))
    covered = ledger.covered
    parts = covered.parts if isinstance(covered, Stream) else ()
    ledger.cede_on_claims([share * p.amount for p in parts], share * total_of(covered), origin)
    if moves_with_claims([share]):
        ledger.bands, ledger.annual_term = None, ledger.annual_term or origin
    if ledger.subject.premium.op is not Op.MISSING:
        ledger.add("ceded_premium", share * ledger.subject.premium, origin)
    else:
        _warn_of_misnamed_premium(scope)
    return Cession("share", origin, band=band, share=share)


def _warn_of_misnamed_premium(scope: Scope) -> None:
    for name, declared in (scope.names.top | scope.block.layout.contract.members).items():
        is_alike = name != "premium" and name.lower() in ("premium", "premiums")
        if is_alike and declared.span and scope.names.dependants(declared) == {declared}:
            title, label = "the quota share cedes no premium", "it does not read this"
            scope.session.warn(Origin(declared.span).warning(title, label, "Name it `premium`."))


def _check_is_subject(written: tree.Expression, scope: Scope) -> None:
    if any(x.name == "claims" and x.statement and x.owner for x in scope.names.mentioned(written)):
        label = "`claims` here is a parameter of the wording"
        hint = "Give the parameter another name."
        raise scope.origin(written).error("a quota share is of the contract's subject", label, hint)


def _layer(clause: tree.Cede, scope: Scope) -> tuple[Node, Node]:
    assert clause.retention is not None
    limit, retention = scope.term(clause.amount), scope.term(clause.retention)
    warn_if_no_limit_meant(clause.amount, limit, scope)
    checked = retention.finite(retention.size("the retention"), "the retention")
    return sound(limit.size("the limit")), sound(checked)


def _stop_loss(clause: tree.Cede, scope: Scope, ledger: ContractLedger) -> Cession:
    origin = scope.origin(clause)
    limit, retention = _layer(clause, scope)
    covered, met = ledger.covered, []
    if clause.where is not None:
        stream = per_claim.individual_claims("where", origin, scope, ledger)
        met = per_claim.conditions(clause.where, stream, scope)
        covered = per_claim.only(stream, met)
    total = total_of(covered)
    paid = build.layer(total, limit, retention)
    if isinstance(covered, Stream):
        ledger.note_shares(paid, [streams.masked(part, part.amount) for part in covered.parts])
    loss = ledger["ceded_loss"] + paid
    ledger.reduce_loss(loss, [limit, retention, *met], origin)
    top = retention + limit
    earlier = ledger.used_up if ledger.cessions else build.ONE
    spent = earlier and build.both(build.at_most(top, total), earlier)
    ledger.used_up = None if limit is build.INFINITY else spent
    band = Band.of(("aggregate", *met) if met else "aggregate", retention, top)
    return Cession("aggregate", origin, limit, band, retention=retention)


def _each(clause: tree.Cede, scope: Scope, ledger: ContractLedger) -> Cession:
    origin, basis = scope.origin(clause), clause.basis or "claim"
    stream = per_claim.individual_claims(f"each {basis}", origin, scope, ledger)
    _warn_if_doubled(stream, basis, origin, scope)
    expense = _expense(clause, scope)
    fields = {} if expense is None else {expense: scope.origin(clause.pro_rata or clause)}
    met = per_claim.conditions(clause.where, stream, scope)
    paid, layers, groups = [], set(), []
    turns = per_claim.turns(clause, basis, clause.by, per_claim.only(stream, met), scope)
    for turn, applies in zip(turns, met or [build.ZERO], strict=True):
        if clause.retention is None:
            amount = turn.share(sound(_ceded(turn.scope.term(clause.amount))), applies)
        else:
            limit, retention = _layer(clause, turn.scope)
            layers.add((limit, retention))
            amount = build.layer(turn.claim.amount.node, limit, retention)
            amount = turn.share_of_layer(amount, applies)
        if fields:
            shared = build.choose(applies, streams.expenses(turn.part, fields), 0)
            amount = amount + shared * streams.fraction(amount, turn.part.amount)
        paid.append(amount)
        groups += [p.group for p in turn.claim.members.parts] if turn.claim.members else []
    del paid[len(stream.parts) :]
    ledger.cede_on_claims(paid, streams.with_amounts(stream, paid).total, origin)
    ledger.expenses |= fields
    if len(layers) != 1:
        return Cession(basis, origin, expense=expense)
    limit, retention = layers.pop()
    unit = (basis, *met, *groups) if clause.by or clause.where else basis
    band = Band.of(unit, retention, retention + limit)
    return Cession(basis, origin, limit, band, expense, retention=retention)


def _warn_if_doubled(stream: Stream, basis: str, origin: Origin, scope: Scope) -> None:
    """On each event, the shares of one claim are added up again, if they agree on its event."""
    claims = {(part.claims, part.source, part.present) for part in stream.parts}
    events = {(part.claims, part.source, part.present, part.event) for part in stream.parts}
    if basis == "claim" and len(claims) < len(stream.parts):
        title = "the subject holds the same claims twice, as separate claims"
        label = "`+` merges streams, and does not add claim to claim"
        hint = "To add a field to each claim, write `[c + c.alae for c in claims]`."
    elif basis == "event" and len(claims) < len(events):
        title = "the subject holds the same claims twice, in separate events"
        label = "the streams that were merged divide them differently"
        hint = "Merge them first, and then call `occurrences` or give them an `event`."
    else:
        return
    scope.session.warn(origin.warning(title, label, hint))


def _ceded(term: Located) -> Node:
    if term.scalar().kind is Kind.TRUTH:
        hint = f"Write `cede if {term.origin.text} then claim else 0 each claim`."
        raise term.mismatch("an amount", hint)
    return term.amount("what is ceded")


def _expense(clause: tree.Cede, scope: Scope) -> str | None:
    match clause.pro_rata:
        case None:
            return None
        case tree.Field(target=tree.Name(name="claim" | "event"), name=name):
            return name.name
    hint = "Write `plus claim.alae pro rata`."
    raise scope.origin(clause.pro_rata).error("only a field of the claim is shared", hint=hint)
