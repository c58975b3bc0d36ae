"""Element-by-element operations on arrays. They agree with `scalar`; NaN marks a fault."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import kernels
from .node import Op
from .scalar import CANCELLATION, EQUALITY

Array = NDArray[Any]

_WORTH_A_SCREEN = 2_000


def add(a: Array, b: Array) -> Array:
    return _without_noise(a + b, a, b)


def subtract(a: Array, b: Array) -> Array:
    return _without_noise(a - b, a, b)


def _without_noise(result: Array, a: Array, b: Array) -> Array:
    # Where a sum cancels its terms are of one size, so the cheaper one to measure will do.
    size, term = np.abs(result), a if a.size < b.size else b
    # Extremes are quick to find, and settle the usual case in which no outcome comes near.
    least = size.min() if term.size > _WORTH_A_SCREEN else 0.0
    if least and least > CANCELLATION * max(term.max(), -term.min()):
        return result
    noise = size < CANCELLATION * np.abs(term)
    return np.where(noise, 0.0, result) if _any(noise) else result


def divide(a: Array, b: Array) -> Array:
    return _faulting(a / b, b == 0)


def power(a: Array, b: Array) -> Array:
    if b.ndim == 0 and b > 0:
        return np.asarray(a ** float(b))
    return _faulting(a**b, _either_faulty(a, b) | ((a == 0) & (b < 0)))


def log(a: Array) -> Array:
    return _faulting(np.log(a), a == 0)


def floor(a: Array) -> Array:
    result: Array = np.floor(a + np.minimum(CANCELLATION * np.abs(a), 1e-3))
    return result


def close(a: Array, b: Array, tolerance: float = EQUALITY) -> Array:
    result: Array = (a == b) | (np.abs(a - b) < tolerance * np.minimum(np.abs(a), np.abs(b)))
    return result


def equal(a: Array, b: Array) -> Array:
    # Nothing but 0 is close to 0, and every share in proportion has that test.
    same = a == b if b.ndim == 0 and b == 0 else close(a, b)
    return _faulting(np.asarray(same, dtype=float), _either_faulty(a, b))


def less(a: Array, b: Array) -> Array:
    # Numbers that are nearly equal are of one size, so a fixed one can stand for both.
    if b.ndim == 0 and math.isfinite(fixed := float(b)):
        below = a < fixed - EQUALITY * abs(fixed)
    elif a.ndim == 0 and math.isfinite(fixed := float(a)):
        below = fixed + EQUALITY * abs(fixed) < b
    else:
        below = (a < b) & (b - a >= EQUALITY * np.minimum(np.abs(a), np.abs(b)))
    return _faulting(below.astype(float), _either_faulty(a, b))


def choose(condition: Array, then: Array, otherwise: Array) -> Array:
    if condition.ndim == 0 and not math.isnan(holds := float(condition)):
        return then if holds else otherwise
    return _faulting(np.where(condition != 0, then, otherwise), np.isnan(condition))


def require(value: Array, condition: Array) -> Array:
    return _faulting(value, condition != 1)


def pick(index: Array, *items: Array) -> Array:
    place, outside = _place(index, len(items))
    if index.ndim == 0:
        return _faulting(items[int(place)], outside)
    if all(item.ndim == 0 for item in items):
        return _faulting(np.array(items)[place], outside)
    place, *columns = np.broadcast_arrays(place, *items)
    return _faulting(np.take_along_axis(np.stack(columns), place[None], axis=0)[0], outside)


def lookup(index: Array, values: Sequence[float]) -> Array:
    if len(values) == 0:
        return index * np.nan
    place, outside = _place(index, len(values))
    return _faulting(np.asarray(values, dtype=float)[place], outside)


def _place(index: Array, length: int) -> tuple[Array, Array]:
    whole = np.rint(index)
    outside = ~((whole >= 1) & (whole <= length) & close(whole, index))
    return np.where(outside, 0, whole - 1).astype(np.intp), outside


def ranked(rank: int, *items: Array) -> Array:
    ordered = np.sort(np.stack(np.broadcast_arrays(*items)), axis=0)
    return _faulting(ordered[rank - 1], np.isnan(ordered[-1]))


def _either_faulty(a: Array, b: Array) -> Array:
    first, second = np.isnan(a), np.isnan(b)
    # numpy is many times slower to join a single truth value to an array than to join two arrays.
    if not _any(first):
        return second
    return first | second if _any(second) else first


def _faulting(result: Array, faulty: Array) -> Array:
    return np.where(faulty, np.nan, result) if _any(faulty) else result


def _any(flags: Array) -> bool:
    """Several times as quick as `flags.any()` on one value, and quicker on many."""
    return bool(np.count_nonzero(flags) if flags.ndim else flags)


ELEMENTWISE: dict[Op, Callable[..., Array]] = {
    Op.ADD: add,
    Op.SUBTRACT: subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: divide,
    Op.POWER: power,
    Op.LOG: log,
    Op.EXP: np.exp,
    Op.FLOOR: floor,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.LESS: less,
    Op.EQUAL: equal,
    Op.IF: choose,
    Op.PICK: pick,
    Op.REQUIRE: require,
}


def apply(op: Op, data: Any, args: Sequence[Array]) -> Array:
    """Any operation that needs nothing but its arguments and its node's data."""
    if op is Op.LOOKUP:
        return lookup(args[0], data.column.values)
    if op is Op.KERNEL:
        return kernels.run(data.kernel, args)[..., data.place]
    if op is Op.RANKED:
        return ranked(data, *args)
    if op not in ELEMENTWISE:
        raise NotImplementedError(f"{op.name} must be replaced by a number before a graph runs")
    return ELEMENTWISE[op](*args)
