"""Checks the shapes of a problem and lays it out for the library, which checks the values."""

import itertools
import math
import numbers
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _native
from ._arrays import (
    Array,
    as_grid,
    as_matrix,
    as_numbers,
    as_points,
    as_vector,
    as_weights,
    is_readable,
    readable,
    rounded_to,
)
from ._names import Names, Pairing, taken_apart, weights_taken_apart
from ._result import Layout, Result
from ._sparse import SparseCost, as_sparse, cost_taken_apart, is_sparse

# In quotes, since SciPy before 1.11 has no sparray.
Cost: TypeAlias = Union[ArrayLike, "sparse.sparray", sparse.spmatrix]
CostScale: TypeAlias = Literal["max", "mean", "median"] | float | None
Penalty: TypeAlias = str | Sequence[str]
WarmStart: TypeAlias = Result | tuple[ArrayLike, ArrayLike] | None

PENALTIES = list(itertools.takewhile(bool, map(_native.penalty_name, itertools.count())))
_METRICS = list(itertools.takewhile(bool, map(_native.metric_name, itertools.count())))
_SCALES = {"max": _native.SCALE_MAX, "mean": _native.SCALE_MEAN, "median": _native.SCALE_MEDIAN}
_UNNAMED = Layout()


class Problem(NamedTuple):
    """The fields of an ibpuot_problem, in the order that problem.c reads them."""

    n: int
    m: int
    lambdas: tuple[float, float]
    a: Array | None
    b: Array | None
    scale: tuple[int, float]
    start_f: Array | None = None
    start_g: Array | None = None
    penalties: tuple[int, int] = (0, 0)
    mass: float = 0.0
    rounded_to: tuple[int, int] = (0, 0)
    cost: Array | None = None
    x: Array | None = None
    y: Array | None = None
    dim: int = 0
    a_width: int = 0
    b_width: int = 0
    metric: int = 0
    radius: float = 0.0
    a_height: int = 0
    b_height: int = 0
    sparse_cost: SparseCost | None = None
    reg: float = 0.0


class Terms(NamedTuple):
    """The arguments that do not depend on how the cost is given."""

    a: ArrayLike | None
    b: ArrayLike | None
    lambdas: tuple[float, float]
    scale: tuple[int, float]
    warm_start: WarmStart
    pairing: Pairing
    penalties: tuple[int, int] = (0, 0)
    mass: float = 0.0
    reg: float = 0.0


def lambdas_of(reg_m: ArrayLike) -> tuple[float, float]:
    """The strengths of the penalties on the sources and on the targets."""
    if type(reg_m) is float and reg_m > 0:
        return reg_m, reg_m
    values = as_numbers(reg_m, "reg_m")
    if values.shape not in ((), (1,), (2,)):
        raise ValueError(f"reg_m must be a number or a pair, but has shape {values.shape}")
    first, second = float(values.flat[0]), float(values.flat[-1])
    if not (first > 0 and second > 0):
        raise ValueError(f"reg_m must be above 0, not {reg_m!r}")
    return first, second


def penalties_of(penalty: object) -> tuple[int, int]:
    """The library's numbers for the penalties on the sources and on the targets."""
    names = [penalty] if isinstance(penalty, str) else penalty
    if not (
        isinstance(names, Sequence)
        and len(names) in (1, 2)
        and all(name in PENALTIES for name in names)
    ):
        raise ValueError(f"penalty must be one of {PENALTIES}, or a pair of them, not {penalty!r}")
    return PENALTIES.index(names[0]), PENALTIES.index(names[-1])


def _positive(given: object, name: str) -> float:
    value = as_numbers(given, name)
    if value.ndim > 0 or not value > 0:
        raise ValueError(f"{name} must be a number above 0, not {given!r}")
    return float(value)


def mass_of(mass: object, lambdas: tuple[float, float], penalties: tuple[int, int]) -> float:
    """The library's mass, which is 0 where there are penalties."""
    if mass is None:
        return 0.0
    if lambdas != (1, 1) or penalties != (0, 0):
        raise ValueError("give mass, or reg_m and penalty: partial transport has no penalties")
    return _positive(mass, "mass")


