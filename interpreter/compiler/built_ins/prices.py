"""The mean of an amount once its chances have been bent towards the bad years."""

from ...graph.build import CHANCE
from ...graph.node import Measure, Op
from ...graph.walk import is_figure, walk
from ..arithmetic import each_item
from ..laws import yearly
from ..statistics import asked, one_outcome
from ..terms import Term, sound
from ..values import Kind, Number, Value
from .registry import Call, built_in

_VARYING = (Op.DRAW, Op.TIME, Op.CARRIED)


@built_in(
    "distorted_mean(x, distortion, ...)",
    "The mean of x, with each chance p of exceeding a value replaced by `distortion(p, ...)`.",
)
def _distorted_mean(call: Call) -> Value:
    model = Call(call.site, call.matched, call.scope.for_statistics())
    bent = model.applied("distortion", Number(CHANCE, Kind.RATIO))
    function = sound(yearly(Term(bent, call.origin)).number().node)
    if any(node.op in _VARYING for node in walk(function, stop=is_figure, past_years=False)):
        label = "this one rests on a draw or a balance"
        raise call.origin.error("a distortion must be the same for every outcome", label)

    def one(term: Term) -> Number:
        amount = yearly(one_outcome(term)).number()
        node = asked(Measure.DISTORTED, [amount.node, function], call.origin, call.scope)
        return Number(node, amount.kind)

    return each_item(one, call.origin, model["x"])
