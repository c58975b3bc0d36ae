"""`cedant diff`."""

import sys
from dataclasses import replace
from typing import Unpack

import click

from . import options
from .guard import FAILED
from .messenger import Messenger


@click.command()
@click.argument("old", type=click.Path(readable=False))
@click.argument("new", type=click.Path(readable=False), required=False)
@options.change_options
@options.years_option("Price years 1 to N. By default, the first year that can differ.")
@click.option("--no-prices", is_flag=True, help="Only say where the two differ.")
@click.option("--require-proof", is_flag=True, help="Fail unless the two are proved the same.")
@click.option(
    "--as",
    "home",
    type=click.Path(readable=False),
    metavar="PATH",
    help="Find imports and data as if both files lay here, for copies made by git.",
)
@options.engine_options
@options.output_options
@click.option("-o", "--output", metavar="FILE", help="Also draw old against new, as a .html page.")
@click.pass_obj
def diff(
    messenger: Messenger,
    old: str,
    new: str | None,
    withs: tuple[str, ...],
    givens: tuple[str, ...],
    years: int | None,
    no_prices: bool,
    require_proof: bool,
    home: str | None,
    form: str,
    verbose: bool,
    output: str | None,
    **engine: Unpack[options.EngineOptions],
) -> None:
    """Show where two wordings pay differently, and what that is worth.

    With one file, compare it with itself under --with. With two, --with changes both.
    --given holds an outcome fixed on both sides.

    Exit status: 0 when no difference is found, 1 when one is or there was nothing to compare.
    """
    from pathlib import Path

    from ..compiler.program import CompiledProgram, compile_program
    from ..output import differences
    from ..output.console import paint_for
    from ..output.saving import check_target, save
    from ..review.diff.compare import compare
    from ..syntax import read_source
    from .changes import read_changes
    from .outputs import PAGES, output_path

    page = None if output is None else output_path(output, PAGES)
    if new is None and not withs:
        raise click.UsageError("Name a second file, or a changed term: --with share=50%.")
    changes = read_changes(withs, givens)

    def load(file: str, is_changed: bool) -> CompiledProgram:
        source = read_source(file)
        source = replace(source, path=Path(home)) if home else source
        program = compile_program(source, [c for c in changes if c.given or is_changed])
        messenger.tell(program.warnings)
        return program

    before, after = load(old, new is not None), load(new or old, True)
    solver, inputs = options.make_solver(engine), [Path(old), Path(new or old)]
    inputs += [*before.files, *after.files]
    if page:
        check_target(page, inputs)
    with solver.at_work():
        difference = compare(before, after, solver, years, not no_prices)
    if new is None:
        difference = difference._replace(new=f"{difference.new} with {', '.join(withs)}")
    if verbose:
        options.tell_what_was_read(before, after)
    shifts = difference.shifts
    figures = [(f"{s.statistic} {s.name}".strip(), x.figure) for s in shifts for x in s[2:4] if x]
    options.comment_on(figures, messenger, verbose)
    if form == "table":
        click.echo(differences.difference_text(difference, paint_for(sys.stdout)))
    else:
        write = differences.difference_json if form == "json" else differences.difference_csv
        click.echo(write(difference))
    if page:
        from ..output.page.difference import difference_page

        with solver.at_work():
            text = difference_page(difference, before, after, solver)
        save(page, text, inputs)
        messenger.remark(f"Wrote {page}")
    if require_proof and difference.is_clear and not difference.proved:
        messenger.remark("--require-proof: no difference was found, but there is no proof.")
    if not difference.is_clear or (require_proof and not difference.proved):
        raise click.exceptions.Exit(FAILED)
