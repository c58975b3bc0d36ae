"""`deem`: the loss that the clauses below read in place of the real one."""

import math
from collections.abc import Iterator

from ....diagnostics import Note
from ....graph import build
from ....graph.build import ZERO
from ....graph.node import FAULTS, WITHIN_EVENT, Node, Op
from ....graph.signs import never_negative
from ....graph.walk import is_figure, rewrite, substitute_all, walk
from ....syntax import tree
from ...context.scope import Scope
from ...values import streams
from ...values.located import sound
from ...values.values import Kind, Part
from ..ledger import ContractLedger
from . import per_claim

_SMALL, _LARGE = 1e-3, 1e15
"""Sizes beyond any that a wording names."""


def deem(clause: tree.Deem, scope: Scope, ledger: ContractLedger) -> None:
    origin = scope.origin(clause)
    if ledger.cessions:
        notes = [Note(ledger.cessions[0].origin.blamed, "this reads the real loss")]
        hint = "It defines the loss for every layer of the contract. Move it up."
        raise origin.error("`deem` must stand above the first `cede`", "", hint, notes)
    per_claim.refuse_total_for_claim(clause.amount, clause.basis, scope)
    stream = per_claim.individual_claims(f"each {clause.basis}", origin, scope, ledger)
    amounts = []
    for turn in per_claim.turns(clause, clause.basis, clause.by, stream, scope):
        term = turn.scope.term(clause.amount)
        if term.scalar().kind is Kind.TRUTH:
            hint = f"To leave out some claims, end the `cede` with `where {term.origin.text}`."
            raise term.mismatch("an amount", hint)
        deemed = sound(term.amount("the deemed loss"))
        amounts.append(turn.share(deemed))
        if _can_exceed(deemed, turn.claim.amount.node, turn.part):
            title = f"the deemed loss can be more than the {clause.basis}"
            label = "the net figures count only the subject, and could fall below 0"
            hint = (
                "Put expenses and awards into the subject, as in "
                "`claims = [c + c.alae for c in losses]`,\n"
                "and let `deem` take off what is not covered."
            )
            scope.session.warn(term.origin.warning(title, label, hint))
    ledger.deemed = streams.with_amounts(stream, amounts[: len(stream.parts)])
    ledger.bands = None


def _can_exceed(deemed: Node, real: Node, part: Part) -> bool:
    """Tried on events of one claim: around each amount that is named, with fields low and high."""

    def alone(node: Node, args: list[Node]) -> Node:
        return args[-1] if node.op in (Op.EVENT_TOTAL, Op.EVENT_LARGEST) else build.ONE

    deemed, real = substitute_all(
        [deemed, real], _unless_fixed({part.present: build.ONE}), is_figure
    )
    deemed, real = rewrite([deemed, real], lambda n: n.op in WITHIN_EVENT, alone, is_figure, False)
    nodes = walk(deemed, stop=lambda n: n is real or is_figure(n), past_years=False)
    named = {n.number for n in nodes if n.op is Op.CONSTANT and 0 < n.number < math.inf}
    sizes = {_SMALL, _LARGE, *(size * factor for size in named for factor in (0.99, 1.01, 2))}
    for size in sizes if real.constant is None else [real.number]:
        for fields in _trial_fields(part, set(nodes), build.constant(size)):
            values = _unless_fixed({**fields, real: build.constant(size)})
            (tried,) = substitute_all([deemed], values, is_figure, False)
            if build.less(size, _most(tried)) is build.ONE:
                return True
    return False


def _unless_fixed(values: dict[Node, Node]) -> dict[Node, Node]:
    return {node: value for node, value in values.items() if node.constant is None}


def _trial_fields(part: Part, read: set[Node], size: Node) -> Iterator[dict[Node, Node]]:
    """Every field at 0, and then each in turn at 100%, or at the size of the claim."""
    facts = [x for x in part.facts.values() if x.node in read and x.kind is not Kind.TEXT]
    high = {x.node: size if x.kind is Kind.AMOUNT else build.minimum(size, 1) for x in facts}
    low = dict.fromkeys(high, ZERO)
    yield low
    yield from ({**low, node: value} for node, value in high.items())


def _most(node: Node) -> float:
    """An upper bound on what is left of a formula once its claim is known."""
    match node.op, node.args:
        case Op.CONSTANT, _:
            return node.number
        case Op.MIN, (a, b):
            return min(_most(a), _most(b))
        case (Op.MAX, (a, b)) | (Op.IF, (_, a, b)):
            return max(_most(a), _most(b))
        case Op.SUBTRACT, (a, b) if never_negative(b):
            return _most(a)
        case Op.MULTIPLY, (a, b) if never_negative(a) and never_negative(b):
            return _most(a) * _most(b)
        case Op.MULTIPLY, (a, b) if b.op is Op.CONSTANT and b.number > 0:
            return _most(a) * b.number
        case Op.LOOKUP, _:
            return float(max(node.lookup.column.values))
        case Op.REQUIRE, (a, _):
            return _most(a)
    # A fault is told elsewhere, and of claims that the file leaves open nothing is known.
    return -math.inf if any(n.op in FAULTS for n in walk(node)) else math.inf
