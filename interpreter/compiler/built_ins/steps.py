"""Work in which each step starts from the last. The list bounds it, so every program still ends."""

from collections.abc import Callable
from functools import cache

from ..scope import Scope
from ..sequences import listed
from ..values import Value
from .registry import Call, built_in


@built_in(
    "accumulate(step, xs, start, ...)",
    "The list of `step(so_far, x, ...)` for each x in turn, where `so_far` begins as `start`.",
)
def _accumulate(call: Call) -> Value:
    @cache
    def steps_in(scope: Scope) -> list[tuple[Value, Value, Value]]:
        here = Call(call.site, call.matched, scope)

        def arguments(at: int, own: list[Value]) -> Callable[[Scope], list[Value]]:
            # A statistic in the step reads the model, where the steps may have gone otherwise.
            return lambda other: own if other is scope else list(steps_in(other)[at][:2])

        so_far, steps = here["start"].value, []
        for at, item in enumerate(here["xs"].items()):
            after = here.applied("step", arguments(at, [so_far, item.value]))
            steps.append((so_far, item.value, after))
            so_far = after
        return steps

    return listed([after for _, _, after in steps_in(call.scope)], call.origin)
