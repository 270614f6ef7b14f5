"""A problem of any kind, given by the keywords of solve, solve_points or solve_grid."""

from typing import Any

from ._names import Pairing
from ._problem import Problem, grid_problem, matrix_problem, points_problem, terms_of
from ._result import Layout

# The arguments that describe a problem, with their defaults.
ARGUMENTS: dict[str, Any] = {
    **dict.fromkeys(("a", "b", "M", "X_a", "X_b", "metric", "radius")),
    **dict.fromkeys(("mass", "reg", "cost_scale", "warm_start", "pair_by")),
    "reg_m": 1.0,
    "penalty": "kl",
}


def problem_of(
    given: dict[str, Any], pairing: Pairing, may_transpose: bool
) -> tuple[Problem, Layout]:
    """`given` has all of ARGUMENTS."""
    a, b, reg_m, penalty, mass = (given[name] for name in ("a", "b", "reg_m", "penalty", "mass"))
    terms = terms_of(
        a, b, reg_m, penalty, mass, given["cost_scale"], given["warm_start"], pairing, given["reg"]
    )
    metric, radius = given["metric"] or "sqeuclidean", given["radius"]
    geometry = [name for name in ("X_a", "X_b", "metric", "radius") if given[name] is not None]
    if given["M"] is not None:
        if geometry:
            raise ValueError(f"give M or {geometry[0]}, not both")
        return matrix_problem(given["M"], terms, may_transpose)
    if geometry[:2] == ["X_a", "X_b"]:
        return points_problem(given["X_a"], given["X_b"], metric, terms, radius)
    if a is None or b is None or {"X_a", "X_b"} & {*geometry}:
        raise ValueError("give M, or X_a and X_b, or two images as a and b")
    return grid_problem(a, b, metric, terms, radius)
