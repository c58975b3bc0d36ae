"""What a file's words tell of a claim's fields, where no model does."""

from collections.abc import Iterator
from typing import TypeGuard

from ...syntax import tree
from ..names.declarations import Declarations, Role
from ..values.values import Kind

_HOLDERS = Role.CONTRACT, Role.PROGRAMME, Role.MODULE, Role.ALIAS


def field_kinds(names: Declarations) -> dict[str, Kind]:
    """A kind for each field: from what it is set to or compared with."""
    fields = {
        n.name.name
        for n in _parts(names)
        if isinstance(n, tree.Field) and _may_be_claim(n.target, names)
    }
    kinds = {name: Kind.AMOUNT if name == "alae" else Kind.PLAIN for name in sorted(fields)}
    for node in _parts(names):
        match node:
            case (
                tree.Compare(left=tree.Field(name=field), right=other)
                | tree.Compare(right=tree.Field(name=field), left=other)
                | tree.Argument(name=tree.Name() as field, value=other)
            ) if field.name in kinds:
                kinds[field.name] = _kind_of(other) or kinds[field.name]
        for condition in _conditions(node):
            if isinstance(condition, tree.Field) and condition.name.name in kinds:
                kinds[condition.name.name] = Kind.TRUTH
    return kinds


def expense_fields(names: Declarations) -> frozenset[str]:
    """Those that are added to something, or shared pro rata."""
    added = [(node.left, node.right) for node in _parts(names) if _is_sum(node)]
    shared = [node.pro_rata for node in _parts(names) if isinstance(node, tree.Cede)]
    fields = [*shared, *(side for sides in added for side in sides)]
    return frozenset(["alae", *(x.name.name for x in fields if isinstance(x, tree.Field))])


def _may_be_claim(target: tree.Expression, names: Declarations) -> bool:
    holder = names.meaning.get(target) if isinstance(target, tree.Name) else None
    return holder is None or holder.role not in _HOLDERS


def _is_sum(node: tree.SyntaxNode) -> TypeGuard[tree.Binary]:
    return isinstance(node, tree.Binary) and node.operator == "+"


def _kind_of(value: tree.Expression) -> Kind | None:
    match value:
        case tree.Text():
            return Kind.TEXT
        case tree.Name(name="true" | "false"):
            return Kind.TRUTH
        case tree.Number() if value.percent:
            return Kind.RATIO
        case tree.Number() if value.suffix or value.currency:
            return Kind.AMOUNT
    return None


def _conditions(node: tree.SyntaxNode) -> list[object]:
    if isinstance(node, tree.Logical | tree.Not):
        return list(node.children())
    return [getattr(node, "condition", None)]


def _parts(names: Declarations) -> Iterator[tree.SyntaxNode]:
    return (node for statement in names.statements for node in statement.walk())
