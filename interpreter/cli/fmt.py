"""`cedant fmt`."""

import os
from pathlib import Path

import click

from ..diagnostics import CedantError, Diagnostic
from ..output.console import counted, visible
from .files import require_files
from .guard import BAD_INPUT, FAILED
from .messenger import Messenger


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("--check", is_flag=True, help="Change nothing; exit with 1 if a file would change.")
@click.pass_obj
def fmt(messenger: Messenger, paths: tuple[str, ...], check: bool) -> None:
    """Tidy the spacing and indentation of files or folders."""
    files = require_files(paths)
    changed = faulty = 0
    for file in files:
        try:
            if _format_file(file, write=not check):
                click.echo(visible(f"{'Would format' if check else 'Formatted'} {file}"))
                changed += 1
        except CedantError as error:
            messenger.tell(error.diagnostics)
            faulty += 1
    counts = {
        "to format" if check else "formatted": changed,
        "already tidy": len(files) - changed - faulty,
        "left alone because of errors": faulty,
    }
    said = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    click.echo(f"{counted(len(files), 'file')}: {said}.")
    if faulty or (check and changed):
        raise click.exceptions.Exit(BAD_INPUT if faulty else FAILED)


def _format_file(file: Path, write: bool) -> bool:
    """Whether its layout differs."""
    from ..editor.formatter import format_source
    from ..output.saving import save
    from ..syntax.encoding import read_saved

    saved = read_saved(file)
    data = saved.holding(format_source(saved.source))
    if data != saved.data and write:
        # Saving swaps in a new file, which the old one's permissions would not prevent.
        if not os.access(file, os.W_OK):
            raise CedantError(Diagnostic(f"`{file}` is read-only", hint="Format a copy of it."))
        save(file, data)
    return data != saved.data
