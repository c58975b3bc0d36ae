"""The hours clause."""

from ....graph import build
from ....graph.walk import is_random
from ...values import events
from ...values.claim_lists import stated
from ...values.distributions import yearly
from ...values.located import sound
from ...values.values import Kind, ListValue, Stream, Value
from ..sequences import total_hint
from .registry import BuiltInCall, built_in


@built_in(
    "occurrences(claims, hours, divide = false)",
    "The hours clause. Each event keeps the claims of its costliest period of so many hours, and "
    "its other claims stand alone. With `divide`, it is cut into one period after another.",
)
def _occurrences(call: BuiltInCall) -> Value:
    term, period = yearly(call["claims"]), yearly(call["hours"])
    stream = stated(term) if isinstance(term.value, ListValue) else term.value
    if not isinstance(stream, Stream):
        raise term.mismatch("a claim stream", total_hint(term))
    hours, kind, _ = period.number()
    if kind is not Kind.PLAIN:
        raise period.mismatch("a number of hours", "Write it with no unit, as in `hours = 72`.")
    hours = sound(period.meeting(hours, build.less(0, hours), "the hours must be above 0"))
    divide = call["divide"].truth() if "divide" in call else build.ZERO
    if divide.constant is None:
        hint = "Choose between two calls: `if ... then occurrences(...) else occurrences(...)`."
        raise call["divide"].origin.error("`divide` must be fixed in advance", hint=hint)
    divided = events.in_windows(stream, hours, bool(divide.constant), call.origin)
    for part in divided.parts:
        sound(part.event or part.claims)
    is_idle = all(
        new.event is old.event for new, old in zip(divided.parts, stream.parts, strict=True)
    )
    if is_idle and is_random(stream.total) and not call.scope.world.changes:
        label = "no event has claims at different times"
        hint = (
            "Draw events as a `compound` of `compound`s, give the inner one a `delay` in hours,\n"
            "and write `[claim(c, time = min(c.time + c.delay / 8760, 100%)) for c in storms]`."
        )
        warning = call.origin.warning("the hours clause has no effect on this model", label, hint)
        call.scope.session.warn(warning)
    return divided
