"""`cedant doc`."""

import shutil
import sys

import click

from ..diagnostics import CedantError, Diagnostic
from ..output.console import paint_for, visible

_WIDEST, _NARROWEST = 100, 40


@click.command()
@click.argument("words", nargs=-1, metavar="[NAME]")
@click.option("--source", is_flag=True, help="Print how the standard library defines it.")
def doc(words: tuple[str, ...], source: bool) -> None:
    """Show the reference for a module, wording, function or clause.

    Distributions, statistics and accounts are there too. With no NAME, it lists the topics.
    """
    from ..output.reference import entry_text, listing
    from ..reference import lookup, suggestion, topics

    name, paint = " ".join(words), paint_for(sys.stdout)
    width = max(min(shutil.get_terminal_size().columns - 1, _WIDEST), _NARROWEST)
    if not name and not source:
        click.echo("Look up a topic, or any name in one, as in `cedant doc reserves.german`.\n")
        click.echo(listing(topics(), width, paint))
        return
    entries = lookup(name)
    if name and not entries:
        hint = suggestion(name) or "`cedant doc` alone lists the topics."
        raise CedantError(Diagnostic(f"The reference has no `{visible(name)}`", hint=hint))
    if not source:
        click.echo("\n\n".join(entry_text(entry, width, paint) for entry in entries))
    elif texts := [entry.span.text.strip() for entry in entries if entry.span]:
        click.echo("\n\n".join(texts))
    else:
        hint = "Name a module, or something in one, as in `cedant doc --source reserves.german`."
        raise CedantError(Diagnostic("Only the standard library has a source to show", hint=hint))
