"""The mean of a reinstatement premium that is pro rata to time.

If g(S) is due on the losses S so far, each claim pays its increase in g times the time left. That
sum is the integral of g(S(t)) - g(0) over the year, so its mean is that of g at a uniform time. It
holds for any count, as the times of the claims are independent and uniform.
"""

from ...graph import build
from ...graph.linear import LinearForm, linear_form
from ...graph.node import Node, Op
from ...graph.walk import is_random, nodes_of, substitute, walk
from ..lattice.typical import uniform_draw


def to_a_uniform_time(total: Node) -> Node | None:
    """An amount with the same mean that needs no order of claims, if the total is such a sum."""
    if total.op is not Op.TOTAL or total.args[1].op is not Op.MULTIPLY:
        return None
    claims, (increase, time_left) = total.args[0], total.args[1].args
    time = build.make(Op.TIME, claims)
    if time_left is not 1 - time or len(found := nodes_of((Op.EARLIER,), increase)) != 1:
        return None
    before, in_order = found[0], (time, build.make(Op.POSITION, claims))
    if len(before.args) != 3 or before.args[1] not in in_order or before.running.largest:
        return None
    loss = before.args[2]
    after = before + loss
    terms = linear_form(increase).terms
    due = LinearForm({term: weight for term, weight in terms.items() if after in walk(term)}).node()

    def at(losses: Node) -> Node:
        return substitute(due, {after: losses})

    is_increase = linear_form(increase - due + at(before)).node() is build.ZERO
    if not is_increase or is_random(at(build.parameter("the losses"))) or time in walk(loss):
        return None
    so_far = build.total(claims, build.choose(build.less(time, uniform_draw("a time")), loss, 0))
    return at(so_far) - at(build.ZERO)
