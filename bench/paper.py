#!/usr/bin/env python3
"""Runs the paper's experiments through the ibpuot command, and draws them for docs/paper.md."""

import argparse
import csv
import io
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent
STEPS = 10_000
FLOOR = 1e-16  # rounding error in an objective near 0.28
POINTS = np.arange(1.0, 101.0)
TIMED_POINTS = 1000
TIMED_STEPS = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000)
TIMED_SECONDS = 2  # a method that has taken this long is given no more steps


def two_gaussians(points: Array) -> tuple[Array, Array]:
    def normal(mean: float, variance: float) -> Array:
        density: Array = np.exp(-((points - mean) ** 2) / (2 * variance))
        return density * float((points[1] - points[0]) / np.sqrt(2 * np.pi * variance))

    return normal(20, 5) + normal(50, 9), normal(60, 10)


SOURCE, TARGET = two_gaussians(POINTS)


@dataclass(frozen=True)
class Method:
    name: str
    parameter: float = 0

    def flags(self) -> list[str]:
        if self.name == "MM":
            return ["--method", "mm"]
        flag = "--epsilon" if self.name == "Scaling" else "--beta"
        return ["--method", self.name.lower(), flag, str(self.parameter), "--inner", "1"]

    def __str__(self) -> str:
        symbol = "ε" if self.name == "Scaling" else "β"
        return self.name if self.name == "MM" else f"{self.name}, {symbol} = {self.parameter:g}"


@dataclass(frozen=True)
class Outcome:
    objective: float
    objectives: Array  # after each step
    plan: Array


def run(command: Path, folder: Path, flags: list[str]) -> dict[str, float]:
    """The numbers of one solve of the problem in a folder."""
    problem = "--a a.npy --b b.npy --x x.npy --y y.npy --cost-scale max --profile none --json"
    words = [str(command), "solve", *problem.split(), *flags]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):  # 1: it ran to the limit, as asked
        sys.exit(done.stderr)
    said = json.loads(done.stdout)
    return {key: float(said[key]) for key in ("objective", "lower_bound", "seconds")}


def save_problem(folder: Path, a: Array, b: Array, x: Array, y: Array) -> None:
    folder.mkdir(exist_ok=True)
    for name, array in {"a": a, "b": b, "x": x, "y": y}.items():
        np.save(folder / f"{name}.npy", array)


class Experiment:
    """The two-Gaussian problem, with each method's run made once."""

    def __init__(self, command: Path, folder: Path) -> None:
        self.command, self.folder = command, folder
        self.outcomes: dict[Method, Outcome] = {}
        save_problem(folder, SOURCE, TARGET, POINTS[:, None], POINTS[:, None])
        self.exact = self.solve([])

    def solve(self, flags: list[str]) -> Outcome:
        outputs = ["--plan", "plan.npy", "--trace", "trace.csv"]
        said = run(self.command, self.folder, outputs + flags)
        with (self.folder / "trace.csv").open() as trace:
            steps = {int(row["iteration"]): row["objective"] for row in csv.DictReader(trace)}
        objectives = np.array([float(steps[step]) for step in sorted(steps)])
        plan = np.load(self.folder / "plan.npy")
        return Outcome(said["objective"], objectives, plan)

    def outcome(self, method: Method) -> Outcome:
        if method not in self.outcomes:
            limits = ["--max-iter", str(STEPS), "--tol", "0", "--check-every", "1"]
            self.outcomes[method] = self.solve(method.flags() + limits)
            if len(self.outcomes[method].objectives) != STEPS:
                sys.exit(f"the trace of {method} does not have every step")
        return self.outcomes[method]

    def errors(self, method: Method) -> Array:
        return np.maximum(self.outcome(method).objectives - self.exact.objective, FLOOR)


def draw_errors(axes: Axes, experiment: Experiment, methods: list[Method]) -> None:
    for method in methods:
        axes.loglog(np.arange(1, STEPS + 1), experiment.errors(method), label=str(method))
    axes.set(xlabel="outer steps", ylabel="F − optimum", xlim=(1, STEPS))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left")


def draw_comparison(experiment: Experiment) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    weights = figure.add_subplot(1, 2, 1)
    plan = experiment.exact.plan
    weights.plot(POINTS, SOURCE, color="C0", label="a")
    weights.plot(POINTS, TARGET, color="C3", label="b")
    weights.fill_between(POINTS, plan.sum(axis=1), color="C0", alpha=0.25, label="P 1")
    weights.fill_between(POINTS, plan.sum(axis=0), color="C3", alpha=0.25, label="P'1")
    weights.set(xlabel="point", ylabel="mass", xlim=(1, 100))
    weights.legend(loc="upper right")
    methods = [Method("MM"), Method("Scaling", 0.01), Method("Scaling", 0.001), Method("IBPUOT", 1)]
    draw_errors(figure.add_subplot(1, 2, 2), experiment, methods)
    return figure


