#!/usr/bin/env python3
"""Prints Markdown tables of the speed of the penalties, partial transport and sparse costs.

The inputs are generated. Times are the best of a few, of the solve alone, and each peer's objective
is checked against ours. Run it on a quiet machine. It needs the ibpuot package, POT and pylmcf.
"""

import argparse
import importlib
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import ibpuot
import numpy as np
import ot
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

Doubles = NDArray[np.float64]
Dense = tuple[Doubles, Doubles, Doubles]
NEIGHBOURS = 20
NO_LIMIT = 10**9


class Timing(NamedTuple):
    seconds: float
    objective: float


def timed(solve: Callable[[], float], repeats: int = 3, patience: float = 5) -> Timing:
    """A call that has used up the `patience` in seconds is not repeated."""
    runs: list[Timing] = []
    while len(runs) < repeats and sum(run.seconds for run in runs) < patience:
        start = time.perf_counter()
        objective = solve()
        runs.append(Timing(time.perf_counter() - start, objective))
    return min(runs)


def ours(a: Doubles | None, b: Doubles | None, cost: Any, **terms: Any) -> float:
    result = ibpuot.solve(a, b, cost, **terms)
    if not result.converged:
        raise SystemExit(f"a solve with {terms} ended as {result.status}")
    return float(result.objective)


def print_head(title: str, *columns: str) -> None:
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def beside(other: Timing, base: Timing) -> str:
    return f"{other.seconds:.3g} s ({other.seconds / base.seconds:.1f}x)"


def beside_peer(peer: Timing, own: Timing) -> str:
    if not math.isclose(peer.objective, own.objective, rel_tol=1e-6):
        raise SystemExit(f"a peer found {peer.objective!r}, and we found {own.objective!r}")
    return beside(peer, own)


def dense_problems(size: int) -> dict[str, Dense]:
    """Squared distances, with a largest of 1."""
    rng = np.random.default_rng(size)
    even, side = np.full(size, 1 / size), math.isqrt(size)
    centres = rng.normal(0, 2, (8, 10))
    clusters = centres[rng.integers(0, 8, (2, size))] + rng.normal(size=(2, size, 10))
    pixels = np.indices((side, side)).reshape(2, -1).T / side
    waves = [1.05 + np.cos(pixels @ rng.normal(0, 6, 2)) for _ in range(2)]
    clouds = {
        "Uniform, 2-D": (even, even, *rng.random((2, size, 2))),
        "Clusters, 10-D": (even, even, *clusters),
        "Images": (waves[0] / waves[0].sum(), 1.3 * waves[1] / waves[1].sum(), pixels, pixels),
    }
    problems = {}
    for name, (a, b, x, y) in clouds.items():
        cost = cdist(x, y, "sqeuclidean")
        problems[f"{name}, {len(a):,} a side"] = a, b, cost / cost.max()
    return problems


def partial_by_pot(a: Doubles, b: Doubles, cost: Doubles, mass: float) -> float:
    return float(
        np.vdot(ot.partial.partial_wasserstein(a, b, cost, mass, numItermax=NO_LIMIT), cost)
    )


def compare_penalties(size: int) -> None:
    print_head("Each penalty over KL", "Input", "KL", "L2", "TV", "Partial")
    against_pot = []
    for name, (a, b, cost) in dense_problems(size).items():
        typical, mass = float(cost.mean()), 0.8 * min(a.sum(), b.sum())
        solve = partial(ours, a, b, cost)
        kl = timed(solve)
        l2 = timed(partial(solve, penalty="l2", reg_m=typical * len(a)))
        tv = timed(partial(solve, penalty="tv", reg_m=typical / 4))
        part = timed(partial(solve, mass=mass))
        print_row(name, f"{kl.seconds:.3g} s", *(beside(each, kl) for each in (l2, tv, part)))
        peer = timed(partial(partial_by_pot, a, b, cost, mass))
        against_pot.append((name, f"{part.seconds:.3g} s", beside_peer(peer, part)))
    print_head("Partial transport of 80% of the mass", "Input", "ibpuot", "POT")
    for row in against_pot:
        print_row(*row)


def neighbours(size: int) -> Any:
    """Each point may go to its own moved copy, or to the points nearest to it."""
    rng = np.random.default_rng(size)
    x = rng.random((size, 2)) * math.sqrt(size)
    y = x + rng.normal(size=x.shape)
    partners = np.c_[KDTree(y).query(x, NEIGHBOURS)[1], np.arange(size)]
    rows, columns = np.divmod(np.unique(partners + size * np.arange(size)[:, None]), size)
    return sparse.coo_array((((x[rows] - y[columns]) ** 2).sum(1), (rows, columns)), (size, size))


def time_lemon(cost: Any) -> Timing:
    """LEMON takes whole numbers, so costs are rounded to 9 places. Its graph is built in the time."""
    pylmcf, size, unit = importlib.import_module("pylmcf"), cost.shape[0], 1e-9
    starts, ends = cost.row.astype(np.int32), (cost.col + size).astype(np.int32)
    prices = np.rint(cost.data / unit).astype(np.int64)

    def solve() -> float:
        graph = pylmcf.Graph(2 * size, starts, ends)
        graph.set_node_supply(np.repeat(np.array([1, -1], np.int64), size))
        graph.set_edge_capacities(np.ones(cost.nnz, np.int64))
        graph.set_edge_costs(prices)
        graph.solve()
        return float(graph.result() @ cost.data / size)

    return timed(solve)


def sparse_emd(weights: Doubles, cost: Any) -> float:
    """By `emd`, since `emd2` takes half as long again on a sparse cost."""
    _, log = ot.emd(weights, weights, cost, numItermax=NO_LIMIT, log=True)
    return float(log["cost"])


def compare_sparse(size: int) -> None:
    print_head("Sparse balanced problems", "Points a side", "Pairs", "ibpuot", "POT", "pylmcf")
    for count in (size // 4, size):
        cost, weights = neighbours(count), np.full(count, 1 / count)
        own = timed(partial(ours, weights, weights, cost, reg_m=math.inf))
        pot = timed(partial(sparse_emd, weights, cost))
        peers = beside_peer(pot, own), beside_peer(time_lemon(cost), own)
        print_row(f"{count:,}", f"{cost.nnz:,}", f"{own.seconds:.3g} s", *peers)


def compare_sizes(size: int) -> None:
    print_head("Ten times the points, sparse", "Marginals", f"{size:,}", f"{10 * size:,}")
    costs = [neighbours(count).tocsr() for count in (size, 10 * size)]
    choices: dict[str, dict[str, Any]] = {
        "KL, lambda 5": {"reg_m": 5},
        "TV, lambda 2": {"penalty": "tv", "reg_m": 2},
        "Fixed": {"reg_m": math.inf},
    }
    for name, terms in choices.items():
        small, large = (timed(partial(ours, None, None, cost, **terms)) for cost in costs)
        print_row(name, f"{small.seconds:.3g} s", beside(large, small))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dense", type=int, default=2000, help="points a side of dense costs")
    parser.add_argument("--sparse", type=int, default=20000, help="points a side of sparse costs")
    parser.add_argument("--only", choices=["penalties", "sparse", "sizes"], help="one part")
    arguments = parser.parse_args()
    if arguments.only in (None, "penalties"):
        compare_penalties(arguments.dense)
    if arguments.only in (None, "sparse"):
        compare_sparse(arguments.sparse)
    if arguments.only in (None, "sizes"):
        compare_sizes(arguments.sparse)


if __name__ == "__main__":
    main()
