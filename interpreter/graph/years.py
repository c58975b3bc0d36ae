"""Rewrites that deal with the passing of years."""

import math
from collections.abc import Sequence

from ..diagnostics import CedantError, Diagnostic, Note, Span
from . import build
from .node import CHANGING_BY_YEAR, OVER_CLAIMS, Dated, Key, Node, Op, State, bits
from .scalar import EQUALITY
from .walk import Test, nodes_of, rebuild, rewrite, substitute_all, walk


def no_steady_state(state: State, span: Span | None) -> Diagnostic:
    notes = (Note(state.span, "carried from year to year here"),) if state.span else ()
    return Diagnostic(
        "There is no steady state",
        span,
        f"`{state.name}` does not settle: it drifts further year after year",
        "Cap it, let it lapse, or ask for a year, such as `in year 10`.",
        notes,
    )


def refuse_missing(roots: Sequence[Node]) -> None:
    for node in nodes_of((Op.MISSING,), *roots):
        raise CedantError(node.diagnostic)


def varies_by_year(node: Node, stop: Test | None = None) -> bool:
    def fixed(n: Node) -> bool:
        return n.op in (Op.IN_YEAR, Op.STEADY) or (stop is not None and stop(n))

    return bool(nodes_of(CHANGING_BY_YEAR, node, stop=fixed, past_years=False))


def states_of(*roots: Node) -> list[Node]:
    return nodes_of((Op.CARRIED,), *roots)


def along_one_path(
    roots: Sequence[Node], year: int | None, known: Test
) -> tuple[list[Node], int | None]:
    """Turns each `x in year t` into a balance carried on from year t.

    Gives the new roots and the year in which to read them, the last that they name.
    """

    def dated(node: Node) -> bool:
        return node.op is Op.IN_YEAR and not known(node)

    if not any(map(dated, nodes_of((Op.IN_YEAR,), *roots, stop=known))):
        return list(roots), year
    if year is not None:
        roots = [_dates_innermost(root, year, dated, known) for root in roots]
        outermost = walk(*roots, stop=lambda n: n.op is Op.IN_YEAR or known(n), past_years=False)
        year = max(node.dated.year for node in outermost if node.op is Op.IN_YEAR)
        current = {n: n.args[0] for n in outermost if dated(n) and n.dated.year == year}
        roots = substitute_all(roots, current, stop=lambda n: n.op is Op.IN_YEAR, past_years=False)
    return rewrite(roots, dated, _held, stop=known), year


def _dates_innermost(root: Node, year: int, dated: Test, known: Test) -> Node:
    """The root in a year, as arithmetic on values that each belong to one year."""

    def whole(node: Node) -> bool:
        return known(node) or node.op in (Op.IN_YEAR, Op.DRAW, Op.JOINED, *OVER_CLAIMS)

    nodes = walk(root, stop=whole, past_years=False)
    mixed: dict[Node, Node] = {}

    def in_year(node: Node) -> Node:
        return mixed.get(node) or build.make(Op.IN_YEAR, node, data=Dated(year, None))

    for node in nodes:
        if dated(node):
            mixed[node] = _dates_innermost(node.args[0], node.dated.year, dated, known)
        elif not whole(node) and any(arg in mixed for arg in node.args):
            mixed[node] = rebuild(node, map(in_year, node.args))
    return in_year(root)


def _held(node: Node, args: list[Node]) -> Node:
    year, span = node.dated
    state = State(f"the value in year {year}", span)
    state.closing = build.choose(build.equal(build.YEAR, year), args[0], build.carried(state))
    early = Diagnostic(
        f"The outcome of year {year} is used before that year has come",
        span,
        hint="Use `previous` or `history` for past years.",
    )
    return build.choose(build.less(build.YEAR, year), build.fault(early), state.closing)


def unrolled(roots: Sequence[Node], year: int) -> list[Node]:
    """The roots in a year, with every earlier year written out and its draws told apart."""
    if not nodes_of(CHANGING_BY_YEAR, *roots):
        return list(roots)
    states = states_of(*roots)
    opening = dict.fromkeys(states, build.ZERO)

    def written_out(nodes: Sequence[Node], number: int) -> list[Node]:
        def replace(node: Node, args: list[Node]) -> Node:
            if node.op is Op.YEAR:
                return build.constant(number)
            if node.op is Op.CARRIED:
                return opening[node]
            # The year asked for keeps its keys, so that like years share their work.
            key = node.key if number == year else Key(node.key.name, node.key.year or number)
            return build.make(node.op, *args, data=key)

        return rewrite(nodes, lambda n: n.op in _OF_A_YEAR, replace, past_years=False)

    for number in range(1, year if states else 0):
        closings = written_out([state.closing for state in states], number)
        opening = dict(zip(states, closings, strict=True))
    return written_out(roots, year)


_OF_A_YEAR = frozenset({*CHANGING_BY_YEAR, Op.DRAW, Op.CLAIMS})


def last_named_year(root: Node) -> int | None:
    """The last change in a value of one year, if `year` is only compared with constants."""
    if not root.holds & bits(Op.YEAR):
        return 0
    users = [node for node in walk(root, past_years=False) if build.YEAR in node.args]
    changes = [change for change in map(last_change, users) if change is not None]
    return max(changes, default=0) if len(changes) == len(users) else None


def last_change(user: Node) -> int | None:
    """Of a node that compares `year` with a constant; None for any other."""
    if user.op not in (Op.MIN, Op.LESS, Op.EQUAL):
        return None
    year_first = user.args[0] is build.YEAR
    if (threshold := user.args[year_first].constant) is None:
        return None
    if not math.isfinite(threshold):
        return 0
    if user.op is Op.EQUAL or (user.op is Op.LESS and not year_first):
        return max(math.floor(threshold * (1 + EQUALITY)), 0)
    return max(math.ceil(threshold) - 1, 0)
