#!/usr/bin/env python3
"""Times the default method on ordinary problems that are drawn at random, to show its cliffs.

Each time is divided by that of a plain problem of the same size: two uniform clouds in 3-D, or in
30-D for points of more than 6 dimensions. It prints a Markdown table of how those ratios spread.
Run it on a quiet machine. It needs NumPy.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from family import Array, Bench, Problem, print_heading, print_row, seconds
from numpy.random import Generator

PATIENCE = 30  # plain times, after which a solve is stopped
MOST_FEW_DIMENSIONS = 6


def box(rng: Generator, count: int, dim: int) -> Array:
    return np.asarray(rng.uniform(-1, 1, (count, dim)) * rng.uniform(0.5, 2, dim))


def ellipsoid(rng: Generator, count: int, dim: int) -> Array:
    return np.asarray(rng.normal(size=(count, dim)) @ rng.normal(size=(dim, dim)) / np.sqrt(dim))


def blobs(rng: Generator, count: int, dim: int) -> Array:
    shares = 1 / np.arange(1, rng.integers(3, 40))
    blob = rng.choice(len(shares), count, p=shares / shares.sum())
    centres = rng.uniform(-3, 3, (len(shares), dim))
    widths = np.exp(rng.uniform(-3, 0, (len(shares), 1)))
    return np.asarray(centres[blob] + widths[blob] * rng.normal(size=(count, dim)))


def shell(rng: Generator, count: int, dim: int) -> Array:
    ways = rng.normal(size=(count, dim))
    radii = rng.normal(2, 0.1, (count, 1))
    return np.asarray(radii * ways / np.linalg.norm(ways, axis=1, keepdims=True))


def track(rng: Generator, count: int, dim: int) -> Array:
    """Noisy readings along a random walk."""
    stops = np.cumsum(rng.normal(0, 0.5, (13, dim)), axis=0)
    leg, part = rng.integers(12, size=count), rng.random((count, 1))
    along = stops[leg] * (1 - part) + stops[leg + 1] * part
    return np.asarray(along + rng.normal(0, 0.03, (count, dim)))


def strays(rng: Generator, count: int, dim: int) -> Array:
    """A Gaussian in which one point in 400 is ten times as far out."""
    return np.asarray(rng.normal(size=(count, dim)) * (1 + 9 * (rng.random((count, 1)) < 0.0025)))


def long_tails(rng: Generator, count: int, dim: int) -> Array:
    return np.asarray(rng.standard_t(rng.uniform(2.5, 5), (count, dim)))


def counts(rng: Generator, count: int, dim: int) -> Array:
    """Skewed, and on a lattice."""
    steps = 200 if dim < 3 else 20
    return np.asarray(np.round(steps * rng.gamma(1.5, size=(count, dim))) / steps)


SHAPES: list[Callable[[Generator, int, int], Array]]
SHAPES = [box, ellipsoid, blobs, shell, track, strays, long_tails, counts]


def penalty_flags(rng: Generator, sizes: list[int]) -> list[str]:
    kind = rng.choice(["kl", "fixed", "l2", "tv", "partial"], p=[0.52, 0.18, 0.1, 0.1, 0.1])
    price = float(f"{10 ** rng.uniform(-1.7, 2):.2g}")
    if kind == "partial":
        return [f"--mass={rng.uniform(0.5, 0.95):.2f}"]
    lambdas = {
        "kl": f"{price},{'inf' if rng.random() < 0.2 else price}",
        "fixed": "inf,inf",
        "l2": f"{price * sizes[0]},{price * sizes[1]}",
        "tv": f"{price / 10},{price / 10}",
    }
    return [f"--penalty={'kl' if kind == 'fixed' else kind}", f"--lambda={lambdas[kind]}"]


def draw(seed: int, points: int) -> Problem:
    """Its cost is scaled to a mean of 1, and each side has a mass of 1."""
    rng = np.random.default_rng(seed)
    sizes = [points, max(round(points * rng.choice([1, 1, 0.6, 0.15])), 1)]
    rng.shuffle(sizes)
    dim = int(rng.choice([1, 2, 3, 4, 6, 12, 32], p=[0.1, 0.33, 0.22, 0.08, 0.07, 0.1, 0.1]))
    metric = rng.choice(["sqeuclidean", "euclidean", "cityblock"], p=[0.6, 0.25, 0.15])
    shapes = [SHAPES[k] for k in rng.integers(len(SHAPES), size=2)]
    shapes[1] = shapes[int(rng.random() < 0.5)]
    x, y = (shape(rng, size, dim) for shape, size in zip(shapes, sizes, strict=True))
    shift, unevenness = rng.choice([0, 0, 1, 4]), rng.choice([0, 0, 0.5, 1.5])
    a, b = (np.exp(unevenness * rng.normal(size=size)) for size in sizes)
    flags = (f"--metric={metric}", *penalty_flags(rng, sizes))
    name = (
        f"{sizes[0]} {shapes[0].__name__} to {sizes[1]} {shapes[1].__name__}, {dim}-D, "
        f"shift {shift}, unevenness {unevenness}, {' '.join(flags)}"
    )
    arrays = {"x": x, "y": y + shift / np.sqrt(dim), "a": a / a.sum(), "b": b / b.sum()}
    return Problem(name, arrays, (*flags, "--cost-scale=mean"))


def plain_seconds(bench: Bench, points: int, dim: int) -> float:
    x, y = np.random.default_rng(0).random((2, points, dim))
    return seconds(bench.command(Problem("", {"x": x, "y": y}, ("--cost-scale=mean",))))[0]


def plain_times(bench: Bench, problem: Problem, plain: list[float]) -> float:
    """Infinite for a solve that does not converge in time."""
    unit = plain[problem.arrays["x"].shape[1] > MOST_FEW_DIMENSIONS]
    words = [*bench.command(problem), f"--time-limit={PATIENCE * unit}"]
    report = json.loads(subprocess.run(words, capture_output=True, check=False).stdout)
    return float(report["seconds"] / unit if report["status"] == "converged" else np.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/ibpuot")
    parser.add_argument("--points", type=int, nargs="+", default=[2000, 20000])
    parser.add_argument("--count", type=int, default=100, help="problems of each size")
    parser.add_argument("--seed", type=int, default=0, help="of the first problem")
    parser.add_argument("--slowest", type=int, default=0, help="name this many of each size")
    asked = parser.parse_args()
    slowest = []
    print_heading("Points", "Plain: seconds in 3-D, 30-D", "Median", "Nine in ten", "The worst")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(asked.program, Path(folder))
        for points in asked.points:
            plain = [plain_seconds(bench, points, dim) for dim in (3, 30)]
            seeds = range(asked.seed, asked.seed + asked.count)
            ratios = {seed: plain_times(bench, draw(seed, points), plain) for seed in seeds}
            spread = np.quantile(list(ratios.values()), [0.5, 0.9, 1], method="higher")
            units = ", ".join(f"{unit:.2g}" for unit in plain)
            print_row(f"{points:,}", units, *(f"{ratio:.1f}" for ratio in spread))
            for seed in sorted(seeds, key=ratios.__getitem__, reverse=True)[: asked.slowest]:
                slowest.append(f"{ratios[seed]:.1f}, seed {seed}: {draw(seed, points).name}")
    print("", *slowest, sep="\n")


if __name__ == "__main__":
    main()