def reg_of(reg: object) -> float:
    """The library's reg, which is 0 where there is no blur."""
    if reg is None:
        return 0.0
    value = as_numbers(reg, "reg")
    if value.ndim > 0 or not 0 <= value < math.inf:
        raise ValueError(f"reg must be a finite number of 0 or more, not {reg!r}")
    return float(value)


def terms_of(
    a: ArrayLike | None,
    b: ArrayLike | None,
    reg_m: ArrayLike,
    penalty: Penalty,
    mass: float | None,
    cost_scale: CostScale,
    warm_start: WarmStart,
    pairing: Pairing,
    reg: float | None,
) -> Terms:
    """Checks all of these arguments that can be checked without the cost."""
    lambdas, penalties = lambdas_of(reg_m), penalties_of(penalty)
    moved = mass_of(mass, lambdas, penalties)
    return Terms(
        a, b, lambdas, scale_of(cost_scale), warm_start, pairing, penalties, moved, reg_of(reg)
    )


def scale_of(cost_scale: object) -> tuple[int, float]:
    """The library's kind of scale, and its value."""
    if cost_scale is None:
        return _native.SCALE_NONE, 0.0
    if isinstance(cost_scale, numbers.Real):
        return _native.SCALE_VALUE, float(cost_scale)
    if isinstance(cost_scale, str) and cost_scale in _SCALES:
        return _SCALES[cost_scale], 0.0
    raise ValueError(f"cost_scale must be a number or one of {list(_SCALES)}, not {cost_scale!r}")


def metric_of(name: str) -> int:
    """The library's number for a metric."""
    if name not in _METRICS:
        raise ValueError(f"metric must be one of {_METRICS}, not {name!r}")
    return _METRICS.index(name)


def radius_of(radius: object, metric: str) -> float:
    """The library's radius, which is 0 where there is none."""
    value = math.inf if radius is None else _positive(radius, "radius")
    if value == math.inf and metric == "wfr":
        raise ValueError("the metric 'wfr' needs a finite radius, the furthest that mass moves")
    return value if value < math.inf else 0.0


def _start(warm_start: WarmStart, n: int, m: int) -> tuple[Array | None, Array | None]:
    if warm_start is None:
        return None, None
    try:
        f, g = warm_start.potentials if isinstance(warm_start, Result) else warm_start
    except (TypeError, ValueError):
        raise ValueError("warm_start must be a Result or a pair of potentials (f, g)") from None
    return (
        as_vector(f, "warm_start's f", n, "sources").astype(np.float64, copy=False),
        as_vector(g, "warm_start's g", m, "targets").astype(np.float64, copy=False),
    )


def weights_for(
    given: Any, name: str, count: int, counted: str, names: Names, pairing: Pairing, what: str
) -> tuple[Array | None, int, Names]:
    """Weights in the order of their points' `names`, the type that they were rounded to, and those
    names or else the weights' own.
    """
    if given is None or type(given) is np.ndarray:
        return as_weights(given, name, count, counted), rounded_to(given), names
    values, own_names = weights_taken_apart(given, name)
    weights = as_weights(values, name, count, counted)
    if weights is None:
        return None, 0, names
    order = pairing.order(own_names, names, what)
    weights = weights if order is None else weights[order]
    return weights, rounded_to(values), own_names if names is None else names


def _problem(
    n: int, m: int, terms: Terms, rows: Names, columns: Names, whose: tuple[str, str], *cost: Any
) -> tuple[Problem, Layout]:
    """`cost` is the fields of a Problem from `cost` on. `whose` words the two pairings."""
    given_a, given_b, lambdas, scale, warm_start, pairing, penalties, mass, reg = terms
    a, a_type, rows = weights_for(given_a, "a", n, "sources", rows, pairing, whose[0])
    b, b_type, columns = weights_for(given_b, "b", m, "targets", columns, pairing, whose[1])
    start_f, start_g = _start(warm_start, n, m)
    layout = _UNNAMED if rows is None and columns is None else Layout(False, rows, columns)
    fields = n, m, lambdas, a, b, scale, start_f, start_g, penalties, mass, (a_type, b_type)
    return Problem(*fields, *cost, reg=reg), layout  # type: ignore[misc]


