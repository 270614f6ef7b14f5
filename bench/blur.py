#!/usr/bin/env python3
"""Times solves with reg beside the Sinkhorns of POT and OTT-JAX, all to a gap of 1e-6.

    pip install . -r bench/requirements.txt
    python3 bench/blur.py [--large]

Prints Markdown tables. A peer gets the cost matrix ready made, and about the fewest steps with which
its plan comes within the gap, as judged from our lower bound. It is not charged for finding those.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import ibpuot
import jax
import numpy as np
import ot
from numpy.typing import NDArray
from ott.geometry.geometry import Geometry
from ott.problems.linear.linear_problem import LinearProblem
from ott.solvers.linear.sinkhorn import Sinkhorn
from scipy.spatial.distance import cdist
from scipy.special import kl_div
from skimage import data, transform
from sklearn import datasets

Array = NDArray[Any]

GAP = 1e-6
TERMS = ((1.0, 50.0), 0.05), ((1.0, 1.0), 0.005)
REPEATS, LONGEST_SECONDS = 3, 3


class Problem(NamedTuple):
    """Uniform weights, and a cost whose mean is 1."""

    cost: Array
    reg_m: tuple[float, float]
    reg: float

    def weights(self) -> tuple[Array, Array]:
        n, m = self.cost.shape
        return np.full(n, 1 / n), np.full(m, 1 / m)

    def objective(self, plan: Array) -> float:
        a, b = self.weights()
        sides = kl_div(plan.sum(1), a).sum(), kl_div(plan.sum(0), b).sum()
        blur = self.reg * kl_div(plan, np.outer(a, b)).sum()
        return float(np.vdot(plan, self.cost) + np.dot(self.reg_m, sides) + blur)


def clouds() -> Iterator[tuple[str, Array, Array]]:
    rng = np.random.default_rng(0)
    digits, labels = datasets.load_digits(return_X_y=True)
    yield "Digits, 64-D", digits[labels < 5], digits[labels >= 5]
    cat, coffee = (
        rng.choice(image.reshape(-1, 3), 1500) for image in (data.chelsea(), data.coffee())
    )
    yield "Colours, 3-D", cat.astype(float), coffee.astype(float)
    early, late = (datasets.make_blobs(2500, 10, centers=k, random_state=0)[0] for k in (5, 7))
    yield "Clusters, 10-D", early, late


def timed(solve: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return solve(), time.perf_counter() - start


def first_within_gap(problem: Problem, bound: float, tries: Iterable[Callable[[], Any]]) -> float:
    """The best time of the first try whose plan is good enough, or inf."""
    for solve in tries:
        plan, seconds = timed(solve)
        if problem.objective(np.asarray(plan, np.float64)) <= bound * (1 + GAP):
            return min(seconds, *(timed(solve)[1] for _ in range(REPEATS - 1)))
        if seconds > LONGEST_SECONDS:
            break
    return np.inf


def pot_seconds(problem: Problem, bound: float, method: str) -> float:
    solve = partial(
        ot.unbalanced.sinkhorn_unbalanced,
        *problem.weights(),
        problem.cost,
        problem.reg,
        problem.reg_m,
        method,
        stopThr=0,
    )
    counts = (8 * 1.3 ** np.arange(28)).astype(int)
    return first_within_gap(problem, bound, (partial(solve, numItermax=k) for k in counts))


def ott_seconds(problem: Problem, bound: float, dtype: type, lse_mode: bool) -> float:
    tau_a, tau_b = (strength / (strength + problem.reg) for strength in problem.reg_m)

    # Its blur is relative to 1, so the weights go into the cost.
    def solve(a: Any, b: Any, cost: Any, threshold: float) -> Any:
        geometry = Geometry(cost - problem.reg * jax.numpy.log(a[:, None] * b), epsilon=problem.reg)
        solver = Sinkhorn(lse_mode, threshold, inner_iterations=5, recenter_potentials=lse_mode)
        return solver(LinearProblem(geometry, a, b, tau_a=tau_a, tau_b=tau_b)).matrix

    with jax.enable_x64(dtype is np.float64):
        arrays = [jax.numpy.asarray(x, dtype) for x in (*problem.weights(), problem.cost)]
        compiled = jax.jit(solve).lower(*arrays, 1.0).compile()

        def run(threshold: float) -> Any:
            return compiled(*arrays, threshold).block_until_ready()

        return first_within_gap(problem, bound, (partial(run, 3.0**-k) for k in range(1, 14)))


def best(solve: Callable[[], ibpuot.Result]) -> ibpuot.Result:
    time.sleep(0.3)  # the peers' idle threads spin for a while
    return min((solve() for _ in range(REPEATS)), key=lambda result: result.seconds)


def race() -> None:
    print("| Milliseconds | reg | From points | From the matrix | POT | OTT-JAX |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, x, y in clouds():
        cost = cdist(x, y, "sqeuclidean")
        unit = float(cost.mean())
        for reg_m, reg in TERMS:
            problem = Problem(cost / unit, reg_m, reg)
            ours = best(partial(ibpuot.solve_points, x, y, reg_m=reg_m, reg=reg, cost_scale=unit))
            dense = best(partial(ibpuot.solve, None, None, problem.cost, reg_m, reg=reg))
            bound = ibpuot.solve(None, None, problem.cost, reg_m, reg=reg, tol=1e-9).lower_bound
            methods = "sinkhorn", "sinkhorn_translation_invariant"
            forms = (np.float32, True), (np.float64, False)
            pot = min(pot_seconds(problem, bound, method) for method in methods)
            ott = min(ott_seconds(problem, bound, *form) for form in forms)
            peers = (
                f"{1e3 * own:,.0f} ({own / ours.seconds:.0f}x)"
                if own < np.inf
                else f"over {1e3 * LONGEST_SECONDS:,.0f}"
                for own in (pot, ott)
            )
            times = f"{1e3 * ours.seconds:.1f}", f"{1e3 * dense.seconds:.1f}", *peers
            print(
                f"| {name}, {len(x):,} x {len(y):,} | {reg} |", " | ".join(times), "|", flush=True
            )


def large() -> None:
    rng = np.random.default_rng(0)
    print("\n| Problem | λ | reg | Sweeps | Seconds |\n|---|--:|--:|--:|--:|")
    cells, plane = (rng.normal(0, 1, shape) for shape in ((2, 50000, 30), (2, 10000, 2)))
    a, b = (transform.resize(image, (256, 256)) for image in (data.camera(), data.coins()))
    in_plane = partial(ibpuot.solve_points, plane[0], plane[1] + 0.5)
    on_grid = partial(ibpuot.solve_grid, a / a.sum(), b / b.sum())
    for name, solve, reg_m, reg in (
        ("50,000 points in 30-D", partial(ibpuot.solve_points, cells[0], cells[1] + 0.2), 1, 0.05),
        *(("10,000 points in 2-D", in_plane, 1, reg) for reg in (0.05, 0.005, 1e-4)),
        ("10,000 points in 2-D", in_plane, np.inf, 0.005),
        *(("256 x 256 pixels", on_grid, 1, reg) for reg in (0.01, 0.001)),
    ):
        result = solve(reg_m=reg_m, reg=reg, cost_scale="mean")
        assert result.converged
        print(
            f"| {name} | {reg_m} | {reg} | {result.iterations} | {result.seconds:.2f} |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--large", action="store_true", help="also time large problems, without peers"
    )
    wants_large = parser.parse_args().large
    warnings.simplefilter("ignore")  # a peer warns when it stops at its count
    race()
    if wants_large:
        large()


if __name__ == "__main__":
    main()
