"""`cedant run`."""

import math
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import click

from ..parallel import Pool, cores
from . import options
from .files import require_files
from .messenger import Messenger

if TYPE_CHECKING:
    from ..pricing.pricing import Extent

MOST_JOBS = 60
"""Windows can wait on no more processes at once."""


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False))
@options.change_options
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="NAME=A,B,...",
    help="Print a row for each value. Several sweeps cross.",
)
@options.years_option("Show years 1 to N.")
@click.option(
    "--summary", "extent", flag_value="summary", help="Print the summary, and not the reports."
)
@click.option(
    "--brief", "extent", flag_value="overview", help="Print only its layers and programmes."
)
@options.engine_options
@options.output_options
@click.option(
    "-o",
    "--output",
    "names",
    multiple=True,
    metavar="FILE",
    help="Also write a page with pictures (.html), a workbook (.xlsx) or a table (.csv).",
)
@click.option(
    "--distribution",
    "amounts",
    multiple=True,
    metavar="EXPR",
    help="Add the full distribution of an amount to the output.",
)
@click.option(
    "--transitions",
    "balances",
    multiple=True,
    metavar="EXPR",
    help="Add the transition matrix of a balance, such as `reserve`, to the output.",
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, MOST_JOBS),
    metavar="N",
    help="The files of a folder to price at once. By default, one for each core.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run a folder's files, or a file's simulations, on this Dask cluster.",
)
@click.pass_obj
def run(
    messenger: Messenger,
    paths: tuple[str, ...],
    withs: tuple[str, ...],
    givens: tuple[str, ...],
    sweeps: tuple[str, ...],
    years: int | None,
    extent: "Extent | None",
    form: str,
    verbose: bool,
    names: tuple[str, ...],
    amounts: tuple[str, ...],
    balances: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    **engine: Unpack[options.EngineOptions],
) -> None:
    """Print a file's reports, or a summary if it has none.

    A folder, or several files, are priced in parallel into one table.
    """
    from ..output import console, export, terminal, times
    from .changes import as_written, read_changes
    from .outputs import Outputs
    from .sweeps import read_sweeps

    outputs = Outputs(names, amounts, balances)
    if len(paths) > 1 or os.path.isdir(paths[0]):  # noqa: PTH112 (never raises)
        from ..parallel.processes import Processes
        from .book import Order, run_book

        files, targets = require_files(paths), outputs.for_a_book()
        settings, cluster = options.make_settings(engine), _cluster(scheduler)
        folder = Path.cwd() if cluster else Path()
        order = Order(folder, withs, givens, sweeps, years, settings, extent or "reports", verbose)
        pool = cluster or Processes(jobs or min(cores(), MOST_JOBS))
        run_book(files, order, pool, form, targets, messenger)
        return
    changes = read_changes(withs, givens, sweeps)
    solver = options.make_solver(engine, _cluster(scheduler))
    program = options.open_program(paths[0], changes, solver)
    choices = read_sweeps(program.compiled, sweeps)
    outputs.check(program, math.prod(map(len, choices)))
    outputs.foresee(program)
    pricing = program.price(choices, years, extent or "reports")
    if verbose:
        options.tell_what_was_read(program.compiled)
        figures = [(name, x.figure) for row in pricing.rows for name, x in row.numbers()]
        for name, figure in figures:
            options.give_reasons(name, figure, messenger)
        for line in times.where_time_went(figures):
            messenger.remark(line)
    if form == "json":
        click.echo(export.pricing_json(pricing))
    elif form == "csv":
        for note in (note for row in pricing.rows for note in row.notes):
            messenger.remark(note)
        click.echo(export.pricing_csv(pricing))
    else:
        click.echo(terminal.tables(pricing, console.paint_for(sys.stdout)))
    outputs.write(program, pricing, as_written(withs, givens, sweeps), messenger)


def _cluster(address: str | None) -> Pool | None:
    if address is None:
        return None
    from ..parallel.cluster import connected

    return click.get_current_context().with_resource(connected(address))
