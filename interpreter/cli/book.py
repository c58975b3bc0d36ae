"""`cedant run FOLDER`: every file on a process of a pool, and the figures in one table."""

import hashlib
import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import click

from ..compiler.program import compile_program, has_figures
from ..compiler.records import Override
from ..compiler.values.values import Kind, text_code, text_of
from ..diagnostics import CedantError, Diagnostic
from ..engines.figure import Settings
from ..output import book as layouts
from ..output.console import paint_for, visible
from ..output.data_read import as_lines
from ..output.progress import ProgressBar
from ..output.saving import check_target, save
from ..parallel import Lost, Pool
from ..pricing.book import PricedFile, without_shared_models
from ..pricing.pricing import Extent, Pricing, price
from ..syntax import parse, read_source, tree
from .changes import as_written, read_changes
from .guard import BAD_INPUT, unexpected
from .messenger import Messenger
from .options import give_reasons
from .sweeps import read_sweeps

_ONE_AT_A_TIME = Lock()
"""The compiler moves Python's recursion limit, which the threads of a cluster's worker share."""


class Order(NamedTuple):
    """What is asked of every file. Names are found from `folder`."""

    folder: Path
    withs: Sequence[str]
    givens: Sequence[str]
    sweeps: Sequence[str]
    years: int | None
    settings: Settings
    extent: Extent = "reports"
    verbose: bool = False


def run_book(
    files: Sequence[Path],
    order: Order,
    pool: Pool,
    form: str,
    targets: Sequence[Path],
    messenger: Messenger,
) -> None:
    read_changes(order.withs, order.givens, order.sweeps)  # A slip here is no file's fault.
    for target in targets:
        check_target(target, files)
    entries = without_shared_models(files, _priced(files, order, pool))
    for entry in entries:
        messenger.tell(entry.diagnostics)
        for line in entry.data_read:
            click.echo(f"{visible(entry.name)}: {line}", err=True)
        for warning in entry.pricing.warnings if entry.pricing else ():
            named = replace(warning, title=f"{warning.title} in `{entry.name}`")
            messenger.tell([warning if warning.span else named])
        for row in entry.pricing.rows if entry.pricing else ():
            for name, number in row.numbers() if order.verbose else ():
                give_reasons(f"{entry.name}: {name}", number.figure, messenger)
            for note in row.notes:
                messenger.remark(f"{entry.name}: {note}")
    click.echo(layouts.as_form(entries, form, paint_for(sys.stdout)))
    inputs = [*files, *(path for entry in entries for path in entry.read)]
    for target in targets:
        check_target(target, inputs)
    terms = [*as_written(order.withs, order.givens, order.sweeps), *order.settings.provenance()]
    for target in targets:
        save(target, layouts.as_file(entries, target.suffix.lower(), terms), inputs)
        messenger.remark(f"Wrote {target}")
    if any(entry.pricing is None for entry in entries):
        raise click.exceptions.Exit(BAD_INPUT)


def _priced(files: Sequence[Path], order: Order, pool: Pool) -> list[PricedFile]:
    entries: list[PricedFile] = []
    digests: dict[Path, str] = {}
    with closing(ProgressBar(sys.stderr, "Pricing")) as bar:
        for file, entry in zip(files, pool.map(price_file, order, files), strict=True):
            if isinstance(entry, Lost):
                hint = "It may have run out of memory. Run the file alone, or with fewer --jobs."
                title = f"The process that priced `{file}` died ({entry.cause})"
                entry = PricedFile(str(file), None, [Diagnostic(title, hint=hint)], {})
            digests |= {path: _digest(path) for path in entry.read if path not in digests}
            if stale := [path for path, digest in entry.read.items() if digest != digests[path]]:
                hint = "It changed during the run, or a worker of the cluster has another copy."
                title = f"`{file}` was priced from a different `{stale[0]}` than is here"
                entry = entry._replace(pricing=None, diagnostics=[Diagnostic(title, hint=hint)])
            for text in entry.texts:
                text_code(text)
            entries.append(entry)
            if sys.stderr.isatty():
                bar.update(len(entries), len(files))
    return entries


def price_file(order: Order, file: Path) -> PricedFile:
    """Runs on a worker, and raises nothing."""
    from ..engines import Solver

    is_model, program, pricing = False, None, None
    errors: Sequence[Diagnostic] = ()
    data_read: list[str] = []
    with _ONE_AT_A_TIME:
        try:
            source = replace(read_source(order.folder / file), name=str(file))
            is_model = not has_figures(parse(source).statements)
            program = compile_program(source, read_changes(order.withs, order.givens))
            sweeps = read_sweeps(program, order.sweeps)
            solver = Solver(order.settings)
            pricing = _without_graphs(price(program, solver, sweeps, order.years, order.extent))
            data_read = list(as_lines(program)) if order.verbose else []
        except CedantError as error:
            errors = error.diagnostics
        except Exception as error:
            errors = [unexpected(error)]
    numbers = [n for row in (pricing.rows if pricing else ()) for _, n in row.numbers()]
    texts = [text_of(figure.value) or "" for figure, kind in numbers if kind is Kind.TEXT]
    read = {path: _digest(path) for path in (program.files if program else ())}
    warnings = program.warnings if program else ()
    return PricedFile(str(file), pricing, [*warnings, *errors], read, texts, is_model, data_read)


def _without_graphs(pricing: Pricing) -> Pricing:
    """An item of a swept list is a compiled value. Its text is all that the table needs."""
    for row in pricing.rows:
        row.choices = tuple(
            choice._replace(change=_as_text(choice.change, choice.text)) for choice in row.choices
        )
    return pricing


def _as_text(change: Override, text: str) -> Override:
    assert change.span is not None
    return Override(change.name, tree.Text(change.span, text), change.given, change.span)


def _digest(path: Path) -> str:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""
