#!/usr/bin/env python3
"""Times the default method on a wide family of problems, to show its cliffs.

It prints a Markdown table of the family at four lambdas. Run it on a quiet machine. It needs NumPy.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
LAMBDAS = ("0.01", "1", "100", "inf")


class Problem(NamedTuple):
    name: str
    arrays: dict[str, Array]
    flags: tuple[str, ...] = ()


def family() -> Iterator[Problem]:
    """Each has about four million pairs, and its cost is scaled to a mean of 1."""
    rng = np.random.default_rng(0)
    n, side = 2000, 45

    def clouds(name: str, points: Array, *flags: str) -> Problem:
        return Problem(name, {"x": points[0], "y": points[1]}, flags)

    for dim in (1, 2, 3, 10):
        yield clouds(f"uniform, {dim}-D", rng.random((2, n, dim)))
    yield clouds("Gaussian, 100-D", rng.normal(size=(2, n, 100)))
    yield clouds("heavy tails, 2-D", rng.standard_t(2, (2, n, 2)))
    cluster = rng.integers(0, 6, (2, n))
    widths, centres = np.logspace(-3, 0, 6)[cluster, None], 5 * rng.random((6, 3))[cluster]
    yield clouds("clusters of many widths", centres + widths * rng.normal(size=(2, n, 3)))
    norms = 10 ** rng.uniform(-6, 2, (2, n, 1))
    yield clouds("norms from 1e-6 to 100", norms * rng.normal(size=(2, n, 5)))
    yield clouds("colours with duplicates", np.round(12 * rng.beta(2, 3, (2, n, 3))))
    apart = rng.normal(size=(2, n, 2)) + np.array([0, 100])[:, None, None]
    yield clouds("far apart, euclidean", apart, "--metric", "euclidean")
    a, b = (image / image.sum() for image in rng.random((2, side, side)) ** 2)
    yield Problem("grid", {"a": a, "b": b}, ("--grid",))
    yield Problem("grid, cityblock", {"a": a, "b": b}, ("--grid", "--metric", "cityblock"))
    yield Problem("random costs", {"cost": rng.random((n, n))})
    yield Problem("200 x 20,000, 3-D", {"x": rng.random((200, 3)), "y": rng.random((20000, 3))})
    few, many = (rng.standard_t(2, (count, 3)) for count in (400, 10000))
    yield Problem("400 x 10,000, heavy tails", {"x": few, "y": many})
    yield Problem("10,000 x 400, heavy tails", {"x": many, "y": few})


class Bench(NamedTuple):
    program: str
    folder: Path

    def command(self, problem: Problem) -> list[str]:
        """Writes the problem's arrays, and returns the command that solves it."""
        words = [self.program, "solve", "--json", "--quiet", *problem.flags]
        for name, array in problem.arrays.items():
            np.save(self.folder / f"{name}.npy", array)
            words += [f"--{name}", str(self.folder / f"{name}.npy")]
        return words


def seconds(*commands: list[str], repeats: int = 3) -> list[float]:
    """The best time of each, taken in turns. A solve that does not converge is an error."""
    runs = [
        [json.loads(subprocess.check_output(words))["seconds"] for words in commands]
        for _ in range(repeats)
    ]
    return [min(times) for times in zip(*runs, strict=True)]


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def time_family(bench: Bench) -> None:
    print_heading("Milliseconds", *(f"λ = {value}" for value in LAMBDAS))
    for problem in family():
        words = [*bench.command(problem), "--cost-scale", "mean"]
        times = seconds(*([*words, "--lambda", value] for value in LAMBDAS))
        print_row(problem.name, *(f"{1e3 * time:.0f}" for time in times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/ibpuot")
    with tempfile.TemporaryDirectory() as folder:
        time_family(Bench(parser.parse_args().program, Path(folder)))


if __name__ == "__main__":
    main()
