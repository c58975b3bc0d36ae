"""Tries a range of seeds, and prints the first program to fail at each place in the code."""

import tempfile
import traceback
from collections import Counter
from contextlib import chdir

import click
from support.patience import OutOfTime

from .trial import MAKERS, attempt, commands_for, text_of


@click.command()
@click.argument("first", type=int)
@click.argument("last", type=int)
@click.option("--maker", "makers", multiple=True, type=click.Choice(MAKERS), default=list(MAKERS))
@click.option("--patience", default=20.0, help="Seconds of the processor that count as a hang.")
def search(first: int, last: int, makers: list[str], patience: float) -> None:
    endings: Counter[str] = Counter()
    places = set()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for seed, maker in ((s, m) for s in range(first, last + 1) for m in makers):
            text = text_of(maker, seed)
            for command in commands_for(seed):
                try:
                    endings[f"{maker}: status {attempt(text, command, patience)}"] += 1
                except (Exception, OutOfTime) as error:
                    endings[f"{maker}: {type(error).__name__}"] += 1
                    frames = traceback.extract_tb(error.__traceback__)
                    if (
                        place := (frames[-1][:2], isinstance(error, OutOfTime) and seed)
                    ) not in places:
                        places.add(place)
                        click.echo(f"==== {maker} {seed}: {command}\n{text}")
                        click.echo("".join(traceback.format_exception(error, limit=-8)))
    click.echo("\n".join(f"{count:>8} {ending}" for ending, count in sorted(endings.items())))
    raise SystemExit(bool(places))


search()
