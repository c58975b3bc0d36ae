"""`cedant check`."""

import click

from ..diagnostics import CedantError
from ..output.console import counted
from . import options
from .files import require_files
from .guard import BAD_INPUT
from .messenger import Messenger


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(readable=False))
@options.change_options
@click.pass_obj
def check(
    messenger: Messenger, paths: tuple[str, ...], withs: tuple[str, ...], givens: tuple[str, ...]
) -> None:
    """Look for mistakes in files or folders, without pricing."""
    from ..compiler.program import compile_program
    from ..syntax import read_source
    from .changes import read_changes

    changes = read_changes(withs, givens)
    files = require_files(paths)
    faulty = 0
    for file in files:
        try:
            messenger.tell(compile_program(read_source(file), changes).warnings)
        except CedantError as error:
            messenger.tell(error.diagnostics)
            faulty += 1
    count = counted(len(files), "file")
    click.echo(f"Checked {count}: {f'{faulty:,} with errors' if faulty else 'no errors'}.")
    if faulty:
        raise click.exceptions.Exit(BAD_INPUT)
