#!/usr/bin/env python3
"""Measures `ibpuot batch` on stacks of random problems, with its reading and writing.

For each size it prints the throughput, the gain of all threads over one, the peak memory of the
whole stack over that of a tenth, and the gain over a loop of POT's `ot.emd`. Run it on a quiet
machine. It needs NumPy, GNU time, and POT for the last column.

With --stacks it measures Python's `solve_stack` on one thread instead, beside loops of `ot.emd`,
SciPy's `linear_sum_assignment` and, if it is there, the `wasserstein` package, which needs NumPy 1.
"""

import argparse
import importlib
import importlib.util
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Stack = dict[str, NDArray[np.float64]]
COUNT_BY_SIZE = {16: 20000, 64: 5000, 256: 300}


def random_stack(count: int, size: int) -> Stack:
    """Squared distances between points in the unit cube, and uneven weights."""
    rng = np.random.default_rng(size)
    cost = np.empty((count, size, size))
    for matrix in cost:
        x, y = rng.random((2, size, 3))
        matrix[:] = ((x[:, None] - y) ** 2).sum(axis=2)
    a, b = rng.uniform(0.5, 1.5, (2, count, size)) / size
    return {"cost": cost, "a": a, "b": b}


def batch_command(program: str, stack: Stack, count: int, folder: Path) -> list[str]:
    """Writes the first `count` problems, and returns the command that solves them."""
    words = [program, "batch"]
    for name, array in stack.items():
        path = folder / f"{name}{count}.npy"
        np.save(path, array[:count])
        words += [f"--{name}", str(path)]
    return words


def run(words: list[str]) -> None:
    """Exit code 0 means that every problem converged."""
    with tempfile.TemporaryFile() as results:
        done = subprocess.run(words, stdout=results, stderr=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(words)}\n{done.stderr.strip()}")


def best_seconds(calls: list[Callable[[], object]], repeats: int) -> list[float]:
    """Takes the calls in turn, so that a slow spell of the machine hits all of them."""
    best = [float("inf")] * len(calls)
    for _ in range(repeats):
        for k, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[k] = min(best[k], time.perf_counter() - start)
    return best


def peak_kilobytes(words: list[str], folder: Path) -> int:
    """Through GNU time, because the peak of our own child would start at our own size."""
    report = folder / "peak"
    run(["time", "--format=%M", f"--output={report}", *words])
    return int(report.read_text())


def emd_loop(stack: Stack) -> None:
    emd = importlib.import_module("ot").emd
    for cost, a, b in zip(stack["cost"], stack["a"], stack["b"], strict=True):
        emd(a / a.sum(), b / b.sum(), cost)


def measure(program: str, size: int, count: int, threads: int, repeats: int) -> str:
    stack = random_stack(count, size)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole, tenth = (batch_command(program, stack, k, folder) for k in (count, count // 10))
        on_all = ["--threads", str(threads)]
        calls: list[Callable[[], object]] = [
            lambda: run([*whole, *on_all]),
            lambda: run([*whole, "--threads", "1"]),
        ]
        if importlib.util.find_spec("ot"):
            importlib.import_module("ot")  # outside the timing
            calls.append(lambda: emd_loop(stack))
        os.sync()  # or the writing of the stacks would go on beside the runs
        ours, alone, *peer = best_seconds(calls, repeats)
        more, less = (peak_kilobytes([*words, *on_all], folder) for words in (whole, tenth))
    cells = [
        f"{size} x {size}",
        f"{count:,}",
        f"{count / ours:,.0f}",
        f"{alone / ours:.2f}",
        f"{more / less:.2f} ({more / 1024:.1f} MiB)",
        f"{peer[0] / ours:.1f}" if peer else "no POT",
    ]
    return "| " + " | ".join(cells) + " |"


def measure_stack(size: int, count: int, repeats: int) -> str:
    """Microseconds for each problem: ours and the peer's, for three kinds of problem."""
    solve = partial(importlib.import_module("ibpuot").solve_stack, threads=1)
    assign = importlib.import_module("scipy.optimize").linear_sum_assignment
    emd = importlib.import_module("ot").emd
    stack, ones = random_stack(count, size), np.ones(size)
    cost, a, b = stack["cost"], stack["a"], stack["b"]
    unit_a, unit_b = (weights / weights.sum(axis=1, keepdims=True) for weights in (a, b))
    lighter = 0.8 * unit_b
    calls: list[Callable[[], object]] = [
        lambda: solve(a, b, cost),
        lambda: list(map(emd, unit_a, unit_b, cost)),
        lambda: solve(ones, ones, cost, np.inf),
        lambda: list(map(assign, cost)),
        lambda: solve(unit_a, lighter, cost, mass=0.8),
    ]
    if importlib.util.find_spec("wasserstein"):
        peer = importlib.import_module("wasserstein").EMD()
        # Given a cost matrix, it needs equal masses. A free target takes the rest.
        filled, padded = np.c_[lighter, np.full(count, 0.2)], np.pad(cost, ((0, 0), (0, 0), (0, 1)))
        calls.append(lambda: list(map(peer, unit_a, filled, padded)))
    cells = [f"{1e6 * seconds / count:,.1f}" for seconds in best_seconds(calls, repeats)]
    return "| " + " | ".join([f"{size} x {size}", *cells, "absent"][:7]) + " |"


def measure_stacks(share: float, repeats: int) -> None:
    print("| Microseconds | KL | `ot.emd` | Assignment | SciPy | Partial | `wasserstein` |")
    print("|---" * 7 + "|")
    for size, usual_count in ({8: 20000} | COUNT_BY_SIZE).items():
        print(measure_stack(size, max(10, round(usual_count * share)), repeats), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/ibpuot")
    parser.add_argument("--threads", type=int, help="default: all")
    parser.add_argument("--repeats", type=int, default=5, help="the best run counts")
    parser.add_argument("--share", type=float, default=1, help="of the usual number of problems")
    parser.add_argument("--stacks", action="store_true", help="measure solve_stack and its peers")
    arguments = parser.parse_args()
    if arguments.stacks:
        measure_stacks(arguments.share, arguments.repeats)
        return
    info = json.loads(subprocess.check_output([arguments.program, "info", "--json"]))
    threads = arguments.threads or info["threads"]
    print(
        f"| Size | Problems | Problems a second | {threads} threads over 1 "
        "| Memory over a tenth's | Over `ot.emd` |\n|---|---|---|---|---|---|"
    )
    for size, usual_count in COUNT_BY_SIZE.items():
        count = max(10, round(usual_count * arguments.share))
        print(measure(arguments.program, size, count, threads, arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
