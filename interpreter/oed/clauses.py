"""A treaty's terms as clauses, in OED's order.

That is: the share ceded, the terms on each risk, on each occurrence and on the year, and last the
share placed.
"""

import math
from collections.abc import Iterator

from . import spelling
from .conditions import Ceding
from .draft import Draft
from .spelling import amount, percent
from .treaties import Excess, Treaty


def clauses_of(treaty: Treaty, ceding: Ceding, draft: Draft) -> Iterator[str]:
    has_franchise = bool(treaty.franchise or treaty.reverse_franchise)
    aggregate, limit_ceded = treaty.aggregate, None
    if treaty.risk and not has_franchise:
        yield from _layer(treaty.risk, _each_risk(treaty, draft), ceding)
        yield from _limits(treaty.occurrence, "each event", "each event")
        limit_ceded = treaty.risk.limit
    elif has_franchise:
        yield from _with_franchise(treaty, ceding, draft)
        limit_ceded = treaty.occurrence.limit
    elif treaty.occurrence:
        yield from _layer(treaty.occurrence, "each event", ceding)
        limit_ceded = treaty.occurrence.limit
    elif treaty.kind == "AXL":
        yield from _layer(aggregate, "in aggregate", ceding)
        aggregate = Excess(math.inf, 0)
    else:
        yield _proportion(ceding, treaty.premium > 0)
    yield from _limits(aggregate, "in aggregate", "")
    if treaty.premium or (treaty.limit_reinstated and any(treaty.charges)):
        yield f"charge {amount(treaty.premium)}"
    if (limit := treaty.limit_reinstated) is not None:
        yield _reinstate(treaty, "" if limit == limit_ceded else f" on a limit of {amount(limit)}")
    if treaty.placed < 1:
        yield f"place {percent(treaty.placed)}"


def _each_risk(treaty: Treaty, draft: Draft) -> str:
    key = draft.fields("claim", draft.risk_key(treaty.level))
    return f"each event by {', '.join(key)}" if key else "each event"


def _where(clause: str, ceding: Ceding) -> str:
    return spelling.filled([clause, f"where {ceding.condition}"]) if ceding.condition else clause


def _part(ceding: Ceding) -> str:
    return f"{ceding.share} of claim" if ceding.share else "claim"


def _proportion(ceding: Ceding, has_premium: bool) -> str:
    """A plain quota share would cede its part of the premium on top of the one that is stated."""
    if ceding.condition or ceding.definitions or has_premium:
        return _where(f"cede {_part(ceding)} each claim", ceding)
    return f"cede {ceding.share or '100%'} of claims"


def _layer(terms: Excess, basis: str, ceding: Ceding) -> Iterator[str]:
    if ceding.share:
        yield f"deem {_part(ceding)} each claim"
    yield _where(f"cede {amount(terms.limit)} xs {amount(terms.attachment)} {basis}", ceding)


def _with_franchise(treaty: Treaty, ceding: Ceding, draft: Draft) -> Iterator[str]:
    """The franchise is measured on what the scope and the terms on each risk leave of an event."""
    draft.imports.add("treaties")
    if ceding.condition:
        pieces = [f"deem if {ceding.condition}", f"then {_part(ceding)} else 0 each claim"]
        yield spelling.filled(pieces)
    elif ceding.share:
        yield f"deem {_part(ceding)} each claim"
    if treaty.risk:
        basis = _each_risk(treaty, draft)
        yield f"deem layer(event, {', '.join(map(amount, treaty.risk))}) {basis}"
    for name in ("franchise", "reverse_franchise"):
        if threshold := getattr(treaty, name):
            yield f"deem treaties.{name}(event, {amount(threshold)}) each event"
    yield from _layer(treaty.occurrence, "each event", Ceding("", "", []))


def _limits(terms: Excess, deducted: str, capped: str) -> Iterator[str]:
    if terms.attachment:
        yield f"deduct {amount(terms.attachment)} {deducted}"
    if terms.limit < math.inf:
        yield f"cap ceded_loss at {amount(terms.limit)} {capped}".strip()


def _reinstate(treaty: Treaty, limit: str) -> str:
    count, rates = treaty.reinstatements, list(map(percent, treaty.charges))
    if len(rates) > 1:
        return spelling.filled(spelling.series("reinstate at [", rates, f"]{limit}"))
    times = f"reinstate {count} time{'s' * (count != 1)}"
    return f"{times} at {rates[0] if rates else '0%'}{limit}" if count else times + limit
