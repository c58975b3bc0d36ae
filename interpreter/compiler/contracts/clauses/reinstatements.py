"""`reinstate`: the annual limit of a layer, and the premium for using it again."""

from collections.abc import Callable

from ....diagnostics import Note
from ....graph import build
from ....graph.build import INFINITY, ZERO
from ....graph.node import Node, Op
from ....syntax import tree
from ...context.scope import Scope
from ...values import formulas, streams
from ...values.located import Origin, sound
from ...values.values import ListValue, Part
from .. import allocation
from ..ledger import ContractLedger


def reinstate(clause: tree.Reinstate, scope: Scope, ledger: ContractLedger) -> None:
    origin = scope.origin(clause)
    tranches = _tranches(clause, scope)
    limit = ledger.reinstated = _limit(clause, scope, ledger)
    loss, weights = ledger["ceded_loss"], ledger.paid
    if ledger.expenses:
        loss, weights = _rescaled(
            loss, weights, ledger, lambda p: streams.fraction(p.amount, _with_expenses(p, ledger))
        )
    pieces, used = [], ZERO
    for times, rate in tranches:
        pieces.append(rate * build.layer(loss, formulas.times(times, limit), used * limit))
        used = used + times
    charged = build.combine(Op.ADD, pieces)
    if clause.pro_rata_to_time:
        charged, _ = _rescaled(charged, weights, ledger, lambda part: 1 - _time(part, origin))
    if any(rate is not ZERO and times is not ZERO for times, rate in tranches):
        premium = ledger.premium_for("a paid reinstatement", origin)
        ledger.add("reinstatement_premium", premium / limit * charged, origin)
        ledger.rely_on(["ceded_loss", "ceded_premium"], "the reinstatement premium", origin)
    if used is not INFINITY:
        ledger.note_annual_limit(loss, (used + 1) * limit)
        loss = build.minimum(loss, (used + 1) * limit)
        if ledger.expenses:
            loss, _ = _rescaled(
                loss,
                weights,
                ledger,
                lambda p: streams.fraction(_with_expenses(p, ledger), p.amount),
            )
        ledger.reduce_loss(loss, [limit, used], origin)


def _rescaled(
    amount: Node,
    weights: tuple[Node, ...] | None,
    ledger: ContractLedger,
    factor: Callable[[Part], Node],
) -> tuple[Node, tuple[Node, ...]]:
    """The amount, with what falls on each claim multiplied by a factor of that claim; and those."""
    stream = ledger.deemed or ledger.stream
    each = zip(stream.parts, allocation.shared_out(amount, ledger.stream, weights), strict=True)
    amounts = tuple(share * factor(part) for part, share in each)
    return streams.with_amounts(stream, amounts).total, amounts


def _with_expenses(part: Part, ledger: ContractLedger) -> Node:
    return part.amount + streams.expenses(part, ledger.expenses)


def _time(part: Part, origin: Origin) -> Node:
    return streams.fact(streams.claim_of(part), "time", origin).node


def _tranches(clause: tree.Reinstate, scope: Scope) -> list[tuple[Node, Node]]:
    """How many reinstatements there are at each rate, in order."""
    times = None if clause.times is None else scope.term(clause.times)
    what = "the number of reinstatements"
    if clause.rates is None:
        if times is None or times.number().node is not ZERO:
            hint = "Go on `at 100%`, or `at 0%` if they are free."
            raise scope.origin(clause).error("what do the reinstatements cost?", hint=hint)
        return []
    rates = scope.term(clause.rates)
    if isinstance(rates.value, ListValue):
        items = rates.items()
        if times is not None and times.constant(what) != len(items):
            label = f"there are {len(items)} rates"
            hint = "Give one rate for each reinstatement, or one for them all."
            raise rates.origin.error(f"the rates do not match {what}", label, hint)
        return [(build.ONE, sound(x.finite(x.rate("a rate"), "a rate"))) for x in items]
    if times is None:
        hint = "Write `1 time`, `2 times` or `unlimited times` before `at`, or list the rates."
        raise scope.origin(clause).error("how many reinstatements?", hint=hint)
    number = INFINITY if times.number().node is INFINITY else sound(times.tally(what))
    return [(number, sound(rates.finite(rates.rate("the rate"), "the rate")))]


def _limit(clause: tree.Reinstate, scope: Scope, ledger: ContractLedger) -> Node:
    origin, cessions = scope.origin(clause), ledger.cessions
    if earlier := ledger.seen.get(tree.Reinstate):
        hint = "For different rates, list them: `reinstate at [0%, 50%]`."
        notes = [Note(earlier.blamed, "the first")]
        raise origin.error("a contract can have only one `reinstate`", "", hint, notes)
    if not cessions or cessions[0].basis not in ("claim", "event"):
        title = "`reinstate` needs a layer of each claim or event above it"
        raise ledger.refusal(origin.diagnostic(title, hint="As in `cede 5m xs 1m each claim`."))
    notes = [Note(cession.origin.blamed, "ceded here") for cession in cessions]
    if len({cession.expense for cession in cessions}) > 1:
        hint = "Write a contract for each layer."
        raise origin.error("the layers to reinstate share expenses differently", "", hint, notes)
    limit = cessions[0].limit
    if clause.limit is not None:
        limit = scope.term(clause.limit).amount("the limit")
    elif len(cessions) > 1:
        hint = "Write a contract for each layer, or name one limit for all: `... on a limit of 5m`."
        raise origin.error("which layer is reinstated?", "", hint, notes)
    if limit is None or limit.claims is not None:
        hint = "Name it: `reinstate ... on a limit of 5m`."
        raise origin.error("the cover above has no one limit to reinstate", "", hint, notes)
    usable = build.both(build.less(0, limit), build.constant(limit is not INFINITY))
    title = "a limit to reinstate must be above 0, and not unlimited"
    return sound(origin.require(limit, usable, title))
