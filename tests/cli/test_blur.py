"""--reg, and the outputs that turn a plan into an answer."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import io
from scipy.spatial.distance import cdist
from scipy.special import kl_div

CELLS = Path(__file__).parents[2] / "examples/data/cells.csv"

rng = np.random.default_rng(0)
X, Y, A = rng.random((12, 2)), rng.random((15, 2)), rng.random(12) / 6
KINDS = [["stem", "blood, red"][k % 2] for k in range(12)], ["stem", "nerve", "blood, red"] * 5


def table(points, kinds, side):
    rows = (
        f'{side}{k},{u},"{kind}",{v}'
        for k, ((u, v), kind) in enumerate(zip(points, kinds, strict=True))
    )
    return "\n".join(["cell,u,kind,v", *rows]) + "\n"


@pytest.fixture
def tables(ibpuot):
    return (
        ibpuot.save(x=table(X, KINDS[0], "x"), y=table(Y, KINDS[1], "y"), a=A) + "--clusters kind "
    )


def read(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


def test_the_files_prove_the_blurred_problem(ibpuot, tables):
    said = ibpuot.solve(f"{tables} --reg 0.1 --plan P.npy --f f.npy --g g.npy --map map.npy")
    P, f, g = (np.load(f"{name}.npy") for name in "Pfg")
    C, product = cdist(X, Y, "sqeuclidean"), np.outer(A, np.full(15, 1 / 15))
    np.testing.assert_allclose(P, product * np.exp((f[:, None] + g - C) / 0.1), 1e-12)
    penalties = kl_div(P.sum(1), A).sum() + kl_div(P.sum(0), 1 / 15).sum()
    objective = (P * C).sum() + penalties + 0.1 * kl_div(P, product).sum()
    bound = -A @ np.expm1(-f) - np.expm1(-g).mean() - 0.1 * (P - product).sum()
    assert said["blurred"] and said["status"] == "converged" and said["gap"] <= 1e-6
    assert [said["objective"], said["lower_bound"]] == pytest.approx([objective, bound], 1e-11)
    np.testing.assert_allclose(np.load("map.npy"), P @ Y / P.sum(1, keepdims=True))


@pytest.mark.parametrize("reg", [0, 0.1])
def test_what_a_plan_tells(ibpuot, tables, reg):
    outputs = "--marginal-a r.csv --marginal-b c.npy --growth growth.csv --transitions t.csv"
    ibpuot.solve(f"{tables} --reg {reg} --plan P.npy --names {outputs}")
    P = np.load("P.npy")
    for path, title, wanted in (
        ("r.csv", "marginal_a", P.sum(1)),
        ("growth.csv", "growth", P.sum(1) / A),
    ):
        header, *rows = read(path)
        assert header == ["source", title] and rows[3][0] == "x3"
        np.testing.assert_allclose([float(row[1]) for row in rows], wanted)
    np.testing.assert_allclose(np.load("c.npy"), P.sum(0))
    header, *rows = read("t.csv")
    assert header[1:] == [row[0] for row in rows] == ["blood, red", "nerve", "stem"]
    sources, targets = (np.equal.outer(side, header[1:]) for side in KINDS)
    with np.errstate(invalid="ignore"):
        wanted = sources.T @ P @ targets / (sources.T @ P.sum(1))[:, None]
    np.testing.assert_allclose(np.array([row[1:] for row in rows], float), wanted)


@pytest.mark.parametrize("reg", [0, 0.1])
def test_the_largest_entries_of_each_row(ibpuot, tables, reg):
    ibpuot.solve(f"{tables} --reg {reg} --plan P.npy")
    ibpuot.solve(f"{tables} --reg {reg} --plan P.mtx --largest 2")
    P = np.load("P.npy")
    np.testing.assert_array_equal(io.mmread("P.mtx").toarray(), P * (P >= np.sort(P)[:, -2:-1]))


def test_a_plan_that_would_not_fit_is_refused_with_the_way_out(ibpuot):
    flags = ibpuot.save(x=rng.random((2000, 2)), y=rng.random((2000, 2)))
    flags += "--reg 1 --memory-limit 20M --plan P.mtx"
    assert "--largest" in ibpuot.refusal(flags) and not Path("P.mtx").exists()
    ibpuot.solve(f"{flags} --largest 3")
    assert io.mmread("P.mtx").nnz == 6000


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--reg -1", "0 or more"),
        ("--reg inf", "finite"),
        ("--reg 1 --penalty l2", "not with l2"),
        ("--reg 1 --mass 0.1", "partial transport"),
        ("--reg 1 --method mm", "method auto"),
        ("--largest 2", "for --plan"),
        ("--plan P.csv --largest 0.5", "whole number"),
        ("--transitions t.npy", ".csv or .tsv"),
        ("--clusters sort", "no column is named 'sort'"),
        ("--columns u,kind", "that of --clusters"),
        ("--weight-column x=kind", "same column"),
        ("--colour red", "growth"),
    ],
)
def test_refusals(ibpuot, tables, flags, cause):
    assert cause in ibpuot.refusal(tables + flags)


def test_clusters_need_a_column_of_text_tables(ibpuot, tables):
    assert "needs --clusters" in ibpuot.refusal(ibpuot.save(x=X, y=Y) + "--transitions t.csv")
    assert "only text has columns" in ibpuot.refusal(f"{tables} --y y.npy")
    Path("y.csv").write_text(table(Y, ["", *KINDS[1][1:]], "y"))
    assert "row 2" in ibpuot.refusal(tables)


def test_numbered_clusters_are_no_coordinates_and_come_in_order(ibpuot):
    numbers = [10, 2, 1] * 5
    flags = ibpuot.save(x=table(X, numbers[:12], "x"), y=table(Y, numbers, "y"))
    said = ibpuot.solve(f"{flags} --clusters kind --transitions t.csv")
    assert said["objective"] == ibpuot.solve(ibpuot.save(x=X, y=Y))["objective"]
    assert read("t.csv")[0] == ["source", "1", "2", "10"]


@pytest.mark.parametrize(("flags", "key"), [("", "blood, red"), ("--colour growth", "growth")])
def test_the_plot_has_a_key_to_its_colours(ibpuot, tables, flags, key):
    ibpuot.solve(f"{tables} --reg 0.1 --plot plan.svg {flags}")
    picture = ElementTree.parse("plan.svg")
    assert key in [text.text for text in picture.findall(".//{*}text")]
    assert len({group.get("stroke") for group in picture.findall(".//{*}g[{*}path]")}) >= 3


def test_a_time_course_in_one_step(ibpuot):
    line = f"batch --x {CELLS} --by day --clusters kind --reg 0.05 --transitions t/{{id}}.csv --out r.jsonl"
    assert ibpuot(line).returncode == 0
    header, *rows = read("t/4.csv")
    assert float(rows[header.index("nerve") - 1][header.index("nerve")]) > 0.9
    assert "have changed" in ibpuot(f"{line} --resume --reg 0.1").stderr


def test_manifests_and_tables(ibpuot, tables):
    alone = ibpuot.solve(f"{tables} --reg 0.1")["objective"]
    Path("lines.jsonl").write_text('{"reg": 0.1}\n{}\n')
    lines = [json.loads(line) for line in ibpuot(f"batch lines.jsonl {tables}").stdout.splitlines()]
    by_blur = {line.get("blurred", False): line["objective"] for line in lines}
    assert by_blur[False] < by_blur[True] == alone
    done = ibpuot(f"pairwise --x {CELLS} --by day --clusters kind --reg 0.5")
    assert np.loadtxt(done.stdout.splitlines(), delimiter=",").diagonal().min() > 0.1
