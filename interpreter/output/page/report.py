"""The page that `run --output` writes."""

from collections.abc import Iterator

import numpy as np

from ...compiler.values.values import Kind
from ...pricing.run_record import Chain, RunRecord
from ..blocks import Table
from ..messages import as_sentence
from ..numbers import short
from ..sheets import state_names
from ..terminal import blocks
from . import laws
from .chart import PENS, Chart, label, styled
from .contracts import Pictures
from .markup import Html, block, document, facts, gallery, joined, section, tag, wording
from .series import series_gallery

_BOUNDS = (
    "An error bound is the most by which the figure can differ from its true value under the "
    "model. For a simulation it holds with 99.73% confidence."
)
_MOST_STATES_IN_A_TABLE = 12


def report_page(record: RunRecord) -> bytes:
    tables = [block(item) for group in blocks(record.pricing) for item in group]
    cautions = [tag("p", as_sentence(w), kind="warning") for w in record.warnings()]
    swept = ", ".join(record.pricing.swept)
    unswept = swept and f"The pictures below take {swept} as written in the file."
    with styled():
        series = series_gallery(record)
        asked = joined(_asked_for(record))
        pictures = Pictures(record).sections()
    return document(
        record.name,
        facts(record.provenance()[1:]),
        *cautions,
        section("Figures", *tables, tag("p", _BOUNDS, kind="note"), series),
        asked,
        gallery("", [], pictures and unswept),
        pictures,
        section("Wording", wording(record.program.sources)),
    )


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
