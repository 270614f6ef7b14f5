"""A side with no points is an ordinary problem. A file with nothing in it is not."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import io as scipy_io

POINTS = "u,v\n0.5,1\n1.5,2\n2.5,0.25\n"
WEIGHTS = [0.5, 1.5, 1]
TERMS = "--penalty tv --lambda 0.25 "
PENALTY = pytest.approx(0.25 * sum(WEIGHTS))
NO_POINTS = {
    "header": "u,v\n",
    "other columns": "name;kind;v;u\r\n\r\n",
    "fewer columns": "u\n",
    "pandas": ",u,v\n",
    "pandas, numbered": ",0,1\n",
    "array": np.zeros((0, 2)),
    "integers": np.zeros((0, 2), int),
    "empty list": [],
}


@pytest.mark.parametrize("name", NO_POINTS)
@pytest.mark.parametrize(("empty", "full", "weights"), ["xyb", "yxa"])
def test_all_mass_pays_its_penalty(ibpuot, name, empty, full, weights):
    flags = ibpuot.save(**{empty: NO_POINTS[name], full: POINTS, weights: WEIGHTS}) + TERMS
    outputs = "--plan plan.npy --f f.npy --g g.npy --map map.csv --names --plot plot.svg"
    said = ibpuot.solve(flags + outputs)
    shape = (0, 3) if empty == "x" else (3, 0)
    assert (said["n"], said["m"]) == np.load("plan.npy").shape == shape
    assert said["objective"] == PENALTY
    assert ("no rows" in said["stderr"]) == isinstance(NO_POINTS[name], str)
    assert Path("map.csv").read_text().splitlines()[0] == "source,u,v"
    assert "no points" in "".join(ElementTree.parse("plot.svg").getroot().itertext())
    assert "nan" not in Path("plot.svg").read_text() + ibpuot("solve" + flags).stdout
    assert ibpuot.solve(flags + "--start-f f.npy --start-g g.npy")["objective"] == PENALTY
    assert json.loads(ibpuot("batch" + flags).stdout)["objective"] == PENALTY
    assert "no points" in ibpuot.refusal(flags + "--lambda inf")


@pytest.mark.parametrize("a", [None, [], "w\n", ",w\n"])
@pytest.mark.parametrize(
    "cost",
    [
        np.zeros((0, 3)),
        ",p,q,r\n",
        "source,target,cost\n",
        "%%MatrixMarket matrix coordinate real general\n0 3 0\n",
    ],
)
def test_a_cost_without_rows(ibpuot, cost, a):
    flags = ibpuot.save(cost=cost, b=WEIGHTS) + TERMS + ("" if a is None else ibpuot.save(a=a))
    assert ibpuot.solve(flags + "--plan plan.mtx --plot plot.svg")["objective"] == PENALTY
    assert scipy_io.mmread("plan.mtx").shape == (0, 3)
    if not isinstance(cost, str) or "source" not in cost:
        assert json.loads(ibpuot("batch" + flags).stdout)["objective"] == PENALTY


def test_a_cost_without_columns_and_two_empty_sides(ibpuot):
    assert (
        ibpuot.solve(ibpuot.save(cost=np.zeros((3, 0)), a=WEIGHTS) + TERMS)["objective"] == PENALTY
    )
    for sides in ({"cost": np.zeros((0, 0))}, {"x": "u,v,w\n", "y": "u,v,w\n"}):
        assert ibpuot.solve(ibpuot.save(**sides) + "--plot plot.svg")["objective"] == 0


def test_frames_of_a_tracker(ibpuot):
    ibpuot.save(full="u,v,w,size\n0.5,1,2,1\n1.5,2,3,2\n", none="u,v,w,size\n")
    frames = ["full.csv", "none.csv", "none.csv", "full.csv"]
    jobs = [{"x": frames[k], "y": frames[k + 1], "plot": f"{k}.svg"} for k in range(3)]
    Path("jobs.jsonl").write_text("".join(json.dumps(job) + "\n" for job in jobs))
    done = ibpuot("batch jobs.jsonl --columns u:w --weight-column size " + TERMS)
    assert [json.loads(line)["objective"] for line in done.stdout.splitlines()] == [
        PENALTY,
        0,
        PENALTY,
    ]


def test_a_stack_of_empty_sides(ibpuot):
    arrays = {
        "x": np.ones((2, 3, 2)),
        "y": np.zeros((2, 0, 2)),
        "a": WEIGHTS,
        "b": np.zeros((2, 0)),
    }
    lines = ibpuot("batch" + ibpuot.save(**arrays) + TERMS).stdout.splitlines()
    assert [json.loads(line)["objective"] for line in lines] == [PENALTY] * 2


@pytest.mark.parametrize(
    ("start", "files", "message"),
    [
        ("solve", {"x": "", "y": POINTS}, "is empty"),
        ("solve", {"x": "\n\n", "y": POINTS}, "no numbers"),
        ("solve", {"x": "u,v", "y": POINTS}, "truncated"),
        ("solve", {"x": "NA,NA\n", "y": POINTS}, "no numbers"),
        ("solve", {"x": "u,v\nnone,found\n", "y": POINTS}, "no numbers"),
        ("solve", {"x": "u,v\n", "y": POINTS, "a": WEIGHTS}, "shapes disagree"),
        ("solve", {"x": POINTS, "y": POINTS, "a": "w\n"}, "shapes disagree"),
        ("solve", {"x": np.zeros((0, 3)), "y": POINTS}, "shapes disagree"),
        ("solve", {"x": np.zeros((2, 0)), "y": np.zeros((2, 0))}, "coordinates"),
        ("solve --grid", {"a": np.zeros((0, 3)), "b": np.eye(2)}, "image is empty"),
        ("batch", {"cost": np.zeros((0, 3, 3))}, "no problems"),
        ("batch", {"cost": np.eye(3), "a": np.zeros((0, 3))}, "no problems"),
        ("batch --by u", {"x": "u,v\n"}, "no clouds"),
        ("pairwise", {"cost": np.eye(3), "weights": np.zeros((0, 3))}, "is empty"),
    ],
)
def test_what_stays_an_error(ibpuot, start, files, message):
    done = ibpuot(start + ibpuot.save(**files))
    assert done.returncode == 2 and message in done.stderr, done.stderr
