"""`cedant lsp`."""

import sys
from importlib.util import find_spec

import click

from ..diagnostics import CedantError, Diagnostic


@click.command()
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # Some editors pass it.
def lsp() -> None:
    """Serve an editor, over standard input and output."""
    if find_spec("pygls") is None:
        hint = "Install Cedant with its `lsp` extra, or run `pip install pygls`."
        raise CedantError(Diagnostic("The language server needs the package `pygls`", hint=hint))
    from ..editor.server import server

    if sys.stdin.isatty():
        click.echo("This command is for an editor to start. Ctrl-D ends it.", err=True)
    server.start_io()
