#!/usr/bin/env python3
"""Times ibpuot, POT and OTT-JAX on the same problems, and finds each one's true error.

    pip install -r bench/requirements.txt
    python3 bench/peers.py

Prints Markdown tables and draws error against time. Every solver gets the same cost matrix, scaled
to a maximum of 1, and may use all cores. An error is the distance of a returned plan's objective
from a lower bound on the optimum; this script works out both, and trusts no solver's own figure.
"""

import os

# They would hold OpenBLAS, and so the peers, below their best. It reads them as it loads.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
import ot
from matplotlib.figure import Figure
from numpy.typing import NDArray
from ott.geometry.geometry import Geometry
from ott.problems.linear.linear_problem import LinearProblem
from ott.solvers.linear.sinkhorn import Sinkhorn
from scipy.spatial.distance import cdist
from scipy.special import kl_div
from skimage import data, transform
from sklearn import datasets

Array = NDArray[Any]

ROOT = Path(__file__).resolve().parents[1]
LAMBDA = 1.0
EPSILON = 1e-3
PAPER_STEPS = 1000  # as many as POT's methods take by default
CERTIFIED_GAP = 2e-9
ROUNDING_ERROR = 1e-16  # smaller errors count as this one
MOST_REPEATS, ENOUGH_SECONDS = 5, 1.5


# Problems


@dataclass(frozen=True)
class Problem:
    name: str
    a: Array
    b: Array
    cost: Array
    penalty: float = LAMBDA

    def balanced(self) -> "Problem":
        return Problem(self.name, self.a / self.a.sum(), self.b / self.b.sum(), self.cost, np.inf)

    def objective(self, plan: Array) -> float:
        rows, columns = plan.sum(1), plan.sum(0)
        linear = float(np.vdot(plan, self.cost))
        if np.isinf(self.penalty):
            missed = np.abs(rows - self.a).sum() + np.abs(columns - self.b).sum()
            return linear if missed <= 1e-9 else np.inf
        divergence = kl_div(rows, self.a).sum() + kl_div(columns, self.b).sum()
        return linear + self.penalty * float(divergence)

    def lower_bound(self, f: Array) -> float:
        """The dual value of f and the best g that is feasible with it."""
        g = (self.cost - f[:, None]).min(0)
        if np.isinf(self.penalty):
            return float(self.a @ f + self.b @ g)
        terms = self.a @ np.expm1(-f / self.penalty) + self.b @ np.expm1(-g / self.penalty)
        return -self.penalty * float(terms)


def between(name: str, x: Array, y: Array) -> Problem:
    cost = cdist(x, y, "sqeuclidean")
    return Problem(
        name, np.full(len(x), 1 / len(x)), np.full(len(y), 1 / len(y)), cost / cost.max()
    )


def image_problem(side: int) -> Problem:
    # No weight is 0, which POT's Sinkhorn cannot take.
    a, b = (
        transform.resize(image, (side, side)).ravel() + 0.01
        for image in (data.camera(), data.coins())
    )
    pixels = np.indices((side, side)).reshape(2, -1).T
    return Problem("images", a / a.sum(), 1.3 * b / b.sum(), between("", pixels, pixels).cost)


