#!/usr/bin/env python3
"""Times the default method on clouds of 1,000 to 1,000,000 points a side, beside POT's `emd`.

The clouds are uniform in the unit square and cube, and the problem is balanced, as `emd` needs. It
prints a Markdown table and draws it. Run it on a quiet machine. It needs GNU time.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import ot
from family import Array, Bench, Problem, print_heading, print_row, seconds
from matplotlib.figure import Figure

SIZES = (1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
DIMENSIONS = (2, 3)
LARGEST_FOR_EMD = 10_000  # it holds some 40 bytes for each pair

Curves = dict[str, list[tuple[int, float]]]


def our_time_and_memory(bench: Bench, x: Array, y: Array) -> tuple[float, float]:
    report = bench.folder / "peak"
    words = bench.command(Problem("", {"x": x, "y": y}, ("--lambda", "inf")))
    measured = ["time", "--format=%M", f"--output={report}", *words]
    [best] = seconds(measured, repeats=3 if len(x) < 100_000 else 1)
    return best, int(report.read_text()) / 1024


def emd_time(x: Array, y: Array) -> float:
    """The cost matrix is made before the clock starts."""
    cost, weights = ot.dist(x, y), ot.unif(len(x))
    started = time.perf_counter()
    ot.emd(weights, weights, cost, numItermax=10**10)
    return time.perf_counter() - started


def measure(bench: Bench, largest: int) -> Curves:
    columns = ("seconds", "MiB", "`emd`, seconds")
    print_heading("Points a side", *(f"{dim}-D: {text}" for dim in DIMENSIONS for text in columns))
    rng = np.random.default_rng(2)
    curves: Curves = {}
    for n in (size for size in SIZES if size <= largest):
        cells = []
        for dim in DIMENSIONS:
            x, y = rng.random((2, n, dim))
            ours, memory = our_time_and_memory(bench, x, y)
            curves.setdefault(f"ibpuot, {dim}-D", []).append((n, ours))
            cells += [f"{ours:.3g}", f"{memory:,.0f}", ""]
            if n <= LARGEST_FOR_EMD:
                theirs = emd_time(x, y)
                curves.setdefault(f"POT emd, {dim}-D", []).append((n, theirs))
                cells[-1] = f"{theirs:.3g}"
        print_row(f"{n:,}", *cells)
    return curves


def draw(curves: Curves, path: Path) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, points in sorted(curves.items(), reverse=True):
        colour = "#2a6fbb" if name.startswith("ibpuot") else "#e8772e"
        style = "o-" if name.endswith("2-D") else "s--"
        axes.loglog(*zip(*points, strict=True), style, color=colour, label=name)
    axes.set(xlabel="points on each side", ylabel="seconds")
    axes.grid(color="#e3e6eb")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False, labelspacing=1)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/ibpuot")
    parser.add_argument("--image", type=Path, default=Path("build/scale.png"), help="what to draw")
    parser.add_argument("--largest", type=int, default=SIZES[-1], help="the most points a side")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        draw(measure(Bench(asked.program, Path(folder)), asked.largest), asked.image)


if __name__ == "__main__":
    main()
