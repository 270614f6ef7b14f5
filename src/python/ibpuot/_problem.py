"""Checks the shapes of a problem and lays it out for the library, which checks the values."""

import itertools
import numbers
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    Array,
    as_matrix,
    as_numbers,
    as_points,
    as_vector,
    as_weights,
    is_readable,
    readable,
)
from ._result import Result

CostScale: TypeAlias = Literal["max", "mean", "median"] | float | None
WarmStart: TypeAlias = Result | tuple[ArrayLike, ArrayLike] | None

_METRICS = list(itertools.takewhile(bool, map(_native.metric_name, itertools.count())))
_SCALES = {"max": _native.SCALE_MAX, "mean": _native.SCALE_MEAN, "median": _native.SCALE_MEDIAN}


class Problem(NamedTuple):
    """The fields of an ibpuot_problem, in the order that problem.c reads them."""

    n: int
    m: int
    lambdas: tuple[float, float]
    a: Array | None
    b: Array | None
    scale: tuple[int, float]
    start_f: Array | None
    start_g: Array | None
    cost: Array | None = None
    x: Array | None = None
    y: Array | None = None
    dim: int = 0
    a_width: int = 0
    b_width: int = 0
    metric: int = 0


class Terms(NamedTuple):
    """The arguments that do not depend on how the cost is given."""

    a: ArrayLike | None
    b: ArrayLike | None
    reg_m: ArrayLike
    cost_scale: CostScale
    warm_start: WarmStart


def _lambdas(reg_m: ArrayLike) -> tuple[float, float]:
    values = as_numbers(reg_m, "reg_m")
    if values.shape not in ((), (1,), (2,)):
        raise ValueError(f"reg_m must be a number or a pair, but has shape {values.shape}")
    first, second = float(values.flat[0]), float(values.flat[-1])
    if not (first > 0 and second > 0):
        raise ValueError(f"reg_m must be above 0, not {reg_m!r}")
    return first, second


def scale_of(cost_scale: object) -> tuple[int, float]:
    """The library's kind of scale, and its value."""
    if cost_scale is None:
        return _native.SCALE_NONE, 0.0
    if isinstance(cost_scale, numbers.Real):
        return _native.SCALE_VALUE, float(cost_scale)
    if isinstance(cost_scale, str) and cost_scale in _SCALES:
        return _SCALES[cost_scale], 0.0
    raise ValueError(f"cost_scale must be a number or one of {list(_SCALES)}, not {cost_scale!r}")


def _metric(name: str) -> int:
    if name not in _METRICS:
        raise ValueError(f"metric must be one of {_METRICS}, not {name!r}")
    return _METRICS.index(name)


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


def _without_cost(n: int, m: int, terms: Terms) -> Problem:
    return Problem(
        n,
        m,
        _lambdas(terms.reg_m),
        as_weights(terms.a, "a", n, "sources"),
        as_weights(terms.b, "b", m, "targets"),
        scale_of(terms.cost_scale),
        *_start(terms.warm_start, n, m),
    )


def transposed(problem: Problem) -> Problem:
    """A problem with a cost matrix, with sources and targets exchanged."""
    assert problem.cost is not None
    return problem._replace(
        n=problem.m,
        m=problem.n,
        lambdas=problem.lambdas[::-1],
        a=problem.b,
        b=problem.a,
        start_f=problem.start_g,
        start_g=problem.start_f,
        cost=readable(problem.cost.T),
    )


def needs_copy(cost: Array, may_transpose: bool) -> bool:
    """Whether the library can read a cost neither as it lies nor, if allowed, as its transpose."""
    return not (is_readable(cost) or (may_transpose and is_readable(cost.T)))


def matrix_problem(M: ArrayLike, terms: Terms, may_transpose: bool) -> tuple[Problem, bool]:
    """The problem, and whether it was transposed to save the copy of a Fortran-order cost."""
    cost = as_matrix(M, "M")
    if needs_copy(cost, may_transpose):
        cost = readable(cost)
    problem = _without_cost(cost.shape[0], cost.shape[1], terms)._replace(cost=cost)
    return (problem, False) if is_readable(cost) else (transposed(problem), True)


def points_problem(X_a: ArrayLike, X_b: ArrayLike, metric: str, terms: Terms) -> Problem:
    """A problem between two point clouds."""
    x, y = as_points(X_a, "X_a"), as_points(X_b, "X_b")
    if x.shape[1] != y.shape[1]:
        raise ValueError(
            f"X_a has shape {x.shape} and X_b {y.shape}; with a point in each row, "
            "they need the same number of columns"
        )
    problem = _without_cost(len(x), len(y), terms)
    return problem._replace(x=x, y=y, dim=x.shape[1], metric=_metric(metric))


def grid_problem(a: ArrayLike, b: ArrayLike, metric: str, terms: Terms) -> Problem:
    """A problem between two images, which take the place of the weights in `terms`."""
    first, second = as_matrix(a, "a"), as_matrix(b, "b")
    terms = terms._replace(a=first.ravel(), b=second.ravel())
    problem = _without_cost(first.size, second.size, terms)
    return problem._replace(a_width=first.shape[1], b_width=second.shape[1], metric=_metric(metric))
