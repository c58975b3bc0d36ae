"""The page that `run --output` writes."""

from collections.abc import Iterator

import numpy as np

from ...compiler.program import CompiledProgram
from ...compiler.values.values import Kind, NumberValue, total_of
from ...engines import Solver
from ...graph.figures import statistic
from ...graph.measures import Measure
from ...pricing.layers import covers_of
from ...pricing.overview import OverviewQuestions
from ...pricing.programmes import sides_of
from ...pricing.questions import foresee_all
from ...pricing.run_record import Chain, RunRecord
from ...pricing.shortfalls import shortfalls
from ..blocks import Table
from ..data_read import files_read
from ..messages import as_sentence
from ..numbers import short
from ..sheets import state_names
from ..terminal import PricingWriter, figure_blocks
from . import laws
from .board import board, by_return_period
from .chart import PENS, Chart, label, styled
from .contracts import WorkingPapers, losses_of
from .fits import fits_section
from .markup import Html, document, facts, gallery, joined, section, tag, wording
from .pictures import Pictures
from .series import series_gallery
from .tables import block

_BOUNDS = (
    "An error bound is the most by which the figure can differ from its true value under the "
    "model. For a simulation it holds with 99.73% confidence."
)
_MOST_STATES_IN_A_TABLE = 12


def foresee_page(program: CompiledProgram, solver: Solver) -> None:
    """So that one simulation serves the page and the figures that are worked out before it."""
    foresee_all(solver, OverviewQuestions(program, solver.for_summary, 1).tables)
    amounts = [value for contract in program.contracts for _, value in losses_of(contract).values()]
    for amount in amounts:
        solver.foresee(statistic(Measure.MEAN, program.module.span, total_of(amount)))


def report_page(record: RunRecord) -> bytes:
    program, pricing, solver = record.program, record.pricing, record.solver.for_summary
    foresee_page(program, solver)
    overview = OverviewQuestions(program, solver, 1).answered(solver)
    warnings = record.warnings()
    if pricing.rows[0].reports:
        warnings += shortfalls(overview.summaries, solver.settings.tolerance)
    cautions = joined(tag("p", as_sentence(w), kind="warning") for w in warnings)
    swept = ", ".join(pricing.swept)
    unswept = swept and f"The pictures take {swept} as written in the file."
    pictures, first_sheet = Pictures(program, solver), Html()
    figures, tables = _tables(record)
    with styled():
        if overview.summaries:
            first_sheet = board(
                overview, _curves(pictures), pricing.currency, swept, len(program.warnings)
            )
            cautions = section("Warnings", cautions)
        series = series_gallery(record)
        fits = fits_section(program)
        asked = joined(_asked_for(record))
        papers = WorkingPapers(pictures, pricing.years).sections(tables)
    return document(
        record.name,
        first_sheet,
        cautions,
        section("Figures", figures, series),
        fits,
        asked,
        gallery("", [], papers and unswept),
        papers,
        tag("p", _BOUNDS, kind="note"),
        section("Data", *(joined([tag("h3", name), facts(x)]) for name, x in files_read(program))),
        section("Wording", wording(program.sources)),
        beside_title=facts(record.provenance()[1:]),
    )


def _tables(record: RunRecord) -> tuple[Html, dict[str | None, Html]]:
    """The reports, or what the first sheet leaves out of a summary; and each contract's tables."""
    pricing = record.pricing
    if pricing.rows[0].reports:
        return joined(block(item) for group in figure_blocks(pricing) for item in group), {}
    writer, tables = PricingWriter(pricing, for_reading=True), dict[str | None, Html]()
    for (contract, _), group in writer.summaries().items():
        tables[contract] = joined([tables.get(contract, ""), *map(block, group)])
    further = writer.overviews() if pricing.swept or (pricing.years or 1) > 1 else ()
    return joined(block(item) for group in further for item in group), tables


def _curves(pictures: Pictures) -> Html:
    amounts = [*_gross_and_nets(pictures.program).items()]
    found = {name: pictures.law(name, x) for name, x in amounts[: len(PENS)]}
    if left_out := [name for name, _ in amounts[len(PENS) :]]:
        pictures.notes.append(f"Not drawn, for want of room: {', '.join(left_out)}.")
    drawn = {name: law for name, law in found.items() if law}
    notes, pictures.notes = [tag("p", note, kind="note") for note in pictures.notes], []
    return joined([by_return_period(drawn, pictures.program.currency) if drawn else "", *notes])


def _gross_and_nets(program: CompiledProgram) -> dict[str, NumberValue]:
    """Of the programmes; or with none, of the contracts that share the first one's claims."""
    pairs = {p.name: (x["gross"], x["net"]) for p in program.programmes for x in [sides_of(p)]}
    if not pairs:
        covers = covers_of(program)
        pairs = {
            f"{c.name or 'the file'} alone": (total_of(c.subject), c.accounts["net_claims"].node)
            for c in covers
            if total_of(c.subject) is total_of(covers[0].subject)
        }
    # Expenses that are shared pro rata can give a programme a gross of its own.
    grosses = {gross: name for name, (gross, _) in reversed(pairs.items())}
    nodes = {}
    for name, (gross, net) in pairs.items():
        nodes[f"gross of {grosses[gross]}" if len(grosses) > 1 else "gross"] = gross
        nodes[f"net of {name}"] = net
    return {name: NumberValue(node, Kind.AMOUNT) for name, node in nodes.items()}


def _asked_for(record: RunRecord) -> Iterator[Html]:
    currency, figures = record.pricing.currency, []
    for name, law in record.distributions.items():
        figures.append(laws.chances(name, law, "amount", PENS[0], currency))
        figures.append(laws.exceedance("Its exceedance", {name: law}, currency))
    yield section("Distributions", gallery("", figures))
    yield section("Transitions", *(_chain(*item) for item in record.chains.items()))


def _chain(name: str, chain: Chain) -> Html:
    matrix, states = chain.matrix, state_names(chain.matrix)
    balances = ", ".join(matrix.names)
    if len(states) <= _MOST_STATES_IN_A_TABLE:
        rows = [
            [state, *(short(chance, Kind.RATIO, digits=4) if chance else "" for chance in row)]
            for state, row in zip(states, np.c_[matrix.chances, matrix.steady], strict=True)
        ]
        heading = [f"opening {balances}", *(f"to {state}" for state in states), "steady state"]
        return joined([tag("h3", name), block(Table(heading, rows, range(1, len(heading))))])
    chart = Chart(f"closing {balances}", f"opening {balances}")
    origins, targets = np.nonzero(matrix.chances > 1e-3)
    areas = matrix.chances[origins, targets] * (260 / len(states)) ** 2
    chart.axes.scatter(targets, origins, areas, PENS[0].colour, lw=0)
    named = list(range(0, len(states), -(-len(states) // 7)))
    for axis in (chart.axes.xaxis, chart.axes.yaxis):
        axis.set_ticks(named, [label(states[at])[:12] for at in named])
    note = "A dot's area is the chance of that move. An .xlsx or .csv output has the numbers."
    return gallery("", [chart.figure(name, note)])
