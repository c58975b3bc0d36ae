"""Truncated distributions, and those that are mixtures of truncated pieces."""

from collections.abc import Sequence
from itertools import pairwise

from ....graph import build
from ....graph.build import ONE, ZERO
from ....graph.node import LawSpec, Node, Op
from ...values.arithmetic import common_kind
from ...values.distributions import (
    Constant,
    DistributionValue,
    Mixture,
    Parametric,
    as_distribution,
    yearly,
)
from ...values.located import Located, Origin, sound
from ...values.truncation import Truncation
from ...values.values import NONE, ListValue, NumberValue, Value
from .distributions import options_in, probabilities_in
from .registry import BuiltInCall, built_in


@built_in(
    "truncated(distribution, above = none, below = none)",
    "The distribution, given that its outcome exceeds `above` and is at most `below`.",
)
def _truncated(call: BuiltInCall) -> Value:
    above, below = (
        call[name] if name in call and call[name].value is not NONE else None
        for name in ("above", "below")
    )
    if "above" not in call and "below" not in call:
        hint = "Write `above = ...`, `below = ...` or both."
        raise call.origin.error("`truncated` needs a bound", hint=hint)
    given = call.matched.given
    if "below" not in given and given["above"].name is None:
        hint = (
            f"Write `above = {call['above'].origin.text}` or `below = {call['above'].origin.text}`."
        )
        raise call["above"].origin.error("say which side of this bound is kept", hint=hint)
    return Truncation(call["distribution"], above, below, call.origin)


@built_in(
    "splice(distributions, at, weights)",
    "A mixture of the distributions, each truncated to its own stretch between the points `at`.",
)
def _splice(call: BuiltInCall) -> Value:
    pieces, at = options_in(call["distributions"]), yearly(call["at"])
    joins = at.items() if isinstance(at.value, ListValue) else [at]
    if len(joins) != len(pieces) - 1:
        label = f"{len(pieces)} distributions meet at {len(pieces) - 1}, and this has {len(joins)}"
        raise at.origin.error("`at` needs one point fewer than there are distributions", label)
    ends = [None, *_rising(joins, "the points of `at`"), None]
    weights = probabilities_in(call["weights"], len(pieces), "weights", "distributions")
    parts = [
        Truncation(piece, ends[k - 1], ends[k], call.origin, f"in stretch {k} of the splice")
        for k, piece in enumerate(pieces, 1)
    ]
    return _mixed(parts, weights, call.origin)


@built_in(
    "piecewise_pareto(thresholds, shapes)",
    "An amount from the first threshold up, whose tail falls from each threshold with its shape.",
)
def _piecewise_pareto(call: BuiltInCall) -> Value:
    return piecewise_pareto(call["thresholds"], call["shapes"], call.origin)


def piecewise_pareto(thresholds: Located, given: Located, origin: Origin) -> DistributionValue:
    starts, shapes = options_in(thresholds), yearly(given).items()
    if len(shapes) != len(starts):
        title = f"there are {len(starts)} thresholds but {len(shapes)} shapes"
        raise given.origin.error(title, hint="Give the shape from each threshold up.")
    kind = common_kind(origin, starts, "taken together with")
    starts[0] = _above_zero(starts[0], "the first threshold")
    starts = _rising(starts, "the thresholds")
    shapes[-1] = _above_zero(shapes[-1], "the last shape")
    pareto = LawSpec("pareto", ("shape", "threshold"), origin.blamed)
    pieces: list[DistributionValue] = []
    weights, reached = [], ONE
    for start, end, term in zip(starts, [*starts[1:], None], shapes, strict=True):
        threshold = sound(start.finite(start.number().node, "a threshold"))
        shape = sound(term.finite(term.not_negative(term.number().node, "a shape"), "a shape"))
        # No claim falls in a piece whose shape is 0, so any law can stand there.
        law = Parametric(
            pareto, [build.choose(build.less(0, shape), shape, 1), threshold], kind, False
        )
        pieces.append(Truncation(start.holding(law), None, end, origin) if end else law)
        passing = build.make(Op.POWER, threshold / end.number().node, shape) if end else ZERO
        weights.append(reached * (1 - passing))
        reached *= passing
    return _mixed(pieces, weights, origin)


@built_in(
    "zero_modified(count, zero)",
    "A count that is 0 with the chance `zero`, and otherwise as `count` is when it is not 0.",
)
def _zero_modified(call: BuiltInCall) -> Value:
    return zero_modified(call["count"], yearly(call["zero"]), call.origin)


def zero_modified(count: Located, zero: Located, origin: Origin) -> DistributionValue:
    if as_distribution(count).whole is False:
        hint = "Use a count such as `poisson`, `negative_binomial` or `binomial`."
        raise count.origin.error(
            "`zero_modified` needs a count", "this can give other values", hint
        )
    chance, none = sound(zero.share("the chance of 0")), NumberValue(ZERO)
    positive = Truncation(count, zero.holding(none), None, origin, "above 0")
    found = _mixed([Constant(none), positive], [chance, 1 - chance], origin)
    found.whole = positive.whole
    return found


def _mixed(
    pieces: Sequence[DistributionValue], weights: Sequence[Node], origin: Origin
) -> DistributionValue:
    kept = [k for k, weight in enumerate(weights) if weight is not ZERO]
    if len(kept) == 1 and weights[kept[0]] is ONE:
        return pieces[kept[0]]
    return Mixture([pieces[k] for k in kept], origin, [weights[k] for k in kept])


def _above_zero(term: Located, what: str) -> Located:
    number = term.number()
    node = term.meeting(number.node, build.less(0, number.node), f"{what} must be above 0")
    return term.holding(number._replace(node=sound(node)))


def _rising(points: Sequence[Located], what: str) -> list[Located]:
    checked = list(points[:1])
    for before, term in pairwise(points):
        number = term.number()
        rises = build.less(before.number().node, number.node)
        node = sound(term.origin.require(number.node, rises, f"{what} must rise", "these do not"))
        checked.append(term.holding(number._replace(node=node)))
    return checked
