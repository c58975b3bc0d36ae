"""The inverse of a distribution function, for formulas that are written in terms of one."""

from functools import partial

from ....graph import figures
from ....graph.measures import Measure
from ....graph.node import Key, Op
from ....graph.walk import is_figure, walk
from ...values.arithmetic import each_item
from ...values.distributions import Occasion, as_distribution, yearly
from ...values.located import Located
from ...values.values import NumberValue, Value
from .registry import BuiltInCall, built_in

_KEY = Key("the distribution of a quantile")


@built_in(
    "quantile(distribution, level)",
    "The least value at which the distribution function reaches `level`.",
)
def _quantile(call: BuiltInCall) -> Value:
    return each_item(partial(_one, call), call.origin, call["distribution"], call["level"])


def _one(call: BuiltInCall, law: Located, level: Located) -> NumberValue:
    law.raise_fault()
    outcome = law.holding(as_distribution(law).draw(Occasion(_KEY, law.origin))).number()
    chance = yearly(level).level()

    def refuse_random_parameters() -> None:
        draws = (n for n in walk(outcome.node, stop=is_figure) if n.op is Op.DRAW)
        if any(not draw.key.name.startswith(_KEY.name) for draw in draws):
            raise law.origin.error(
                "`quantile` needs a distribution that is not random itself",
                "this differs from outcome to outcome",
                "Use statistics such as `E[...]` for its terms, or fix the outcome with `given`.",
            )

    call.scope.session.check_later(refuse_random_parameters)
    node = figures.statistic(Measure.VAR, call.origin.blamed, outcome.node, chance)
    return NumberValue(node, outcome.kind)
