"""Sparse arrays and tables as costs. A stored 0 is a free pair, and an absent pair is forbidden."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ._arrays import Array, as_numbers, readable
from ._names import Names, has_names, taken_apart
from ._warnings import CostWarning, warn

_MISSING_IN_R = 1e308  # as Matrix::writeMM writes NA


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


def cost_taken_apart(given: Any, name: str) -> tuple[Any, Names, Names]:
    """As `taken_apart`, but the values of a sparse DataFrame stay sparse."""
    if not (has_names(given) and given.ndim == 2 and any(map(_omits_pairs, set(given.dtypes)))):
        return taken_apart(given, name)
    rows, values = zip(*(_stored(column.array, name) for _, column in given.items()), strict=True)
    parts = np.concatenate(values), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    return sparse.csc_array(parts, shape=given.shape), given.index, given.columns


def _omits_pairs(dtype: Any) -> bool:
    """A sparse column that is filled with any other number has that cost for its other pairs."""
    if not hasattr(dtype, "fill_value"):
        return False
    fill = dtype.fill_value
    return not isinstance(fill, numbers.Real) or fill == 0 or not fill < math.inf


def _stored(column: Any, name: str) -> tuple[Array, Array]:
    """The rows that a DataFrame's column has a cost for, and those costs."""
    if _omits_pairs(column.dtype):
        return column.sp_index.to_int_index().indices, as_numbers(column.sp_values, name)
    return np.arange(len(column)), as_numbers(column, name)


def as_sparse(given: Any, name: str) -> SparseCost:
    """Every stored entry. SciPy's own conversions add up repeated pairs, and may drop zeros."""
    if isinstance(given, SparseCost):
        return given
    if len(given.shape) != 2:
        raise ValueError(f"{name} must be a 2-D array, but has shape {given.shape}")
    if given.format == "csr":
        start, columns, values = given.indptr, given.indices, given.data
    else:
        rows, columns, values = _entries(given)
        order = np.argsort(rows, kind="stable")
        columns, values = columns[order], values[order]
        start = np.searchsorted(rows[order], np.arange(given.shape[0] + 1))
    if len(start) != given.shape[0] + 1 or not start[-1] <= len(columns) == len(values):
        raise ValueError(f"the index arrays of {name} do not fit its shape and its data")
    costs = readable(as_numbers(values, name))
    _warn_of_losses(given, costs, name)
    return SparseCost(
        given.shape,
        np.ascontiguousarray(start, np.int64),
        np.ascontiguousarray(columns, np.int64),
        costs,
    )


def _warn_of_losses(given: Any, costs: Array, name: str) -> None:
    if given.format in ("lil", "dok") and len(costs) < math.prod(given.shape) and costs.all():
        warn(
            f"{name} is in {given.format.upper()} format, which drops a 0 that is assigned to it, "
            "and so forbids that pair; build a coo_array from the pairs, or if no cost is 0, "
            f"pass {name}.tocsr()",
            CostWarning,
        )
    if costs.dtype == np.float64 and (costs == _MISSING_IN_R).any():
        warn(
            f"{name} holds 1e308, which R writes for NA, and it is taken as a cost; "
            "to forbid those pairs, set them to inf",
            CostWarning,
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


def with_rising_columns(cost: SparseCost) -> SparseCost:
    """The same cost, with each row's entries sorted."""
    rows = _rows(cost)
    order = np.lexsort((cost.column[: len(rows)], rows))
    return cost._replace(column=cost.column[order], value=cost.value[order])
