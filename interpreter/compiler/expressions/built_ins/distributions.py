"""The families of the catalogue, and the distributions that are built from others."""

import math
from collections.abc import Sequence
from functools import partial

from ....distributions import catalogue
from ....graph import build
from ....graph.node import LawSpec, Node, Op
from ...context.arguments import Signature
from ...values import kinds
from ...values.arithmetic import common_kind
from ...values.compounds import Compound, as_severity
from ...values.distributions import (
    Mixture,
    Outcome,
    Parametric,
    Transformed,
    Trial,
    table_of,
    yearly,
)
from ...values.located import Located, sound
from ...values.values import Claim, Kind, NumberValue, Value
from ..misreadings import warn_of_swapped_parameters
from .lists import claim_fields
from .registry import BUILT_INS, BuiltIn, BuiltInCall, built_in

_SUM_TOLERANCE = 1e-6


def _parametric(family: catalogue.Family, call: BuiltInCall) -> Value:
    for at, (name, argument) in enumerate(call.matched.given.items()):
        if argument.name is None and any(form[at : at + 1] != (name,) for form in family.forms):
            title = f"`{family.name}` can be given in several ways, so name its arguments"
            hint = (
                "Write " + " or ".join(f"`{_named(family, form)}`" for form in family.forms) + "."
            )
            raise call.scope.origin(argument).error(title, hint=hint)
    terms = {name: yearly(call[name]) for name in call.matched.given}
    nodes = {name: build.constant(value) for name, value in family.defaults.items()}
    nodes |= {name: sound(term.number().node) for name, term in terms.items()}
    try:
        form = family.form(terms)
        family.validate({k: x.constant for k, x in nodes.items() if x.constant is not None})
    except catalogue.ParameterError as error:
        origin = terms[error.parameter].origin if error.parameter in terms else call.origin
        raise origin.error(error.message, hint=error.hint or "") from None
    unnamed = [name for name, argument in call.matched.given.items() if argument.name is None]
    warn_of_swapped_parameters(family, terms, unnamed, call.scope)
    if family.name == "bernoulli" and nodes["probability"].constant is None:
        return Trial(terms["probability"].share("the probability"), call.origin)
    sized = [term for name, term in terms.items() if name in family.scale]
    kind = common_kind(call.origin, sized, "taken together with")
    law = LawSpec(family.name, form, call.origin.blamed)
    return Parametric(law, [nodes[name] for name in form], kind, family.is_count)


def _named(family: catalogue.Family, form: Sequence[str]) -> str:
    return f"{family.name}({', '.join(f'{x} = ...' for x in form if x not in family.defaults)})"


for _family in catalogue.FAMILIES.values():
    _usage = "` or `".join(_family.signatures)
    BUILT_INS[_family.name] = BuiltIn(
        Signature(_family.name, _family.parameters, _family.parameters, _usage),
        _family.description,
        partial(_parametric, _family),
    )


def probabilities_in(term: Located, length: int, what: str, of: str) -> list[Node]:
    items = yearly(term).items()
    if len(items) != length:
        raise term.origin.error(f"there are {length} {of} but {len(items)} {what}")
    nodes = [sound(item.rate("a probability")) for item in items]
    total = build.combine(Op.ADD, nodes)
    near = build.at_most(build.maximum(total - 1, 1 - total), _SUM_TOLERANCE)
    label = (
        "these may not" if total.constant is None else f"these sum to {100 * total.constant:.8g}%"
    )
    hint = "If they are only in proportion, divide them by their sum: `weights / sum(weights)`."
    total = sound(term.origin.require(total, near, f"the {what} must sum to 100%", label, hint))
    return [node / total for node in nodes]


def options_in(term: Located) -> list[Located]:
    items = yearly(term).items()
    if not items:
        raise term.origin.error("there is nothing to draw from", "this list is empty")
    return items


def _tabulated(call: BuiltInCall, values: list[Located], probabilities: list[Node]) -> Value:
    numbers = [value.scalar() for value in values]
    found = {number.kind for number in numbers}
    if len(found) > 1:
        common_kind(call.origin, values, "drawn beside")
    nodes = [sound(number.node) for number in numbers]
    has_fields = any(isinstance(x.value, Claim) and x.value.facts for x in values)
    if has_fields or any(node.constant is None for node in (*nodes, *probabilities)):
        constants = [
            as_severity(x if isinstance(x.value, Claim) else x.holding(number))
            for x, number in zip(values, numbers, strict=True)
        ]
        return Mixture(constants, call.origin, probabilities)
    outcomes, chances = (tuple(node.number for node in row) for row in (nodes, probabilities))
    law = table_of(outcomes, chances, call.origin)
    whole = all(0 <= x < math.inf and x % 1 == 0 for x in outcomes)
    return Parametric(law, [], kinds.shared(found), whole)


@built_in("discrete(values, probabilities)", "Each value with its probability.")
def _discrete(call: BuiltInCall) -> Value:
    values = options_in(call["values"])
    chances = probabilities_in(call["probabilities"], len(values), "probabilities", "values")
    return _tabulated(call, values, chances)


@built_in("empirical(values)", "Each of the values with the same probability.")
def _empirical(call: BuiltInCall) -> Value:
    values = options_in(call["values"])
    return _tabulated(call, values, [build.constant(1 / len(values))] * len(values))


@built_in("mixture(distributions, weights)", "One of the distributions, picked by the weights.")
def _mixture(call: BuiltInCall) -> Value:
    components = [as_severity(term) for term in options_in(call["distributions"])]
    weights = probabilities_in(call["weights"], len(components), "weights", "distributions")
    return Mixture(components, call.origin, weights)


@built_in("limited(distribution, limit)", "The distribution's outcome, but no more than the limit.")
def _limited(call: BuiltInCall) -> Value:
    base, limit = call["distribution"], call["limit"]
    ceiling = limit.number()

    def change(drawn: Outcome, most: NumberValue) -> NumberValue:
        kind = common_kind(call.origin, [base.holding(drawn), limit], "limited by")
        return NumberValue(build.minimum(base.holding(drawn).number().node, most.node), kind)

    checked = NumberValue(sound(limit.not_negative(ceiling.node, "the limit")), Kind.PLAIN)
    return Transformed(as_severity(base), checked, change, call.origin)


@built_in(
    "compound(count, severity, field = ...)",
    "A year's claims: a count of them, each with its severity and any further fields.",
)
def _compound(call: BuiltInCall) -> Value:
    return Compound(call["count"], as_severity(call["severity"]), claim_fields(call))
