"""Arithmetic on single numbers, for folding constants, and what to say when it has no answer."""

import math
from collections.abc import Callable

from ..diagnostics import Diagnostic, Span
from .node import Op

EQUALITY = 1e-9
"""Numbers this close, relative to their size, are equal: so neither is less than the other."""

CANCELLATION = 1e-13
"""A sum this small beside its terms is rounding noise, and is 0. A drained reserve is empty."""


def add(a: float, b: float) -> float:
    return 0.0 if abs(a + b) < CANCELLATION * abs(a) else a + b


def equal(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=EQUALITY)


def floor(a: float) -> float:
    """0.29 * 100 falls just short of 29, and must still count as 29."""
    return a if math.isinf(a) else math.floor(a + min(CANCELLATION * abs(a), 1e-3))


_FUNCTIONS: dict[Op, Callable[..., float]] = {
    Op.ADD: add,
    Op.SUBTRACT: lambda a, b: add(a, -b),
    Op.MULTIPLY: lambda a, b: a * b,
    Op.DIVIDE: lambda a, b: a / b,
    Op.POWER: math.pow,
    Op.LOG: math.log,
    Op.EXP: math.exp,
    Op.FLOOR: floor,
    Op.MIN: min,
    Op.MAX: max,
    Op.LESS: lambda a, b: a < b and not equal(a, b),
    Op.EQUAL: equal,
}
ARITHMETIC = frozenset(_FUNCTIONS)


def calculate(op: Op, *numbers: float) -> float:
    """The result, or NaN where there is none."""
    try:
        result = float(_FUNCTIONS[op](*numbers))
    except (ArithmeticError, ValueError):
        return math.nan
    overflowed = math.isinf(result) and all(map(math.isfinite, numbers))
    return math.nan if overflowed else result


def fault(op: Op, span: Span | None, *numbers: float) -> Diagnostic:
    """Why the operation has no result on these numbers."""
    if op is Op.DIVIDE and numbers[1] == 0:
        hint = "Say what should happen then: `if b == 0 then 0 else a / b`."
        return Diagnostic("Division by zero", span, "the divisor can be 0", hint)
    if op is Op.LOG:
        label = f"this can be the logarithm of {numbers[0]:g}"
        return Diagnostic("Only a positive number has a logarithm", span, label, _GUARD)
    if op is Op.POWER and numbers[0] <= 0:
        label = f"this can be {numbers[0]:g} to the power {numbers[1]:g}"
        return Diagnostic("This root or power has no value", span, label, _GUARD)
    if op in (Op.PICK, Op.LOOKUP):
        label = f"this can ask for item {numbers[0]:g} of {numbers[1]:g}"
        return Diagnostic("The list has no such item", span, label, "Lists are counted from 1.")
    if all(map(math.isfinite, numbers)):
        hint = "Numbers end near 1e308. Check the units and the exponents."
        return Diagnostic("A number is too large to work with", span, hint=hint)
    hint = (
        "Infinity less infinity, times 0 or over infinity could be anything. Limit it with `min`."
    )
    return Diagnostic("Arithmetic on an infinite amount has no value here", span, hint=hint)


_GUARD = "Keep such values out with `if` or `max`."
