"""Runs the command in the current directory, which each test has to itself."""

import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

IBPUOT = os.environ["IBPUOT"]

# A problem with these keys runs until it is interrupted.
ENDLESS = {"method": "mm", "tol": 0, "max-iter": 10**15}


def command(*words):
    return [IBPUOT, *map(str, words)]


def run(*words, code=0, **options):
    options.setdefault("stdout", subprocess.PIPE)
    done = subprocess.run(
        command(*words), stderr=subprocess.PIPE, text=True, timeout=200, check=False, **options
    )
    assert done.returncode == code, done.stderr
    return done


def faulty_system(**faults):
    """An environment with the faults that faulty_system.c describes."""
    if "FAULTY_SYSTEM" not in os.environ:
        pytest.skip("the sanitizers take no preloaded library")
    return os.environ | {"LD_PRELOAD": os.environ["FAULTY_SYSTEM"]} | faults


def parse(text):
    return [json.loads(line) for line in text.splitlines()]


def batch(*words, **options):
    return parse(run("batch", *words, **options).stdout)


def results(path="out.jsonl"):
    return parse(Path(path).read_text())


def refusal(*words, **options):
    done = run(*words, code=2, **options)
    assert done.stdout == ""
    return done.stderr


def save(prefix="", **arrays):
    """Writes .npy files, and returns the flags that name them."""
    flags = []
    for name, array in arrays.items():
        np.save(f"{prefix}{name}.npy", array)
        flags += ["--" + name.replace("_", "-"), f"{prefix}{name}.npy"]
    return flags


def solve(*flags, **arrays):
    return json.loads(run("solve", "--json", *flags, *save("alone_", **arrays)).stdout)


def random_stack(count, n=5, m=4):
    rng = np.random.default_rng(count)
    return {
        "cost": rng.random((count, n, m)),
        "a": rng.uniform(0.5, 1.5, (count, n)),
        "b": rng.uniform(0.5, 1.5, (count, m)),
    }


def write_manifest(lines, path="jobs.jsonl"):
    text = "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines)
    Path(path).write_text(text)
    return path


def lambda_sweep(count):
    """A manifest's lines for one cost."""
    save(cost=random_stack(1)["cost"][0])
    return [{"id": f"p{k}", "cost": "cost.npy", "lambda": 1 + k} for k in range(count)]


def answers(lines):
    """The lines without what changes from run to run."""
    return [{key: line[key] for key in line.keys() - {"seconds", "threads"}} for line in lines]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def wait_for_lines(count, path=Path("out.jsonl")):
    wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") >= count)
