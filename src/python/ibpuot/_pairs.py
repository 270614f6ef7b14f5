"""The plan between two batches, and pairs drawn from it: all that ibpuot.torch and .jax share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import Array, as_numbers
from ._solve import solve_points


def plan_between(X_a: Any, X_b: Any, reg_m: Any, keywords: Mapping[str, Any]) -> sparse.csr_array:
    """Each item along the first axis is a point, whatever its shape."""
    x, y = as_numbers(X_a, "X_a"), as_numbers(X_b, "X_b")
    if min(x.ndim, y.ndim) == 0 or math.prod(x.shape[1:]) != math.prod(y.shape[1:]):
        raise ValueError(f"X_a has shape {x.shape} and X_b {y.shape}; their items need one size")
    flat = (side.reshape(len(side), math.prod(side.shape[1:])) for side in (x, y))
    return solve_points(*flat, reg_m=reg_m, **keywords).plan  # type: ignore[misc]


def draw(plan: sparse.csr_array, shares: Array) -> tuple[Array, Array]:
    """The sources and the targets of the entries that lie at these shares of the plan's mass."""
    passed = np.cumsum(plan.data)
    if len(shares) > 0 and not (len(passed) > 0 and passed[-1] > 0):
        raise ValueError(
            "no mass moves, so there are no pairs to draw; pass cost_scale='mean' or a larger reg_m"
        )
    entries = np.searchsorted(passed[:-1], shares * passed[-1:], "right")
    return np.searchsorted(plan.indptr, entries, "right") - 1, plan.indices[entries]
