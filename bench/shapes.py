#!/usr/bin/env python3
"""Times Gromov-Wasserstein and barycentres beside POT.

    pip install . -r bench/requirements.txt
    python3 bench/shapes.py [--large] [--picture FILE]

Prints Markdown tables. Both sides start from the same plan or points, and are timed once.
"""

import argparse
import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import ibpuot
import matplotlib.pyplot as plt
import numpy as np
import ot
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

Array = NDArray[np.float64]
Job = Callable[[], Any]
RNG = np.random.default_rng(0)


def shape(count: int) -> Array:
    """A bent sheet in 3-D, sampled afresh and turned at random."""
    u, v = RNG.beta(2, 3, count), RNG.random(count)
    sheet = np.c_[2 * u, v * (1 + u) / 2, np.sin(3 * u) / 2] + RNG.normal(0, 0.03, (count, 3))
    return np.asarray(sheet @ np.linalg.qr(RNG.normal(size=(3, 3)))[0])


def within(x: Array, metric: str = "euclidean") -> Array:
    return np.asarray(cdist(x, x, metric))


def barycentre_by_pot(clouds: list[Array], start: Array) -> Any:
    points = ot.lp.free_support_barycenter(clouds, [ot.unif(len(y)) for y in clouds], start)
    return np.mean([ot.emd2([], [], ot.dist(points, y)) for y in clouds])


def jobs() -> Iterator[tuple[str, Job, Job]]:
    """A name, our way and POT's. Each gives objectives."""
    plain, fused = ot.gromov.gromov_wasserstein2, ot.gromov.fused_gromov_wasserstein2
    for n in 250, 1000:
        pair = within(shape(n)), within(shape(n))
        yield f"Matrices of {n:,}", partial(ibpuot.gromov, *pair), partial(plain, *pair)
    M = RNG.random((1000, 1000)) / 10
    yield "The same, fused", partial(ibpuot.gromov, *pair, M=M), partial(fused, M, *pair)
    x, y = shape(1400), shape(1400)
    squares = within(x, "sqeuclidean"), within(y, "sqeuclidean")
    yield "1,400 points", partial(ibpuot.gromov_points, x, y), partial(plain, *squares)
    many = [within(shape(50)) for _ in range(40)]
    yield (
        "40 shapes of 50 points, all pairs",
        lambda: ibpuot.pairwise_gromov(many)[np.triu_indices(len(many), 1)],
        lambda: [plain(*two) for two in itertools.combinations(many, 2)],
    )
    clouds = [shape(1000) for _ in range(4)]
    yield (
        "A barycentre of 500, of four clouds of 1,000",
        partial(ibpuot.barycenter, clouds, clouds[0][:500], np.inf),
        partial(barycentre_by_pot, clouds, clouds[0][:500]),
    )


def timed(job: Job) -> tuple[float, float]:
    time.sleep(0.5)  # for the other side's threads to stop spinning
    start = time.perf_counter()
    found = job()
    seconds = time.perf_counter() - start
    return seconds, float(np.mean(found.objective if hasattr(found, "objective") else found))


def draw(path: str) -> None:
    """Each cloud is seen along its own two longest axes."""
    x, y = shape(3000), shape(2000)
    plan = ibpuot.gromov_points(x, y).plan
    flat = [z @ np.linalg.svd(z - z.mean(0), full_matrices=False)[2][:2].T for z in (x, y)]
    own = np.arctan2(*(flat[0] - flat[0].mean(0)).T)
    carried = np.angle(plan.T @ np.exp(1j * own))
    figure, panels = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    views = flat[0], flat[1] @ [[-0.8, 0.6], [0.6, 0.8]]
    titles = "3,000 points", "2,000 others, in the colours of their matches"
    for panel, view, colours, title in zip(panels, views, (own, carried), titles, strict=True):
        panel.scatter(*view.T, 4, colours, cmap="twilight_shifted")
        panel.set(title=title, aspect="equal")
        panel.axis("off")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also 10,000 and 100,000 points")
    parser.add_argument("--picture", help="only draw a matching, to this file")
    asked = parser.parse_args()
    if asked.picture:
        draw(asked.picture)
        return
    print("| Seconds | ibpuot | POT | Ratio | Our objective over POT's |\n|---|--:|--:|--:|--:|")
    for name, *ways in jobs():
        (ours, value), (pot, wanted) = map(timed, ways)
        print(f"| {name} | {ours:.3g} | {pot:.3g} | {pot / ours:.0f} | {value / wanted:.4f} |")
    if asked.large:
        print("\n| Points a side, in 3-D | Steps | Seconds |\n|---|--:|--:|")
        for n in 10_000, 100_000:
            found = ibpuot.gromov_points(shape(n), shape(n))
            print(f"| {n:,} | {found.iterations} | {found.seconds:.3g} |", flush=True)


if __name__ == "__main__":
    main()
