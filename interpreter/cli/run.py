"""`cedant run`."""

import math
import sys
from typing import Unpack

import click

from ..compiler.limits import YEARS_SHOWN
from . import options
from .messenger import Messenger


@click.command()
@click.argument("file", type=click.Path(readable=False))
@options.change_options
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="NAME=A,B,...",
    help="Print a row for each value. Several sweeps cross.",
)
@click.option(
    "--years", type=click.IntRange(1, YEARS_SHOWN), metavar="N", help="Show years 1 to N."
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
@click.pass_obj
def run(
    messenger: Messenger,
    file: str,
    withs: tuple[str, ...],
    givens: tuple[str, ...],
    sweeps: tuple[str, ...],
    years: int | None,
    form: str,
    verbose: bool,
    names: tuple[str, ...],
    amounts: tuple[str, ...],
    balances: tuple[str, ...],
    **engine: Unpack[options.EngineOptions],
) -> None:
    """Print a file's reports, or a summary if it has none."""
    from ..output import console, export, terminal
    from .changes import read_changes
    from .outputs import Outputs
    from .sweeps import read_sweeps

    outputs = Outputs(names, amounts, balances)
    changes = read_changes(withs, givens, sweeps)
    program = options.open_program(file, changes, options.make_solver(engine))
    choices = read_sweeps(program.compiled, sweeps)
    outputs.check(program, math.prod(map(len, choices)))
    pricing = program.price(choices, years)
    for row in pricing.rows:
        figures = ((name, number.figure) for name, number in row.numbers())
        options.comment_on(figures, messenger, verbose)
    if form == "json":
        click.echo(export.pricing_json(pricing))
    elif form == "csv":
        for note in (note for row in pricing.rows for s in row.summaries for note in s.notes):
            messenger.remark(note)
        click.echo(export.pricing_csv(pricing))
    else:
        click.echo(terminal.tables(pricing, console.paint_for(sys.stdout)))
    written = {"with": withs, "given": givens, "sweep": sweeps}
    outputs.write(program, pricing, [(k, x) for k, xs in written.items() for x in xs], messenger)
