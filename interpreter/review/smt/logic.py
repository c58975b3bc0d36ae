"""One conversation with z3: its variables, its queries, and the work that they may take."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import z3

Number: TypeAlias = Any
"""A real expression of z3."""
Formula: TypeAlias = Any
"""A truth of z3, or Python's own where it is known at once."""
Model: TypeAlias = Any

_ROUNDING = Fraction(1, 10**14)


class UndecidedError(Exception):
    """z3 has given up, or the work allowed is spent."""


class WorkLimit(NamedTuple):
    """In z3's resource count. Unlike a limit on time, it ends the same way on every run."""

    each_query: int
    in_all: int


class Logic:
    def __init__(self, limit: WorkLimit) -> None:
        self._context = z3.Context()
        self._names = count()
        self._limit, self._spent = limit, 0
        self.zero, self.one = self.exactly(Fraction(0)), self.exactly(Fraction(1))

    @property
    def is_spent(self) -> bool:
        return self._spent >= self._limit.in_all

    def exactly(self, number: Fraction) -> Number:
        return z3.RealVal(str(number), self._context)

    def number(self, x: float) -> Number:
        return self.exactly(rational(x))

    def real(self) -> Number:
        return z3.Real(f"x{next(self._names)}", self._context)

    def whole(self) -> Number:
        return z3.ToReal(z3.Int(f"n{next(self._names)}", self._context))

    def truth(self) -> Formula:
        return z3.Bool(f"p{next(self._names)}", self._context)

    def sum(self, numbers: Iterable[Number]) -> Number:
        return z3.Sum(listed) if (listed := list(numbers)) else self.zero

    def example(self, *facts: Formula) -> Model | None:
        """Values that make all the facts true, or None if there are none."""
        formula = all_of(*facts)
        if formula is False:
            return None
        if self.is_spent:
            raise UndecidedError
        solver = z3.SimpleSolver(self._context)
        # Products are linearised step by step. The complete method works on algebraic numbers,
        # whose cost the resource count does not measure.
        solver.set("rlimit", self._limit.each_query, "arith.nl.nra", False)
        solver.set(ctrl_c=False)  # z3 would take an interrupt for its own, and just give up.
        solver.add(formula)
        answer = solver.check()
        self._spent = solver.statistics().get_key_value("rlimit count")
        if answer == z3.unknown:
            raise UndecidedError
        return solver.model() if answer == z3.sat else None

    def follows(self, conclusion: Formula, *facts: Formula) -> bool:
        try:
            return self.example(*facts, negation(conclusion)) is None
        except UndecidedError:
            return False

    def following(self, conclusions: Sequence[Formula], facts: Formula) -> list[int]:
        """The places of those that are shown to follow. One example often refutes many."""
        shown, groups = [], [list(range(len(conclusions)))]
        while groups:
            if not (group := groups.pop()):
                continue
            try:
                model = self.example(facts, negation(all_of(*(conclusions[k] for k in group))))
            except UndecidedError:
                halves = group[len(group) // 2 :], group[: len(group) // 2]
                groups += halves if len(group) > 1 and not self.is_spent else ()
                continue
            if model is None:
                shown += group
            elif len(kept := [k for k in group if holds_in(model, conclusions[k])]) < len(group):
                groups.append(kept)
        return sorted(shown)


@lru_cache(maxsize=4096)
def rational(x: float) -> Fraction:
    """The simple fraction that a float stands for: 3/10 for 0.3, and 1/3 for a third."""
    exact = Fraction(x)
    for digits in range(17):
        simple = exact.limit_denominator(10**digits)
        if abs(simple - exact) <= _ROUNDING * abs(exact):
            return simple
    return exact


def holds_in(model: Model, formula: Formula) -> bool:
    return formula if isinstance(formula, bool) else bool(z3.is_true(model.eval(formula, True)))


def value_in(model: Model, number: Number) -> float:
    return float(model.eval(number, True).as_fraction())


def all_of(*formulas: Formula) -> Formula:
    if any(formula is False for formula in formulas):
        return False
    rest = [formula for formula in formulas if formula is not True]
    return z3.And(rest) if len(rest) > 1 else next(iter(rest), True)


def any_of(*formulas: Formula) -> Formula:
    if any(formula is True for formula in formulas):
        return True
    rest = [formula for formula in formulas if formula is not False]
    return z3.Or(rest) if len(rest) > 1 else next(iter(rest), False)


def negation(formula: Formula) -> Formula:
    return not formula if isinstance(formula, bool) else z3.Not(formula)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return any_of(negation(premise), conclusion)


def choice(condition: Formula, then: Any, otherwise: Any) -> Any:
    """Of two numbers, or of two formulas."""
    if isinstance(condition, bool) or then is otherwise:
        return then if condition is True else otherwise
    if isinstance(then, bool) or isinstance(otherwise, bool):
        return any_of(all_of(condition, then), all_of(negation(condition), otherwise))
    return z3.If(condition, then, otherwise)


def times(a: Number, b: Number) -> Number:
    """A choice among constants is multiplied out, which keeps the product linear."""
    for factor, other in ((a, b), (b, a)):
        if z3.is_app_of(factor, z3.Z3_OP_ITE) and _is_one_of_few(factor):
            condition, then, otherwise = factor.children()
            return z3.If(condition, times(then, other), times(otherwise, other))
    return a * b


def _is_one_of_few(number: Number, depth: int = 4) -> bool:
    if depth and z3.is_app_of(number, z3.Z3_OP_ITE):
        return all(_is_one_of_few(branch, depth - 1) for branch in number.children()[1:])
    return bool(z3.is_rational_value(number))


def quotient(a: Number, b: Number, zero: Number) -> Number:
    """0 where the divisor is, so that a sum of quotients is always the quotient of the sum."""
    if z3.is_app_of(b, z3.Z3_OP_ITE) and _is_one_of_few(b):
        condition, then, otherwise = b.children()
        return z3.If(condition, quotient(a, then, zero), quotient(a, otherwise, zero))
    return z3.If(b == 0, zero, zero + 1 if a.eq(b) else a / b)


def floor(a: Number) -> Number:
    return z3.ToReal(z3.ToInt(a))
