"""The functions that solve one problem."""

import warnings
from collections.abc import Callable, Mapping
from typing import TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._options import OptionValue, create_call, may_transpose
from ._problem import (
    CostScale,
    Problem,
    Terms,
    WarmStart,
    grid_problem,
    matrix_problem,
    points_problem,
    transposed,
)
from ._result import ConvergenceWarning, Progress, Result, result_from

Callback: TypeAlias = Callable[[Progress], object] | None


def solve(
    a: ArrayLike | None,
    b: ArrayLike | None,
    M: ArrayLike,
    reg_m: ArrayLike = 1.0,
    *,
    cost_scale: CostScale = None,
    warm_start: WarmStart = None,
    callback: Callback = None,
    **options: OptionValue,
) -> Result:
    """Minimises <M, P> + reg_m[0] KL(P 1 | a) + reg_m[1] KL(P' 1 | b) over plans P >= 0.

    Args:
        a, b: The n source weights and m target weights. They may be 0 and are never normalised.
            None or an empty list means 1/n and 1/m.
        M: The n x m cost. inf forbids a pair.
        reg_m: One penalty for both marginals, or a pair. inf fixes that marginal.
        cost_scale: Divides the cost by a number, or by the "max", "mean" or "median" of its
            finite entries.
        warm_start: The Result, or the potentials (f, g), of a similar problem.
        callback: Gets a Progress whenever new bounds are proved. A true reply ends the solve as
            "cancelled".
        **options: Such as method, tol, max_iter, time_limit and threads; see describe_options().

    Raises:
        ValueError: An argument is bad. Its subclass InfeasibleError says that no plan has the
            fixed marginals.
        MemoryError: The problem does not fit in memory, or in memory_limit.

    Warns:
        ConvergenceWarning: The solve stopped short of its tolerance.
    """
    terms = Terms(a, b, reg_m, cost_scale, warm_start)
    problem, is_transposed = matrix_problem(M, terms, may_transpose(options))
    return _run(problem, options, callback, is_transposed)


def solve_points(
    X_a: ArrayLike,
    X_b: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    reg_m: ArrayLike = 1.0,
    *,
    metric: str = "sqeuclidean",
    cost_scale: CostScale = None,
    warm_start: WarmStart = None,
    callback: Callback = None,
    **options: OptionValue,
) -> Result:
    """As `solve`, between two point clouds, with no need for their n x m cost matrix.

    Args:
        X_a, X_b: The sources and the targets, a point in each row.
        metric: "sqeuclidean", "euclidean", "cityblock" or "cosine".
    """
    terms = Terms(a, b, reg_m, cost_scale, warm_start)
    return _run(points_problem(X_a, X_b, metric, terms), options, callback)


def solve_grid(
    a: ArrayLike,
    b: ArrayLike,
    reg_m: ArrayLike = 1.0,
    *,
    metric: str = "sqeuclidean",
    cost_scale: CostScale = None,
    warm_start: WarmStart = None,
    callback: Callback = None,
    **options: OptionValue,
) -> Result:
    """As `solve_points`, between two images whose pixels are the points (row, column).

    Args:
        a, b: 2-D arrays of weights. The result numbers their pixels row by row.
    """
    terms = Terms(None, None, reg_m, cost_scale, warm_start)
    return _run(grid_problem(a, b, metric, terms), options, callback)


def outcome_of(
    answer: "_native.Answer | Exception",
    problem: Problem,
    is_transposed: bool,
    call: "_native.Call",
) -> Result | Exception:
    """What an answer means for the problem as the user gave it."""
    if isinstance(answer, ValueError) and is_transposed:
        # The message has the sides exchanged. Only a bad problem pays for this copy.
        answer, is_transposed = _native.solve_one(call, transposed(problem), None), False
    return answer if isinstance(answer, Exception) else result_from(answer, is_transposed)


def _run(
    problem: Problem,
    options: Mapping[str, OptionValue],
    callback: Callback,
    is_transposed: bool = False,
) -> Result:
    call = create_call(options)
    report = None if callback is None else lambda *bounds: callback(Progress(*bounds))
    result = outcome_of(_native.solve_one(call, problem, report), problem, is_transposed, call)
    if isinstance(result, Exception):
        raise result
    if not result.converged:
        warnings.warn(
            f"the solve stopped short ({result.status}) after {result.iterations} steps, "
            f"at a relative gap of {result.gap:.2g}",
            ConvergenceWarning,
            stacklevel=3,
        )
    return result
