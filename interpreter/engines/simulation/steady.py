"""The long run: follows paths through ever longer spans of years until nothing drifts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import hypot
from typing import NamedTuple

import numpy as np

from ...diagnostics import CedantError, Diagnostic, Note, Span
from ...graph.arrays import Array
from ...graph.calendar import Calendar, calendar_of
from ...graph.node import Node, Op, State
from ...graph.scalar import EQUALITY
from ...graph.walk import is_random
from ..figure import Settings
from .drift import Drift, drift
from .estimators.estimate import Doubt, SampleEstimate, UndefinedError
from .model import Model
from .run import MOST_OUTCOMES, Checkpoint, Run, check_trials
from .sizing import EFFORT, Sizing

_SPANS = (17, 37, 79, 163, 331, 673, 1361, 2729, 5471)
"""Each about doubles the years so far. They are prime, so that no cycle can pass for rest."""
_FEWEST_SPANS = 3
"""Two changes between spans are needed to tell whether change is fading."""
_AFFORDED_YEARS = 1300
"""Paths are few enough that the usual effort takes them at least this far."""
_PATHS = 1 << 14
_MOST_OBSERVED = 80
"""Years kept of each path in a span. Neighbouring years are alike, so more would add little."""
_LATEST_CHANGE = 100_000

_GROWING = 1.2
"""Over twice the years even a random walk's spread grows by 1.41; a settled one's does not grow."""
_EXPLODING = 1e12
"""Growth in one span that needs no second look."""
_FADING = 0.75
"""A drift must fall to this share from span to span. The rest is then a geometric series."""


class Steady(NamedTuple):
    estimate: SampleEstimate
    paths: int
    years: range


class _Stage(NamedTuple):
    """What one span of years showed."""

    result: SampleEstimate | UndefinedError
    drifts: dict[Node, Drift]


def long_run_calendar(model: Model, span: Span | None) -> Calendar:
    """A term that grows without end, such as a trend, is refused."""
    if (calendar := calendar_of(model.roots)).grows:
        title = "There is no steady state: a term grows with `year` without end"
        hint = "Ask for one year, as in `in year 50`, or end the trend with `min(year, 10)`."
        raise CedantError(Diagnostic(title, span, hint=hint))
    return calendar


def steady_state(
    model: Model,
    sizing: Sizing,
    settings: Settings,
    span: Span | None,
    estimator: Callable[[Sequence[Array]], SampleEstimate],
) -> Steady:
    numbers_each = len(model.roots) + 2 * len(model.states)
    usual = min(_PATHS, sizing.trials(_AFFORDED_YEARS), MOST_OUTCOMES // 2 // numbers_each)
    paths = usual if settings.trials is None else settings.trials
    check_trials(paths, numbers_each, span)
    observed = min(max(MOST_OUTCOMES // 4 // paths // len(model.roots), 1), _MOST_OBSERVED)
    affordable = EFFORT / (usual * max(sizing.carrying_cost, 1.0))

    stages: list[_Stage] = []
    start: Checkpoint | None = None
    calendar = long_run_calendar(model, span)
    end = calendar.last_change
    if model.states and end > min(_LATEST_CHANGE, 10 * affordable):
        title = f"The terms change in year {end:,}, which is too late to simulate up to"
        hint = "For the long run under the last terms, state those terms from year 1."
        raise CedantError(Diagnostic(title, span, hint=hint))
    for length in _SPANS:
        if len(stages) > _FEWEST_SPANS and end + length > affordable:
            break
        years = range(end + 1, end + length + 1)
        end = years[-1]
        reported = _spread_over(years, observed)
        run = Run(model, sizing, range(paths), reported, start, [end + 1]).complete(settings, span)
        closing = run.checkpoints[end + 1]
        stages.append(_Stage(_attempt(estimator, run.outcomes), _drifts(start, closing, stages)))
        start = closing
        _refuse_growth(stages[-1:], _EXPLODING, end, span)
        if len(stages) >= _FEWEST_SPANS and (found := _settled(stages)):
            return Steady(_doubted(found, calendar, closing), paths, years)
    _refuse_growth(stages[-2:], _GROWING, end, span)
    return Steady(_unsettled(stages, end, span), paths, years)


def _doubted(found: SampleEstimate, calendar: Calendar, last: Checkpoint) -> SampleEstimate:
    """Paths can seem at rest though a change is sure to come, long after the years followed."""
    if calendar.fades:
        return replace(found, doubt=Doubt.FADING_TERM)
    if any(_is_record(state) and not values.all() for state, values in last.states.items()):
        return replace(found, doubt=Doubt.NOT_YET_TRIGGERED)
    return found


def _is_record(state: Node) -> bool:
    """Whether it is the greatest of a random amount so far."""
    closing = state.closing
    if closing.op is not Op.MAX or not is_random(closing):
        return False
    return state in closing.args


def _spread_over(years: range, most: int) -> list[int]:
    """Some of the years, the last among them, at uneven steps that no cycle can keep time with."""
    if len(years) <= most:
        return list(years)
    others = np.random.default_rng(0).choice(years[:-1], most - 1, replace=False)
    return [*sorted(map(int, others)), years[-1]]


def _attempt(
    estimator: Callable[[Sequence[Array]], SampleEstimate], outcomes: Sequence[Array]
) -> SampleEstimate | UndefinedError:
    """A condition that early years never meet may yet be met in later ones."""
    try:
        return estimator(outcomes)
    except UndefinedError as error:
        return error.with_traceback(None)


def _drifts(
    start: Checkpoint | None, end: Checkpoint, stages: Sequence[_Stage]
) -> dict[Node, Drift]:
    if start is None:
        return {}
    scales = {state: found.scale for state, found in stages[-1].drifts.items()}
    return {
        state: drift(start.states[state], values, scales.get(state, 0.0))
        for state, values in end.states.items()
    }


def _change(earlier: _Stage, later: _Stage) -> tuple[float, float]:
    """How far the figure moved between two spans, and how far chance could have moved it."""
    a, b = earlier.result, later.result
    if isinstance(a, UndefinedError) or isinstance(b, UndefinedError):
        return np.inf, 0.0
    return (0.0 if a.value == b.value else abs(a.value - b.value)), hypot(a.error, b.error)


def _settled(stages: Sequence[_Stage]) -> SampleEstimate | None:
    result, drifts = stages[-1]
    if any(found.is_significant for found in drifts.values()):
        return None
    if isinstance(result, UndefinedError):
        raise result
    change, chance = _change(*stages[-2:])
    values = [
        abs(stage.result.value) for stage in stages if isinstance(stage.result, SampleEstimate)
    ]
    if change == np.inf or change > chance + EQUALITY * max(values):
        return None
    return SampleEstimate(result.value, result.error + change, result.doubt)


def _refuse_growth(stages: Sequence[_Stage], factor: float, years: int, span: Span | None) -> None:
    for state in stages[0].drifts:
        if all(s.drifts[state].is_significant and s.drifts[state].growth > factor for s in stages):
            raise _not_settled(years, span, [state.state], "growing")


def _not_settled(years: int, span: Span | None, states: Sequence[State], how: str) -> CedantError:
    """Paths cannot show that a balance never settles: a cap may lie beyond the years followed."""
    title = f"This has not settled after {years:,} simulated years"
    label = f"`{states[0].name}` is still {how}" if states else ""
    notes = tuple(Note(s.span, "carried from year to year here") for s in states[:1] if s.span)
    hint = "It may have no steady state. Cap the balance, or ask for one year, as in `in year 50`."
    return CedantError(Diagnostic(title, span, label, hint, notes))


def _unsettled(stages: Sequence[_Stage], years: int, span: Span | None) -> SampleEstimate:
    """The last estimate, if every drift is fading fast enough that what is left can be bounded."""
    earlier, last = stages[-2:]
    restless: list[State] = [
        state.state
        for state, found in last.drifts.items()
        if found.is_significant and found.distance > _FADING * earlier.drifts[state].distance
    ]
    change, chance = _change(earlier, last)
    if restless or change > max(chance, _FADING * _change(*stages[-3:-1])[0]):
        raise _not_settled(years, span, restless, "changing")
    if isinstance(last.result, UndefinedError):
        raise last.result
    still_to_come = change * _FADING / (1 - _FADING)
    return SampleEstimate(last.result.value, last.result.error + still_to_come, Doubt.UNSETTLED)
