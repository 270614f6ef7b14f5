#!/usr/bin/env python3
"""Checks the tuner on problems that it never saw. Needs NumPy, and an idle machine.

It tunes twice, from the built-in settings and from deliberately bad ones, and then times
`ibpuot solve` with each. It exits 1 if the profile is slower than the built-in settings by more
than the noise, or if the tuner did not recover to within 10% of the best.
"""

import argparse
import json
import math
import random
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

BAD_RULE = "use block-rows=1 block-columns=16 inner=40 sparse-inner=1000"
NOISE, RECOVERED = 1.03, 1.10
LONGEST = 5.0  # seconds for one solve

# Points on each side of a square problem, and how often each solve is timed.
SIZES = {"tiny": (40, 9), "small": (180, 7), "medium": (700, 3), "large": (1500, 2)}
SOLVES = {
    "auto": "--method auto",
    "ibpuot f64": "--method ibpuot --tol 0.02 --precision f64",
    "ibpuot f32": "--method ibpuot --tol 0.02 --precision f32",
}

Times = dict[str, float]


def unseen_problems(side: int, folder: Path) -> Iterator[list[str]]:
    """Writes problems unlike the tuner's own, one at a time, and yields the flags for each."""
    rng = np.random.default_rng(side)

    def saved(name: str, array: object) -> list[str]:
        np.save(folder / f"{name}.npy", np.asarray(array))
        return [f"--{name}", str(folder / f"{name}.npy")]

    x, y = rng.normal(0, 1, (side, 20)), rng.normal(0.3, 1, (side, 20))
    yield [*saved("x", x), *saved("y", y), "--cost-scale", "max", "--lambda", "1"]

    turn = rng.uniform(0, 2 * math.pi, 2 * side)
    ring, blob = 0.5 * np.exp(1j * turn), rng.normal(0, 0.1, side // 2) + 0.2j
    cost = np.abs(blob[:, None] - ring) ** 2
    yield [*saved("cost", cost), "--cost-scale", "max", "--lambda", "0.5,5"]

    width = math.isqrt(side)
    a, b = rng.random((2, width, width)) ** 3
    weights = [*saved("a", a / a.sum()), *saved("b", 1.5 * b / b.sum())]
    yield [*weights, "--grid", "--cost-scale", "max", "--lambda", "0.2"]


def solve_seconds(command: list[str], limit: float) -> float:
    """A solve that reaches the limit counts as the limit, which flatters it."""
    done = subprocess.run(
        [*command, "--json", "--time-limit", str(limit)], capture_output=True, check=False
    )
    said = json.loads(done.stdout or "{}")
    if said.get("status") not in ("converged", "time_limit"):
        sys.exit(f"{' '.join(command)} failed: {done.stderr.decode()}")
    return float(said["seconds"])


def race(command: list[str], profiles: dict[str, str], repeats: int) -> Times:
    """The best time with each profile, in shuffled turns. The bad one runs once, last."""
    best = {name: math.inf for name in profiles if name != "bad"}
    for _ in range(repeats):
        for name in random.sample(list(best), len(best)):
            limit = min(LONGEST, 3 * min(best.values()) + 0.01)
            seconds = solve_seconds([*command, "--profile", profiles[name]], limit)
            best[name] = min(best[name], seconds)
    limit = 2 * min(best.values())
    return best | {"bad": solve_seconds([*command, "--profile", profiles["bad"]], limit)}


def make_profiles(ibpuot: str, seconds: str, folder: Path) -> dict[str, str]:
    cpu = json.loads(subprocess.check_output([ibpuot, "info", "--json"]))["cpu"]
    paths = {name: str(folder / name) for name in ("tuned", "bad", "recovered")}
    Path(paths["bad"]).write_text(f"ibpuot-profile 1\ncpu {cpu}\n{BAD_RULE}\nend\n")
    tune = [ibpuot, "tune", "--seconds", seconds, "--out"]
    print("Tuning from the built-in settings", flush=True)
    subprocess.run([*tune, paths["tuned"]], check=True)
    print(f"\nTuning from: {BAD_RULE}", flush=True)
    subprocess.run([*tune, paths["recovered"], "--from", paths["bad"]], check=True)
    return {"built-in": "none", **paths}


def figures(races: list[Times]) -> tuple[float, float, float]:
    """The profile's speed-up, and the bad and the recovered times over the best."""
    mean = {name: statistics.geometric_mean(times[name] for times in races) for name in races[0]}
    best = min(mean.values())
    return mean["built-in"] / mean["tuned"], mean["bad"] / best, mean["recovered"] / best


def print_row(label: str, races: list[Times]) -> None:
    print(f"{label:<20}", *(f"{figure:>16.2f}" for figure in figures(races)), flush=True)


def measure(ibpuot: str, profiles: dict[str, str], folder: Path) -> list[Times]:
    titles = ("built-in/tuned", "bad/best, over", "recovered/best")
    print(f"\n{'Time ratios':<20}", *(f"{title:>16}" for title in titles))
    everything: list[Times] = []
    for size, (side, repeats) in SIZES.items():
        races: dict[str, list[Times]] = defaultdict(list)
        for problem in unseen_problems(side, folder):
            for kind, flags in SOLVES.items():
                command = [ibpuot, "solve", *problem, *flags.split()]
                races[kind].append(race(command, profiles, repeats))
        for kind, times in races.items():
            print_row(f"{size} {kind}", times)
            everything += times
    print_row("geometric mean", everything)
    return everything


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ibpuot", help="the command, such as build/ibpuot")
    parser.add_argument("--seconds", default="60", help="for each tuning (default: 60)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        profiles = make_profiles(arguments.ibpuot, arguments.seconds, Path(name))
        gain, _, recovered = figures(measure(arguments.ibpuot, profiles, Path(name)))
    print(f"\nOn unseen problems the profile is {gain:.2f} times as fast as the built-in settings.")
    print(f"From the bad start, the tuner came to {recovered - 1:.1%} above the best time.")
    return int(gain * NOISE < 1 or recovered > RECOVERED)


if __name__ == "__main__":
    sys.exit(main())
