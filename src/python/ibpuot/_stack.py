"""Many problems of one shape, from arrays to arrays."""

import dataclasses
import math
import operator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _native
from ._arrays import Array, as_numbers, is_readable, readable, rounded_to, widened
from ._interrupt import run_interruptibly
from ._names import has_names
from ._options import OptionValue, create_call, is_default_method
from ._plan import blurred_entries
from ._problem import (
    CostScale,
    Penalty,
    Problem,
    lambdas_of,
    mass_of,
    penalties_of,
    reg_of,
    scale_of,
)
from ._sparse import cost_taken_apart
from ._warnings import (
    LITTLE_MOVED,
    ConvergenceWarning,
    FailureWarning,
    ScaleWarning,
    scale_hint,
    warn,
)

_SAMPLED_FOR_SCALE = 101


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Stack:
    """The answers to K problems of n x m, with a problem in each row, and the meanings of `Result`.

    A problem that `failed` has NaN for all numbers, and an empty plan. Plan k is in compressed
    rows: row i has the entries from `plan_start[k, i]` up to `plan_start[k, i + 1]` of
    `plan_column[k]` and `plan_mass[k]`. A plan that `reg` has blurred has no entries there.
    """

    objective: Array
    transport_cost: Array
    lower_bound: Array
    gap: Array
    mass: Array
    converged: Array
    failed: Array
    f: Array
    g: Array
    plan_start: Array
    plan_column: Array
    plan_mass: Array
    _blurred: tuple[Problem, Array] | None = None  # the problems, and their costs' scales

    def __len__(self) -> int:
        return len(self.objective)

    def __repr__(self) -> str:
        shape = f"{self.f.shape[1]} x {self.g.shape[1]}"
        return (
            f"<ibpuot.Stack of {len(self)} problems of {shape}, {self.converged.sum()} converged>"
        )

    def plan(self, k: int) -> sparse.csr_array:
        """The n x m transport plan of problem k."""
        start = self.plan_start[operator.index(k)]
        if self._blurred is not None and start[-1] == 0 and not self.failed[k]:
            return sparse.csr_array(self._blurred_plan(k, *self._blurred))
        parts = self.plan_mass[k, : start[-1]], self.plan_column[k, : start[-1]], start
        return sparse.csr_array(parts, shape=(self.f.shape[1], self.g.shape[1]), copy=True)

    def _blurred_plan(self, k: int, stacked: Problem, scales: Array) -> Array:
        a, b, costs = (
            array if array is None or array.ndim == axes else array[k]
            for array, axes in ((stacked.a, 1), (stacked.b, 1), (stacked.cost, 2))
        )
        own, scaled = stacked._replace(a=a, b=b), np.asarray(costs, np.float64) / scales[k]
        plan = blurred_entries(own, slice(None), scaled, self.f[k], self.g[k])
        if self.converged[k] and not math.isclose(plan.sum(), self.mass[k], rel_tol=1e-6):
            raise ValueError("the blurred plan cannot be made again: a, b or M has changed")
        return plan


def solve_stack(
    a: ArrayLike | None,
    b: ArrayLike | None,
    M: ArrayLike,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    cost_scale: CostScale = None,
    **options: OptionValue,
) -> Stack:
    """As `solve`, for K problems of one shape on all cores, with no Python object for any of them.

    `a` is (K, n), `b` is (K, m) and `M` is (K, n, m). One without the first axis is shared by all
    problems, as the other arguments are. Weights of 0 pad a smaller problem, except under "l2" and
    "tv", where such points can get mass. Each answer is the one that its problem gets alone.

    Warns:
        FailureWarning: Some problems are bad. They spoil no others.
        ConvergenceWarning: Some solves stopped short of their tolerance.
        ScaleWarning: Hardly any mass moves in most problems.
    """
    call, lambdas, penalties = create_call(options), lambdas_of(reg_m), penalties_of(penalty)
    moved, scale = mass_of(mass, lambdas, penalties), scale_of(cost_scale)
    if not is_default_method(options):
        raise ValueError("solve_stack has only the default method; solve_batch has the others")
    if has_names(a) + has_names(b) + has_names(M) > 1:
        raise ValueError("solve_stack pairs by position; pass arrays, or use solve_batch for names")
    costs = as_numbers(cost_taken_apart(M, "M")[0], "M")
    if costs.ndim not in (2, 3):
        raise ValueError(f"M must have the shape (K, n, m) or (n, m), not {costs.shape}")
    n, m = costs.shape[-2:]
    weights = _weights(a, "a", n, "sources"), _weights(b, "b", m, "targets")
    stacked = Problem(n, m, lambdas, *weights, scale, penalties=penalties, mass=moved, cost=costs)
    stacked = stacked._replace(
        rounded_to=(rounded_to(weights[0]), rounded_to(weights[1])), reg=reg_of(reg)
    )
    stack, error = solve_stacked(call, stacked, _count(*weights, costs))
    _warn_about(stack, error, stacked)
    return stack


