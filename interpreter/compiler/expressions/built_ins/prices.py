"""The mean of an amount once its chances have been bent towards the bad years, and its shares."""

from ....graph.build import CHANCE
from ....graph.measures import Measure
from ....graph.node import RANDOM, Node, Op
from ....graph.walk import is_figure, walk
from ...values.arithmetic import each_item
from ...values.distributions import yearly
from ...values.located import Located, sound
from ...values.values import Kind, NumberValue, Value
from ..statistics import asked, one_outcome
from .registry import BuiltInCall, built_in

_VARYING = (*RANDOM, Op.CARRIED)


@built_in(
    "distorted_mean(x, distortion, ..., by = x)",
    "The mean of x after each exceedance probability p is replaced by `distortion(p, ...)`;"
    " with `by`, its share of that price of the total.",
)
def _distorted_mean(call: BuiltInCall) -> Value:
    model = BuiltInCall(call.site, call.matched, call.scope.for_statistics())
    bent = model.applied("distortion", NumberValue(CHANCE, Kind.RATIO))
    function = sound(yearly(Located(bent, call.origin)).number().node)
    if any(node.op in _VARYING for node in walk(function, stop=is_figure, past_years=False)):
        label = "this one rests on a draw or a balance"
        raise call.origin.error("a distortion must be the same for every outcome", label)

    def one(term: Located) -> NumberValue:
        amount = yearly(one_outcome(term)).number()
        node = asked(Measure.DISTORTED, [amount.node, function], call.origin, call.scope)
        return NumberValue(node, amount.kind)

    def share(part: Located, total: Located) -> NumberValue:
        return _share(Measure.DISTORTED_SHARE, part, total, function, call)

    if "by" in call:
        return each_item(share, call.origin, model["x"], _one_total(model["by"]))
    return each_item(one, call.origin, model["x"])


@built_in("co_tvar(part, total, level)", "The part's share of the total's TVaR at that level.")
def _co_tvar(call: BuiltInCall) -> Value:
    model = BuiltInCall(call.site, call.matched, call.scope.for_statistics())

    def share(part: Located, total: Located, level: Located) -> NumberValue:
        return _share(Measure.CO_TVAR, part, total, sound(yearly(level).level()), call)

    return each_item(share, call.origin, model["part"], _one_total(model["total"]), model["level"])


def _one_total(term: Located) -> Located:
    """A list would be taken item by item, and each part would be its own total."""
    return term.holding(term.number())


def _share(
    measure: Measure, part: Located, total: Located, weighing: Node, call: BuiltInCall
) -> NumberValue:
    amount, whole = (yearly(term).number() for term in (part, total))
    node = asked(measure, [amount.node, whole.node, weighing], call.origin, call.scope)
    return NumberValue(node, amount.kind)
