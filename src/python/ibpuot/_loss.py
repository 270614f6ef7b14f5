"""The objective as a loss, in NumPy: all that ibpuot.torch and ibpuot.jax share.

By the envelope theorem, the optimum's gradient by the cost is the plan, and those by the weights
follow from the potentials. So nothing is differentiated through the solver.

A loss has three or four arrays: a, b, and then M, or X_a and X_b. Each has the same number of batch
axes in front, where a length of 1 stands for all.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, as_numbers, rounded_to
from ._cost_gradients import CostSum, MatrixCostSum, Pairs, PointCostSum
from ._options import OptionValue, create_call, is_default_method
from ._plan import blurred_entries
from ._problem import (
    CostScale,
    Penalty,
    Problem,
    lambdas_of,
    mass_of,
    metric_of,
    penalties_of,
    radius_of,
    reg_of,
    scale_of,
)
from ._sparse import cost_taken_apart
from ._stack import Stack, solve_stacked, typical_moved_share
from ._warnings import LITTLE_MOVED, ConvergenceWarning, ScaleWarning, scale_hint, warn

Shape: TypeAlias = tuple[int, ...]

NO_SECOND_DERIVATIVES = (
    "ibpuot's loss has no second derivatives: its gradients come from the optimal plan, "
    "which is not differentiated"
)

_OWN_AXES = 1, 1, 2, 2


class Solution(NamedTuple):
    """What the gradients need of a solve. Each array has the batch's axes in front."""

    objective: Array
    transport_cost: Array
    gradient_a: Array
    gradient_b: Array
    f: Array
    g: Array
    plan_start: Array
    plan_column: Array
    plan_mass: Array


def names_of(metric: str | None) -> tuple[str, ...]:
    """The arrays of a loss. It has a metric if it is between points."""
    return ("a", "b", "M") if metric is None else ("a", "b", "X_a", "X_b")


def as_dense(given: Any, name: str) -> Array:
    """An array of a loss that is not the framework's own. A sparse cost is refused."""
    return as_numbers(cost_taken_apart(given, name)[0] if name == "M" else given, name)


def batch_shape(arrays: Sequence[Any]) -> Shape:
    """The shape of the loss of these arrays."""
    axes = arrays[0].ndim - 1
    return np.broadcast_shapes(*(tuple(array.shape[:axes]) for array in arrays))


def aligned_shapes(shapes: Sequence[Shape | None], metric: str | None) -> list[Shape]:
    """Checks the shapes that a user gave, and gives them all the same number of batch axes.

    Uniform weights, whose shape is None, get a shape too.
    """
    names = names_of(metric)
    costs = []
    for name, shape in zip(names[2:], shapes[2:], strict=True):
        own = (*shape, 1) if metric is not None and shape and len(shape) == 1 else shape
        if own is None or len(own) < 2:
            raise ValueError(f"{name} must be a matrix, or a batch, not {shape}")
        costs.append(own)
    if metric is not None:
        # A cloud with no points, such as [], suits any other.
        dim = next((shape[-1] for shape in costs if shape[-2]), costs[0][-1] or 1)
        costs = [shape if shape[-2] else (*shape[:-1], dim) for shape in costs]
    if metric is not None and costs[0][-1] != costs[1][-1]:
        raise ValueError(
            f"X_a has shape {costs[0]} and X_b {costs[1]}; with a point in each row, "
            "they need the same number of columns"
        )
    counts = costs[0][-2:] if metric is None else (costs[0][-2], costs[1][-2])
    weights = []
    for name, shape, count, counted in zip(
        names, shapes, counts, ("sources", "targets"), strict=False
    ):
        if shape is not None and shape[-1:] != (count,):
            raise ValueError(f"{name} has shape {shape}, but there are {count} {counted}")
        weights.append(shape or (count,))
    whole = weights + costs
    batches = [shape[:-axes] for shape, axes in zip(whole, _OWN_AXES, strict=False)]
    try:
        axes = len(np.broadcast_shapes(*batches))
    except ValueError:
        listed = dict(zip(names, batches, strict=True))
        raise ValueError(f"the batch axes do not broadcast: {listed}") from None
    return [(1,) * (axes - len(batch)) + shape for batch, shape in zip(batches, whole, strict=True)]


