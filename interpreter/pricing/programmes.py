"""The programme table: the insurer's claims gross, ceded and net, and what the change costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..compiler import limits
from ..compiler.contracts.allocation import shared_out
from ..compiler.program import CompiledProgram
from ..compiler.records import CompiledProgramme
from ..compiler.values import events, streams
from ..compiler.values.located import Origin
from ..compiler.values.values import Kind, NumberValue, Stream, total_of
from ..diagnostics import Span
from ..engines.figure import BoundedFigure
from ..engines.inner_figures import resting_on
from ..graph import build
from ..graph.figures import statistic
from ..graph.linear import linear_form
from ..graph.measures import Measure
from ..graph.node import Node, Op
from ..graph.walk import is_figure, is_random, lacks_input, nodes_of
from .measure import Measured
from .questions import VALUE, Questions, Summary

SIDES = ("gross", "ceded", "net")
LARGEST = {"gross": "largest_event_gross", "net": "largest_event_net"}
COST = "cost"

_Statistics = dict[str, tuple[Measure, tuple[float, ...]]]


def _by_return_period(measure: Measure, *periods: int) -> _Statistics:
    word = "TVaR " * (measure is Measure.TVAR)
    return {f"{word}1 in {period}": (measure, (1 - 1 / period,)) for period in periods}


_OF_THE_YEAR: _Statistics = {
    "mean": (Measure.MEAN, ()),
    "SD": (Measure.SD, ()),
    **_by_return_period(Measure.VAR, 10, 25, 50, 100, 200, 250),
    **_by_return_period(Measure.TVAR, 100, 200),
}
_OF_AN_EVENT = _by_return_period(Measure.VAR, 10, 100, 200, 250)
_SOLVENCY = "1 in 200"


@dataclass
class ProgrammeSummary(Summary):
    """`contract` is the programme's name. Its rows are `SIDES`, those of `LARGEST`, and `COST`."""

    members: tuple[str, ...] = ()
    expenses: tuple[str, ...] = ()
    """The fields that its members share pro rata, which count among its claims."""
    covering_premium: tuple[str, ...] = ()


def sides_of(programme: CompiledProgramme) -> dict[str, Node]:
    """The year's claims. What is paid back of a premium is no part of them."""
    paid = [
        member.accounts["ceded_loss"].node
        for member in programme.members
        if member.name not in programme.covering_premium
    ]
    ceded = build.combine(Op.ADD, paid)
    amounts = total_of(programme.claims), ceded, programme.accounts["net_claims"].node
    return dict(zip(SIDES, amounts, strict=True))


def programme_questions(
    program: CompiledProgram, programme: CompiledProgramme, year: int
) -> Questions[ProgrammeSummary]:
    members = tuple(member.name or "" for member in programme.members)
    summary, span = ProgrammeSummary(programme.name, year, members=members), programme.span
    summary.expenses = tuple({name: None for x in programme.members for name in x.expenses})
    summary.covering_premium = tuple(x for x in members if x in programme.covering_premium)
    sides = sides_of(programme)
    if lacks_input(*sides.values()):
        summary.notes.append("Not shown, as the file does not define `claims`.")
        return Questions(summary, {}, span)
    is_certain = not is_random(*sides.values())

    def figures(amount: Node, statistics: _Statistics) -> dict[str, NumberValue]:
        if is_certain:
            return {VALUE: NumberValue(amount, Kind.AMOUNT)}
        return {
            name: NumberValue(statistic(measure, span, amount, *levels), Kind.AMOUNT)
            for name, (measure, levels) in statistics.items()
        }

    rows = {side: figures(amount, _OF_THE_YEAR) for side, amount in sides.items()}
    for name, stream in zip(LARGEST.values(), _gross_and_net(program, programme), strict=False):
        rows[name] = figures(events.largest(stream), _OF_AN_EVENT)
    if cost := _cost(programme, sides, span):
        rows[COST] = cost
    return Questions(summary, rows, span)


def _cost(
    programme: CompiledProgramme, sides: dict[str, Node], span: Span
) -> dict[str, NumberValue]:
    """What the insurer pays less what it gets back. Nothing, unless every cover has its price."""
    covers = (member for member in programme.members if "ceded_loss" in member.touched)
    cost = programme.accounts["reinsurer_result"].node + programme.accounts["brokerage"].node
    if lacks_input(cost) or not all("ceded_premium" in cover.touched for cover in covers):
        return {}
    if not is_random(cost, *sides.values()):
        return {VALUE: NumberValue(cost, Kind.AMOUNT)}
    measure, levels = _OF_THE_YEAR[_SOLVENCY]
    gross, net, with_cost = (
        statistic(measure, span, amount, *levels)
        for amount in (sides["gross"], sides["net"], sides["gross"] + cost)
    )
    return {
        "expected_cost": NumberValue(statistic(Measure.MEAN, span, cost), Kind.AMOUNT),
        "fall_in_1_in_200": NumberValue(gross - net, Kind.AMOUNT),
        "fall_after_premiums": NumberValue(gross - with_cost, Kind.AMOUNT),
    }


def with_cost_ratio(summary: ProgrammeSummary) -> ProgrammeSummary:
    """Adds the cost of each unit of the fall, if the 1 in 200 is sure to fall at all."""
    row = summary.rows.get(COST, {})
    if {"expected_cost", "fall_in_1_in_200"} <= row.keys():
        cost, fall = row["expected_cost"].figure, row["fall_in_1_in_200"].figure
        if fall.error < fall.value < math.inf and math.isfinite(cost.value):
            ratio = cost.value / fall.value
            error = (cost.error + abs(ratio) * fall.error) / (fall.value - fall.error)
            figure = resting_on(BoundedFigure(ratio, error), [cost, fall])
            row["cost_over_fall"] = Measured(figure, Kind.RATIO)
    return summary


def _gross_and_net(program: CompiledProgram, programme: CompiledProgramme) -> list[Stream]:
    """Each claim before and after the programme. Nothing, if the claims are only a total."""
    if isinstance(programme.claims, Stream) and (retained := programme.retained()):
        return [programme.claims, retained]
    if (whole := claims_within(program, programme)) is None:
        return []
    amounts = total_of(programme.claims), programme.accounts["net_claims"].node
    with limits.room_to_recurse():
        return [streams.with_amounts(whole, shared_out(amount, whole)) for amount in amounts]


def claims_within(program: CompiledProgram, programme: CompiledProgramme) -> Stream | None:
    """The individual claims of a programme, where `claims` may add an annual total to them."""
    if isinstance(programme.claims, Stream):
        return programme.claims
    total = programme.claims.node
    terms, found = linear_form(total).terms.keys(), list[Stream]()
    wanted = {term.args[0] for term in nodes_of((Op.TOTAL,), total, stop=is_figure)}
    for stream in _streams(program, programme):
        sets = {part.claims for part in stream.parts}
        if sets and sets <= wanted and linear_form(stream.total).terms.keys() <= terms:
            found.append(stream)
            wanted -= sets
    return streams.merge(found, Origin(programme.span)) if found and not wanted else None


def _streams(program: CompiledProgram, programme: CompiledProgramme) -> Iterator[Stream]:
    """The subjects come first, as their events are those that the programme responds to."""
    subjects = (member.subject for member in programme.members)
    values = (*subjects, *map(program.value_of, reversed(program.names)))
    return (value for value in values if isinstance(value, Stream))
