"""`with`, `given`, `in year`, `in steady state` and `over ... trials`."""

from collections.abc import Callable

from ...diagnostics import CedantError
from ...graph import build, figures
from ...graph.node import Node, Op
from ...graph.walk import is_figure, is_random, substitute, walk
from ...syntax import tree
from .. import limits
from ..accounts import SUBJECT
from ..context.scope import Alteration, Scope
from ..names.declarations import Declaration
from ..values import streams
from ..values.claim_lists import as_subject, in_place_of, stated
from ..values.distributions import is_model, yearly
from ..values.located import Located
from ..values.values import ListValue, Stream, Value, nodes_of
from . import definitions
from .lints import warn_if_hidden, warn_if_ratio
from .misreadings import warn_if_calendar_year
from .sequences import listed
from .statistics import acyclic


def changed(suffix: tree.With | tree.Given, scope: Scope) -> Scope:
    name, given = target(suffix.name, scope), isinstance(suffix, tree.Given)
    scope.session.spend(limits.CHANGE_STEPS, scope.origin(suffix).blamed)
    return scope.derive(
        lambda outer: outer.altered(alteration(name, outer.term(suffix.value), given, outer))
    )


def target(name: tree.Name, scope: Scope) -> Declaration:
    if name not in scope.names.meaning:
        raise CedantError  # The resolver has said why.
    return scope.names.meaning[name]


def alteration(name: Declaration, term: Located, given: bool, scope: Scope) -> Alteration:
    session = scope.session
    yearly(term).raise_fault()
    warn_if_hidden(name, term, scope)
    may_be_drawn = isinstance(name.statement, tree.Draw) or name.name in SUBJECT
    is_law = is_model(term.value)
    if is_law and may_be_drawn:
        term = definitions.drawn(name, session.own.root, term, session)
    warn_if_ratio(name, term, scope)
    value = term.value
    if name.name in SUBJECT:
        value = as_subject(name.name, term)
    elif isinstance(value, ListValue) and isinstance(_modelled(name, scope), Stream):
        value = stated(term, name.name)
    is_stated = isinstance(term.value, ListValue) or (given and not is_law)
    if (
        is_stated
        and isinstance(value, Stream)
        and isinstance(old := _modelled(name, scope), Stream)
    ):
        value = in_place_of(
            old, value, name.name if isinstance(name.statement, tree.Draw) else None
        )
    elif is_stated and not is_law and isinstance(name.statement, tree.Draw):
        value = _item_by_item(_modelled(name, scope), term.holding(value), name.name)
    return Alteration(name, value, given and _is_outcome(name, scope))


def _item_by_item(model: Value, term: Located, key: str) -> Value:
    """In place of a list of draws, an item's claims are stated as those of one draw would be."""
    value = term.value
    if isinstance(model, Stream) and isinstance(value, ListValue | Stream):
        return in_place_of(model, value if isinstance(value, Stream) else stated(term, key), key)
    if not (isinstance(model, ListValue) and isinstance(value, ListValue)):
        return value
    pairs = enumerate(zip(model.items, value.items, strict=False), 1)
    items = [_item_by_item(old, term.holding(new), f"{key}/{k}") for k, (old, new) in pairs]
    return value._replace(items=(*items, *value.items[len(items) :]))


def _modelled(name: Declaration, scope: Scope) -> Value:
    return definitions.top_level(name, scope.session, scope.world.model)


def _is_outcome(name: Declaration, scope: Scope) -> bool:
    """Whether the name depends on a draw, or on claims whose model the file leaves open."""
    nodes = nodes_of(_modelled(name, scope))
    closed = scope.session.close_states()
    below = walk(*nodes, stop=is_figure)
    if is_random(*nodes) or streams.OPEN_CLAIMS in below:
        return True
    if closed or not any(node.op is Op.CARRIED for node in below):
        return False
    return any(isinstance(used.statement, tree.Draw) for used in scope.names.reach([name]))


_Timing = tree.InYear | tree.InSteadyState | tree.OverTrials


def dated(suffix: _Timing, operand: Located, scope: Scope) -> Value:
    move = dating(suffix, scope)

    def moved(term: Located) -> Value:
        if not isinstance(term.value, ListValue):
            number = term.scalar()
            return number._replace(node=move(number.node))
        present = term.value.present and [move(there) for there in term.value.present]
        return listed([moved(term.holding(x)) for x in term.value.items], term.origin, present)

    return moved(yearly(operand))


def dating(suffix: _Timing, scope: Scope) -> Callable[[Node], Node]:
    origin = scope.origin(suffix)
    if isinstance(suffix, tree.OverTrials):
        trials = scope.term(suffix.trials).whole("the number of trials", 2)
        return lambda node: figures.over_trials(node, trials)
    if isinstance(suffix, tree.InSteadyState):
        return lambda node: acyclic(figures.in_steady_state(node, origin.blamed), origin, scope)
    date = scope.term(suffix.year)
    year = date.whole("the year", 1, limits.LAST_YEAR)
    warn_if_calendar_year(date, scope)

    def move(node: Node) -> Node:
        nodes = walk(node, stop=lambda n: n.op not in _CALENDAR, past_years=False)
        if all(n.op in _CALENDAR for n in nodes):
            return substitute(node, {build.YEAR: build.constant(year)})
        return acyclic(figures.in_year(node, year, origin.blamed), origin, scope)

    return move


_CALENDAR = frozenset(
    {Op.CONSTANT, Op.YEAR, Op.MIN, Op.PICK, Op.LOOKUP, Op.IF, Op.LESS, Op.SUBTRACT}
)
"""What `a then b` is made of. Its value in a year, and so a list's length, is known at once."""
