"""Functions of numbers. On a list, each works item by item."""

from collections.abc import Callable

from ....graph import build
from ....graph.build import ONE
from ....graph.node import Kernel, Node, Op
from ...values import formulas, kinds
from ...values.arithmetic import common_kind, each_item
from ...values.located import Located
from ...values.values import Kind, NumberValue, Value
from ..misreadings import warn_if_no_limit_meant
from .registry import BuiltInCall, built_in


def _each(call: BuiltInCall, work: Callable[[Node], Node], keeps_kind: bool = True) -> Value:
    def one(term: Located) -> NumberValue:
        number = term.number()
        return NumberValue(work(number.node), number.kind if keeps_kind else Kind.PLAIN)

    return each_item(one, call.origin, call["x"])


@built_in("abs(x)", "The absolute value of x.")
def _abs(call: BuiltInCall) -> Value:
    return _each(call, lambda x: build.maximum(x, -x))


@built_in("sqrt(x)", "The square root.")
def _sqrt(call: BuiltInCall) -> Value:
    return _each(call, lambda x: build.make(Op.POWER, x, 0.5, data=call.origin.blamed), False)


@built_in("exp(x)", "e to the power x.")
def _exp(call: BuiltInCall) -> Value:
    return _each(call, lambda x: build.make(Op.EXP, x, data=call.origin.blamed), False)


@built_in("log(x)", "The natural logarithm.")
def _log(call: BuiltInCall) -> Value:
    return _each(call, lambda x: build.make(Op.LOG, x, data=call.origin.blamed), False)


@built_in("normal_cdf(x)", "The standard normal distribution function at x.")
def _normal_cdf(call: BuiltInCall) -> Value:
    return _by_kernel(call, "normal_cdf", "this has no value")


@built_in("normal_quantile(x)", "The standard normal quantile at the probability x.")
def _normal_quantile(call: BuiltInCall) -> Value:
    return _by_kernel(call, "normal_quantile", "a chance must lie between 0% and 100%")


def _by_kernel(call: BuiltInCall, name: str, otherwise: str) -> Value:
    kernel = Kernel(name, 1, call.origin.diagnostic(otherwise))
    return _each(call, lambda x: build.kernel(kernel, [x])[0], False)


@built_in("floor(x)", "The greatest whole number that is not above x.")
def _floor(call: BuiltInCall) -> Value:
    return _each(call, formulas.floor)


@built_in("ceiling(x)", "The least whole number that is not below x.")
def _ceiling(call: BuiltInCall) -> Value:
    return _each(call, lambda x: -formulas.floor(-x))


@built_in("round(x, to = 1)", "The nearest multiple of `to`, halves away from zero.")
def _round(call: BuiltInCall) -> Value:
    if "to" not in call:
        return _each(call, lambda x: formulas.nearest(x, ONE))
    unit = call["to"]
    if call.matched.given["to"].name is None:
        hint = "Name the unit: `round(x, to = 0.01)` keeps two decimals."
        raise unit.origin.error("this has two readings", "a unit, or a number of decimals?", hint)
    step = formulas.unit_of(unit, unit.number().node)
    return _each(call, lambda x: formulas.nearest(x, step))


@built_in("layer(x, limit, retention)", "The part of x above the retention, up to the limit.")
def _layer(call: BuiltInCall) -> Value:
    def one(*terms: Located) -> NumberValue:
        kind = common_kind(call.origin, terms, "set against")
        x, limit, retention = (term.number().node for term in terms)
        limit = terms[1].not_negative(limit, "the limit")
        return NumberValue(build.layer(x, limit, retention), kind)

    x, limit, retention = call["x"], call["limit"], call["retention"]
    if call.origin.caller is None:
        warn_if_no_limit_meant(call.matched.given["limit"].value, limit, call.scope)
    return each_item(one, call.origin, x, limit, retention)


@built_in("clamp(x, low, high)", "x, but no less than low and no more than high.")
def _clamp(call: BuiltInCall) -> Value:
    def one(*terms: Located) -> NumberValue:
        kind = common_kind(call.origin, terms, "compared with")
        x, low, high = (term.number().node for term in terms)
        return NumberValue(build.clamp(x, low, formulas.in_order(low, high, terms[2].origin)), kind)

    return each_item(one, call.origin, call["x"], call["low"], call["high"])


@built_in("interpolate(x, xs, ys)", "Linear interpolation, and constant beyond the end points.")
def _interpolate(call: BuiltInCall) -> Value:
    xs, ys = call["xs"].items(), call["ys"].items()
    if len(xs) != len(ys) or len(xs) < 2:
        label = f"there are {len(xs)} in `xs` and {len(ys)} in `ys`"
        raise call.origin.error("`interpolate` needs two lists of one length, 2 or more", label)
    across = [x.finite(x.number().node, "a point") for x in xs]
    title, hint = "`xs` must all rise or all fall", "For a step, use `if`."
    across = formulas.one_way(across, [x.origin for x in xs], title, hint)
    heights = [y.number() for y in ys]
    kind = kinds.shared(y.kind for y in heights)

    def one(x: Located) -> NumberValue:
        common_kind(call.origin, [x, *xs], "compared with")
        return NumberValue(
            formulas.polyline(x.number().node, across, [y.node for y in heights]), kind
        )

    return each_item(one, call.origin, call["x"])
