"""The audit's command line."""

import json
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from itertools import count, islice
from multiprocessing import Pool

import click

from .kinds import KINDS, kind_of, programme
from .summary import summary
from .trial import attempt

MOST = 100_000


def _kinds(_context, _option, values):
    names = {name for value in values for name in value.split(",")}
    if unknown := names - set(KINDS):
        raise click.BadParameter(f"{', '.join(unknown)} is not among {', '.join(KINDS)}")
    return names


@click.command()
@click.option("--first", default=0, help="The first seed.")
@click.option("--programmes", type=int, help="How many programmes.  [default: 100]")
@click.option("--figures", type=int, help="Stop at so many exact figures (simulated, if forced).")
@click.option("--kinds", multiple=True, callback=_kinds, help=f"Only these: {', '.join(KINDS)}.")
@click.option("--skip", multiple=True, callback=_kinds, help="Kinds to leave out.")
@click.option("--workers", default=1, help="Worker processes.")
@click.option("--time-limit", default=10.0, help="Processor seconds for each programme.")
@click.option("--method", help="Force an engine, such as `simulation`.")
@click.option("--trials", type=int, help="Trials for each simulation.")
@click.option("--show", type=int, help="Print this programme with its truths, and stop.")
@click.option("--save", type=click.File("w"), help="Write one line of JSON for each figure.")
def audit(first, programmes, figures, kinds, skip, workers, time_limit, method, trials, show, save):
    """Holds Cedant's figures on random programmes against an independent oracle.

    The status is 1 if an exact figure lies outside its bound, or on a traceback.
    """
    if show is not None:
        click.echo(programme(show).as_file(), nl=False)
        return
    if not (wanted := (kinds or set(KINDS)) - skip):
        raise click.UsageError("No kind is left.")
    seeds = (seed for seed in count(first) if kind_of(seed) in wanted)
    seeds = islice(seeds, programmes or (min(figures, MOST) if figures else 100))
    price = partial(attempt, method=method, trials=trials, patience=time_limit)
    done, counted = [], 0
    with ExitStack() as stack:
        each = stack.enter_context(Pool(workers)).imap if workers > 1 else map
        try:
            for trial in each(price, seeds):
                done.append(trial)
                counted += sum(f.priced if method else f.exact for f in trial.figures)
                for figure in trial.figures if save else ():
                    verdict = {"outside": figure.outside, "six_digits": figure.six_digits}
                    print(json.dumps(asdict(figure) | verdict), file=save, flush=True)
                if figures and counted >= figures:
                    break
        except KeyboardInterrupt:
            click.echo("Interrupted. So far:")
    click.echo(summary(done))
    checked = (figure for trial in done for figure in trial.figures)
    raise SystemExit(any((f.exact and f.outside) or f.method == "traceback" for f in checked))
