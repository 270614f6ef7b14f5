"""Manifests: keys as flags, defaults, and faults that stay on their own line."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from batch_support import (
    answers,
    batch,
    command,
    lambda_sweep,
    random_stack,
    refusal,
    run,
    save,
    solve,
    write_manifest,
)

RNG = np.random.default_rng(1)


def objectives(lines):
    return [line["objective"] for line in lines]


def test_paths_are_relative_to_the_manifest_and_flags_are_defaults():
    Path("data").mkdir()
    x, y, cost = RNG.random((7, 2)), RNG.random((3, 2)), RNG.random((2, 9))
    save("data/", x=x, y=y)
    shared = save(cost=cost)
    manifest = [
        {"id": "day2", "x": "x.npy", "y": "y.npy", "lambda": [1, 50], "plan": "d2.npy"},
        {"id": 17, "lambda": None},
        {"cost": str(Path("cost.npy").resolve()), "cost_scale": "max", "lambda": [np.inf, 0.5]},
        {"id": 'é"\n', "grid": True, "a": "x.npy", "b": "y.npy"},
    ]
    lines = batch(write_manifest(manifest, "data/jobs.jsonl"), *shared, "--lambda", 3)
    assert [line["id"] for line in lines] == ["day2", 17, 2, 'é"\n']
    assert objectives(lines) == objectives(
        [
            solve("--lambda", "1,50", x=x, y=y),
            solve("--lambda", 3, cost=cost),
            solve("--lambda", "inf,0.5", "--cost-scale", "max", cost=cost),
            solve("--lambda", 3, "--grid", a=x, b=y),
        ]
    )
    assert np.load("data/d2.npy").sum() == pytest.approx(lines[0]["mass"], 1e-12)


def test_a_cost_replaces_default_points_and_their_metric():
    points = save(x=RNG.random((3, 2)), y=RNG.random((3, 2)))
    path = write_manifest(lambda_sweep(1))
    assert objectives(batch(path, *points, "--metric", "cosine")) == objectives(batch(path))


def test_one_lines_keys_do_not_reach_the_next():
    manifest = lambda_sweep(2)
    manifest[0] |= {"method": "mm", "max-iter": 2, "f": "f.npy"}
    lines = batch(write_manifest(manifest), "--threads", 1, code=1)
    assert [(line["method"], line["status"]) for line in lines] == [
        ("mm", "iteration_limit"),
        ("auto", "converged"),
    ]


def test_large_and_small_problems_mix():
    save("small_", cost=RNG.random((3, 3)))
    save("large_", cost=RNG.random((20, 20)))
    sizes = RNG.choice(["small", "large"], 60)
    path = write_manifest([{"cost": f"{size}_cost.npy"} for size in sizes])
    lines = batch(path, "--parallel-entries", 4)
    assert [line["threads"] for line in lines] == [3 if size == "large" else 1 for size in sizes]
    assert objectives(lines) == objectives(batch(path, "--threads", 1))


FAULTS = [
    ('{"id": "torn", "cost": "co', None, "not valid JSON"),
    ("17", None, "not a JSON object"),
    ('{"id": "twice", "tol": 1, "tol": 2}', None, "duplicate"),
    ('{"id": "a\\u0000"}', None, "not valid JSON"),
    ({"id": "a" * 5000}, None, "the id is longer"),
    ({"id": ["a"]}, None, "the id must be"),
    ({"id": "a", "cost": "missing.npy"}, "a", "missing.npy"),
    ({"id": "a", "lamda": 1}, "a", "did you mean --lambda"),
    ({"id": "a", "lambda": -1}, "a", "--lambda"),
    ({"id": "a", "lambda": {}}, "a", '"lambda" must be'),
    ({"id": "a", "beta": [{}] * 20000}, "a", '"beta" must be'),
    ({"id": "a"}, "a", "--cost"),
    ({"id": "a", "cost": "-"}, "a", "standard input"),
    ({"id": "a", "cost": "cost.npy", "lambda": "inf", "a": "a.npy"}, "a", "infeasible"),
    ({"id": "a", "cost": "cost.npy", "memory-limit": 10}, "a", "memory limit"),
    ({"id": "a", "cost": "cost.npy", "plan": "p" * 300}, "a", "name too long"),
    ({"id": "a", "cost": "cost.npy", "plan": "cost.npy"}, "a", "would overwrite"),
    ({"id": "../a", "cost": "cost.npy", "f": "{id}.npy"}, "../a", "file's name"),
]


@pytest.mark.parametrize(("fault", "name", "cause"), FAULTS, ids=[case[2] for case in FAULTS])
def test_a_fault_stays_on_its_line(fault, name, cause):
    first, last = lambda_sweep(2)
    save(a=np.ones(5))
    lines = batch(write_manifest([first, "", fault, last]), code=1)
    assert [line["id"] for line in lines] == ["p0", name, "p1"]
    assert [line["status"] for line in lines] == ["converged", "error", "converged"]
    assert lines[1]["message"].startswith("jobs.jsonl, line 3: ")
    assert cause in lines[1]["message"]


def test_an_output_cannot_replace_the_results():
    manifest = [lambda_sweep(1)[0] | {"f": "out.txt"}]
    run("batch", write_manifest(manifest), "--out", "out.txt", code=1)
    assert "would overwrite" in json.loads(Path("out.txt").read_text())["message"]


def test_marks_comments_and_line_ends():
    manifest = lambda_sweep(3)
    wanted = answers(batch(write_manifest(manifest)))
    text = "\ufeff" + "\r\n \r\n# a comment\r\n".join(map(json.dumps, manifest))
    Path("jobs.jsonl").write_bytes(text.encode())
    assert answers(batch("jobs.jsonl")) == wanted


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'[\n{"id": 1}\n]', "JSON list"),
        ('{"id": 1}'.encode("utf-16"), "UTF-16"),
        (b"\x1f\x8b\x08", "compressed"),
        (b" " * 2_000_000, "longer than"),
    ],
    ids=range(4),
)
def test_a_file_that_is_no_manifest_is_refused_whole(content, cause):
    Path("jobs.jsonl").write_bytes(content)
    assert cause in refusal("batch", "jobs.jsonl", "--out", "out.jsonl")
    assert not Path("out.jsonl").exists()


def test_an_empty_manifest_is_a_warning():
    done = run("batch", write_manifest([]))
    assert done.stdout == ""
    assert "no problems" in done.stderr


def test_a_doubtful_guess_is_a_warning():
    Path("cost.csv").write_text("0,0.5\n1,3.5\n2,4.5\n")
    warning = run("solve", "--cost", "cost.csv").stderr
    assert "warning" in warning
    assert run("batch", write_manifest([{"cost": "cost.csv"}])).stderr == warning
    assert run("batch", write_manifest([{}, {}]), "--cost", "cost.csv").stderr == warning
    assert run("batch", "--cost", "cost.csv").stderr == warning


def test_a_pipe_is_answered_line_by_line(start):
    process = start(command("batch", "-"), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    for line in lambda_sweep(3):
        print(json.dumps(line), file=process.stdin, flush=True)
        assert json.loads(process.stdout.readline())["id"] == line["id"]
    process.stdin.close()
    assert process.wait(120) == 0


def test_a_shared_file_is_read_once():
    flags = save(**{name: array[0] for name, array in random_stack(1).items()})
    manifest = write_manifest([{"lambda": 1}, {"lambda": 2}])
    with open("cost.npy", "rb") as cost:
        lines = batch(manifest, *flags, "--cost", "-", stdin=cost)
    assert answers(lines) == answers(batch(manifest, *flags))