def problems(is_quick: bool) -> Iterator[Problem]:
    rng = np.random.default_rng(0)
    shrink = 10 if is_quick else 1

    def sample(points: Array, count: int) -> Array:
        return rng.choice(points, count // shrink, replace=False)

    def clusters(dim: int, centres: int, seed: int) -> Array:
        return np.asarray(datasets.make_blobs(4000, dim, centers=centres, random_state=seed)[0])

    digits, labels = datasets.load_digits(return_X_y=True)
    cat, coffee = (image.reshape(-1, 3) for image in (data.chelsea(), data.coffee()))
    yield between("digits 64-D", sample(digits[labels < 5], 890), sample(digits[labels >= 5], 890))
    yield image_problem(10 if is_quick else 32)
    yield between("colours 3-D", sample(cat, 1500), sample(coffee, 1500))
    yield between("clusters 2-D", sample(clusters(2, 5, 0), 1000), sample(clusters(2, 8, 1), 1000))
    # The targets have two clusters that the sources lack.
    yield between(
        "clusters 50-D", sample(clusters(50, 6, 2), 700), sample(clusters(50, 8, 2), 2000)
    )


# Solvers. Each returns a plan and the seconds that it took.

Run = tuple[Array, float]


def fastest(run: Callable[[], Run]) -> Run:
    plan, seconds = run()
    times = [seconds]
    while len(times) < MOST_REPEATS and sum(times) < ENOUGH_SECONDS:
        times.append(run()[1])
    return plan, min(times)


def timed(solve: Callable[[], Any]) -> Run:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = time.perf_counter()
        plan = solve()
        seconds = time.perf_counter() - start
    return np.asarray(plan, np.float64), seconds


@dataclass(frozen=True)
class Command:
    """The ibpuot command. Its time is that of the library call, without file I/O."""

    path: Path
    folder: Path

    def json(self, *arguments: object) -> Any:
        done = subprocess.run(
            [self.path, *map(str, arguments), "--json"],
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode not in (0, 1):  # 1 is a solve that stopped at its limit
            sys.exit(f"{self.path} failed: {done.stderr}")
        return json.loads(done.stdout)

    def solve(self, problem: Problem, *flags: object) -> Run:
        for name, array in (("a", problem.a), ("b", problem.b), ("cost", problem.cost)):
            np.save(self.folder / f"{name}.npy", array)
        files = [word for k in ("a", "b", "cost", "plan", "f") for word in (f"--{k}", f"{k}.npy")]

        def run() -> Run:
            seconds = self.json("solve", *files, "--lambda", problem.penalty, *flags)["seconds"]
            return np.load(self.folder / "plan.npy"), seconds

        return fastest(run)

    def last_potentials(self) -> Array:
        return np.asarray(np.load(self.folder / "f.npy"))


def pot(solve: Callable[..., Array], problem: Problem, **options: object) -> Run:
    return fastest(lambda: timed(lambda: solve(problem.a, problem.b, problem.cost, **options)))


def ott(problem: Problem, dtype: type, **options: bool) -> Run:
    # OTT takes each marginal's penalty as the exponent of its update.
    tau = problem.penalty / (problem.penalty + EPSILON)

    def solve(a: Array, b: Array, cost: Array) -> Any:
        geometry = Geometry(cost, epsilon=EPSILON)
        return Sinkhorn(**options)(LinearProblem(geometry, a, b, tau_a=tau, tau_b=tau)).matrix

    with jax.enable_x64(dtype is np.float64):
        arrays = [jax.numpy.asarray(x, dtype) for x in (problem.a, problem.b, problem.cost)]
        compiled = jax.jit(solve).lower(*arrays).compile()
        return fastest(lambda: timed(lambda: compiled(*arrays).block_until_ready()))


# The race


class Score(NamedTuple):
    seconds: float
    error: float


# For each solver, its score on each problem. The first solver is our exact one.
Scores = dict[str, list[Score]]
Rivals = dict[str, Callable[[Problem], Run]]


def unbalanced_rivals(command: Command) -> Rivals:
    def paper(method: str, problem: Problem) -> Run:
        return command.solve(problem, "--method", method, "--max-iter", PAPER_STEPS)

    sinkhorn = partial(pot, ot.unbalanced.sinkhorn_unbalanced, reg=EPSILON, reg_m=LAMBDA)
    return {
        "ibpuot, method ibpuot": partial(paper, "ibpuot"),
        "ibpuot, method aibpuot": partial(paper, "aibpuot"),
        "POT MM": partial(pot, ot.unbalanced.mm_unbalanced, reg_m=LAMBDA, log=False),
        "POT Sinkhorn": sinkhorn,
        "POT Sinkhorn, invariant": partial(sinkhorn, method="sinkhorn_translation_invariant"),
        "OTT-JAX, log, f32": partial(ott, dtype=np.float32, recenter_potentials=True),
        "OTT-JAX, kernel, f64": partial(ott, dtype=np.float64, lse_mode=False),
    }


def race(command: Command, problem: Problem, rivals: Rivals, scores: Scores) -> None:
    exact = command.solve(problem)
    bound = problem.lower_bound(command.last_potentials())

    def record(name: str, run: Run) -> float:
        error = float(np.maximum(abs(problem.objective(run[0]) / bound - 1), ROUNDING_ERROR))
        scores.setdefault(name, []).append(Score(run[1], error))
        print(f"{problem.name}: {name}: {run[1]:.3g} s, error {error:.1e}", file=sys.stderr)
        return error

    if (
        not record("ibpuot" + ", balanced" * bool(np.isinf(problem.penalty)), exact)
        <= CERTIFIED_GAP
    ):
        sys.exit(f"{problem.name}: ibpuot did not prove its optimum, so no error can be given")
    for name, solve in rivals.items():
        record(name, solve(problem))


# The report


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def mean_score(scores: list[Score]) -> Score:
    return Score(geometric_mean(s.seconds for s in scores), geometric_mean(s.error for s in scores))


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def print_table(heading: str, columns: list[str], scores: Scores) -> None:
    ours = next(iter(scores.values()))
    print(f"\n{heading} Each cell has milliseconds and, in brackets, the relative error.\n")
    print("| Solver |", " | ".join(columns), "| Geometric mean | Time over ours (least) |")
    print("|---" + "|--:" * (len(columns) + 2) + "|")
    for name, row in scores.items():
        cells = [f"{rounded(1e3 * s.seconds)} ({s.error:.0e})" for s in [*row, mean_score(row)]]
        ratios = [theirs.seconds / our.seconds for theirs, our in zip(row, ours, strict=True)]
        cells.append(f"{rounded(geometric_mean(ratios))} ({rounded(min(ratios))})")
        print(f"| {name} |", " | ".join(cells), "|")


def print_setting(command: Command) -> None:
    info = command.json("info")
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    peers = ", ".join(f"{name} {version(name)}" for name in ("POT", "ott-jax", "jax", "numpy"))
    print(
        f"{cpu[1] if cpu else 'An unnamed CPU'}, {info['isas'][-1]}, {info['threads']} threads; "
        f"ibpuot {info['version']} with profile {info['profile'] or 'none'}, {peers}. "
        f"Sinkhorn has epsilon {EPSILON:g}, and the paper's methods at most {PAPER_STEPS} steps; "
        f"all else is at its default. Times are the best of up to {MOST_REPEATS} runs."
    )


def draw(scores: Scores, path: Path) -> None:
    styles = {
        "ibpuot": ("#2a6fbb", iter("osD^")),
        "POT": ("#e8772e", iter("sD^v")),
        "OTT-JAX": ("#3a9a5c", iter("sD")),
    }
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, row in scores.items():
        colour, markers = styles[re.split("[ ,]", name)[0]]
        style: dict[str, Any] = {"color": colour, "marker": next(markers), "linestyle": ""}
        axes.loglog(*zip(*row, strict=True), markersize=4, alpha=0.35, **style)
        axes.loglog(*mean_score(row), markersize=10, markeredgecolor="white", label=name, **style)
    axes.set(xlabel="seconds", ylabel="relative error of the objective")
    axes.set_title("Small marks are problems; large ones their geometric mean", fontsize=10)
    axes.grid(color="#e3e6eb")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False, labelspacing=1)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--command", type=Path, default=ROOT / "build/ibpuot", help="our command")
    parser.add_argument(
        "--image", type=Path, default=ROOT / "build/peers.png", help="a .png or .svg file to draw"
    )
    parser.add_argument("--quick", action="store_true", help="tiny problems, to try the script")
    arguments = parser.parse_args()
    if not arguments.command.is_file():
        parser.error(f"there is no {arguments.command}; build it first, or give --command")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    emd: Rivals = {"POT emd, balanced": partial(pot, ot.emd, numItermax=10**9)}
    unbalanced: Scores = {}
    balanced: Scores = {}
    columns = []
    with tempfile.TemporaryDirectory() as folder:
        command = Command(arguments.command.resolve(), Path(folder))
        for problem in problems(arguments.quick):
            columns.append(f"{problem.name}, {len(problem.a)} x {len(problem.b)}")
            race(command, problem, unbalanced_rivals(command), unbalanced)
            race(command, problem.balanced(), emd, balanced)
        print_setting(command)
    print_table(f"Unbalanced, with lambda {LAMBDA:g}.", columns, unbalanced)
    print_table("Balanced, with both lambdas infinite.", columns, balanced)
    theirs, ours = mean_score(balanced["POT emd, balanced"]), mean_score(unbalanced["ibpuot"])
    print(f"\nPOT's emd takes {rounded(theirs.seconds / ours.seconds)} times our unbalanced solve.")
    draw(unbalanced | balanced, arguments.image)
    print(f"Drew {arguments.image}", file=sys.stderr)


if __name__ == "__main__":
    main()
