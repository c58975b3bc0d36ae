"""`cedant test`."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import click

from ..diagnostics import CedantError, Diagnostic
from ..output.console import paint_for, visible
from . import options
from .files import find_files
from .guard import BAD_INPUT, FAILED
from .messenger import Messenger

if TYPE_CHECKING:
    from ..compiler.records import Change
    from ..engines import Solver
    from ..review.runner import Outcome


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False))
@options.change_options
@options.engine_options
@options.output_options
@click.pass_obj
def test(
    messenger: Messenger,
    paths: tuple[str, ...],
    withs: tuple[str, ...],
    givens: tuple[str, ...],
    form: str,
    verbose: bool,
    **engine: Unpack[options.EngineOptions],
) -> None:
    """Run the tests in files or folders."""
    from ..output import outcomes as show
    from ..review.verdict import Verdict, worst
    from .changes import read_changes

    changes, solver = read_changes(withs, givens), options.make_solver(engine)
    paint = paint_for(sys.stdout)
    outcomes: list[Outcome] = []
    for file in find_files(paths):
        for number, outcome in enumerate(_outcomes(file, changes, solver, messenger)):
            outcomes.append(outcome)
            if form == "table":
                heading = "" if number else paint(visible(str(file)), "bold") + "\n"
                click.echo(heading + show.headline(outcome, paint))
            messenger.tell(outcome.errors)
            figures = ((repr(c.span), figure) for c in outcome.checks for figure in c.figures())
            options.comment_on(figures, messenger, verbose)

    if form != "table":
        click.echo((show.outcomes_json if form == "json" else show.outcomes_csv)(outcomes))
    elif outcomes:
        click.echo("\n" + "\n\n".join([*show.failures(outcomes, paint), show.tally(outcomes)]))
    if not outcomes:
        hint = 'A test is written `test "title" { expect ceded_loss == 2m }`.'
        messenger.tell([Diagnostic(f"There is no test in {', '.join(paths)}", hint=hint)])
    verdict = worst(outcome.verdict for outcome in outcomes) if outcomes else Verdict.FAILED
    if verdict is not Verdict.PASSED:
        raise click.exceptions.Exit(BAD_INPUT if verdict is Verdict.ERRORED else FAILED)


def _outcomes(
    file: Path, changes: Sequence[Change], solver: Solver, messenger: Messenger
) -> Iterator[Outcome]:
    from ..compiler.program import compile_program
    from ..review.runner import Outcome, run_test
    from ..syntax import read_source

    try:
        program = compile_program(read_source(file), changes)
        messenger.tell(program.warnings)
        for case in program.tests:
            yield run_test(case, solver)
    except CedantError as error:
        yield Outcome(str(file), None, None, errors=error.diagnostics)
