"""Scenarios as the language writes them, so that they can be pasted into a test."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import groupby

from ...compiler.testing.free_inputs import owner_of
from ...compiler.values.values import Kind, text_of
from ..verdict import Bound
from .inputs import ABOVE_ZERO, OWN_EVENT, Input, Item, Outcome, Quantity, Scenario
from .space import Space

_SUFFIXES = ((9, "bn"), (6, "m"), (3, "k"))
_LONGEST_RUN = 6
_MOST_NAMED = 4


def literal(x: float, kind: Kind = Kind.AMOUNT, digits: int | None = None) -> str:
    """Reads back as the very same number, unless it is cut to so many digits."""
    if kind is Kind.TEXT:
        return f'"{text_of(x)}"'
    if kind is Kind.TRUTH:
        return "true" if x else "false"
    if math.isinf(x):
        return "unlimited" if x > 0 else "-unlimited"
    number = Decimal(f"{x:.{digits}g}" if digits else repr(float(x))).normalize()
    if kind is Kind.RATIO:
        return f"{number.scaleb(2):f}%"
    for power, suffix in _SUFFIXES if kind is Kind.AMOUNT and abs(x) < 1e15 else ():
        scaled = number.scaleb(-power)
        if abs(scaled) >= 1 and scaled == round(scaled, 3 if power > 3 else 0):
            return f"{scaled:f}{suffix}"
    return _plain(number)


def _plain(number: Decimal) -> str:
    if not -7 < number.adjusted() < 15:
        return f"{number:e}".replace("e+", "e")
    return f"{number:,f}".replace(",", "_") if abs(number) >= 10_000 else f"{number + 0:f}"


def given_lines(space: Space, scenario: Scenario) -> tuple[str, ...]:
    """A line for each input, under the name that the newer program has for it."""
    outcomes: dict[str, dict[str, str]] = defaultdict(dict)
    for at, each in enumerate(space.inputs):
        name = each.names[-1] or each.name
        outcomes[owner_of(name)][name] = series(each, [y[at] for y in scenario.years])
    return tuple(_given(name, x.get(name) or _list_of(x)) for name, x in outcomes.items())


def _list_of(items: Mapping[str, str]) -> str:
    """From the outcomes of `xs[1]`, `xs[2]` and so on."""
    texts = (items[name] for name in sorted(items, key=lambda name: (len(name), name)))
    return f"[{', '.join(f'({x})' if ' then ' in x else x for x in texts)}]"


def _given(name: str, outcome: str) -> str:
    """A `given` cannot reach a subject that is written into its contract."""
    contract, _, _ = name.rpartition(".")
    return (
        f"# as if contract {contract} stood on {outcome}"
        if contract
        else f"given {name} = {outcome}"
    )


def series(each: Input, outcomes: list[Outcome]) -> str:
    """The last of `a then b` goes on for good, so it is written once."""
    runs = [(written(each, outcome), len(list(run))) for outcome, run in groupby(outcomes)]
    if all(length <= _LONGEST_RUN for _, length in runs[:-1]):
        return " then ".join([text for text, n in runs[:-1] for _ in range(n)] + [runs[-1][0]])
    year, branches = 0, []
    for text, length in runs[:-1]:
        year += length
        branches.append(f"if year <= {year} then {text} else ")
    return "".join(branches) + runs[-1][0]


def written(each: Input, outcome: Outcome) -> str:
    if each.claims is None:
        return literal(outcome[0][0], each.quantities[0].kind)
    event = each.place_of("event")
    named = [item[event] for item in outcome if event and item[event] != OWN_EVENT]
    is_shared = len(set(named)) < len(named) or bool(event and each.quantities[event].values)
    texts = {item: _claim(each, item, is_shared) for item in set(outcome)}
    claims = [texts[item] for item in outcome]
    if len(claims) > _LONGEST_RUN and len(set(claims)) == 1:
        return f"[{claims[0]} for k in 1..{len(claims)}]"
    return f"[{', '.join(claims)}]"


def _claim(each: Input, item: Item, with_event: bool) -> str:
    fields = [
        f"{q.name} = {literal(x, q.kind)}"
        for q, x in zip(each.quantities[1:], item[1:], strict=True)
        if q.name != "event" or (with_event and x != OWN_EVENT)
    ]
    return f"claim({', '.join([literal(item[0]), *fields])})" if fields else literal(item[0])


def domain(space: Space) -> tuple[str, ...]:
    """What the scenarios vary, such as "claims of 0 or more with any peril"."""
    found = []
    for each in space.inputs:
        fields = listed([_field(quantity) for quantity in each.quantities[1:]])
        found.append(f"{each.name}{_extent(each.quantities[0])}{fields and ' with any '}{fields}")
    return (*found, *(f"outcomes of {name}" for name in space.unstated))


def _field(quantity: Quantity) -> str:
    if quantity.name == "event":
        return "grouping into events"
    return quantity.name + " for each event" * quantity.is_of_event


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def held_fixed(held: Sequence[str]) -> str:
    """As in "premium and the terms". In a long list, "the terms" stands for the rest."""
    named = [name for name in held if name.isidentifier()][:_MOST_NAMED]
    return listed([*named, *(words for words in held if not words.isidentifier()), "the terms"])


def extent_of(bound: Bound) -> str:
    """As in "up to 3 claims in each of years 1 to 3"."""
    claims = f"up to {bound.claims} claim{'s' * (bound.claims > 1)} in " if bound.claims else ""
    return claims + (f"each of years 1 to {bound.years}" if bound.years > 1 else "year 1")


def _extent(quantity: Quantity) -> str:
    low, high, _ = quantity.range
    if quantity.kind is Kind.TEXT or (quantity.is_truth and low == high):
        return " that the model can draw"
    if quantity.is_truth or (low, high) == (-math.inf, math.inf):
        return ""
    start, end = (literal(x, quantity.kind, 10) for x in (low, high))
    if high < math.inf:
        return f" from {start} to {end}" if low > -math.inf else f" up to {end}"
    return " above 0" if low == ABOVE_ZERO else f" of {start} or more"