def transposed(problem: Problem) -> Problem:
    """A problem with a cost matrix, with sources and targets exchanged."""
    assert problem.cost is not None
    return problem._replace(
        n=problem.m,
        m=problem.n,
        lambdas=problem.lambdas[::-1],
        penalties=problem.penalties[::-1],
        rounded_to=problem.rounded_to[::-1],
        a=problem.b,
        b=problem.a,
        start_f=problem.start_g,
        start_g=problem.start_f,
        cost=readable(problem.cost.T),
    )


def needs_copy(cost: Array, may_transpose: bool) -> bool:
    """Whether the library can read a cost neither as it lies nor, if allowed, as its transpose."""
    return not (is_readable(cost) or (may_transpose and is_readable(cost.T)))


def matrix_problem(M: Any, terms: Terms, may_transpose: bool) -> tuple[Problem, Layout]:
    """A problem with a cost matrix. It is transposed where that saves a copy."""
    values, rows, columns = cost_taken_apart(M, "M")
    whose = "a and the rows of M", "b and the columns of M"
    if is_sparse(values):
        listed = as_sparse(values, "M")
        problem, layout = _problem(*listed.shape, terms, rows, columns, whose)
        return problem._replace(sparse_cost=listed), layout
    cost = as_matrix(values, "M")
    is_transposed = not is_readable(cost)
    if is_transposed and needs_copy(cost, may_transpose):
        cost, is_transposed = readable(cost), False
    n, m = cost.shape
    problem, layout = _problem(n, m, terms, rows, columns, whose, cost)
    if is_transposed:
        return transposed(problem), layout._replace(is_transposed=True)
    return problem, layout


def points_problem(
    X_a: ArrayLike, X_b: ArrayLike, metric: str, terms: Terms, radius: float | None = None
) -> tuple[Problem, Layout]:
    """A problem between two point clouds, in the order of X_a's coordinates."""
    first, sources, x_columns = taken_apart(X_a, "X_a")
    second, targets, y_columns = taken_apart(X_b, "X_b")
    x, y = as_points(first, "X_a"), as_points(second, "X_b")
    # A cloud with no points, such as [], suits any other.
    dim = (x if len(x) else y).shape[1] or 1
    if len(y) and y.shape[1] != dim:
        raise ValueError(
            f"X_a has shape {x.shape} and X_b {y.shape}; with a point in each row, "
            "they need the same number of columns"
        )
    order = terms.pairing.order(y_columns, x_columns, "the columns of X_a and X_b")
    y = y if order is None else y.take(order, axis=1)
    whose = "a and the rows of X_a", "b and the rows of X_b"
    cost = None, x, y, dim, 0, 0, metric_of(metric), radius_of(radius, metric)
    return _problem(len(x), len(y), terms, sources, targets, whose, *cost)


def grid_problem(
    a: ArrayLike, b: ArrayLike, metric: str, terms: Terms, radius: float | None = None
) -> tuple[Problem, Layout]:
    """A problem between two images or volumes, which take the place of the weights in `terms`."""
    first, second = as_grid(a, "a"), as_grid(b, "b")
    if first.ndim != second.ndim:
        raise ValueError(f"a has shape {first.shape} and b {second.shape}; both need 2 axes, or 3")
    terms = terms._replace(a=first.ravel(), b=second.ravel())
    problem, layout = _problem(first.size, second.size, terms, None, None, ("", ""))
    problem = problem._replace(a_width=first.shape[-1], b_width=second.shape[-1])
    if first.ndim == 3:
        problem = problem._replace(a_height=first.shape[1], b_height=second.shape[1])
    return problem._replace(metric=metric_of(metric), radius=radius_of(radius, metric)), layout
