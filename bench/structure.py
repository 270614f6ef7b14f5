#!/usr/bin/env python3
"""Times inputs whose structure gives a short cut, each beside its peer.

They are points on a line, images under a norm, and wide points. It prints Markdown tables. Run it
on a quiet machine. It needs NumPy and SciPy.
"""

import argparse
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from family import Array, Bench, Problem, print_heading, print_row, seconds
from scipy.ndimage import gaussian_filter
from scipy.stats import wasserstein_distance

TERMS = {
    "Fixed": ["--lambda=inf"],
    "KL": ["--lambda=1"],
    "TV": ["--penalty=tv", "--lambda=0.25"],
    "Partial": ["--mass=0.8"],
}


def peaks(rng: np.random.Generator, positions: Array) -> Array:
    centres, heights = rng.uniform(0, 10, (30, 1)), rng.lognormal(size=(30, 1))
    signal = (heights / (1 + ((positions - centres) / 0.01) ** 2)).sum(0)
    return np.asarray(signal / signal.sum())


def lines() -> Iterator[Problem]:
    rng = np.random.default_rng(0)
    axis = np.linspace(0, 10, 50_000)
    spectra = {"x": axis, "y": axis, "a": peaks(rng, axis), "b": peaks(rng, axis)}
    yield Problem("Spectra of 50,000 points", spectra)
    for count in (100_000, 1_000_000):
        samples = {"x": rng.normal(size=count), "y": rng.laplace(1, size=count)}
        yield Problem(f"{count:,} samples", samples)


def peer_seconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=1, repeat=5))


def print_milliseconds(name: str, *times: float) -> None:
    print_row(name, *(f"{1e3 * time:,.{int(time < 0.01)}f}" for time in times))


def time_lines(bench: Bench) -> None:
    print_heading("Milliseconds", "SciPy", *TERMS)
    for problem in lines():
        words = bench.command(problem)
        times = seconds(*([*words, *flags] for flags in TERMS.values()))
        peer = peer_seconds(partial(wasserstein_distance, *problem.arrays.values()))
        print_milliseconds(problem.name, peer, *times)


def cloudy(rng: np.random.Generator, side: int) -> Array:
    """An image with detail on all scales, as a photograph has."""
    blurs = side / 2.0 ** np.arange(2, 8)
    shade = sum(blur * gaussian_filter(rng.normal(size=(side, side)), blur) for blur in blurs)
    return np.asarray(np.exp(shade) / np.exp(shade).sum())


def time_images(bench: Bench) -> None:
    metrics = ("sqeuclidean", "cityblock", "euclidean")
    print_heading("Milliseconds", *metrics)
    rng = np.random.default_rng(0)
    for side in (128, 256):
        images = {"a": cloudy(rng, side), "b": cloudy(rng, side)}
        words = bench.command(Problem("", images, ("--grid",)))
        for terms in ("Fixed", "KL"):
            commands = (
                [*words, *TERMS[terms], f"--metric={metric}", f"--cost-scale={(side / 2) ** power}"]
                for metric, power in zip(metrics, (2, 1, 1), strict=True)
            )
            print_milliseconds(f"{side} x {side}, {terms}", *seconds(*commands, repeats=2))


def time_wide_points(bench: Bench) -> None:
    print_heading("Milliseconds", "From the points", "NumPy's product", "From the matrix")
    rng = np.random.default_rng(0)
    for count, dim in ((128, 3072), (512, 3072), (2000, 784)):
        x, y = rng.random((2, count, dim), np.float32)
        left, right = x.astype(float), y.astype(float)
        matrix = (left**2).sum(1)[:, None] + (right**2).sum(1) - 2 * left @ right.T
        flags = (f"--cost-scale={dim / 6}",)
        points, given = seconds(
            bench.command(Problem("", {"x": x, "y": y}, flags)),
            bench.command(Problem("", {"cost": matrix}, flags)),
            repeats=5,
        )
        product = peer_seconds(partial(np.matmul, left, right.T))
        print_milliseconds(f"{count:,} points in {dim:,}-D", points, product, given)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/ibpuot")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(parser.parse_args().program, Path(folder))
        time_lines(bench)
        time_images(bench)
        time_wide_points(bench)


if __name__ == "__main__":
    main()
