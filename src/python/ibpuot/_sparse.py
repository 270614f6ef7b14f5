"""SciPy's sparse arrays as costs. A stored 0 is a free pair, and an absent pair is forbidden."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ._arrays import Array, as_numbers, readable


class SparseCost(NamedTuple):
    """Compressed rows, in the order that problem.c reads them."""

    shape: tuple[int, int]
    start: Array
    column: Array
    value: Array


def is_sparse(given: object) -> bool:
    """Whether `as_sparse` takes this."""
    return type(given) is not np.ndarray and (
        isinstance(given, SparseCost) or bool(sparse.issparse(given))
    )


def as_sparse(given: Any, name: str) -> SparseCost:
    """Every stored entry. SciPy's own conversions add up repeated pairs, and may drop zeros."""
    if isinstance(given, SparseCost):
        return given
    if len(given.shape) != 2 or 0 in given.shape:
        raise ValueError(f"{name} must be a 2-D array with entries, but has shape {given.shape}")
    if given.format == "csr":
        start, columns, values = given.indptr, given.indices, given.data
    else:
        rows, columns, values = _entries(given)
        order = np.argsort(rows, kind="stable")
        columns, values = columns[order], values[order]
        start = np.searchsorted(rows[order], np.arange(given.shape[0] + 1))
    if len(start) != given.shape[0] + 1 or not start[-1] <= len(columns) == len(values):
        raise ValueError(f"the index arrays of {name} do not fit its shape and its data")
    return SparseCost(
        given.shape,
        np.ascontiguousarray(start, np.int64),
        np.ascontiguousarray(columns, np.int64),
        readable(as_numbers(values, name)),
    )


def _entries(given: Any) -> tuple[Array, Array, Array]:
    if given.format != "dia":
        listed = given.tocoo(copy=False)
        return listed.row, listed.col, listed.data
    values = given.data[:, : given.shape[1]]
    columns = np.broadcast_to(np.arange(values.shape[1]), values.shape)
    rows = columns - given.offsets[:, None]
    is_inside = (rows >= 0) & (rows < given.shape[0])
    return rows[is_inside], columns[is_inside], values[is_inside]


def _rows(cost: SparseCost) -> Array:
    return np.repeat(np.arange(cost.shape[0]), np.diff(cost.start))


def is_symmetric(cost: SparseCost) -> bool:
    """Whether a square cost allows each pair both ways, at one price."""
    rows = _rows(cost)
    columns, values = cost.column[: len(rows)], cost.value[: len(rows)]
    order, mirrored = np.lexsort((columns, rows)), np.lexsort((rows, columns))
    return (
        np.array_equal(rows[order], columns[mirrored])
        and np.array_equal(columns[order], rows[mirrored])
        and np.array_equal(values[order], values[mirrored])
    )


def is_staying_free(cost: SparseCost) -> bool:
    """Whether a square cost stores 0 all along its diagonal, and nothing less elsewhere."""
    rows = _rows(cost)
    values = cost.value[: len(rows)]
    free = rows[(rows == cost.column[: len(rows)]) & (values == 0)]
    return np.array_equal(free, np.arange(cost.shape[0])) and bool(values.min() >= 0)
