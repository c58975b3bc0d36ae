"""`cedant test`."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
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
    from ..api import Program
    from ..compiler.records import Override
    from ..engines import Solver
    from ..review.runner import Outcome


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(readable=False))
@click.option(
    "-k",
    "pattern",
    metavar="WORDS",
    help='Run the tests whose title or file name holds these words: "corridor and not large".',
)
@click.option("-x", "--exit-first", is_flag=True, help="Stop at the first test that does not pass.")
@click.option("-q", "--quiet", is_flag=True, help="Do not list the tests that pass.")
@click.option(
    "--junit-xml",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    help="Also write the outcomes to this file, for a build server.",
)
@click.option(
    "--require-proof", is_flag=True, help="Do not pass an `expect always` that is only searched."
)
@click.option("--coverage", is_flag=True, help="List the clauses that no test sets to work.")
@click.option("--mutate", is_flag=True, help="List small changes of wording that no test notices.")
@options.change_options
@options.engine_options
@options.output_options
@click.pass_obj
def test(
    messenger: Messenger,
    *,
    paths: tuple[str, ...],
    pattern: str | None,
    exit_first: bool,
    quiet: bool,
    junit_xml: Path | None,
    require_proof: bool,
    coverage: bool,
    mutate: bool,
    withs: tuple[str, ...],
    givens: tuple[str, ...],
    form: str,
    verbose: bool,
    **engine: Unpack[options.EngineOptions],
) -> None:
    """Run the tests in files or folders; by default, in this folder."""
    from ..output import outcomes as show
    from ..output.junit import junit_xml as junit
    from ..output.saving import save
    from ..review.verdict import Verdict, worst
    from .changes import read_changes

    if junit_xml and junit_xml.suffix.lower() != ".xml":
        hint = "Write `--junit-xml results.xml`, and then the files or folders to test."
        raise CedantError(Diagnostic(f"`{junit_xml}` is no name for an XML file", hint=hint))
    suite = _Suite(read_changes(withs, givens), options.make_solver(engine), pattern)
    files = find_files(paths or ["."])
    paint, listed = paint_for(sys.stdout), None
    outcomes: list[Outcome] = []
    for outcome in suite.run(files):
        if require_proof:
            outcome.require_proofs()
        outcomes.append(outcome)
        passed = outcome.verdict is Verdict.PASSED
        if form == "table" and not (quiet and passed):
            heading = "" if outcome.file == listed else paint(visible(outcome.file), "bold") + "\n"
            click.echo(heading + show.headline(outcome, paint))
            listed = outcome.file
        messenger.tell(outcome.errors)
        figures = ((repr(c.span), figure) for c in outcome.checks for figure in c.figures())
        options.comment_on(figures, messenger, verbose)
        if exit_first and not passed:
            break

    if verbose:
        options.tell_what_was_read(*(program.compiled for program in suite.programs))
    all_pass = all(outcome.verdict is Verdict.PASSED for outcome in outcomes)
    if mutate and not all_pass:
        messenger.remark("Nothing is mutated until every test passes.")
    texts, documents = suite.gaps(coverage, mutate and all_pass)
    if form == "csv":
        click.echo(show.outcomes_csv(outcomes))
        click.echo("\n\n".join(texts), err=True, nl=bool(texts))
    elif form == "json":
        click.echo(show.outcomes_json(outcomes, documents))
    elif outcomes:
        ending = [*show.failures(outcomes, paint), *texts, show.tally(outcomes, suite.deselected)]
        click.echo("\n" * bool(listed) + "\n\n".join(ending))
    if junit_xml:
        save(junit_xml, junit(outcomes), files)
    if not outcomes:
        messenger.tell([suite.nothing_in(paths)])
    verdict = worst(outcome.verdict for outcome in outcomes) if outcomes else Verdict.FAILED
    if verdict is not Verdict.PASSED:
        raise click.exceptions.Exit(BAD_INPUT if verdict is Verdict.ERRORED else FAILED)


@dataclass
class _Suite:
    changes: Sequence[Override]
    solver: Solver
    pattern: str | None
    programs: list[Program] = field(default_factory=list)
    """Those that have compiled so far."""

    def run(self, files: Sequence[Path]) -> Iterator[Outcome]:
        from ..review.runner import Outcome

        for file in files:
            try:
                program = options.open_program(file, self.changes, self.solver)
            except CedantError as error:
                yield Outcome(str(file), None, None, errors=error.diagnostics)
            else:
                self.programs.append(program)
                yield from program.outcomes(self.pattern)

    def gaps(self, covers: bool, mutates: bool) -> tuple[list[str], dict[str, object]]:
        if not (covers or mutates):
            return [], {}
        from ..review.mutation.suite import Suite
        from .gaps import find_gaps

        suite = Suite([program.compiled for program in self.programs], self.pattern)
        return find_gaps(suite, self.solver, self.changes, covers, mutates)

    @property
    def deselected(self) -> int:
        from ..review.selection import is_selected

        tests = (test for program in self.programs for test in program.compiled.tests)
        return sum(not is_selected(test, self.pattern) for test in tests)

    def nothing_in(self, paths: Sequence[str]) -> Diagnostic:
        if self.deselected:
            hint = "-k looks for its words, in that order, in each title and file name."
            return Diagnostic(f"No test matches `{self.pattern}`", hint=hint)
        hint = 'A test is written `test "title" { expect ceded_loss == 2m }`.'
        return Diagnostic(f"There is no test in {', '.join(paths) or 'this folder'}", hint=hint)
