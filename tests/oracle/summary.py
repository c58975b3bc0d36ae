"""The audit's findings as text."""

from collections import Counter
from math import isfinite

import numpy as np


def _share(figures, holds):
    return f"{sum(map(holds, figures)) / max(len(figures), 1):.1%}"


def _sharpness(figures):
    """The oracle's allowance relative to each truth that is finite and not 0 or nearly so."""
    sized = [f for f in figures if isfinite(f.truth) and abs(f.truth) > 1e-10]
    return np.array([f.allowance / abs(f.truth) for f in sized] or [0.0])


def _row(name, trials):
    figures = [figure for trial in trials for figure in trial.figures]
    exact = [figure for figure in figures if figure.exact]
    return (
        f"{name:<23}{len(trials):>6}{len(figures):>8}{len(exact):>7}"
        f"{sum(f.outside for f in exact):>7}"
        f"{sum(f.outside and not f.exact for f in figures):>7}"
        f"{_share(figures, lambda f: f.six_digits):>9}{_share(figures, lambda f: f.unwarned):>9}"
        f"{sum(t.seconds for t in trials):>9.1f}{sum(t.oracle_seconds for t in trials):>8.1f}"
        f"{np.quantile(_sharpness(figures), 0.9):>9.0e}"
    )


def summary(trials):
    figures = [figure for trial in trials for figure in trial.figures]
    exact = [figure for figure in figures if figure.exact]
    simulated = [figure for figure in figures if figure.method == "simulation"]
    lines = []
    for title, group in (("Exact", exact), ("Simulated", simulated)):
        missed = [figure for figure in group if figure.outside]
        lines.append(f"{title} figures outside their bound: {len(missed)} of {len(group)}")
        lines += [f"  {figure}" for figure in missed]
    failed = [figure for figure in figures if not figure.priced]
    lines.append(f"Figures not given: {len(failed)}")
    lines += [f"  {f}" for f in {(f.seed, f.method): f for f in failed[::-1]}.values()][::-1]
    lines.append(
        f"\n{'kind':<23}{'progs':>6}{'figures':>8}{'exact':>7}{'misses':>7}{'(sim)':>7}"
        f"{'6 digits':>9}{'unwarned':>9}{'cedant s':>9}{'oracle':>8}{'90% to':>9}"
    )
    for kind in sorted({trial.kind for trial in trials}):
        lines.append(_row(kind, [trial for trial in trials if trial.kind == kind]))
    methods = Counter(figure.method for figure in figures).most_common()
    slowest = sorted(trials, key=lambda trial: -trial.seconds)[:8]
    sharp = _sharpness(figures)
    return "\n".join(
        [
            *lines,
            _row("all", trials),
            "\nBy method: " + ", ".join(f"{number} {method}" for method, number in methods),
            "Slowest: " + ", ".join(f"{t.seed} {t.kind} {t.seconds:.1f} s" for t in slowest),
            f"The oracle's relative allowance: median {np.median(sharp):.0e}; "
            + ", ".join(f"{np.mean(sharp <= x):.1%} within {x:g}" for x in (1e-8, 1e-6, 1e-4)),
            "It is wider than Cedant's bound on "
            f"{_share(exact, lambda f: f.allowance > f.bound)} of exact figures, and wider than "
            "both that and a relative 1e-7 on "
            f"{_share(exact, lambda f: f.allowance > max(f.bound, 1e-7 * abs(f.truth), 1e-11))}.",
        ]
    )
