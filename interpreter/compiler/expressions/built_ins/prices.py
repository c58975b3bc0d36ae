"""The mean of an amount once its chances have been bent towards the bad years."""

from ....graph.build import CHANCE
from ....graph.measures import Measure
from ....graph.node import RANDOM, Op
from ....graph.walk import is_figure, walk
from ...values.arithmetic import each_item
from ...values.distributions import yearly
from ...values.located import Located, sound
from ...values.values import Kind, NumberValue, Value
from ..statistics import asked, one_outcome
from .registry import BuiltInCall, built_in

_VARYING = (*RANDOM, Op.CARRIED)


@built_in(
    "distorted_mean(x, distortion, ...)",
    "The mean of x after each exceedance probability p is replaced by `distortion(p, ...)`.",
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

    return each_item(one, call.origin, model["x"])
