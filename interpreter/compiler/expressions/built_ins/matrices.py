"""Linear algebra. A matrix is a list of rows, and a plain list is a vector."""

from collections.abc import Sequence

from ....graph import build
from ....graph.node import Kernel, Node, Op
from ...values import kinds
from ...values.located import Located, sound
from ...values.values import ListValue, NumberValue, Value
from .registry import BuiltInCall, built_in

_Rows = list[list[NumberValue]]


def _is_matrix(term: Located) -> bool:
    return any(isinstance(item.value, ListValue) for item in term.items())


def _rows(term: Located) -> _Rows:
    if not _is_matrix(term):
        raise term.mismatch("a matrix", "Write it as a list of rows: `[[1, 2], [3, 4]]`.")
    rows = [[item.number() for item in row.items()] for row in term.items()]
    if len({len(row) for row in rows}) > 1 or not rows[0]:
        label = f"their lengths are {', '.join(str(len(row)) for row in rows[:8])}"
        raise term.origin.error("the rows of a matrix must be of one length, 1 or more", label)
    return rows


def _as_rows(term: Located, upright: bool = True) -> _Rows:
    """A matrix; or a vector as one column, or else as one row."""
    if _is_matrix(term):
        return _rows(term)
    numbers = [item.number() for item in term.items()]
    if not numbers:
        raise term.origin.error("a vector needs at least one item", "this list is empty")
    return [[number] for number in numbers] if upright else [numbers]


def _square(call: BuiltInCall, other: _Rows | None = None) -> _Rows:
    term = call["matrix"]
    rows = _rows(term)
    if len(rows) != len(rows[0]):
        label = f"this is {len(rows)} by {len(rows[0])}"
        raise term.origin.error("the matrix must be square", label)
    if other is not None:
        _check_fit(call, rows, other)
    return rows


def _check_fit(call: BuiltInCall, left: _Rows, right: _Rows) -> None:
    if len(left[0]) != len(right):
        label = f"rows of {len(left[0])} meet columns of {len(right)}"
        raise call.origin.error("these sizes do not fit together", label)


def _listed(rows: Sequence[Sequence[NumberValue]], is_matrix: bool = True) -> ListValue:
    return ListValue(tuple(ListValue(tuple(row)) if is_matrix else row[0] for row in rows))


def _run(
    call: BuiltInCall, name: str, rows: _Rows, results: int, title: str, hint: str
) -> list[Node]:
    """`rows` starts with those of a square matrix."""
    kernel = Kernel(name, len(rows[0]), call.origin.diagnostic(title, hint=hint))
    return build.kernel(kernel, [sound(number.node) for row in rows for number in row], results)


@built_in("transpose(matrix)", "The matrix with its rows as columns.")
def _transpose(call: BuiltInCall) -> Value:
    return _listed(list(zip(*_rows(call["matrix"]), strict=True)))


@built_in("dot(a, b)", "The product of two matrices or vectors. Two vectors give a number.")
def _dot(call: BuiltInCall) -> Value:
    a, b = call["a"], call["b"]
    left, right = _as_rows(a, upright=False), _as_rows(b)
    _check_fit(call, left, right)
    call.scope.session.spend(len(left) * len(right) * len(right[0]), call.origin.blamed)

    def entry(row: Sequence[NumberValue], column: Sequence[NumberValue]) -> NumberValue:
        pairs = list(zip(row, column, strict=True))
        kind = kinds.shared(kinds.product(x, y) for x, y in pairs)
        return NumberValue(build.combine(Op.ADD, [x.node * y.node for x, y in pairs]), kind)

    columns = list(zip(*right, strict=True))
    product = _listed([[entry(row, column) for column in columns] for row in left], _is_matrix(b))
    return product if _is_matrix(a) else product.items[0]


@built_in("solve(matrix, b)", "The vector or matrix x for which `dot(matrix, x)` is b.")
def _solve(call: BuiltInCall) -> Value:
    b = call["b"]
    right = _as_rows(b)
    title = "these equations have no single solution"
    hint = "A row of the matrix is a combination of the others, or too nearly so to solve."
    count = len(right) * len(right[0])
    found = iter(_run(call, "solve", _square(call, right) + right, count, title, hint))
    return _listed([[NumberValue(next(found)) for _ in row] for row in right], _is_matrix(b))


@built_in("eigenvalues(matrix)", "The eigenvalues of a symmetric matrix, the least first.")
def _eigenvalues(call: BuiltInCall) -> Value:
    rows = _square(call)
    title, hint = "the matrix must be symmetric and finite", "Row i must equal column i."
    return ListValue(
        tuple(map(NumberValue, _run(call, "eigenvalues", rows, len(rows), title, hint)))
    )


@built_in(
    "minimize_quadratic(matrix, b)",
    "The vector x, with no item below 0, that makes `dot(x, dot(matrix, x)) + dot(b, x)` least.",
)
def _minimize_quadratic(call: BuiltInCall) -> Value:
    right = [[item.number()] for item in call["b"].items()]
    title = "the matrix must be symmetric and positive definite"
    hint = "All its `eigenvalues` must be above 0."
    found = _run(call, "minimize_quadratic", _square(call, right) + right, len(right), title, hint)
    return ListValue(tuple(map(NumberValue, found)))
