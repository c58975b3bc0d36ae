"""`cedant explain`."""

import sys
from typing import Unpack

import click

from . import options
from .messenger import Messenger


@click.command()
@click.argument("file", type=click.Path(readable=False))
@options.change_options
@options.years_option("Show years 1 to N. By default, all that are stated or observed.")
@click.option(
    "--contract",
    "contracts",
    multiple=True,
    metavar="NAME",
    help="Show only this one, or this programme.",
)
@click.option("--brief", is_flag=True, help="Show only the table of years, or a programme's.")
@click.option("--all-claims", is_flag=True, help="List every claim, however many there are.")
@click.option("--sample", is_flag=True, help="Draw whatever is not given, with --seed.")
@options.engine_options
@options.output_options
@click.pass_obj
def explain(
    messenger: Messenger,
    *,
    file: str,
    withs: tuple[str, ...],
    givens: tuple[str, ...],
    years: int | None,
    contracts: tuple[str, ...],
    brief: bool,
    all_claims: bool,
    sample: bool,
    form: str,
    verbose: bool,
    **engine: Unpack[options.EngineOptions],
) -> None:
    """Show what each clause does in one scenario."""
    from ..output.console import paint_for
    from .changes import read_changes

    program = options.open_program(file, read_changes(withs, givens), options.make_solver(engine))
    ledger = program.explain(years, contracts=contracts, sample=sample)
    figures = ((s.contract or file, f) for s in ledger for f in s.figures() if f.reasons)
    if verbose:
        options.tell_what_was_read(program.compiled)
    options.comment_on(figures, messenger, verbose)
    if form == "table":
        click.echo(ledger.to_text(brief, all_claims, paint_for(sys.stdout)))
        return
    for note in ledger.notes:
        messenger.remark(note)
    click.echo(ledger.to_json() if form == "json" else ledger.to_csv())