def solve_stacked(
    call: "_native.Call", stacked: Problem, count: int, gradients: tuple[Array, ...] = ()
) -> tuple[Stack, Exception | None]:
    """The answers, and the error of the first bad problem. Each array of `stacked` is shared, or
    has an axis of problems in front. `gradients` may be two arrays to fill, for a and for b.
    """
    n, m = stacked.n, stacked.m
    codes, statuses = np.zeros((2, count), np.int32)
    numbers, f, g = np.empty((6, count)), np.empty((count, n)), np.empty((count, m))
    start, column = np.empty((count, n + 1), np.int32), np.empty((count, n + m), np.int32)
    entries = np.empty((count, n + m))
    error = None
    if count > 0:
        (a, b, cost, x, y), steps = zip(
            *(_first_and_step(side, 1) for side in (stacked.a, stacked.b)),
            *(_first_and_step(matrix, 2) for matrix in (stacked.cost, stacked.x, stacked.y)),
            strict=True,
        )
        first = stacked._replace(a=a, b=b, cost=cost, x=x, y=y)
        answers: list[Array] = [codes, statuses, numbers, f, g, start, column, entries, *gradients]
        work = partial(_native.solve_stack, call, first, count, steps, *(x.data for x in answers))
        error = run_interruptibly(work, call)
        if error is not None and not codes.any():
            raise error
    objective, transport_cost, lower_bound, gap, total, scales = numbers
    bounds, flags = (lower_bound, gap), (statuses == _native.CONVERGED, codes != 0)
    plans, blurred = (start, column, entries), (stacked, scales) if stacked.reg and n * m else None
    return Stack(objective, transport_cost, *bounds, total, *flags, f, g, *plans, blurred), error


def _weights(given: ArrayLike | None, name: str, count: int, counted: str) -> Array | None:
    """None stands for uniform weights, and so does an empty list, as in POT."""
    weights = None if given is None else as_numbers(given, name)
    if weights is None or weights.shape == (0,):
        return None
    if weights.ndim not in (1, 2) or weights.shape[-1] != count:
        raise ValueError(f"{name} has shape {weights.shape}, but there are {count} {counted}")
    return weights


def _count(a: Array | None, b: Array | None, costs: Array) -> int:
    counts = {
        name: len(array)
        for name, array, axes in (("a", a, 1), ("b", b, 1), ("M", costs, 2))
        if array is not None and array.ndim > axes
    }
    if not counts:
        raise ValueError("none of a, b and M has an axis of problems; use solve for one problem")
    if len(set(counts.values())) > 1:
        raise ValueError(f"the numbers of problems differ: {counts}")
    return max(counts.values())


def _first_and_step(array: Array | None, axes: int) -> tuple[Array | None, int]:
    """The first problem's array, which keeps the others alive, and the elements to the next."""
    if array is None:
        return None, 0
    if array.ndim == axes or array.strides[0] == 0:
        return readable(array if array.ndim == axes else array[0]), 0
    if not (is_readable(array[0]) and array.flags.aligned):
        array = widened(array)
    return array[0], array.strides[0] // array.itemsize


def typical_moved_share(stack: Stack, stacked: Problem) -> float:
    """The share of the lighter side's mass, or of the mass asked for, in the median problem."""
    if stacked.mass > 0:
        return 1.0
    solved = np.flatnonzero(stack.converged)
    sample = solved[:: 1 + len(solved) // _SAMPLED_FOR_SCALE]
    lighter = np.full(len(sample), np.inf)
    for side, count in (stacked.a, stacked.n), (stacked.b, stacked.m):
        weights = np.ones(min(count, 1)) if side is None else side
        lighter = np.minimum(
            lighter, (weights[sample] if weights.ndim == 2 else weights).sum(-1, float)
        )
    shares = stack.mass[sample][lighter > 0] / lighter[lighter > 0]
    return float(np.median(shares)) if shares.size else 1.0


def _warn_about(stack: Stack, error: Exception | None, stacked: Problem) -> None:
    if error is not None:
        warn(f"{stack.failed.sum()} of {len(stack)} problems failed; {error}", FailureWarning)
    if (short := ~(stack.converged | stack.failed)).any():
        where = f"problem {short.argmax()} is the first"
        warn(f"{short.sum()} of {len(stack)} problems stopped short; {where}", ConvergenceWarning)
    if (share := typical_moved_share(stack, stacked)) < LITTLE_MOVED:
        warn(scale_hint(share, " in the median problem", stacked), ScaleWarning)
