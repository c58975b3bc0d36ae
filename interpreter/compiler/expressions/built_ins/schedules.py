"""Finding a row of a schedule by its key, and the dates that fields are compared with."""

from __future__ import annotations

import calendar
import datetime
from typing import TYPE_CHECKING

from ....graph import build
from ...values.located import Located
from ...values.values import Kind, ListValue, NumberValue, Value
from .registry import BuiltInCall, built_in

if TYPE_CHECKING:
    from .datasets import ScheduleValue


def _schedule_and_key(call: BuiltInCall) -> tuple[ScheduleValue, list[NumberValue]]:
    from .datasets import ScheduleValue

    term, key = call["schedule"], call["key"]
    if not isinstance(term.value, ScheduleValue):
        raise term.mismatch("a schedule", 'Read one with `schedule("risks.csv", by = "Policy")`.')
    items: list[Located] = key.items() if isinstance(key.value, ListValue) else [key]
    if len(items) != len(term.value.key_names):
        hint = f"Give a list with a value for each of {', '.join(term.value.key_names)}."
        raise key.origin.error("the key does not match the schedule's `by`", hint=hint)
    return term.value, [item.scalar() for item in items]


@built_in("listed(schedule, key)", "Whether the schedule has a row with this key.")
def _listed(call: BuiltInCall) -> Value:
    schedule, key = _schedule_and_key(call)
    return NumberValue(build.less(0, schedule.row_of(key, call.origin)), Kind.TRUTH)


@built_in("lookup(schedule, key)", "The schedule's row with this key. It is an error if none has.")
def _lookup(call: BuiltInCall) -> Value:
    schedule, key = _schedule_and_key(call)
    row = schedule.row_of(key, call.origin)
    hint = "Say what holds for such a key: `if listed(...) then lookup(...).share else 0%`."
    title = f"{schedule.name} has no row for a key"
    return schedule.row(call.origin.require(row, build.less(0, row), title, hint=hint))


@built_in("date(year, month, day)", "The start of that day, to compare with a field of dates.")
def _date(call: BuiltInCall) -> Value:
    year, month = call["year"].whole("a year", 1000, 9999), call["month"].whole("a month", 1, 12)
    day = call["day"].whole("the day", 1, calendar.monthrange(year, month)[1])
    gone = datetime.date(year, month, day) - datetime.date(year, 1, 1)
    return NumberValue(build.constant(year + gone.days / (365 + calendar.isleap(year))))
