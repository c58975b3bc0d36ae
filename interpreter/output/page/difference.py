"""The page that `diff --output` writes: old against new."""

from collections.abc import Iterator

from ...compiler.program import CompiledProgram
from ...compiler.values.values import Kind, NumberValue
from ...diagnostics import CedantError, Span
from ...engines import Solver
from ...graph.walk import is_random
from ...pricing.distribution import distribution
from ...review.diff.records import AccountCurve, Cost, Difference, DifferingStretch, Edit, Witness
from ...review.diff.wordings import cover_of, paired
from ..blocks import Table
from ..differences import chance_text, conclusion, heading, shift_table, witness_lines
from ..messages import as_sentence
from . import laws
from .chart import EARLIER, PENS, Chart, styled
from .markup import Html, document, gallery, joined, section, tag, wording
from .tables import block

_MOST_CHARTS = 8


def difference_page(
    difference: Difference, old: CompiledProgram, new: CompiledProgram, solver: Solver
) -> bytes:
    *findings, verdict = conclusion(difference)
    currency, costs = difference.currency, difference.costs
    with styled():
        witnesses = [_witness(witness, currency) for witness in difference.witnesses]
        tails = _exceedances(costs[-1], old, new, solver) if costs else Html()
    priced = [_cost(cost, currency) for cost in costs]
    reports = block(shift_table(difference.reports, currency)) if difference.reports else ""
    warnings = dict.fromkeys(map(as_sentence, [*old.warnings, *new.warnings, *difference.warnings]))
    same_text = [s.text for s in old.sources] == [s.text for s in new.sources]
    sides = {"Wording": old} if same_text else {"Old wording": old, "New wording": new}
    return document(
        f"{difference.old} → {difference.new}",
        tag("p", tag("strong", verdict), " ", " ".join(findings)),
        *(tag("p", note, kind="note") for note in difference.notes),
        *(tag("p", warning, kind="warning") for warning in warnings),
        section("What was changed", _edits(difference.edits)),
        *witnesses,
        section("Under the loss model", *priced, tails),
        section("Reports", reports),
        *(section(title, wording(program.sources)) for title, program in sides.items()),
    )


def _edits(edits: tuple[Edit, ...]) -> Html:
    def words(span: Span | None) -> str:
        return f"line {span.line}: {span.words}" if span else ""

    rows = [
        [e.action + (f" in {e.contract}" if e.contract else ""), words(e.old), words(e.new)]
        for e in edits
    ]
    return block(Table(["", "old", "new"], rows, range(0))) if rows else Html()


def _witness(witness: Witness, currency: str) -> Html:
    lines = (tag("p", line, kind="line") for line in witness_lines(witness, currency))
    stretch = witness.stretch
    charts = (
        [_curve(c, stretch, currency) for c in stretch.curves[:_MOST_CHARTS]] if stretch else []
    )
    return section(heading(witness), *lines, gallery("", charts))


def _curve(curve: AccountCurve, stretch: DifferingStretch, currency: str) -> Html:
    across = f"one claim in {stretch.name}" if stretch.is_claim else stretch.name
    chart = Chart(across, curve.account, currency)
    chart.axes.fill_between(
        curve.amounts, curve.old, curve.new, color=PENS[1].colour, alpha=0.3, lw=0
    )
    chart.line(curve.amounts, curve.old, EARLIER, "old")
    chart.line(curve.amounts, curve.new, PENS[0], "new")
    chart.shade("the difference", PENS[1].colour, 0.3)
    chart.axes.margins(x=0)
    chart.measure(chart.axes.xaxis, stretch.kind)
    chart.measure(chart.axes.yaxis, Kind.AMOUNT)
    return chart.figure(curve.account)


def _cost(cost: Cost, currency: str) -> Html:
    chance = tag("p", chance_text(cost.chance)) if cost.chance else ""
    table = block(shift_table(cost.accounts, currency)) if cost.accounts else ""
    return joined([tag("h3", f"Year {cost.year}"), chance, table])


def _exceedances(cost: Cost, old: CompiledProgram, new: CompiledProgram, solver: Solver) -> Html:
    moved = {shift.name for shift in cost.accounts if shift.has_moved}
    pairs = paired(cover_of(old), cover_of(new))
    pairs = [pair for pair in pairs if pair.name in moved and is_random(pair.old, pair.new)]
    notes = [f"Not drawn, for want of space: {pair.name}." for pair in pairs[_MOST_CHARTS:]]

    def charts() -> Iterator[Html]:
        for pair in pairs[:_MOST_CHARTS]:
            try:
                both = {
                    side: distribution(
                        solver,
                        NumberValue(node, Kind.AMOUNT),
                        new.module.span,
                        cost.year,
                        laws.ACCURACY,
                    )
                    for side, node in (("old", pair.old), ("new", pair.new))
                }
            except CedantError as error:
                notes.append(f"Not drawn: {pair.name}. {as_sentence(error.diagnostics[0])}")
                continue
            title = f"{pair.name} in year {cost.year}"
            is_result = pair.account.endswith(("_result", "_profit"))
            yield laws.exceedance(title, both, new.currency, (EARLIER, PENS[0]), is_result)

    drawn = list(charts())
    return gallery("", drawn, *notes)
