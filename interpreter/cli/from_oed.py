"""`cedant from-oed`."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..diagnostics import CedantError, Diagnostic, Source, refusal
from ..output.console import counted, visible
from .messenger import Messenger

_FILE = click.Path(readable=False)
_OPTION = re.compile(r'`(decimal|dates|totals|encoding) = ("[^"]*")`')
_ARGUMENT = re.compile(r"`\w+ = [^`]*`")


@click.command("from-oed")
@click.argument("ri_info", type=_FILE)
@click.argument("ri_scope", type=_FILE)
@click.option(
    "--losses",
    type=_FILE,
    metavar="FILE",
    help="Gross losses, with a row for each event, policy and location.",
)
@click.option(
    "--years",
    type=click.IntRange(1),
    metavar="N",
    help="Take the losses as a year loss table of N simulated years.",
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(readable=False, path_type=Path),
    metavar="FILE",
    help="The .cede file to write.",
)
@click.option("--force", is_flag=True, help="Write over that file and its schedules.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt.")
@click.option(
    "--dates",
    type=click.Choice(["day first", "month first", "year first"]),
    metavar="ORDER",
    help='"day first", "month first" or "year first", if in doubt.',
)
@click.option(
    "--totals", type=click.Choice(["skip", "keep"]), help="What to do with totals among the losses."
)
@click.option("--encoding", metavar="NAME", help="That of the text files, such as cp1251.")
@click.pass_obj
def from_oed(
    messenger: Messenger,
    /,
    ri_info: str,
    ri_scope: str,
    losses: str | None,
    years: int | None,
    output: Path,
    force: bool,
    **layout: Any,
) -> None:
    """Turn Open Exposure Data treaties into a contract file.

    RI_INFO holds the terms of the treaties, and RI_SCOPE the risks that each covers.
    """
    from ..data.files import DataFile
    from ..data.layout import Layout
    from ..editor.formatter import format_source
    from ..oed.conversion import convert
    from ..output.saving import check_target, save
    from ..syntax.limits import MAX_FILE_SIZE

    if years is not None and losses is None:
        raise click.UsageError("--years has no use without --losses.")
    if output.suffix.lower() != ".cede":
        raise refusal(f"`{output}` is no name for a contract file", "End it with `.cede`.")
    inputs = [Path(name) for name in (ri_info, ri_scope, losses) if name]

    def check(path: Path) -> None:
        check_target(path, inputs)
        if os.path.lexists(path) and not force:
            raise refusal(f"`{path}` exists already", "Choose another name, or add `--force`.")

    check(output)
    try:
        files = DataFile(ri_info), DataFile(ri_scope), None if losses is None else DataFile(losses)
        conversion = convert(*files, output, Layout(**layout), years)
    except CedantError as error:
        raise CedantError(*map(_for_the_command, error.diagnostics)) from None
    messenger.tell(map(_for_the_command, conversion.warnings))
    if len(conversion.text.encode()) > MAX_FILE_SIZE * 0.9:
        hint = "Each has terms that need a contract of its own. Convert fewer at a time."
        raise refusal(f"{conversion.treaties:,} treaties are too many for one contract file", hint)
    texts = {**conversion.schedules, output: format_source(Source(str(output), conversion.text))}
    for path in texts:
        check(path)
    for path, text in texts.items():
        save(path, text.encode(), inputs)
    count, schedules = conversion.treaties, len(conversion.schedules)
    beside = f" and {counted(schedules, 'schedule')} beside it" if schedules else ""
    click.echo(
        visible(f"Wrote {output}{beside}, with {count:,} treat{'ies' if count > 1 else 'y'}.")
    )


def _for_the_command(diagnostic: Diagnostic) -> Diagnostic:
    """The readers' hints name arguments of the language. Some are options here, and some not."""
    hint = _OPTION.sub(r"`--\1 \2`", diagnostic.hint)
    hint = hint.replace("the folder of the file that names it", "the current folder")
    if _ARGUMENT.search(hint):
        sentences = re.split(r"(?<=[.?])\s(?=[A-Z])", hint)
        hint = " ".join(x for x in sentences if not _ARGUMENT.search(x))
        hint = hint or ("Correct the file." if diagnostic.severity == "error" else "")
    return replace(diagnostic, hint=hint)