def _constant(given: Any, name: str) -> Any:
    """A framework's number as NumPy's. One that is being traced or differentiated has no value."""
    if isinstance(given, list | tuple):
        return [_constant(item, name) for item in given]
    if not hasattr(given, "__array__"):
        return given
    try:
        return np.asarray(given)[()]
    except (TypeError, RuntimeError) as error:
        raise TypeError(
            f"{name} must be a plain number: the loss is not differentiable in it, "
            "and under jit or vmap it must be static"
        ) from error


# Not a tuple, which the frameworks would take apart.
@dataclasses.dataclass(frozen=True, eq=False)
class Loss:
    """The checked arguments of a loss, but for its arrays."""

    terms: Problem
    metric: str | None
    statistic: str | None
    divisor: float
    options: Mapping[str, OptionValue]

    @staticmethod
    def of(
        weights: Sequence[Any],
        reg_m: ArrayLike,
        penalty: Penalty,
        mass: float | None,
        reg: float | None,
        cost_scale: CostScale,
        options: Mapping[str, OptionValue],
        between_points: tuple[str, float | None] | None = None,
    ) -> "Loss":
        """Raises now what a traced function would raise only when it runs.

        `weights` is a and b as the user gave them, and `between_points` the metric and the radius.
        """
        create_call(options)
        if not is_default_method(options):
            raise ValueError("a loss has only the default method, whose plan is exact")
        lambdas, penalties = lambdas_of(_constant(reg_m, "reg_m")), penalties_of(penalty)
        moved = mass_of(_constant(mass, "mass"), lambdas, penalties)
        scale = scale_of(_constant(cost_scale, "cost_scale"))
        terms = Problem(0, 0, lambdas, None, None, scale, penalties=penalties, mass=moved)
        terms = terms._replace(reg=reg_of(_constant(reg, "reg")))
        terms = terms._replace(rounded_to=(rounded_to(weights[0]), rounded_to(weights[1])))
        metric = None
        if between_points is not None:
            metric, radius = between_points
            reach = radius_of(_constant(radius, "radius"), metric)
            terms = terms._replace(metric=metric_of(metric), radius=reach)
        statistic = cost_scale if isinstance(cost_scale, str) else None
        return Loss(terms, metric, statistic, scale[1] or 1.0, options)

    def solve(self, arrays: Sequence[Array]) -> Solution:
        """Solves the batch as one stack. A bad problem is an error."""
        batch = batch_shape(arrays)
        a, b, *costs = _stacked(arrays, batch)
        (count, n), m = a.shape, b.shape[1]
        stacked = self.terms._replace(n=n, m=m, a=a, b=b)
        if self.metric is None:
            stacked = stacked._replace(cost=costs[0])
        else:
            stacked = stacked._replace(x=costs[0], y=costs[1], dim=costs[0].shape[2])
        gradients = np.empty((count, n)), np.empty((count, m))
        stack, error = solve_stacked(create_call(self.options), stacked, count, gradients)
        if error is not None:
            raise error if batch else type(error)(str(error).removeprefix("problem 0: "))
        _warn_about(stack, stacked)
        plan = stack.plan_start, stack.plan_column, stack.plan_mass
        parts = stack.objective, stack.transport_cost, *gradients, stack.f, stack.g, *plan
        return Solution._make(part.reshape(batch + part.shape[1:]) for part in parts)

    def gradients(
        self, arrays: Sequence[Array], solution: Solution, wanted: Sequence[bool]
    ) -> list[Array]:
        """Each problem's gradient by each wanted array, in that array's type."""
        batch = batch_shape(arrays)
        a, b, *costs = _stacked(arrays, batch)
        flat = Solution._make(_flattened(part, batch) for part in solution)
        found = self._by_weights(a, b, flat) + (
            self._by_costs(a, b, costs, flat) if any(wanted[2:]) else ()
        )
        return [
            gradient.astype(array.dtype, copy=False).reshape(batch + gradient.shape[1:])
            for gradient, array, is_wanted in zip(found, arrays, wanted, strict=False)
            if is_wanted
        ]

    def _by_weights(self, a: Array, b: Array, solution: Solution) -> tuple[Array, ...]:
        slopes = solution.gradient_a, solution.gradient_b
        by_a, by_b = map(_tamed, slopes, (a, b), self.terms.rounded_to)
        if self.terms.lambdas != (math.inf, math.inf):
            return by_a, by_b
        # The library rescales b to a's mass. Following that also removes the potentials' shift.
        mass_a, mass_b = (side.sum(1, np.float64, keepdims=True) for side in (a, b))
        mass_b[mass_b == 0] = 1
        shift = (by_b * b).sum(1, keepdims=True) / mass_b
        return by_a + shift, (by_b - shift) * (mass_a / mass_b)

    def _by_costs(
        self, a: Array, b: Array, costs: Sequence[Array], solution: Solution
    ) -> tuple[Array, ...]:
        total: CostSum
        if self.metric is None:
            total = MatrixCostSum(costs[0])
        else:
            total = PointCostSum(costs[0], costs[1], self.metric, self.terms.radius)
        # With the scale s, the differential of <C / s, P> is <dC, P> / s - <C / s, P> d log s.
        scales = np.full(total.count, self.divisor)
        if self.statistic is not None and total.n * total.m > 0:
            scales = total.add_log_scale(self.statistic, -solution.transport_cost)
        plan = _pairs_of(solution)
        total.add(plan._replace(weight=plan.weight / scales[plan.problem]))
        if self.terms.reg and total.n * total.m > 0:
            for k in np.flatnonzero(solution.plan_start[:, -1] == 0).tolist():
                own = self.terms._replace(n=total.n, m=total.m, a=a[k], b=b[k])
                for rows, block in total.blocks(k):
                    scaled = block / scales[k]
                    entries = blurred_entries(own, rows, scaled, solution.f[k], solution.g[k])
                    total.add_rows(k, rows, entries / scales[k])
        return total.gradients()


