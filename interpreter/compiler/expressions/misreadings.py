"""Warnings for numbers that the language reads otherwise than their writer is likely to."""

from collections.abc import Iterable, Iterator, Mapping

from ...diagnostics import Diagnostic
from ...distributions.catalogue import Family
from ...graph import build
from ...graph.build import YEAR, ZERO
from ...syntax import tree
from ...syntax.numbers import POINTED
from ..context.scope import Scope
from ..values.located import Located, Origin
from ..values.packed import item_by_item_if
from ..values.values import Kind, NumberValue

CALENDAR_YEARS = range(1900, 2201)
_LARGEST_SHAPE = 1000
"""A shape of this size, given without its name, is more likely the scale."""


def pointed_thousands(statements: Iterable[tree.Statement]) -> Iterator[Diagnostic]:
    """`750.000`, as much of Europe writes 750,000. A factor such as `1.250` is left alone."""
    for parent in (node for statement in statements for node in statement.walk()):
        for number in parent.children():
            if not (isinstance(number, tree.Number) and POINTED.fullmatch(number.spelling)):
                continue
            text = number.spelling
            is_term = isinstance(parent, tree.Definition | tree.Change) and number.value >= 2
            is_round = text.endswith("00" if is_term else "0") and (is_term or number.value >= 10)
            if is_round or isinstance(parent, tree.Clause):
                yield Origin(number.span).warning(
                    f"`{text}` is read as {number.value:g}",
                    "the full stop is a decimal point",
                    f"For thousands, write `{text.replace('.', '_')}`. "
                    f"For decimals, write `{text}0`, or fewer of them.",
                )


def warn_of_calendar_year(one: Located, other: Located, scope: Scope) -> None:
    """`year >= 2026`, or `year - 2026`."""
    for counter, date in ((one.value, other), (other.value, one)):
        if isinstance(counter, NumberValue) and counter.node is YEAR:
            warn_if_calendar_year(date, scope)


def warn_if_calendar_year(date: Located, scope: Scope) -> None:
    number = date.value.node.constant if isinstance(date.value, NumberValue) else None
    if number in CALENDAR_YEARS:
        title, label = "years are counted 1, 2, 3 ...", "this is no calendar year"
        hint = "For calendar years, define `calendar_year = first_year + year - 1`, and use that."
        scope.session.warn(date.origin.warning(title, label, hint))


def warn_if_no_limit_meant(written: tree.Expression, limit: Located, scope: Scope) -> None:
    """`cede 0 xs 1m`. A limit that is worked out may well be used up, and is left alone."""
    if not (isinstance(limit.value, NumberValue) and _is_stated(written, scope)):
        return
    item_by_item_if(build.equal(limit.value.node, 0))
    if limit.value.node is ZERO:
        title, label = "this layer pays nothing", "its limit is 0"
        hint = "Some formats write 0 for no limit. Here that is `unlimited`."
        scope.session.warn(limit.origin.warning(title, label, hint))


def _is_stated(written: tree.Expression, scope: Scope) -> bool:
    """Whether it is a number, an item of a list or a table, or a name for one of them."""
    declared = scope.names.meaning.get(written) if isinstance(written, tree.Name) else None
    if declared and isinstance(declared.statement, tree.Definition):
        return _is_stated(declared.statement.value, scope)
    return isinstance(written, tree.Number | tree.Name | tree.Index | tree.Field)


def warn_of_swapped_parameters(
    family: Family, terms: Mapping[str, Located], unnamed: Iterable[str], scope: Scope
) -> None:
    """`pareto(1m, 1.5)`: books and packages differ on which comes first."""
    for name, term in terms.items() if not family.is_count else ():
        number = term.number()
        is_large = name in unnamed and (number.node.constant or 0) >= _LARGEST_SHAPE
        if name not in (*family.scale, family.location) and (
            number.kind is Kind.AMOUNT or is_large
        ):
            title = f"the `{name}` of `{family.name}` is a plain number, and not an amount"
            named = ", ".join(f"{parameter} = ..." for parameter in terms)
            hint = f"Are two arguments swapped? Name them: `{family.name}({named})`."
            scope.session.warn(term.origin.warning(title, f"this is taken as the {name}", hint))
