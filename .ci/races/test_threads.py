"""Takes the command down each threaded path. A race ends it with ThreadSanitizer's exit code."""

import json
import os
import subprocess

import numpy as np
import pytest

THREADED = "--threads 3 --parallel-entries 0 --profile none"
POINTS = "--x x.npy --y y.npy"
LARGE = "large_nodes=0 newton_stiffness=0 tree_pairs=0 long_solve_nodes=0"


@pytest.fixture(scope="module")
def ibpuot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    rng = np.random.default_rng(0)
    shapes = {
        "x": (700, 3),
        "y": (600, 3),
        "wide": (400, 40),
        "many_x": (4000, 2),
        "many_y": (4500, 2),
        "cost": (500, 400),
        "stack": (60, 20, 24),
        "support": (24, 24),
        "image": (40, 30),
        "histograms": (8, 24),
    }
    for name, shape in shapes.items():
        np.save(folder / f"{name}.npy", rng.random(shape))
    small, large = {"cost": "support.npy"}, {"x": "x.npy", "y": "y.npy"}
    lines = [
        json.dumps({"id": k, "plan": f"{k}.mtx", **(small if k % 10 else large)}) for k in range(30)
    ]
    (folder / "manifest.jsonl").write_text("\n".join(lines))

    def run(arguments, code=0):
        command = [os.environ["IBPUOT"], *arguments.split()]
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=False, timeout=60
        )
        assert done.returncode == code, done.stderr
        return done.stdout.splitlines()

    cpu = json.loads(run("info --json")[0])["cpu"]
    (folder / "large.profile").write_text(f"ibpuot-profile 2\ncpu {cpu}\nuse {LARGE}\nend\n")
    return run


@pytest.mark.parametrize(
    "problem",
    [
        POINTS,
        f"{POINTS} --lambda inf",
        f"{POINTS} --cost-scale mean",
        "--x wide.npy --y wide.npy --metric cosine",
        "--cost cost.npy --cost-scale median",
        "--grid --a support.npy --b histograms.npy --cost-scale max",
        f"{POINTS} --reg 0.001 --map map.npy",
        "--cost cost.npy --reg 0.01 --lambda inf",
        "--grid --a support.npy --b image.npy --reg 5 --map map.npy",
    ],
)
def test_the_default_method(ibpuot, problem):
    [line] = ibpuot(f"solve --json {THREADED} {problem}")
    assert json.loads(line)["threads"] == 3


@pytest.mark.parametrize(
    "problem", [POINTS, f"{POINTS} --penalty l2", "--grid --a support.npy --b image.npy"]
)
def test_the_paths_of_large_levels(ibpuot, problem):
    flags = "--threads 3 --parallel-entries 0 --profile large.profile --cost-scale mean"
    [line] = ibpuot(f"solve --json {flags} {problem}")
    assert json.loads(line)["threads"] == 3


@pytest.mark.parametrize("penalty", ["--lambda 1", "--lambda inf", "--mass 0.8"])
def test_many_threads_change_no_bit(ibpuot, penalty, tmp_path):
    flags = f"--x many_x.npy --y many_y.npy {penalty} --parallel-entries 0 --profile large.profile"
    answers = []
    for threads in (1, 64):
        plan, g = tmp_path / f"{threads}.mtx", tmp_path / f"{threads}.npy"
        [line] = ibpuot(f"solve --json {flags} --threads {threads} --plan {plan} --g {g}")
        assert json.loads(line)["threads"] == threads
        answers.append((plan.read_bytes(), g.read_bytes()))
    assert answers[0] == answers[1]


@pytest.mark.parametrize("method", ["ibpuot", "aibpuot", "scaling", "mm"])
@pytest.mark.parametrize(
    "problem",
    [
        "--cost cost.npy --variant stored",
        f"{POINTS} --variant recomputed --precision f32 --inner auto",
        f"{POINTS} --beta 1e-5 --epsilon 1e-5",  # columns underflow
    ],
)
def test_the_papers_methods(ibpuot, method, problem):
    flags = f"--method {method} --tol 0 --max-iter 3 --block-rows 16"
    [line] = ibpuot(f"solve --json {THREADED} {flags} {problem}", code=1)
    assert json.loads(line)["threads"] == 3


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        ("batch --cost stack.npy", 60),
        ("batch manifest.jsonl --parallel-entries 10000", 30),
        ("pairwise --cost support.npy --weights histograms.npy", 8),
    ],
)
def test_batches(ibpuot, arguments, lines):
    assert len(ibpuot(f"{arguments} --threads 3 --profile none")) == lines