def _flattened(array: Array, batch: Shape) -> Array:
    """With one axis of problems. What all of them share is not copied."""
    own = array.shape[len(batch) :]
    return np.broadcast_to(array, batch + own).reshape(math.prod(batch), *own)


def _stacked(arrays: Sequence[Array], batch: Shape) -> list[Array]:
    return [_flattened(array, batch) for array in arrays]


def _pairs_of(solution: Solution) -> Pairs:
    start = solution.plan_start
    count, n = start.shape[0], start.shape[1] - 1
    problem, source = np.divmod(np.repeat(np.arange(count * n), np.diff(start).ravel()), n)
    is_entry = np.arange(solution.plan_mass.shape[1]) < start[:, -1:]
    return Pairs(problem, source, solution.plan_column[is_entry], solution.plan_mass[is_entry])


def _tamed(gradient: Array, weights: Array, precision: int) -> Array:
    """At a weight of 0 the slope can be infinite, and a mask or a softmax would make that NaN."""
    limit = math.sqrt(np.finfo(np.float16 if precision == _native.F16 else weights.dtype).max) / 2
    return np.where(weights > 0, gradient, gradient.clip(-limit, limit))


def _warn_about(stack: Stack, stacked: Problem) -> None:
    """With the same words each time, so that a training loop shows each warning once."""
    if not stack.converged.all():
        warn("a solve stopped short, so the loss and its gradients are inexact", ConvergenceWarning)
    if typical_moved_share(stack, stacked) < LITTLE_MOVED:
        warn(scale_hint(None, "", stacked), ScaleWarning)
