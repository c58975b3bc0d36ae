"""Warnings for words that are allowed, but have no effect or can hardly be meant."""

from collections.abc import Iterable

from ...diagnostics import Diagnostic, Note, did_you_mean
from ...graph.node import Node, Op
from ...syntax import tree
from ..accounts import SUBJECT
from ..context.scope import Scope
from ..names.declarations import Declaration, Declarations, Role
from ..values.located import Located
from ..values.values import Kind, NumberValue, text_of

_MOST_ROWS = 100_000
_LEAST_PREMIUM = 10


def warn_if_hidden(name: Declaration, value: Located, scope: Scope) -> None:
    """A contract that defines the same name for itself does not see a change of it."""
    names = scope.names
    for holder in names.top.values() if name.name not in SUBJECT else ():
        own = holder.members.get(name.name) if holder.role is Role.CONTRACT else None
        if own and own.span and holder not in names.dependants(name):
            title = f"this change of `{name.name}` does not reach `{holder.name}`"
            hint = "Only the top-level name is changed. Give the two different names."
            notes = [Note(own.span, "it has its own")]
            scope.session.warn(value.origin.warning(title, "", hint, notes))


def warn_if_ratio(name: Declaration, value: Located, scope: Scope) -> None:
    """`claims ~ normal(70%, 10%)` is a loss ratio only where the premium is 1."""
    names, number = scope.names, value.value
    if (
        name.name != "claims"
        or not isinstance(number, NumberValue)
        or number.kind is not Kind.RATIO
    ):
        return
    # Read from the text, since the premium's value may rest on the claims.
    sources = names.reach([names.subject["premium"]])
    written = (node for source in sources if source.statement for node in source.statement.walk())
    if name not in sources and any(_is_money(node) for node in written):
        title = "`claims` is a percentage, but `premium` is an amount"
        hint = "For a loss ratio, give it a name of its own and write `claims = ratio * premium`."
        scope.session.warn(value.origin.warning(title, "100% counts as claims of just 1", hint))


def _is_money(node: tree.SyntaxNode) -> bool:
    return isinstance(node, tree.Number) and not node.percent and node.value >= _LEAST_PREMIUM


def is_read(name: Declaration, names: Declarations) -> bool:
    """Whether the name is written anywhere but where it is defined."""
    uses = (word.span for word, meant in names.meaning.items() if meant is name)
    return name.name in SUBJECT or any(use != name.span for use in uses)


def unread(name: Declaration, hint: str) -> Diagnostic:
    title, label = f"nothing reads `{name.name}`", "so its value has no effect"
    return Diagnostic(title, name.span, label, hint, severity="warning")


def warn_of_misspelling(
    comparison: tree.Compare, sides: tuple[Located, Located], scope: Scope
) -> None:
    """`claim.peril == "Wind"`, where the claims have "wind"."""
    for written, term in zip((comparison.right, comparison.left), sides, strict=True):
        other = term.value
        if not (isinstance(written, tree.Text) and isinstance(other, NumberValue)):
            continue
        known = set(filter(None, map(text_of, set(_possible(other.node)))))
        alike = [text for text in known if text.casefold().strip() == written.value.casefold()]
        if alike and written.value not in known:
            title = f'`{term.origin.text}` is never "{written.value}"'
            hint = f"Capitals and spaces count. {did_you_mean(written.value, alike)}"
            scope.session.warn(scope.origin(written).warning(title, hint=hint))


def _possible(node: Node) -> Iterable[float]:
    """The values of a stated, read or drawn field, where they are quick to list."""
    if node.op is Op.PICK:
        return [item.number for item in node.args[1:] if item.op is Op.CONSTANT]
    if node.op is Op.LOOKUP and len(node.lookup.column.values) <= _MOST_ROWS:
        return list(node.lookup.column.values)
    if node.op is Op.DRAW and node.law_spec.name == "discrete":
        return list(node.table[0].values)
    return ()
