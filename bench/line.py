#!/usr/bin/env python3
"""Times problems between points on a line, beside SciPy's balanced `wasserstein_distance`.

It prints a Markdown table. Run it on a quiet machine. It needs NumPy and SciPy.
"""

import argparse
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from family import Array, Bench, Problem, print_heading, print_row, seconds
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


def problems() -> Iterator[Problem]:
    rng = np.random.default_rng(0)
    axis = np.linspace(0, 10, 50_000)
    spectra = {"x": axis, "y": axis, "a": peaks(rng, axis), "b": peaks(rng, axis)}
    yield Problem("Spectra of 50,000 points", spectra)
    for count in (100_000, 1_000_000):
        samples = {"x": rng.normal(size=count), "y": rng.laplace(1, size=count)}
        yield Problem(f"{count:,} samples", samples)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/ibpuot")
    program = parser.parse_args().program
    print_heading("Milliseconds", "SciPy", *TERMS)
    with tempfile.TemporaryDirectory() as folder:
        for problem in problems():
            peer = partial(wasserstein_distance, *problem.arrays.values())
            words = Bench(program, Path(folder)).command(problem)
            times = seconds(*([*words, *flags] for flags in TERMS.values()))
            times.insert(0, min(timeit.repeat(peer, number=1, repeat=3)))
            print_row(problem.name, *(f"{1e3 * time:,.0f}" for time in times))


if __name__ == "__main__":
    main()
