"""A distribution function and its inverse, for formulas that are written in terms of them."""

from functools import partial

from ....graph import build, figures
from ....graph.build import INFINITY
from ....graph.measures import Measure
from ....graph.node import RANDOM, Key, Node, Op
from ....graph.walk import is_figure, open_draws, walk
from ...values.arithmetic import common_kind, each_item
from ...values.components import NotAMixtureError, branches_of, chance_between, quantile_at
from ...values.distributions import Occasion, as_distribution
from ...values.located import Located
from ...values.values import Kind, NumberValue, Value
from .registry import BuiltInCall, built_in

_KEY = Key("the distribution of a quantile")
_VARYING = RANDOM | {Op.CARRIED, Op.CLAIMS, Op.PARAMETER, Op.MISSING}


@built_in(
    "quantile(distribution, level)",
    "The least value at which the distribution function reaches `level`.",
)
def _quantile(call: BuiltInCall) -> Value:
    return each_item(partial(_at_level, call), call.origin, call["distribution"], call["level"])


@built_in("cdf(distribution, x)", "The chance that the distribution's outcome is at most x.")
def _cdf(call: BuiltInCall) -> Value:
    return each_item(partial(_at_point, call, False), call.origin, call["distribution"], call["x"])


@built_in("survival(distribution, x)", "The chance that the distribution's outcome exceeds x.")
def _survival(call: BuiltInCall) -> Value:
    return each_item(partial(_at_point, call, True), call.origin, call["distribution"], call["x"])


def _at_level(call: BuiltInCall, law: Located, level: Located) -> NumberValue:
    outcome = _outcome(law)
    is_fixed = not _may_vary(level.number().node)
    # A draw comes so near to 0% or 100% that the language counts them equal.
    chance = level.level() if is_fixed else level.share("the level")
    if not is_fixed or _may_vary(outcome.node):
        try:
            branches = branches_of(outcome.node, _KEY, call.origin)
            return NumberValue(quantile_at(branches, chance, call.origin), outcome.kind)
        except NotAMixtureError:
            chance = level.level()
    _refuse_random(call, law, outcome.node, level)
    node = figures.statistic(Measure.VAR, call.origin.blamed, outcome.node, chance)
    return NumberValue(node, outcome.kind)


def _at_point(call: BuiltInCall, above: bool, law: Located, point: Located) -> NumberValue:
    outcome, x = _outcome(law), point.number().node
    common_kind(call.origin, [law.holding(outcome), point], "compared with")
    try:
        branches = branches_of(outcome.node, _KEY, call.origin)
        node = chance_between(branches, *((x, INFINITY) if above else (-INFINITY, x)), call.origin)
    except NotAMixtureError:
        _refuse_random(call, law, outcome.node, point)
        holds = build.less(x, outcome.node) if above else build.at_most(outcome.node, x)
        node = figures.statistic(Measure.PROBABILITY, call.origin.blamed, holds)
    return NumberValue(node, Kind.RATIO)


def _outcome(law: Located) -> NumberValue:
    law.raise_fault()
    return law.holding(as_distribution(law).draw(Occasion(_KEY, law.origin))).number()


def _is_own(node: Node) -> bool:
    source = node.args[0] if node.op is Op.TIME else node
    return isinstance(source.data, Key) and source.key.name.startswith(_KEY.name)


def _may_vary(root: Node) -> bool:
    nodes = walk(root, stop=is_figure, past_years=False)
    return any(node.op in _VARYING and not _is_own(node) for node in nodes)


def _refuse_random(call: BuiltInCall, law: Located, outcome: Node, argument: Located) -> None:
    """An engine works out the law of a total over claims, and takes nothing random as given."""
    hint = "Use statistics such as `E[...]` for its terms, or fix the outcome with `given`."
    title = "a `compound`, or a distribution with a negative factor, "
    label, node = "this differs from outcome to outcome", argument.number().node
    if node.claims is not None:
        raise argument.origin.error(title + "cannot be read at each claim")

    def check() -> None:
        if not all(map(_is_own, open_draws(outcome))):
            raise law.origin.error(
                title + "can be read only if it is not random itself", label, hint
            )
        if open_draws(node):
            raise argument.origin.error(title + "can be read only at a fixed point", label)

    call.scope.session.check_later(check)
