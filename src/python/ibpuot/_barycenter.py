"""The barycentre of point clouds, with a free support."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_points, as_vector
from ._items import items_of, weights_of
from ._names import PairBy, Pairing, taken_apart
from ._options import OptionValue, create_call
from ._problem import Penalty, points_problem, terms_of
from ._result import Doubles
from ._solve import Callback, reporter, warn_if_short
from ._warnings import LITTLE_MOVED, ScaleWarning, warn


@dataclass(frozen=True, eq=False)
class Barycenter:
    """Points that lie amid some clouds. The problem is not convex, so others may be better.

    Attributes:
        status: "stationary" if no step improves the points; or else why the loop stopped short.
        objective: The weighted mean of the transport objectives from the points to the clouds.
        gap: The share of the objective that the next move alone would save.
        move: The root mean square of that move.
        points: In the order of the start.
        marginal: The mean mass that each point sends. A point that sends none has not moved.
    """

    status: str
    objective: float
    gap: float
    move: float
    iterations: int
    seconds: float
    points: Doubles = field(repr=False)
    marginal: Doubles = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether the points are a stationary point."""
        return self.status == "stationary"


def barycenter(
    clouds: Iterable[ArrayLike] | Mapping[Any, ArrayLike],
    start: ArrayLike,
    reg_m: ArrayLike = 1.0,
    *,
    a: ArrayLike | None = None,
    weights: Any = None,
    shares: ArrayLike | None = None,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    cost_scale: float | None = None,
    callback: Callback = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> Barycenter:
    """Moves the points of `start` to lower their mean objective to the clouds.

    Args:
        clouds: A list or a dict of clouds of any sizes. Distances are squared.
        reg_m: One lambda, or those of the barycentre and of the clouds. `inf` is balanced.
        a: The weights of the barycentre's points, which stay as they are.
        weights: An item for each cloud, with its points' weights.
        shares: The clouds' weights in the mean, in their order.
        penalty, mass, reg, cost_scale, callback, pair_by, options: As for `solve_points`.
            `tol`, `max_iter` and `time_limit` are about the whole loop.

    >>> import ibpuot
    >>> ibpuot.barycenter([[0, 2], [4, 8]], [0, 1], reg_m=float("inf")).points.tolist()
    [[2.0], [5.0]]
    """
    if not (cost_scale is None or isinstance(cost_scale, numbers.Real)):
        raise ValueError(f"cost_scale must be a number, since the points move, not {cost_scale!r}")
    call, pairing = create_call(options), Pairing(pair_by)
    terms = terms_of(a, None, reg_m, penalty, mass, cost_scale, None, pairing, reg)
    points = np.array(as_points(taken_apart(start, "start")[0], "start"), np.float64, order="C")
    problems, items = [], items_of(clouds, "clouds")
    each = weights_of(items, weights, "weights").items
    for (cloud, called), own in zip(items.labelled(), each, strict=True):
        try:
            problems.append(points_problem(start, cloud, "sqeuclidean", terms._replace(b=own))[0])
        except ValueError as error:
            raise ValueError(f"from start (X_a) to {called} (X_b): {error}") from None
    if shares is not None:
        shares = as_vector(shares, "shares", len(problems), "clouds").astype(np.float64)
    pairing.warn()
    marginal = np.empty(len(points))
    found = Barycenter(
        *_native.barycenter(
            call, tuple(problems), shares, points.data, marginal.data, reporter(callback)
        ),
        points,
        marginal,
    )
    warn_if_short(found)
    lightest = min(1 if w is None else w.sum() for each in problems for w in (each.a, each.b))
    if mass is None and marginal.sum() < LITTLE_MOVED * lightest:
        warn("next to no mass moves; pass a larger reg_m or a cost_scale", ScaleWarning)
    return found
