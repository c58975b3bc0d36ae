"""The layer table: each contract's cover, its price and what it is expected to pay."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..compiler.contracts.bands import Band
from ..compiler.program import CompiledProgram
from ..compiler.records import CededLayer, CompiledContract, CoverTerms
from ..compiler.values.values import Kind, NumberValue
from ..diagnostics import CedantError
from ..graph import build
from ..graph.figures import in_year, statistic
from ..graph.measures import Measure
from ..graph.node import Node, Op
from ..graph.walk import is_random, lacks_input
from ..syntax import tree
from .measure import Measured
from .questions import Questions, Summary

if TYPE_CHECKING:
    from ..engines import Solver

LAYER = "layer"
"""The one row of a `LayerSummary`."""

FIGURES = {
    "limit": Kind.AMOUNT,
    "retention": Kind.AMOUNT,
    "placed": Kind.RATIO,
    "premium": Kind.AMOUNT,
    "rate_on_line": Kind.RATIO,
    "expected_loss": Kind.AMOUNT,
    "loss_on_line": Kind.RATIO,
    "expected_reinstatement_premium": Kind.AMOUNT,
    "expected_margin": Kind.AMOUNT,
    "chance_attaches": Kind.RATIO,
    "chance_used_up": Kind.RATIO,
}
"""The limit and the retention are at 100%, and the other amounts as placed."""


@dataclass
class LayerSummary(Summary):
    basis: str = ""
    """As of a `CededLayer`, or "" for a contract with no `cede`."""
    subject: str = ""
    """Its `by`, `where`, `on` and `net of`, as they are written."""
    bands: tuple[Band, ...] = ()
    """What it covers at 100%. There is none unless all of it is layers or shares."""

    @property
    def figures(self) -> dict[str, Measured]:
        return self.rows.get(LAYER, {})


def covers_of(program: CompiledProgram) -> list[CompiledContract]:
    """The contracts that pay a loss, if there are several or they make a programme."""
    covers = [contract for contract in program.contracts if "ceded_loss" in contract.touched]
    return covers if len(covers) > 1 or program.programmes else []


def subject_words(program: CompiledProgram, contract: CompiledContract) -> str:
    for written in program.statements:
        if isinstance(written, tree.Contract) and written.name.name == contract.name:
            on = f"on {written.subject.span.words}" if written.subject else ""
            inuring = ", ".join(name.name for name in written.net_of)
            return " ".join(filter(None, [on, inuring and f"net of {inuring}"]))
    return ""


def layer_questions(
    program: CompiledProgram, contract: CompiledContract, solver: Solver, year: int
) -> Questions[LayerSummary]:
    layers = contract.cover.layers
    conditions = _conditions(contract)
    words = [*(conditions if len(conditions) == 1 else ()), subject_words(program, contract)]
    summary = LayerSummary(contract.name, year, subject=" ".join(filter(None, words)))
    summary.basis = layers[0].basis if layers else ""
    # Layers on different classes of claim make no one limit, and no one tower.
    layers = layers if len(conditions) == 1 else ()

    def number(node: Node) -> float:
        """A term may be a statistic, and is stated only as far as that is known."""
        figure = solver.figure(in_year(node, year, contract.span), contract.span)
        if not 0 < figure.error < math.inf:
            return figure.value
        return round(figure.value, -math.ceil(math.log10(figure.error)))

    def band(layer: CededLayer) -> Band:
        if layer.limit is None or layer.retention is None:
            return Band(layer.basis, share=number(layer.share))
        retention = number(layer.retention)
        return Band(layer.basis, retention, retention + number(layer.limit))

    if all(layer.basis == "share" or _is_fixed(layer.limit, layer.retention) for layer in layers):
        with suppress(CedantError):  # A share may be random.
            summary.bands = tuple(map(band, layers))
    nodes = _terms(contract.cover._replace(layers=layers)) | _prospects(contract)
    nodes |= _on_line(nodes)
    row = {
        name: NumberValue(nodes[name], kind)
        for name, kind in FIGURES.items()
        if name in nodes and not lacks_input(nodes[name])
    }
    return Questions(summary, {LAYER: row}, contract.span)


def _conditions(contract: CompiledContract) -> set[str]:
    """The `by` and `where` of each `cede` of claims."""
    steps = (step for step in contract.steps if "ceded_loss" in step.posted)
    cessions = (step.clause for step in steps if isinstance(step.clause, tree.Cede))
    return {" ".join(x.span.words for x in (c.by, c.where) if x) for c in cessions}


def _is_fixed(*nodes: Node | None) -> bool:
    """Whether each is one number for the year, whatever the claims."""
    return all(node and node.claims is None and not is_random(node) for node in nodes)


def _terms(cover: CoverTerms) -> dict[str, Node]:
    """Several layers have the sum of their limits, and the lowest retention."""
    terms = {"placed": cover.placed} if _is_fixed(cover.placed) else {}
    for name, op in (("limit", Op.ADD), ("retention", Op.MIN)):
        each = [getattr(layer, name) for layer in cover.layers]
        if each and _is_fixed(*each):
            terms[name] = build.combine(op, each)
    if "limit" not in terms and cover.reinstated and _is_fixed(cover.reinstated):
        terms["limit"] = cover.reinstated
    return terms


def _prospects(contract: CompiledContract) -> dict[str, Node]:
    def average(measure: Measure, node: Node) -> Node:
        return statistic(measure, contract.span, node) if is_random(node) else node

    def mean(account: str) -> Node:
        return average(Measure.MEAN, contract.accounts[account].node)

    found = {"expected_loss": mean("ceded_loss")}
    is_share = any(layer.basis == "share" for layer in contract.cover.layers)
    if not is_share or any(isinstance(step.clause, tree.Deduct) for step in contract.steps):
        pays = build.less(0, contract.accounts["ceded_loss"].node)
        found["chance_attaches"] = average(Measure.PROBABILITY, pays)
    if contract.cover.used_up is not None:
        found["chance_used_up"] = average(Measure.PROBABILITY, contract.cover.used_up)
    if "ceded_premium" in contract.touched:
        found |= {"premium": mean("ceded_premium"), "expected_margin": mean("reinsurer_result")}
    if "reinstatement_premium" in contract.touched:
        found["expected_reinstatement_premium"] = mean("reinstatement_premium")
    return found


def _on_line(nodes: dict[str, Node]) -> dict[str, Node]:
    """The line is the share of the limit that is placed."""
    if not {"placed", "limit"} <= nodes.keys() or nodes["limit"] is build.INFINITY:
        return {}
    if (line := nodes["placed"] * nodes["limit"]) is build.ZERO:
        return {}
    ratios = {"rate_on_line": "premium", "loss_on_line": "expected_loss"}
    return {name: nodes[amount] / line for name, amount in ratios.items() if amount in nodes}
