#!/usr/bin/env python3
"""Times the default method on large inputs of several kinds, the slow ones too.

A yardstick is SciPy's k-d tree query for 16 neighbours between the same points, or in many
dimensions their matrix product in float. It prints a Markdown table. Run it on a quiet machine.
"""

import argparse
import json
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from family import Bench, Problem, print_heading, print_row
from scipy import ndimage
from scipy.spatial import cKDTree

TIME_LIMIT = 60
MOST_TREE_DIMENSIONS = 6


def inputs() -> Iterator[Problem]:
    rng = np.random.default_rng(3)
    for n in (50_000, 250_000):
        x, y = rng.normal(size=(2, n, 3))
        yield Problem(f"{n:,} Gaussian, 3-D", {"x": x, "y": 1.5 * y + 0.5})
        x, y = rng.random((2, n, 3))
        yield Problem(f"{n:,} uniform, 3-D", {"x": x, "y": y})
    fields = (ndimage.gaussian_filter(noise, 25) for noise in rng.normal(size=(2, 512, 512)))
    a, b = (np.exp(field / field.std()) for field in fields)
    yield Problem("512 x 512 pixels", {"a": a / a.sum(), "b": b / b.sum()}, ("--grid",))
    x, y = rng.normal(size=(2, 30_000, 50)) / np.sqrt(np.arange(1, 51))
    yield Problem("30,000 Gaussian, 50-D", {"x": x, "y": y + 0.1})
    n = 20_000
    x, y = rng.standard_t(2, (2, n, 2))
    yield Problem(f"{n:,} with heavy tails, 2-D", {"x": x, "y": y})
    x, y = rng.normal(size=(2, n, 1))
    yield Problem(f"{n:,} Gaussian, 1-D", {"x": x, "y": 2 * y + 1})
    x, y = rng.normal(size=(2, n, 2))
    yield Problem(f"{n:,} shifted, euclidean", {"x": x, "y": y + 1}, ("--metric", "euclidean"))
    x, y = rng.random((2, n, 3))
    yield Problem(f"{n:,} shifted, cityblock", {"x": x, "y": y + 0.5}, ("--metric", "cityblock"))


def yardstick(problem: Problem) -> float:
    if "x" in problem.arrays:
        x, y = problem.arrays["x"], problem.arrays["y"]
    else:
        x = y = np.indices(problem.arrays["a"].shape).reshape(2, -1).T.astype(float)
    left, right = x.astype(np.float32), np.ascontiguousarray(y.T, np.float32)
    times = []
    for _ in range(3):
        started = time.perf_counter()
        if x.shape[1] <= MOST_TREE_DIMENSIONS:
            cKDTree(y).query(x, 16, workers=-1)
        else:
            rows = np.empty((500, len(y)), np.float32)
            for first in range(0, len(x), len(rows)):
                np.matmul(left[first : first + len(rows)], right, out=rows)
        times.append(time.perf_counter() - started)
    return min(times)


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def cells(words: list[str], unit: float) -> list[str]:
    before, started = processor_seconds(), time.perf_counter()
    report = json.loads(subprocess.run(words, capture_output=True, check=False).stdout)
    cores = (processor_seconds() - before) / (time.perf_counter() - started)
    if report["status"] != "converged":
        return [report["status"], "", ""]
    return [f"{report['seconds']:.1f}", f"{report['seconds'] / unit:.0f}", f"{cores:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/ibpuot")
    lambdas = ("1", "inf")
    columns = (text for value in lambdas for text in (f"λ = {value}: s", "Yardsticks", "Cores"))
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(parser.parse_args().program, Path(folder))
        print_heading("Points a side", *columns)
        for problem in inputs():
            unit = yardstick(problem)
            words = [*bench.command(problem), "--cost-scale=mean", f"--time-limit={TIME_LIMIT}"]
            row = (cell for value in lambdas for cell in cells([*words, "--lambda", value], unit))
            print_row(problem.name, *row)


if __name__ == "__main__":
    main()
