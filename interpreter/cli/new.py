"""`cedant new`."""

import shutil
import textwrap
from pathlib import Path

import click


def _example_names(ctx: click.Context, option: click.Parameter, begun: str) -> list[str]:
    from .examples import examples

    return [name for name in examples() if name.startswith(begun)]


def _list_examples(ctx: click.Context, option: click.Parameter, asked: bool) -> None:
    if not asked or ctx.resilient_parsing:
        return
    from .examples import examples, subject_of

    files = {name: path for name, path in examples().items() if path.is_file()}
    column = max(map(len, files)) + 2
    room = max(shutil.get_terminal_size((120, 0)).columns - column, 30)
    for name in sorted(files, key=lambda name: ("/" in name, name)):
        subject = textwrap.shorten(subject_of(files[name]), room, placeholder=" ...")
        click.echo(f"{name:{column}}{subject}".rstrip())
    ctx.exit()


@click.command()
@click.argument("name", type=click.Path(readable=False, path_type=Path))
@click.option(
    "--example",
    default="halmstad",
    show_default=True,
    metavar="EXAMPLE",
    shell_complete=_example_names,
    help="The example to copy, or a folder of them.",
)
@click.option(
    "--list",
    is_flag=True,
    expose_value=False,
    callback=_list_examples,
    help="Show the examples and exit.",
)
def new(name: Path, example: str) -> None:
    """Start from a working example, with its tests.

    NAME is the folder to copy it into, or a file name that ends in .cede. Nothing is overwritten.
    """
    from ..output.console import visible
    from .examples import copy_example, find_example

    copies = copy_example(find_example(example), name)
    for copy in copies:
        click.echo(visible(f"Created {copy}"))
    click.echo("\nNext:")
    for command, path in (("run", copies[0]), ("test", name)):
        shown = f'"{path}"' if " " in str(path) else path
        click.echo(visible(f"  cedant {command} {shown}"))
