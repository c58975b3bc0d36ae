"""How ratios and amounts combine. Whatever is unclear comes out plain, and so fits anywhere."""

from collections.abc import Iterable

from .values import Kind, NumberValue

AMOUNT, RATIO, PLAIN = Kind.AMOUNT, Kind.RATIO, Kind.PLAIN


def shared(kinds: Iterable[Kind]) -> Kind:
    """The kind of a sum of such numbers, or of a choice among them."""
    found = set(kinds)
    if len(found) > 1:
        found -= {PLAIN, Kind.TRUTH}
    return found.pop() if len(found) == 1 else PLAIN


def numeric(kind: Kind) -> Kind:
    """In arithmetic a condition counts as 1 or 0."""
    return PLAIN if kind is Kind.TRUTH else kind


def product(a: NumberValue, b: NumberValue) -> Kind:
    # `2 * premium` is an amount, but `1 / premium * claims` is not, nor is `100 * 60%` a ratio.
    for one, other in ((a, b), (b, a)):
        if one.kind is AMOUNT and (other.kind is RATIO or other.bare):
            return AMOUNT
    return RATIO if a.kind is b.kind is RATIO else PLAIN


def quotient(a: NumberValue, b: NumberValue) -> Kind:
    if a.kind is b.kind or (a.kind is RATIO and b.bare):
        return a.kind if a.kind is PLAIN else RATIO
    return AMOUNT if a.kind is AMOUNT and b.kind is RATIO else PLAIN