def draw_betas(experiment: Experiment) -> Figure:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    methods = [Method("IBPUOT", beta) for beta in (1, 0.1, 0.025, 0.005)]
    draw_errors(figure.add_subplot(), experiment, methods)
    return figure


def draw_plans(experiment: Experiment) -> Figure:
    methods = [Method("Scaling", 0.01), Method("Scaling", 0.001), Method("IBPUOT", 0.1)]
    plans = {str(method): experiment.outcome(method).plan for method in methods}
    plans["exact"] = experiment.exact.plan
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    norm = LogNorm(1e-6, 0.1, clip=True)
    for place, (title, plan) in enumerate(plans.items(), 1):
        axes = figure.add_subplot(1, len(plans), place)
        shown = np.maximum(plan, 1e-6)
        image = axes.imshow(shown, cmap="Blues", norm=norm, extent=(0.5, 100.5, 100.5, 0.5))
        axes.set(xlim=(42, 78), ylim=(68, 6), xlabel="target")
        axes.set_ylabel("source" if place == 1 else "")
        axes.set_title(f"{title}\n{(plan > 1e-6).sum()} entries above 1e-6", fontsize="medium")
    figure.colorbar(image, ax=figure.axes, label="mass")
    return figure


def draw_acceleration(experiment: Experiment) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for place, beta in enumerate((1, 0.1), 1):
        methods = [Method("IBPUOT", beta), Method("AIBPUOT", beta)]
        draw_errors(figure.add_subplot(1, 2, place), experiment, methods)
    return figure


def draw_race(axes: Axes, command: Path, folder: Path) -> None:
    """Each mark is a whole solve with one certificate, and the fastest of three."""

    def timed(flags: list[str]) -> dict[str, float]:
        return min((run(command, folder, flags) for _ in range(3)), key=lambda s: s["seconds"])

    exact = timed([])
    methods = [Method("MM"), Method("Scaling", 0.001), Method("IBPUOT", 0.1)]
    for method in [*methods, Method("AIBPUOT", 0.1)]:
        seconds, errors = [], []
        for steps in TIMED_STEPS:
            said = timed([*method.flags(), "--max-iter", str(steps), "--tol", "0"])
            seconds.append(said["seconds"])
            errors.append(max(said["objective"] - exact["objective"], FLOOR))
            if said["seconds"] > TIMED_SECONDS:
                break
        axes.loglog(seconds, errors, marker=".", label=str(method))
    proved = max(exact["objective"] - exact["lower_bound"], FLOOR)
    axes.loglog(exact["seconds"], proved, "k*", markersize=11, label="auto")
    axes.set(xlabel="seconds", ylabel="F − optimum")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", fontsize="small")


def draw_time(experiment: Experiment) -> Figure:
    line = np.linspace(1, 100, TIMED_POINTS)
    x, y = np.random.default_rng(0).normal(size=(2, TIMED_POINTS, 3))
    even = np.full(TIMED_POINTS, 1 / TIMED_POINTS)
    problems = {
        "the two Gaussians": (*two_gaussians(line), line[:, None], line[:, None]),
        "random clouds in 3-D": (even, 1.3 * even, x, y + 1),
    }
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for place, (title, arrays) in enumerate(problems.items(), 1):
        save_problem(experiment.folder / "timed", *arrays)
        axes = figure.add_subplot(1, len(problems), place)
        draw_race(axes, experiment.command, experiment.folder / "timed")
        axes.set_title(f"{title}, {TIMED_POINTS:,} points a side", fontsize="medium")
    return figure


DRAWINGS = {
    "comparison": draw_comparison,
    "betas": draw_betas,
    "plans": draw_plans,
    "acceleration": draw_acceleration,
    "time": draw_time,
}


def save(figure: Figure, path: Path) -> None:
    """A palette makes the file a third of the size."""
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=100)
    Image.open(full).convert("RGB").quantize(128).save(path, optimize=True)


def print_table(experiment: Experiment) -> None:
    print(f"The optimum is {experiment.exact.objective:.15g}.\n")
    print("| Method | 100 steps | 1,000 steps | 10,000 steps |\n|---|---|---|---|")
    for method in experiment.outcomes:
        errors = experiment.errors(method)[[99, 999, 9999]]
        cells = [f"{error:.1e}" if error > 10 * FLOOR else "below 1e-15" for error in errors]
        print(f"| {method} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=ROOT / "build/ibpuot")
    parser.add_argument("--out", type=Path, default=ROOT / "docs/images", help="for the pictures")
    parser.add_argument("--only", choices=DRAWINGS, help="draw one picture, and print no table")
    arguments = parser.parse_args()
    if not arguments.command.is_file():
        parser.error(f"there is no command {arguments.command}; build it, or give --command")
    arguments.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        experiment = Experiment(arguments.command.resolve(), Path(folder))
        for name in [arguments.only] if arguments.only else DRAWINGS:
            save(DRAWINGS[name](experiment), arguments.out / f"paper_{name}.png")
    if not arguments.only:
        print_table(experiment)


if __name__ == "__main__":
    main()
