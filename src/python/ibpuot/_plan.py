"""Plans as results hold them: stored, or blurred and made from the potentials when needed."""

import math
import operator
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _native
from ._arrays import Array, as_numbers, readable
from ._interrupt import run_interruptibly
from ._options import OptionValue, create_call

if TYPE_CHECKING:
    from ._problem import Problem

_BYTES_AN_ENTRY = 12
_READING_OPTIONS = "threads", "isa", "memory_limit"


class Blurred(NamedTuple):
    """What the library needs to make a blurred plan, in the order that plan.c reads it."""

    problem: "Problem"
    converged: bool
    mass: float
    cost_scale: float
    f: Array
    g: Array
    marginal_a: Array
    marginal_b: Array


class Source(NamedTuple):
    """The problem of a blurred plan, and the options to read it with."""

    problem: "Problem"
    options: Mapping[str, OptionValue]

    @staticmethod
    def of(problem: "Problem", options: Mapping[str, OptionValue]) -> "Source":
        """Weights and points are copied, since the user may change them. A matrix is too large for
        that, and the library refuses one that has changed.
        """
        arrays = {name: getattr(problem, name) for name in ("a", "b", "x", "y")}
        copies = {name: array.copy() for name, array in arrays.items() if array is not None}
        kept = problem._replace(start_f=None, start_g=None, **copies)
        return Source(kept, {name: options[name] for name in _READING_OPTIONS if name in options})


def compressed(masses: Array, places: Array, starts: Array) -> tuple[Array, Array, Array]:
    """With 32-bit indices where they fit, since parts of SciPy and scikit-learn take no others."""
    index: type[np.integer[Any]] = np.int32 if len(masses) < 2**31 else np.int64
    return masses, places.astype(index, copy=False), starts.astype(index, copy=False)


def count_of(largest: int) -> int:
    """A checked number of entries for each row."""
    if operator.index(largest) < 1:
        raise ValueError(f"a row needs at least 1 entry, not {largest}")
    return operator.index(largest)


def largest_of(plan: sparse.csr_array, count: int) -> sparse.csr_array:
    """The largest entries in each row of a stored plan. Of equal ones, the first are kept."""
    lengths = np.diff(plan.indptr)
    rows = np.repeat(np.arange(len(lengths)), lengths)
    order = np.lexsort((-plan.data, rows))
    kept = np.sort(order[np.arange(len(rows)) - plan.indptr[rows] < count])
    starts = np.concatenate([[0], np.minimum(lengths, count).cumsum()])
    return sparse.csr_array(compressed(plan.data[kept], plan.indices[kept], starts), plan.shape)


def blurred_rows(
    plan: Blurred, options: Mapping[str, OptionValue], largest: int = 0
) -> sparse.csr_array:
    """All of a blurred plan, or so many of the largest entries in each row."""
    n, m, listed = plan.problem.n, plan.problem.m, plan.problem.sparse_cost
    room = min(n * min(largest or m, m), n * m if listed is None else len(listed.value))
    call = create_call(options)
    if room * _BYTES_AN_ENTRY > (limit := _native.memory_limit(call)):
        raise MemoryError(
            f"this plan of {n} x {m} needs {room * _BYTES_AN_ENTRY} bytes, and the memory limit is "
            f"{limit:.0f}; largest(k) gives the k largest entries of each row, "
            "and push and pull need no plan"
        )
    starts, columns, masses = np.zeros(n + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    buffers = starts.data, columns.data, masses.data
    run_interruptibly(partial(_native.plan_rows, call, plan, largest, *buffers), call)
    return sparse.csr_array(compressed(masses[: starts[n]], columns[: starts[n]], starts), (n, m))


def blurred_product(
    plan: Blurred, options: Mapping[str, OptionValue], pushes: bool, values: Array
) -> Array:
    """The plan, or if it pushes its transpose, times a matrix."""
    product = np.empty((plan.problem.m if pushes else plan.problem.n, values.shape[1]))
    call, packed = create_call(options), readable(np.ascontiguousarray(values, np.float64))
    buffers = packed.ravel().data, product.ravel().data
    run_interruptibly(
        partial(_native.multiply, call, plan, pushes, values.shape[1], *buffers), call
    )
    return product


def blurred_entries(terms: "Problem", rows: slice, costs: Array, f: Array, g: Array) -> Array:
    """Some rows of a plan that a stack has solved, from their scaled costs."""
    a, b = (
        np.full(count, 1 / count) if given is None else given.astype(np.float64)
        for given, count in ((terms.a, terms.n), (terms.b, terms.m))
    )
    if terms.lambdas == (math.inf, math.inf) and b.any():
        b *= a.sum() / b.sum()
    # Infinite potentials and costs belong to pairs without mass.
    with np.errstate(invalid="ignore", divide="ignore"):
        exponents = (f[rows, None] + g - costs) / terms.reg + np.log(a[rows, None]) + np.log(b)
    return np.exp(np.where(exponents < np.inf, exponents, -np.inf))


def as_values(given: ArrayLike, count: int, counted: str) -> Array:
    """A vector or a matrix with a row for each point, in float64."""
    values = as_numbers(given, "values")
    if values.ndim not in (1, 2) or len(values) != count:
        raise ValueError(f"values has shape {values.shape}, but there are {count} {counted}")
    if not np.isfinite(values).all():
        raise ValueError("values holds NaN or an infinity")
    return values.astype(np.float64, copy=False)


def targets_of(problem: "Problem") -> Array | None:
    """The coordinates of the target points or pixels; None for a cost matrix."""
    if not problem.b_width:
        return problem.y
    shape = (-1, problem.b_height, problem.b_width) if problem.b_height else (-1, problem.b_width)
    pixels = np.arange(problem.m).reshape(shape)
    return np.indices(pixels.shape).reshape(pixels.ndim, -1).T
