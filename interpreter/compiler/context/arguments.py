"""Matches the arguments of a call to the parameters of a function, wording or built-in."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...diagnostics import did_you_mean
from ...syntax import tree
from ..values.located import Origin
from .scope import Scope


class Signature(NamedTuple):
    name: str
    parameters: Sequence[str]
    optional: Collection[str]
    text: str
    """As it is shown to a user."""
    takes_more: bool = False
    takes_fields: bool = False
    by_name_only: int = 0
    """How many parameters follow the `...`."""

    @staticmethod
    @lru_cache(maxsize=256)
    def of(statement: tree.Function | tree.Wording) -> "Signature":
        name, parameters = statement.name.name, statement.parameters
        shown = ", ".join(parameter.span.words for parameter in parameters)
        optional = {p.name.name for p in parameters if p.default is not None}
        return Signature(name, [p.name.name for p in parameters], optional, f"{name}({shown})")


class Matched(NamedTuple):
    given: dict[str, tree.Argument]
    more: list[tree.Argument]
    fields: dict[str, tree.Argument]


def match(
    signature: Signature, arguments: Sequence[tree.Argument], origin: Origin, scope: Scope
) -> Matched:
    callee, parameters = signature.name, signature.parameters
    usage = f"Write `{signature.text}`."
    matched, named = Matched({}, [], {}), False
    for at, argument in enumerate(arguments):
        place = scope.origin(argument)
        if argument.name is not None:
            word, named = argument.name.name, True
            if word in matched.given or word in matched.fields:
                raise place.error(f"`{word}` is given twice", hint=usage)
            if word not in parameters and not signature.takes_fields:
                hint = did_you_mean(word, parameters) or usage
                raise place.error(f"`{callee}` has no parameter `{word}`", hint=hint)
            (matched.given if word in parameters else matched.fields)[word] = argument
        elif named:
            raise place.error("an argument after a named one needs its name too", hint=usage)
        elif at < len(parameters) - signature.by_name_only:
            matched.given[parameters[at]] = argument
        elif signature.takes_more:
            matched.more.append(argument)
        else:
            raise place.error(f"`{callee}` is given too many arguments", hint=usage)
    missing = [p for p in parameters if p not in matched.given and p not in signature.optional]
    if missing:
        words = " and ".join(f"`{word}`" for word in missing)
        near = (did_you_mean(word, missing) for word in matched.fields)
        raise origin.error(f"`{callee}` needs {words}", hint=next(filter(None, near), usage))
    return matched
