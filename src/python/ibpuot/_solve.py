"""The functions that solve one problem."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._names import PairBy, Pairing
from ._options import OptionValue, create_call, treats_sides_alike
from ._problem import (
    Cost,
    CostScale,
    Penalty,
    Problem,
    Terms,
    WarmStart,
    grid_problem,
    matrix_problem,
    points_problem,
    terms_of,
    transposed,
)
from ._result import Indices, Layout, Progress, Result, moved_share, plain_result, result_from
from ._warnings import (
    LITTLE_MOVED,
    ConvergenceWarning,
    ScaleWarning,
    scale_hint,
    warn,
)

if TYPE_CHECKING:
    from ._barycenter import Barycenter
    from ._gromov import Matching

Callback: TypeAlias = Callable[[Progress], object] | None


_PLAIN_PAIRS = 1 << 16
_PLAIN_WEIGHTS = np.ndarray, type(None)


class Sequel(NamedTuple):
    """A solver, and the lists of an ibpuot_change."""

    solver: "_native.Solver"
    earlier_source: Indices | None
    earlier_target: Indices | None


def solve(
    a: ArrayLike | None,
    b: ArrayLike | None,
    M: Cost,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    cost_scale: CostScale = None,
    warm_start: WarmStart = None,
    callback: Callback = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> Result:
    """Minimises <M, P> + reg_m[0] KL(P 1 | a) + reg_m[1] KL(P' 1 | b) over plans P >= 0.

    Args:
        a, b: The n source weights and m target weights. They may be 0 and are never normalised.
            None or an empty list means 1/n and 1/m.
        M: The n x m cost. inf forbids a pair. In a SciPy sparse array, an absent pair is forbidden
            and a stored 0 is free.
        reg_m: One strength for both penalties, or a pair. inf fixes that marginal.
        penalty: "kl"; "l2", which is sum((r - a)^2) / 2; or "tv", which is sum(abs(r - a)). One
            for both marginals, or a pair.
        mass: In place of penalties, moves exactly this much, with P 1 <= a and P' 1 <= b.
        reg: Adds reg KL(P | a b'), which blurs the plan. It goes with "kl" or fixed marginals.
        cost_scale: Divides the cost by a number, or by the "max", "mean" or "median" of its
            finite entries.
        warm_start: The Result, or the potentials (f, g), of a similar problem.
        callback: Gets a Progress whenever new bounds are proved. A true reply ends the solve as
            "cancelled".
        pair_by: How a Series of weights meets a DataFrame's rows or columns: "name" or "position".
            By default they are paired by name if they have the same unique names, not numbers.
        **options: Such as method, tol, max_iter, time_limit and threads; see describe_options().

    Raises:
        ValueError: An argument is bad. Its subclass InfeasibleError says that no plan has the
            fixed marginals or the mass, and UnboundedError that the objective has no minimum.
        MemoryError: The problem does not fit in memory, or in memory_limit.

    Warns:
        ConvergenceWarning: The solve stopped short of its tolerance.
        PairingWarning: Names differ, and `pair_by` is not given.
        ScaleWarning: Hardly any mass moves, which suggests a `cost_scale` or a larger `reg_m`.
    """
    # Checking and converting would take longer than a small solve. The rest explains any trouble.
    if (
        type(M) is np.ndarray
        and M.size <= _PLAIN_PAIRS
        and type(a) in _PLAIN_WEIGHTS
        and type(b) in _PLAIN_WEIGHTS
        and type(reg_m) in (float, int)
        and (mass is None and reg is None and cost_scale is None)
        and (warm_start is None and callback is None and pair_by is None)
        and type(penalty) is str
        and penalty == "kl"
        and not options
    ):
        answer = _native.solve_plain(a, b, M, reg_m)  # type: ignore[arg-type]
        if (
            type(answer) is tuple
            and answer[0] == "converged"
            and moved_share(answer) >= LITTLE_MOVED
        ):
            return plain_result(answer, *M.shape)
    terms = terms_of(a, b, reg_m, penalty, mass, cost_scale, warm_start, Pairing(pair_by), reg)
    return run(*matrix_problem(M, terms, treats_sides_alike(options)), terms, options, callback)


def solve_points(
    X_a: ArrayLike,
    X_b: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    metric: str = "sqeuclidean",
    radius: float | None = None,
    cost_scale: CostScale = None,
    warm_start: WarmStart = None,
    callback: Callback = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> Result:
    """As `solve`, between two point clouds, with no need for their n x m cost matrix.

    Args:
        X_a, X_b: The sources and the targets, a point in each row. The columns of two
            DataFrames are paired as `pair_by` says.
        metric: "sqeuclidean", "euclidean", "cityblock", "cosine", or, with a radius, "wfr".
        radius: Forbids pairs this far apart or further. For "sqeuclidean" and "wfr" the distance
            is the Euclidean one.
    """
    terms = terms_of(a, b, reg_m, penalty, mass, cost_scale, warm_start, Pairing(pair_by), reg)
    return run(*points_problem(X_a, X_b, metric, terms, radius), terms, options, callback)


def solve_grid(
    a: ArrayLike,
    b: ArrayLike,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    metric: str = "sqeuclidean",
    radius: float | None = None,
    cost_scale: CostScale = None,
    warm_start: WarmStart = None,
    callback: Callback = None,
    **options: OptionValue,
) -> Result:
    """As `solve_points`, between two images whose pixels are the points (row, column).

    Args:
        a, b: 2-D arrays of weights, or 3-D for volumes. The result numbers their pixels in C order.
    """
    terms = terms_of(None, None, reg_m, penalty, mass, cost_scale, warm_start, Pairing(None), reg)
    return run(*grid_problem(a, b, metric, terms, radius), terms, options, callback)


def error_of(error: Exception, problem: Problem, layout: Layout, call: "_native.Call") -> Exception:
    """The library's error, in the terms of the problem that the user gave."""
    if isinstance(error, ValueError) and layout.is_transposed:
        # The message has the sides exchanged. Only a bad problem pays for this copy.
        again = _native.solve_one(call, transposed(problem), None)
        return again if isinstance(again, Exception) else error
    return error


def reporter(callback: Callback) -> Callable[..., object] | None:
    """The user's callback, as the module calls it."""
    return None if callback is None else lambda *bounds: callback(Progress(*bounds))


def solved(
    problem: Problem,
    layout: Layout,
    options: Mapping[str, OptionValue],
    callback: Callback = None,
    sequel: Sequel | None = None,
) -> tuple[Result, float]:
    """The result of a problem that is laid out, and the share of the mass that moves."""
    call = create_call(options)
    answer = _native.solve_one(call, problem, reporter(callback), sequel)
    if isinstance(answer, Exception):
        raise error_of(answer, problem, layout, call)
    return result_from(answer, problem, layout, options), moved_share(answer)


def warn_if_short(result: "Result | Matching | Barycenter") -> None:
    """Warns of a solve that has not converged."""
    if not result.converged:
        warn(
            f"the solve stopped short ({result.status}) after {result.iterations} steps, "
            f"at a relative gap of {result.gap:.2g}",
            ConvergenceWarning,
        )


def run(
    problem: Problem,
    layout: Layout,
    terms: Terms,
    options: Mapping[str, OptionValue],
    callback: Callback,
    sequel: Sequel | None = None,
) -> Result:
    """Solves a problem that is laid out, and raises or warns as the result asks."""
    terms.pairing.warn()
    result, share = solved(problem, layout, options, callback, sequel)
    warn_if_short(result)
    if result.converged and share < LITTLE_MOVED:
        warn(scale_hint(share, "", problem), ScaleWarning)
    return result
