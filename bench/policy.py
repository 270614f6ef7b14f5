#!/usr/bin/env python3
"""Shows what the default method's heuristics buy, by switching each off in the policy.

For each line of choices it prints the time over the built-in policy's: the geometric mean over the
problems of bench/family.py and of any given manifests, the least, and the most. Run it on a quiet
machine. It needs NumPy.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from family import family, print_heading, print_row

NEVER = 10**17
WITHOUT = {
    "IBPUOT": "outer_steps=0",
    "Coarse levels": "group_size=16 coarsest_points=1000000",
    "Refreshing the working set": "renewals=0",
    "Sampling where pairs are crowded": "jitter=0",
    "Cooling": "cooling=1",
    "Breaking ties in IBPUOT": "tie_break=0",
    "A beta for each point": "beta_range=0",
    "Betas from the larger side": "oblong_ratio=1000000",
    "Ending outer steps early": "settled=0",
    "Newton steps": f"newton_stiffness={NEVER}",
    "Keeping stray points apart": "stray_share=0",
    "Merging duplicates": "duplicate_share=1",
    "Averaging the guess": "guess_leeway=0",
    "The candidate list": "candidate_share=1000000",
    "Shrinking the trust radius": "crawling_rounds=1000000",
    "Moving light leaves alone": "light_leaf=0",
    "Stages on graded levels": f"graded_ratio={NEVER}",
    "The k-d tree": f"tree_pairs={NEVER}",
    "The float screen": f"screen_targets={NEVER} screen_oblong={NEVER}",
}


def write_family(folder: Path, lambdas: list[str]) -> Path:
    lines = []
    for number, problem in enumerate(family()):
        line: dict[str, object] = {"cost-scale": "mean", "grid": "--grid" in problem.flags}
        if "--metric" in problem.flags:
            line["metric"] = problem.flags[-1]
        for name, array in problem.arrays.items():
            np.save(folder / f"{number}{name}.npy", array)
            line[name] = f"{number}{name}.npy"
        lines += [
            line | {"lambda": value, "id": f"{problem.name}, λ = {value}"} for value in lambdas
        ]
    manifest = folder / "family.jsonl"
    manifest.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return manifest


def seconds(program: str, manifests: list[Path], profile: str, limit: float) -> dict[str, float]:
    """Each problem's time on one thread, by its id."""
    times = {}
    for manifest in manifests:
        flags = ["--threads", "1", "--profile", profile, "--time-limit", str(limit)]
        done = subprocess.run(
            [program, "batch", manifest, *flags], capture_output=True, check=False
        )
        if done.returncode > 1:
            raise SystemExit(done.stderr.decode() or done.stdout.decode())
        for line in map(json.loads, done.stdout.splitlines()):
            times[str(line["id"])] = line["seconds"]
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "choices", nargs="*", help="as in a profile's rule; default: all heuristics"
    )
    parser.add_argument("--program", default="build/ibpuot")
    parser.add_argument("--against", help="another build, to time in place of any choices")
    parser.add_argument("--manifest", action="append", type=Path, default=[], help="more problems")
    parser.add_argument("--lambdas", nargs="+", default=["1", "inf"])
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--limit", type=float, default=1, help="the most seconds for a problem")
    parser.add_argument("--each", action="store_true", help="also print each problem's ratio")
    asked = parser.parse_args()
    cpu = json.loads(subprocess.check_output([asked.program, "info", "--json"]))["cpu"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        manifests = [write_family(folder, asked.lambdas), *asked.manifest]

        def run(program: str, choices: str) -> dict[str, float]:
            profile = folder / "profile"
            profile.write_text(f"ibpuot-profile 2\ncpu {cpu}\nuse {choices}\nend\n")
            return seconds(program, manifests, str(profile) if choices else "none", asked.limit)

        trials = {text: (asked.program, text) for text in asked.choices}
        if asked.against:
            trials[asked.against] = (asked.against, "")
        trials = trials or {label: (asked.program, text) for label, text in WITHOUT.items()}
        print_heading("Time over the built-in policy's", "Mean", "Least", "Most", "The most is on")
        for label, trial in trials.items():
            # The two take turns, so that a slow spell of the machine hits both.
            turns = [(run(asked.program, ""), run(*trial)) for _ in range(asked.repeats)]
            names = list(turns[0][0])
            built_in, tried = np.min([[list(one.values()) for one in turn] for turn in turns], 0)
            ratios = tried / built_in
            figures = (np.exp(np.log(ratios).mean()), ratios.min(), ratios.max())
            print_row(label, *(f"{value:.2f}" for value in figures), names[ratios.argmax()])
            for problem, time, ratio in zip(names, built_in, ratios, strict=True):
                if asked.each:
                    print_row(f"{problem}: {1e3 * time:.0f} ms", f"{ratio:.2f}", "", "", "")


if __name__ == "__main__":
    main()
