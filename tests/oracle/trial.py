"""Prices one programme with Cedant, and holds each figure against its truth."""

import traceback
import warnings
from dataclasses import dataclass, field
from math import isfinite, nan
from time import process_time

from support.patience import OutOfTime, ended_after

import cedant

from .kinds import kind_of, programme


@dataclass
class Checked:
    """A figure beside its truth. Where Cedant gave none, `method` says what happened instead."""

    seed: int
    kind: str
    question: str
    truth: float
    allowance: float
    method: str
    value: float = nan
    bound: float = nan
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0

    @property
    def priced(self):
        return self.method not in ("refusal", "traceback", "out of time")

    @property
    def exact(self):
        return self.priced and self.method != "simulation"

    @property
    def outside(self):
        if not self.priced or self.value == self.truth:
            return False
        return not abs(self.value - self.truth) <= self.bound + self.allowance

    @property
    def six_digits(self):
        if not self.exact or self.outside or not isfinite(self.truth):
            return self.exact and self.value == self.truth
        zero = abs(self.truth) <= self.allowance
        return self.bound <= max(1e-6 * abs(self.value), 1e-12 * zero)

    @property
    def unwarned(self):
        return self.exact and not any("tolerance" in note for note in self.notes)

    def __str__(self):
        head = f"{self.seed} {self.kind}: {self.question}"
        if not self.priced:
            return f"{head}: {self.method}: {' '.join(self.notes)}"
        return (
            f"{head} = {self.value:.12g} +- {self.bound:.2g} ({self.method}), "
            f"truth {self.truth:.12g} +- {self.allowance:.2g}"
        )


@dataclass
class Trial:
    seed: int
    kind: str
    figures: list[Checked]
    oracle_seconds: float

    @property
    def seconds(self):
        return sum(figure.seconds for figure in self.figures)


def attempt(seed, method=None, trials=None, patience=60.0, most=None):
    """One solver prices the first `most` figures, within `patience` seconds of the processor."""
    start = process_time()
    try:
        _, kind, text, questions = programme(seed)
    except Exception:
        notes = ["in the oracle:", traceback.format_exc(limit=-3)]
        failure = Checked(seed, kind_of(seed), "", nan, nan, "traceback", notes=notes)
        return Trial(seed, failure.kind, [failure], process_time() - start)
    figures = [
        Checked(seed, kind, asked, *truth, "out of time") for asked, truth in questions[:most]
    ]
    trial, program = Trial(seed, kind, figures, process_time() - start), None
    try:
        with ended_after(patience), warnings.catch_warnings(action="ignore"):
            for figure in figures:
                start = process_time()
                try:
                    if program is None:
                        program = cedant.loads(text).using(method=method, trials=trials, seed=seed)
                    given = program.evaluate(figure.question)
                    figure.value, figure.bound = float(given.value), float(given.error)
                    figure.notes = [warning.title for warning in given.warnings]
                    figure.method = given.method
                except cedant.CedantError as error:
                    figure.method, figure.notes = "refusal", [error.diagnostics[0].title]
                except Exception:
                    figure.method, figure.notes = "traceback", [traceback.format_exc(limit=-4)]
                finally:
                    figure.seconds = process_time() - start
    except OutOfTime:
        pass
    return trial
