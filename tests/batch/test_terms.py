"""Penalties, partial transport, a radius and sparse costs in batches and tables."""

from pathlib import Path

import numpy as np
import pytest
from batch_support import batch, random_stack, refusal, run, save, solve, write_manifest

INF = np.inf


def write_sparse(cost, path="cost.mtx"):
    pairs = [f"{i + 1} {j + 1} {cost[i][j]}\n" for i, j in np.argwhere(np.isfinite(cost))]
    head = f"%%MatrixMarket matrix coordinate real general\n{len(cost)} {len(cost[0])} {len(pairs)}"
    Path(path).write_text(head + "\n" + "".join(pairs))
    return path


def close(value):
    return pytest.approx(value, rel=2e-9, abs=1e-12)


@pytest.mark.parametrize("flags", [("--penalty", "l2,tv"), ("--mass", 2)])
def test_a_stack_takes_them(flags):
    stack = random_stack(3)
    alone = solve(*flags, **{name: array[2] for name, array in stack.items()})
    assert batch(*save(**stack), *flags)[2]["objective"] == close(alone["objective"])


def test_a_line_replaces_defaults_of_another_kind():
    cost = random_stack(1)["cost"][0]
    shared = save(cost=cost)
    lines = [{}, {"penalty": ["l2", "tv"]}, {"lambda": 2}, {"mass": 0.25}, {"mass": 1, "lambda": 1}]
    flags = [("--mass", 0.5), ("--penalty", "l2,tv"), ("--lambda", 2), ("--mass", 0.25)]
    said = batch(write_manifest(lines), *shared, "--mass", 0.5, code=1)
    wanted = [solve(*each, cost=cost)["objective"] for each in flags]
    assert [line["objective"] for line in said[:4]] == close(wanted)
    assert "not both" in said[4]["message"]
    said = batch(write_manifest(lines[3:4]), *shared, "--penalty", "tv", "--lambda", 3)
    assert said[0]["objective"] == close(wanted[3])
    assert "not both" in refusal("batch", "jobs.jsonl", "--mass", 1, "--lambda", 1)


def test_a_radius_in_manifests():
    points = save(x=[[0.0]], y=[[1.0]])
    lines = [{"radius": 1.5}, {"cost": write_sparse([[2.0]])}, {"radius": "inf"}]
    said = batch(write_manifest(lines), *points, "--metric", "wfr", "--radius", 1, code=1)
    assert [line["objective"] for line in said[:2]] == close([1, 2 - 2 / np.e])
    assert "needs a finite --radius" in said[2]["message"]


def test_each_setting_has_its_own_digest():
    points = save(x=[[[0.0]], [[0.1]]], y=[[0.5]])
    settings = ["", "--penalty tv,kl", "--penalty kl,tv", "--penalty l2", "--mass 1", "--radius 1"]
    digests = [batch(*points, *each.split())[0]["digest"] for each in [*settings, "--mass-tol 0.1"]]
    assert len(set(digests)) == len(digests)
    assert batch(*points, "--penalty", "kl")[0]["digest"] == digests[0]


def test_a_shared_sparse_cost_and_its_digest():
    stack, digests = random_stack(3, 2, 2), set()
    weights = save(a=stack["a"], b=stack["b"])
    manifest = [write_manifest([{}]), *save("last_", a=stack["a"][2], b=stack["b"][2])]
    for cost in ([[1, INF], [INF, 2]], [[INF, 1], [INF, 2]], [[1, 2], [INF, INF]]):
        wanted = solve(cost=cost, a=stack["a"][2], b=stack["b"][2])["objective"]
        for inputs in (weights, manifest):
            line = batch(*inputs, "--cost", write_sparse(cost))[-1]
            assert line["objective"] == close(wanted)
            digests.add(line["digest"])
    assert len(digests) == 6


def check_table(cost, cost_flags, weights, *flags):
    run("pairwise", *cost_flags, *flags, "--out", "table.npy")
    count = len(weights)
    pairs = save(cost=cost, a=np.repeat(weights, count, 0), b=np.tile(weights, (count, 1)))
    wanted = [line["objective"] for line in batch(*pairs, *flags)]
    assert np.load("table.npy").ravel().tolist() == close(wanted)


@pytest.mark.parametrize("flags", ["", "--penalty tv,l2", "--penalty l2", "--mass 0.3"])
@pytest.mark.parametrize(
    "cost",
    [
        [[0, 1, INF], [1, 0, 2], [INF, 2, 0]],
        [[0, 1, INF], [INF, 0, 2], [INF, 2, 0]],
        [[0, 1, INF], [0.5, 0, 2], [INF, 2, 0]],
        [[INF, 1, INF], [1, 0, 2], [INF, 2, 0]],
        [[0, -1, INF], [-1, 0, 2], [INF, 2, 0]],
    ],
)
def test_a_table_assumes_no_more_than_the_problem_gives(cost, flags):
    weights = random_stack(3, 3)["a"]
    inputs = ["--cost", write_sparse(cost), *save(weights=weights)]
    check_table(cost, inputs, weights, *flags.split())


@pytest.mark.parametrize("header", ["p,q,r\n", ""])
def test_a_table_on_named_pairs(header):
    Path("pairs.csv").write_text("source,target,cost\np,r,1\nq,p,2\nq,q,0.5\nr,r,0\n")
    Path("weights.csv").write_text(header + "0.5,1.5,2.5\n3.5,0.25,0.75\n")
    cost = [[INF, INF, 1], [2, 0.5, INF], [INF, INF, 0]]
    weights = [[0.5, 1.5, 2.5], [3.5, 0.25, 0.75]]
    check_table(cost, ["--cost", "pairs.csv", "--weights", "weights.csv"], weights)


def test_named_pairs_need_not_mention_each_point():
    Path("pairs.csv").write_text("source,target,cost\nr,p,1\n")
    Path("weights.csv").write_text("p,q,r\n0.5,1.5,2.5\n3.5,0.25,0.75\n")
    cost = [[INF] * 3, [INF] * 3, [1, INF, INF]]
    weights = [[0.5, 1.5, 2.5], [3.5, 0.25, 0.75]]
    check_table(cost, ["--cost", "pairs.csv", "--weights", "weights.csv"], weights)
