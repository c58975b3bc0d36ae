"""The options that several commands share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

import click

from ..compiler.limits import YEARS_SHOWN
from ..engines.figure import METHOD_NAMES, Settings
from .messenger import Messenger

if TYPE_CHECKING:
    from pathlib import Path

    from ..api import Program
    from ..compiler.program import CompiledProgram
    from ..compiler.records import Override
    from ..engines import Solver
    from ..engines.figure import BoundedFigure
    from ..parallel import Pool

Command = TypeVar("Command", bound=Callable[..., Any])


class EngineOptions(TypedDict):
    method: str
    step: float | None
    tolerance: float | None
    trials: int | None
    seed: int


class _Number(click.ParamType):  # type: ignore[type-arg]
    """A number written as in a file, so that `--trials 1m` and `--tolerance 0.1%` work."""

    name = "number"

    def __init__(self, wanted: str, fits: Callable[[float], bool], cast: type) -> None:
        self.wanted, self.fits, self.cast = wanted, fits, cast

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from ..diagnostics import CedantError, Source
        from ..syntax import parse_expression, tree

        if not isinstance(value, str):
            return value
        try:
            number = parse_expression(Source("", value))
        except CedantError:
            number = None
        if not isinstance(number, tree.Number) or not self.fits(number.value):
            self.fail(f"{value!r} is not {self.wanted}.", param, ctx)
        return self.cast(number.value)


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


change_options = _together(
    click.option(
        "--with",
        "withs",
        multiple=True,
        metavar="NAME=EXPR",
        help="Change a term or the model, and work everything out again.",
    ),
    click.option(
        "--given",
        "givens",
        multiple=True,
        metavar="NAME=EXPR",
        help='Fix an outcome, as in "claims=3 then 30".',
    ),
)
engine_options = _together(
    click.option(
        "--method",
        type=click.Choice(METHOD_NAMES),
        metavar="NAME",
        default="auto",
        help=f"The engine: {', '.join(METHOD_NAMES)}. Auto takes the cheapest that will do.",
    ),
    click.option(
        "--step",
        type=_Number("an amount above 0", lambda x: 0 < x < float("inf"), float),
        help="The fixed step of one of Venter's recursions.",
    ),
    click.option(
        "--tolerance",
        type=_Number("a number above 0 and below 1", lambda x: 0 < x < 1, float),
        help="The relative error that the exact engines aim for: 1e-6, or 5e-4 in a summary.",
    ),
    click.option(
        "--trials",
        type=_Number(
            "a whole number from 100 to 10bn", lambda x: 100 <= x <= 1e10 and not x % 1, int
        ),
        help="Paths to simulate. By default, as many as give a figure about three digits.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(min=0),
        metavar="INTEGER",
        default=0,
        show_default=True,
        help="Chooses the random draws of a simulation.",
    ),
)
output_options = _together(
    click.option(
        "--format",
        "form",
        type=click.Choice(["table", "json", "csv"]),
        default="table",
        help="A table to read, or every digit for another program.",
    ),
    click.option(
        "-v", "--verbose", is_flag=True, help="Say what was read and which engine served."
    ),
)


def years_option(description: str) -> Callable[[Command], Command]:
    return click.option(
        "--years", type=click.IntRange(1, YEARS_SHOWN), metavar="N", help=description
    )


def make_settings(options: EngineOptions) -> Settings:
    plain = Settings(trials=options["trials"], seed=options["seed"])
    if options["tolerance"] is not None:
        plain = plain.with_tolerance(options["tolerance"])
    return plain.with_method(options["method"], options["step"])


def make_solver(options: EngineOptions, cluster: Pool | None = None) -> Solver:
    from ..engines import Solver
    from ..output.progress import ProgressBar

    bar = ProgressBar(sys.stderr)
    click.get_current_context().call_on_close(bar.close)
    progress = bar.update if sys.stderr.isatty() else None
    return Solver(replace(make_settings(options), progress=progress, cluster=cluster))


def open_program(file: str | Path, changes: Iterable[Override], solver: Solver) -> Program:
    from ..api import Program
    from ..syntax import read_source

    messenger: Messenger = click.get_current_context().obj
    return Program.of(read_source(file), changes, solver, messenger.tell)


def tell_what_was_read(*programs: CompiledProgram) -> None:
    from ..output.data_read import as_lines

    for line in as_lines(*programs):
        click.echo(line, err=True)


def comment_on(
    figures: Iterable[tuple[str, BoundedFigure]], messenger: Messenger, verbose: bool
) -> None:
    for name, figure in figures:
        messenger.tell(figure.warnings)
        if verbose:
            give_reasons(name, figure, messenger)


def give_reasons(name: str, figure: BoundedFigure, messenger: Messenger) -> None:
    for reason in figure.reasons or (f"{figure.method}: nothing here is random",):
        messenger.remark(f"{name}: {reason}")
