"""Numeric routines that arithmetic cannot express. Each takes a row of numbers for every path, and
gives a row of results, which is NaN where there is no answer."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import law_kernels
from .joins import COPULAS, JOINED_FIELD
from .node import Kernel

_Array = NDArray[Any]
_WORST_CONDITION = 1e11
"""Beyond this, rounding could reach the sixth digit of a solution."""


def run(kernel: Kernel, args: Sequence[_Array | float]) -> _Array:
    """All the results of a kernel, along the last axis."""
    if kernel.laws:
        return law_kernels.run(kernel, args)[..., None]
    rows = np.stack(np.broadcast_arrays(*args), axis=-1)
    if kernel.keys is not None:
        return _row_of(rows, np.reshape(kernel.keys.values, (kernel.size + 1, -1)))
    with np.errstate(all="ignore"):
        return _ROUTINES[kernel.name](rows, kernel.size)


def index_of(columns: Sequence[Sequence[float]]) -> _Array:
    """The `keys` of a kernel: the rows of these columns in order, and then the number of each."""
    rows = np.stack([np.asarray(column) for column in columns], axis=-1) + 0.0
    order = np.argsort(_as_bytes(rows))
    return np.concatenate([rows[order].ravel(), order + 1.0])


def _as_bytes(rows: _Array) -> _Array:
    """One value for each row, so that whole rows can be sorted and searched."""
    return np.ascontiguousarray(rows, dtype=float).view(f"S{8 * rows.shape[-1]}")[..., 0]


def _row_of(rows: _Array, index: _Array) -> _Array:
    """The number of the row with exactly these values, or 0. Near is no match for a policy's."""
    keys, numbers = _as_bytes(index[:-1].reshape(index.shape[1], -1)), index[-1]
    wanted = _as_bytes(rows + 0.0)  # Adding 0 turns -0 into 0.
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    found = np.where(keys[at] == wanted, numbers[at], 0.0)
    return np.where(np.isnan(rows).any(axis=-1), np.nan, found)[..., None]


def _normal_cdf(rows: _Array, size: int) -> _Array:
    from scipy.special import ndtr

    return np.asarray(ndtr(rows))


def _normal_quantile(rows: _Array, size: int) -> _Array:
    from scipy.special import ndtri

    return np.asarray(ndtri(rows))


def _square(rows: _Array, size: int) -> tuple[_Array, _Array, _Array]:
    """The matrix that each row starts with, the rest of the row, and whether all is finite."""
    usable = np.asarray(np.isfinite(rows).all(axis=-1, keepdims=True))
    matrices = rows[..., : size * size].reshape(*rows.shape[:-1], size, size)
    return np.where(usable[..., None], matrices, 0.0), rows[..., size * size :], usable


def _is_symmetric(matrices: _Array) -> _Array:
    mirrored = np.isclose(matrices, np.swapaxes(matrices, -1, -2), rtol=1e-9, atol=0)
    return np.asarray(mirrored.all(axis=(-1, -2)))[..., None]


def _solve(rows: _Array, size: int) -> _Array:
    matrices, rest, usable = _square(rows, size)
    # Units differ widely between rows and columns, and must not pass for near singularity.
    balanced = np.nan_to_num(matrices / np.abs(matrices).max(axis=-1, keepdims=True))
    balanced = np.nan_to_num(balanced / np.abs(balanced).max(axis=-2, keepdims=True))
    usable = usable & (np.linalg.cond(balanced) < _WORST_CONDITION)[..., None]
    matrices = np.where(usable[..., None], matrices, np.eye(size))
    found = np.linalg.solve(matrices, rest.reshape(*rows.shape[:-1], size, -1))
    return np.where(usable, found.reshape(rest.shape), np.nan)


def _eigenvalues(rows: _Array, size: int) -> _Array:
    matrices, _, usable = _square(rows, size)
    values = np.linalg.eigvalsh(matrices)
    rounding = np.abs(values) < 1e-14 * np.abs(values).max(axis=-1, keepdims=True)
    return np.where(usable & _is_symmetric(matrices), np.where(rounding, 0.0, values), np.nan)


def _minimize_quadratic(rows: _Array, size: int) -> _Array:
    from scipy.optimize import nnls

    matrices, linear, usable = _square(rows, size)
    definite = usable[..., 0] & (_eigenvalues(rows, size)[..., 0] > 0)
    found = np.full(linear.shape, np.nan)
    for path in filter(definite.__getitem__, np.ndindex(definite.shape)):
        root = np.linalg.cholesky(matrices[path])
        found[path] = nnls(root.T, np.linalg.solve(root, -linear[path] / 2))[0]
    return found


def _partner(family: str, rows: _Array, size: int) -> _Array:
    """Under a copula, the second level. A row has the first, a uniform, and the parameters."""
    from ..distributions.copulas import copula

    flat = rows.reshape(-1, rows.shape[-1])
    found, left = np.full(len(flat), np.nan), ~np.isnan(flat).any(axis=1)
    while left.any():
        survival, *parameters = given = flat[left.argmax(), 2:].tolist()
        own = left & (flat[:, 2:] == given).all(axis=1)
        found[own] = copula(family, 2, bool(survival), *parameters).partner(*flat[own, :2].T)
        left &= ~own
    return found.reshape(*rows.shape[:-1], 1)


def _first(rows: _Array, size: int) -> _Array:
    return rows[..., :1]


_ROUTINES: dict[str, Callable[[_Array, int], _Array]] = {
    "normal_cdf": _normal_cdf,
    "normal_quantile": _normal_quantile,
    "solve": _solve,
    "eigenvalues": _eigenvalues,
    "minimize_quadratic": _minimize_quadratic,
    JOINED_FIELD: _first,
    **{family: partial(_partner, family) for family in COPULAS},
}
