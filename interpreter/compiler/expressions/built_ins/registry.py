"""The table of built-in functions, each with its signature and description."""

from __future__ import annotations

from collections.abc import Callable

from ....syntax import tree
from ...context.arguments import Matched, Signature, match
from ...context.scope import Scope
from ...values.located import Located
from ...values.values import Reference, Value
from ..sequences import size


class Defined(Reference):
    """A function of the program's own, which a built-in may be given to call."""

    noun = "a function"
    hint = "Call it, with its arguments in round brackets."

    def applied(
        self, first: Value, more: list[tree.Argument], site: tree.Call, scope: Scope
    ) -> Value:
        raise NotImplementedError


class BuiltInCall:
    """The arguments of one call. Each is compiled when it is asked for."""

    def __init__(self, site: tree.Call, matched: Matched, scope: Scope) -> None:
        self.site, self.matched, self.scope = site, matched, scope
        self.origin = scope.origin(site)

    def __contains__(self, parameter: str) -> bool:
        return parameter in self.matched.given

    def __getitem__(self, parameter: str) -> Located:
        return self._term(self.matched.given[parameter])

    def more(self) -> list[Located]:
        """The arguments that a signature's `...` stands for."""
        return [self._term(argument) for argument in self.matched.more]

    def fields(self) -> dict[str, Located]:
        """The arguments that a signature's `field = ...` stands for."""
        return {name: self._term(argument) for name, argument in self.matched.fields.items()}

    def applied(self, parameter: str, first: Value) -> Value:
        """The result of the function given there, on this value and then those of `...`."""
        function = self[parameter]
        if not isinstance(function.value, Defined):
            hint = "Write one with `def`, and give its name without brackets."
            raise function.origin.error(f"`{parameter}` must be a function of your own", hint=hint)
        return function.value.applied(first, self.matched.more, self.site, self.scope)

    def _term(self, argument: tree.Argument) -> Located:
        term = self.scope.term(argument.value)
        self.scope.session.spend(size(term.value), self.origin.blamed)
        return term


Work = Callable[[BuiltInCall], Value]


class BuiltIn(Reference):
    noun = "a function"
    hint = "Call it, with its arguments in round brackets."

    def __init__(self, signature: Signature, description: str, work: Work) -> None:
        self.signature, self.description, self._work = signature, description, work

    def call(self, site: tree.Call, scope: Scope) -> Value:
        matched = match(self.signature, site.arguments, scope.origin(site), scope)
        return self._work(BuiltInCall(site, matched, scope))


BUILT_INS: dict[str, BuiltIn] = {}
_ANY_NAME = ("field = ...", "parameter = ...")


def built_in(usage: str, description: str) -> Callable[[Work], Work]:
    """Registers a function under a usage such as `name(x, y = 1, ...)` or `name(x, field = ...)`.

    A parameter shown with a default may be left out, and the function then supplies its value.
    """
    name, _, inside = usage.removesuffix(")").partition("(")
    words = inside.split(", ")
    named = [word.partition(" = ") for word in words if word not in ("...", *_ANY_NAME)]
    signature = Signature(
        name,
        [parameter for parameter, _, _ in named],
        {parameter for parameter, _, default in named if default},
        usage,
        takes_more="..." in words,
        takes_fields=any(word in _ANY_NAME for word in words),
        by_name_only=words[::-1].index("...") if "..." in words else 0,
    )

    def register(work: Work) -> Work:
        BUILT_INS[name] = BuiltIn(signature, description, work)
        return work

    return register
