"""Copulas, and `joined`."""

from ....graph import build
from ....graph.node import Node
from ....graph.walk import is_random
from ... import limits
from ...values.distributions import as_distribution, yearly
from ...values.joined import ELLIPTICAL, CopulaValue, JoinedBooks, JoinedField
from ...values.located import Located, sound
from ...values.values import ListValue, Value
from .registry import BuiltInCall, built_in

_FEWEST_DEGREES = 1
"""With fewer, the scores of remote levels overflow."""


@built_in(
    "joined(distributions, copula)",
    "A list of books whose totals have the copula; or, as a field, one tied to its claim's size.",
)
def _joined(call: BuiltInCall) -> Value:
    term, copula = yearly(call["distributions"]), call["copula"].value
    if not isinstance(copula, CopulaValue):
        hint = "Name a family, as in `gumbel_copula(tau = 0.3)`. Their tails differ widely."
        raise call["copula"].mismatch("a copula", hint)
    if not isinstance(term.value, ListValue):
        return JoinedField(as_distribution(term), copula, call.origin)
    items = term.items()
    if not 2 <= len(items) <= limits.JOINED_BOOKS:
        title = f"a copula joins from 2 to {limits.JOINED_BOOKS} books"
        raise term.origin.error(title, f"this list has {len(items)}")
    books = [as_distribution(item) for item in items]
    return JoinedBooks(books, copula, call.origin, call.scope.session.check_later)


@built_in("gaussian_copula(tau, survival = false)", "A copula with no dependence in the far tails.")
def _gaussian(call: BuiltInCall) -> Value:
    return _copula("gaussian_copula", call)


@built_in(
    "t_copula(tau, degrees, survival = false)",
    "A copula that ties both tails, the more so the fewer its degrees of freedom.",
)
def _t(call: BuiltInCall) -> Value:
    term = call["degrees"]
    degrees = _parameter(term, term.number().node, call)
    title = f"`degrees` must be at least {_FEWEST_DEGREES}"
    checked = sound(term.meeting(degrees, build.at_most(_FEWEST_DEGREES, degrees), title))
    return _copula("t_copula", call, degrees=checked)


@built_in("gumbel_copula(tau, survival = false)", "A copula that ties the largest outcomes.")
def _gumbel(call: BuiltInCall) -> Value:
    return _copula("gumbel_copula", call)


@built_in(
    "clayton_copula(tau, survival = false)",
    "A copula that ties the smallest outcomes, or with `survival = true` the largest.",
)
def _clayton(call: BuiltInCall) -> Value:
    return _copula("clayton_copula", call)


@built_in("frank_copula(tau, survival = false)", "A copula whose dependence is least in the tails.")
def _frank(call: BuiltInCall) -> Value:
    return _copula("frank_copula", call)


def _copula(family: str, call: BuiltInCall, degrees: Node = build.INFINITY) -> Value:
    term = call["tau"]
    rows = [[term]]
    if isinstance(term.value, ListValue):
        if family not in ELLIPTICAL:
            hint = "For a matrix of taus, use `gaussian_copula` or `t_copula`."
            raise term.origin.error(f"`{family}` has one `tau` for all pairs", hint=hint)
        rows = [x.items() if isinstance(x.value, ListValue) else [] for x in term.items()]
        if len(rows) < 2 or any(len(row) != len(rows) for row in rows):
            hint = "Write a row for each book: `[[1, 0.3], [0.3, 1]]`."
            raise term.origin.error("a matrix of taus must be square", hint=hint)
    taus = [[_tau(item, call) for item in row] for row in rows]
    survival = "survival" in call and _is_set(call["survival"])
    survival &= family not in ELLIPTICAL  # These are their own survival forms.
    return CopulaValue(family, taus, degrees, survival, term)


def _tau(term: Located, call: BuiltInCall) -> Node:
    tau = _parameter(term, term.number().node, call)
    within = build.both(build.at_most(-1, tau), build.at_most(tau, 1))
    hint = "It is Kendall's rank correlation, and not the family's own parameter."
    return build.clamp(sound(term.meeting(tau, within, "`tau` must lie from -1 to 1", hint)), -1, 1)


def _parameter(term: Located, node: Node, call: BuiltInCall) -> Node:
    def check() -> None:
        if is_random(node):
            hint = "Work out the figure for each value, as in `... with tau = 0.4`."
            label = "this differs from outcome to outcome"
            raise term.origin.error("a copula's parameters cannot be random", label, hint)

    yearly(term)
    call.scope.session.check_later(check)
    return sound(node)


def _is_set(term: Located) -> bool:
    if (truth := sound(term.truth()).constant) is None:
        raise term.origin.error("`survival` must be plainly `true` or `false`")
    return bool(truth)
