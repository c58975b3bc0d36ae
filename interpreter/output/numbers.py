"""Figures as a person reads them: grouped, in percent for a ratio, and cut to their bound."""

import math
from decimal import ROUND_CEILING, Context, Decimal
from itertools import count
from typing import NamedTuple

from ..compiler.values.values import Kind, text_of
from ..pricing.measure import Measured

_EXACT = Context(prec=700)
_ONE_DIGIT_UP = Context(prec=1, rounding=ROUND_CEILING)
_ROUND_TO = 3
"""A figure is round if so many digits after those shown would be zeros."""
_UNITS = {0: "", 3: "k", 6: "m", 9: "bn"}


class Written(NamedTuple):
    """`error` bounds the distance from `text` itself to the true value, rounding included."""

    text: str
    error: float


def written(measured: Measured, currency: str = "", digits: int = 10) -> Written:
    """At most `digits` significant digits, or all whole units; none past the bound's first."""
    figure, kind = measured
    if kind is Kind.TEXT:
        return Written(text_of(figure.value) or "", 0)
    if kind is Kind.TRUTH:
        return Written("undecided" if figure.error else "true" if figure.value else "false", 0)
    if math.isinf(figure.error):
        return Written("unknown", figure.error)
    if math.isinf(figure.value):
        return Written("infinite" if figure.value > 0 else "-infinite", 0)
    scale = 2 if kind is Kind.RATIO else 0
    value, error = (Decimal(repr(float(x))).scaleb(scale) for x in (figure.value, figure.error))
    place = value.adjusted() - digits + 1 if value else -400
    place = min(place, 0) if value.adjusted() < 15 else place
    limited_by_bound = bool(error) and error.adjusted() >= place
    if limited_by_bound:
        place = error.adjusted()
    rounded = value.quantize(Decimal(1).scaleb(place), context=_EXACT)
    shortest = rounded.normalize(_EXACT)
    # Zeros say that the digits are known, but a long run of them only hides a round figure.
    keeps_zeros = limited_by_bound and rounded and len(_zeros(rounded, shortest)) <= 2
    text = _dressed(rounded if keeps_zeros else shortest, kind, currency)
    return Written(text, float((error + abs(rounded - value)).scaleb(-scale)) if error else 0)


def _zeros(rounded: Decimal, shortest: Decimal) -> tuple[int, ...]:
    return rounded.as_tuple().digits[len(shortest.as_tuple().digits) :]


def rounded(
    measured: Measured, currency: str = "", digits: int = 4, percent_places: int = 4
) -> Written:
    """For reading, as in 866.1k: with so few digits that it is right to within 1 in its last.

    Where that would leave a single digit, or zeros that only hold a place, the bound is written
    out, as in 91m ±2m. A figure that is round loses its last zeros.
    """
    figure, kind = measured
    is_plain = figure.error < 1e15 and (not figure.value or 1e-6 <= abs(figure.value) < 1e15)
    if kind in (Kind.TEXT, Kind.TRUTH) or not is_plain:
        return written(measured, currency, digits)
    scale = 2 if kind is Kind.RATIO else 0
    value, error = (Decimal(repr(float(x))).scaleb(scale) for x in (figure.value, figure.error))

    def at(place: int) -> tuple[Decimal, Decimal]:
        shown = value.quantize(Decimal(1).scaleb(place), context=_EXACT)
        return shown, error + abs(shown - value)

    def unit_of(number: Decimal) -> int:
        return 0 if scale else _unit(float(number))

    size = Context(prec=digits).plus(value)  # 999,970 is a million.
    finest = min(size.adjusted() - digits + 1, unit_of(size)) if value else 0
    finest = max(finest, -percent_places) if scale else finest
    place = next(place for place in count(finest) if at(place)[1] <= Decimal(1).scaleb(place))
    # 910k within 2k can still be written 0.91m.
    least_unit = 6 if unit_of(size) == 3 < place else unit_of(size)
    is_rough = place > finest and not (place <= least_unit and place < size.adjusted())
    shown, distance = at(max(error.adjusted(), finest) if is_rough else place)
    if is_rough:  # Rounding can carry the bound into the next place, as in 32.1m ±1m.
        shown, distance = at(max(_ONE_DIGIT_UP.plus(distance).adjusted(), finest))
    unit = max(unit_of(shown), 0 if is_rough else least_unit)
    is_round = distance <= Decimal(1).scaleb(place - _ROUND_TO)
    shown = shown.scaleb(-unit).normalize(_EXACT) if is_round else shown.scaleb(-unit)
    sign, symbol = "-" * (shown < 0), currency * (kind is Kind.AMOUNT)
    suffix = "%" if scale else _UNITS[unit]
    text = f"{sign}{symbol}{shown.copy_abs():,f}{suffix}"
    if is_rough:
        text += f" ±{_ONE_DIGIT_UP.plus(distance.scaleb(-unit)):,f}{suffix}"
    return Written(text, float(distance.scaleb(-scale)))


def short(number: float, kind: Kind = Kind.PLAIN, currency: str = "", digits: int = 6) -> str:
    """As in a contract: 250k, 5.4m, 60%."""
    if kind is Kind.RATIO:
        return f"{float(f'{100 * number + 0.0:.{digits}g}'):,.12g}%"
    unit = _unit(number)
    scaled = float(f"{abs(number) / 10**unit:.{digits}g}")
    return f"{'-' * int(number < 0)}{currency * (kind is Kind.AMOUNT)}{scaled:,.12g}{_UNITS[unit]}"


def _unit(number: float) -> int:
    """Its power of ten. Four digits need none."""
    return max(unit for unit in _UNITS if not unit or abs(number) >= max(10**unit, 1e4))


def bound(error: float, kind: Kind, currency: str = "") -> str:
    """Rounded up to one digit."""
    if error == 0 or math.isinf(error):
        return "none" if error else "exact"
    scaled = Decimal(f"{error:.12g}").scaleb(2 if kind is Kind.RATIO else 0)
    return _dressed(_ONE_DIGIT_UP.plus(scaled), kind, currency)


def short_bound(error: float, kind: Kind, currency: str = "") -> str:
    """The same, as in 30k."""
    if kind is Kind.RATIO or not 1 <= error < 1e15:
        return bound(error, kind, currency)
    return short(float(_ONE_DIGIT_UP.plus(Decimal(f"{error:.12g}"))), kind, currency)


def _dressed(number: Decimal, kind: Kind, currency: str) -> str:
    size = number.copy_abs()
    digits = "0" if not size else f"{size:,f}" if -6 <= size.adjusted() < 15 else f"{size:e}"
    sign = "-" if number < 0 else ""
    unit = currency if kind is Kind.AMOUNT else ""
    return f"{sign}{unit}{digits.replace('e+', 'e')}{'%' if kind is Kind.RATIO else ''}"
