"""A run record as tables of plain cells, for a workbook or a CSV file."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from ..engines.chain.matrix import TransitionMatrix
from ..pricing.distribution import DistributionTable
from ..pricing.run_record import RunRecord
from .export import finite, pricing_rows, to_csv
from .fits_export import fit_rows
from .messages import as_sentence
from .overview_export import layer_rows, programme_rows

Rows: TypeAlias = Iterator[Sequence[object]]

_COLUMNS = ("amount", "probability", "exactly", "at most", "above", "error", "method")


def sheets(record: RunRecord) -> Iterator[tuple[str, Rows]]:
    """Each sheet's name and rows. The first row holds the headings."""
    yield "Figures", pricing_rows(record.pricing)
    overviews = [overview for row in record.pricing.rows for overview in row.overviews]
    if any(overview.layers for overview in overviews):
        yield "Layers", layer_rows(record.pricing)
    if any(overview.programmes for overview in overviews):
        yield "Programmes", programme_rows(record.pricing)
    if any(row.fits for row in record.pricing.rows):
        yield "Fits", fit_rows(record.pricing)
    for number, (name, found) in enumerate(record.distributions.items(), 1):
        yield _numbered("Distribution", number), _distributions({name: found})
    for number, (name, chain) in enumerate(record.chains.items(), 1):
        yield _numbered("Transitions", number), _transitions(name, chain.matrix)
    yield "Wording", _wording(record)
    yield "About", _about(record)


def as_csv(record: RunRecord) -> bytes:
    """The one table asked for, or else the figures."""
    rows: Rows = pricing_rows(record.pricing)
    if record.distributions:
        rows = _distributions(record.distributions)
    for name, chain in record.chains.items():
        rows = _transitions(name, chain.matrix)
    return csv_file(rows)


def csv_file(rows: Rows) -> bytes:
    """The mark at the start tells Excel of UTF-8."""
    return f"{to_csv(rows)}\n".encode("utf-8-sig", "replace")


def state_names(matrix: TransitionMatrix) -> list[str]:
    return [", ".join(f"{value + 0.0:.12g}" for value in state) for state in matrix.states]


def _numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name} {number}"


def _distributions(distributions: dict[str, DistributionTable]) -> Rows:
    yield ["of", *_COLUMNS]
    for name, found in distributions.items():
        chances = (found.probabilities, found.exactly, found.at_most, found.beyond, found.errors)
        for amount, *row in zip(*(a.tolist() for a in (found.amounts, *chances)), strict=True):
            yield [name, finite(amount), *row, found.method.value]


def _transitions(name: str, matrix: TransitionMatrix) -> Rows:
    keys = [f"opening {balance}" for balance in matrix.names]
    yield ["of", *keys, "steady state", *(f"to {state}" for state in state_names(matrix))]
    for state, share, chances in zip(matrix.states, matrix.steady, matrix.chances, strict=True):
        yield [name, *map(finite, state), float(share), *chances.tolist()]


def _wording(record: RunRecord) -> Rows:
    yield ["file", "line", "text"]
    for source in record.program.sources:
        yield from ([source.file_name, *line] for line in enumerate(source.text.splitlines(), 1))


def _about(record: RunRecord) -> Rows:
    yield ["item", "value"]
    yield from record.provenance()
    yield from ([name, f"{d.method}: {d.reason}"] for name, d in record.distributions.items())
    yield from (["warning", as_sentence(warning)] for warning in record.warnings())
    notes = dict.fromkeys(note for row in record.pricing.rows for note in row.notes)
    yield from (["note", note] for note in notes)
