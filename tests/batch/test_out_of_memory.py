"""Fails each allocation of the command in turn.

A run either gives the whole right answer, or exits with 3, says why, and leaves no part of a file.
"""

import itertools
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from batch_support import command, random_stack, results, run, save, write_manifest

OUTPUTS = "--plan out/p.mtx --f out/f.npy --map out/map.csv --plot out/plot.svg"
CASES = {
    "solve": f"solve --x x.csv --y y.npy --lambda 1,2 --json {OUTPUTS}",
    "solve for people": "solve --x x.csv --y y.npy --method scaling --epsilon 1 --beta 1,2",
    "stack": "batch --cost cost.npy --a a.npy --f out/{id}.npy --out out/results --resume",
    "text stack": "batch --cost cost.npy --b b.csv --out out/results --resume",
    "manifest": "batch jobs.jsonl --y y.npy --out out/results --resume",
    "pairwise": "pairwise --x x.csv --weights a.npy --out out/table.csv",
    "course": "batch --x t.csv --by day --names --f out/{id}.csv --out out/results --resume",
    "clouds": "pairwise --x t.csv --y t.csv --by day --names --out out/table.csv",
}


@pytest.fixture(autouse=True)
def inputs():
    rng = np.random.default_rng(3)
    save(**random_stack(3), y=rng.random((4, 2)))
    np.savetxt("x.csv", rng.random((5, 2)), delimiter=",", header="u,v", comments="")
    Path("b.csv").write_text("12,5\n3\n7,5\n1,25\n")
    Path("t.csv").write_text(",day,u\na,1,0.5\nb,2,1.5\nc,3,0.25\nd,1,2.5\n")
    line = {"x": "x.csv", "lambda": [1, 2], "plan": "out/{id}.csv"}
    write_manifest([line | {"id": name} for name in ("first", "second", "third")])
    Path("out").mkdir()


def without_times(text):
    return re.sub(rb'"seconds":[^,]*|[\d.e-]+ [mu]?s(econds)?\b', b"", text)


def outputs():
    return {path.name: without_times(path.read_bytes()) for path in Path("out").iterdir()}


def start_over(first_result):
    for path in Path("out").iterdir():
        path.unlink()
    if first_result:
        Path("out/results").write_text(first_result)


def run_failing(words, turn, **more):
    """Returns None if the run needs fewer allocations than `turn`."""
    env = os.environ | {"LD_PRELOAD": os.environ["FAILING_MALLOC"], "FAIL_ALLOCATION": str(turn)}
    done = subprocess.run(
        command(*words), env=env | more, capture_output=True, timeout=60, check=False
    )
    return done if b"[an allocation failed]" in done.stderr else None


@pytest.mark.parametrize("name", CASES)
def test_each_allocation_fails_in_turn(name):
    # With more threads the order of allocations varies, and OpenMP's own failures end the process.
    words = [*CASES[name].split(), "--threads", 1]
    run(*words)
    is_batch = words[0] == "batch"
    first_result = Path("out/results").read_text().splitlines(True)[0] if is_batch else None
    start_over(first_result)
    wanted_text = without_times(run(*words).stdout.encode())
    wanted, refusals = outputs(), 0
    for turn in itertools.count(1):
        start_over(first_result)
        if not (done := run_failing(words, turn)):
            break
        if done.returncode == 0:
            assert outputs() == wanted, turn
            assert name == "solve for people" or without_times(done.stdout) == wanted_text, turn
            continue
        refusals += 1
        assert (done.returncode, done.stdout) == (3, b""), (turn, done.stderr)
        assert b"memory" in done.stderr, (turn, done.stderr)
        if is_batch:
            assert results("out/results")
            run(*words)
        assert outputs() in ([wanted] if is_batch else [wanted, {}]), turn
    print(f"{name}: {turn - 1} allocations failed, {refusals} gave exit 3")
    assert refusals >= 5


@pytest.mark.parametrize("shortage", [{}, {"KEEP_FAILING": "1"}])
@pytest.mark.parametrize(("encoding", "flags"), [("utf-16", ""), ("euc-jp", "--encoding EUC-JP")])
def test_no_memory_for_an_encoding_is_not_bad_input(encoding, flags, shortage):
    Path("cost.csv").write_text("0.5,1.5\n2.5,3.5\n", encoding=encoding)
    words = f"solve --cost cost.csv --json --threads 1 {flags}".split()
    for turn in itertools.count(1):
        if not (done := run_failing(words, turn, **shortage)):
            break
        assert done.returncode in (0, 3), (turn, done.stderr)
    assert turn > 10
    assert "'EUC-XX'" in run(*words, "--encoding", "EUC-XX", code=2).stderr
