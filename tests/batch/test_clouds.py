"""Whole jobs on one table, and names in what is written."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
from batch_support import answers, batch, refusal, results, run, save, solve, write_manifest

RNG = np.random.default_rng(5)
DAYS = np.array([10, 2, -1, 2, 10, 2, -1, 30, 10, 2, 30, 2])
POINTS, MASSES = RNG.random((len(DAYS), 2)), RNG.uniform(0.5, 1.5, len(DAYS))
CELLS = [f"cell{k}" for k in range(len(DAYS))]
ORDER = [-1, 2, 10, 30]
BY_DAY = ["--x", "cells.csv", "--by", "day", "--weight-column", "mass"]


def write_csv(path, rows):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows(rows)


def read_csv(path, **options):
    with open(path, newline="") as file:
        return list(csv.reader(file, **options))


def write_cells(path="cells.csv", days=DAYS, masses=MASSES, cells=CELLS):
    rows = zip(cells, POINTS[:, 0], days, masses, POINTS[:, 1], strict=False)
    write_csv(path, [["", "u", "day", "mass", "v"], *rows])


def alone(first, second, *flags):
    x, y = DAYS == first, DAYS == second
    return solve(*flags, x=POINTS[x], a=MASSES[x], y=POINTS[y], b=MASSES[y])


def test_each_cloud_meets_the_next():
    write_cells()
    lines = batch(*BY_DAY, "--names", "--plan", "plans/{id}.csv", "--plot", "plots/{id}.svg")
    assert [(line["id"], line["source"], line["target"]) for line in lines] == [
        ("-1", "-1", "2"),
        ("2", "2", "10"),
        ("10", "10", "30"),
    ]
    for line, first, second in zip(lines, ORDER, ORDER[1:], strict=False):
        outputs = ("--plan", "alone.csv", "--plot", "alone.svg")
        assert line["objective"] == alone(first, second, *outputs)["objective"]
        sources, targets = (np.array(CELLS)[DAYS == day] for day in (first, second))
        header, *rows = read_csv("alone.csv")
        wanted = [[sources[int(i)], targets[int(j)], mass] for i, j, mass in rows]
        assert read_csv(f"plans/{first}.csv") == [header, *wanted]
    assert "cells.csv" in Path("plots/2.svg").read_text()


def test_columns_are_chosen_and_weights_default():
    write_cells()
    line = batch("--x", "cells.csv", "--by", "day", "--columns", "v")[1]
    wanted = solve(x=POINTS[DAYS == 2, 1:], y=POINTS[DAYS == 10, 1:])
    assert line["objective"] == wanted["objective"]


def test_a_course_may_grow_but_not_change():
    resume = [*BY_DAY, "--out", "out.jsonl", "--resume"]
    write_cells(cells=CELLS[:7])
    run("batch", *resume)
    assert len(results()) == 2
    write_cells(days=[*DAYS[:7], 30, 30, 40, 30, 40])
    run("batch", *resume)
    assert answers(results()) == answers(batch(*BY_DAY))
    write_cells(days=[*DAYS[:7], 30, 30, 40, 30, 40], masses=MASSES + (DAYS == 30))
    assert "line 3: this is from a different batch" in refusal("batch", *resume)


@pytest.mark.parametrize("source", [[], ["jobs.jsonl"]])
def test_a_changed_weight_column_is_noticed(source):
    write_manifest([{}])
    flags = [*source, "--x", "cells.csv", "--y", "other.csv", "--weight-column", "mass"]
    write_cells()
    write_cells("other.csv")
    run("batch", *flags, "--out", "out.jsonl")
    write_cells(masses=2 * MASSES)
    assert "different batch" in refusal("batch", *flags, "--out", "out.jsonl", "--resume")


def test_a_bad_cloud_spoils_only_its_own_problems():
    write_cells(masses=np.where(np.arange(len(DAYS)) == 10, -1.5, MASSES))
    lines = batch(*BY_DAY, code=1)
    assert [line["status"] for line in lines] == ["converged", "converged", "error"]
    assert "day '10' against '30': cells.csv: row 12, column 4" in lines[2]["message"]
    assert "cells.csv: row 12, column 4" in refusal("pairwise", *BY_DAY)


def test_no_name_leads_out_of_the_folder():
    days = ["..", "../up", "..%2Fup", "/top", 'a"\nb', "-", "50%", ".", "last"]
    write_cells(days=days)
    lines = batch(*BY_DAY, "--f", "in/{id}/f.csv")
    assert [line["id"] for line in lines] == days[:-1]
    assert sorted(os.listdir()) == ["cells.csv", "in"]
    wanted = ["%2E%2E", "..%2Fup", "..%252Fup", "%2Ftop", 'a"%0Ab', "%2D", "50%", "%2E"]
    assert sorted(os.listdir("in")) == sorted(wanted)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve --x cells.csv --y cells.csv --by day", "batch or pairwise"),
        ("batch --x cells.csv --by dya", "dya"),
        ("batch --x cells.csv --y cells.csv --by day", "pairwise"),
        ("batch --x cells.csv --a cells.csv --by day", "--weight-column"),
        ("batch --cost cells.csv --by day", "--x"),
        ("batch jobs.jsonl --x cells.csv --by day", "not both"),
        ("batch --x one.csv --by day", "two clouds"),
        ("pairwise --x cells.csv --y cells.csv", "--y needs --by"),
        ("pairwise --x cells.csv --by day --weights cells.csv", "--weight-column"),
        ("pairwise --x cells.csv --by day --out cells.csv", "overwrite"),
    ],
)
def test_refusals(words, cause):
    write_cells()
    write_cells("one.csv", days=[3, 3])
    assert cause in refusal(*words.split())


def test_a_line_may_choose_other_columns_of_a_shared_table():
    write_cells()
    write_cells("other.csv", days=DAYS + 1)
    save(cost=POINTS)
    path = write_manifest([{}, {"columns": ["day"]}, {"cost": "cost.npy"}, {"by": "day"}])
    lines = batch(path, "--x", "cells.csv", "--y", "other.csv", "--columns", "u,v", code=1)
    wanted = [{"x": POINTS, "y": POINTS}, {"x": DAYS[:, None], "y": DAYS[:, None] + 1}]
    for line, arrays in zip(lines, [*wanted, {"cost": POINTS}], strict=False):
        assert line["objective"] == solve(**arrays)["objective"]
    assert "many problems" in lines[3]["message"]


@pytest.mark.parametrize("lambdas", ["2", "1,9"])
def test_each_cloud_meets_each(lambdas):
    write_cells()
    run("pairwise", *BY_DAY, "--lambda", lambdas, "--names", "--out", "out.csv")
    header, *rows = read_csv("out.csv")
    assert header[1:] == [row[0] for row in rows] == list(map(str, ORDER))
    table = np.array(rows, float)[:, 1:]
    wanted = [[alone(i, j, "--lambda", lambdas)["objective"] for j in ORDER] for i in ORDER]
    np.testing.assert_allclose(table, wanted, rtol=1e-9, atol=1e-14)
    assert not table.diagonal().any()


def test_queries_meet_references():
    write_cells()
    rows = [
        [v, "ref" + str(day), m, u] for (u, v), day, m in zip(POINTS, DAYS, MASSES, strict=True)
    ]
    write_csv("refs.csv", [["v", "day", "mass", "u"], *(r for r in rows if r[1] in "ref10 ref2")])
    text = run("pairwise", *BY_DAY, "--y", "refs.csv", "--names").stdout
    header, *rows = csv.reader(text.splitlines())
    assert header == ["", "ref10", "ref2"]
    wanted = [[alone(i, j)["objective"] for j in (10, 2)] for i in ORDER]
    np.testing.assert_allclose(np.array(rows, float)[:, 1:], wanted, rtol=1e-9, atol=1e-14)


def test_histograms_meet_their_support_by_name():
    cost, weights = RNG.random((3, 3)) * (1 - np.eye(3)), RNG.random((2, 3))
    run("pairwise", *save(cost=cost, weights=weights), "--out", "wanted.csv")
    rows = ([name, *row] for name, row in zip("pqr", cost[:, ::-1], strict=True))
    write_csv("cost.csv", [["", *"rqp"], *rows])
    write_csv(
        "weights.csv", [["", *"qrp"], ["A", *weights[0, [1, 2, 0]]], ["B", *weights[1, [1, 2, 0]]]]
    )
    run("pairwise", "--cost", "cost.csv", "--weights", "weights.csv", "--names", "--out", "out.csv")
    first, second = read_csv("wanted.csv")
    assert read_csv("out.csv") == [["", "A", "B"], ["A", *first], ["B", *second]]
    assert float(first[0]) == float(second[1]) == 0


def test_a_diagonal_that_negative_costs_lower_is_solved():
    cost, weights = np.array([[0.0, -1.0], [-1.0, 0.0]]), np.ones((2, 2))
    text = run("pairwise", *save(cost=cost, weights=weights)).stdout
    assert float(text.split(",")[0]) == pytest.approx(4 - 4 * np.exp(0.5), rel=1e-8)


@pytest.mark.parametrize("words", ["solve", "batch", "batch jobs.jsonl"])
@pytest.mark.parametrize(
    ("flag", "header"),
    [
        ("f", "source,f"),
        ("g", "target,g"),
        ("gradient-a", "source,gradient_a"),
        ("gradient-b", "target,gradient_b"),
        ("map", "source,u,v"),
    ],
)
def test_names_join_the_same_numbers(words, flag, header):
    write_cells()
    write_manifest([{}])
    write_csv("y.csv", [["u", "v"], *POINTS[:3] + 0.25])
    flags = [*words.split(), "--x", "cells.csv", "--y", "y.csv", "--columns", "u,v", f"--{flag}"]
    mark = "0" if words == "solve" else "{id}"
    run(*flags, f"plain{mark}.csv")
    run(*flags, f"named{mark}.tsv", "--names")
    names = CELLS if header.startswith("source") else "012"
    wanted = [[name, *row] for name, row in zip(names, read_csv("plain0.csv"), strict=True)]
    assert read_csv("named0.tsv", delimiter="\t") == [header.split(","), *wanted]


def test_a_stack_of_weights_names_the_points():
    write_csv("a.csv", [["p", "q"], [0.5, 1.5], [1.5, 2.5], [2.5, 0.5]])
    batch(*save(cost=POINTS[:2]), "--a", "a.csv", "--names", "--f", "{id}.csv")
    assert [row[0] for row in read_csv("2.csv")] == ["source", "p", "q"]


@pytest.mark.parametrize("cells", [CELLS, range(101, 113)])
def test_named_potentials_start_the_next_solve(cells):
    write_cells(cells=cells)
    write_csv("y.csv", [["u", "v"], *POINTS[:3] + 0.25])
    flags = ["--x", "cells.csv", "--y", "y.csv", "--columns", "u,v", "--names", "--json"]
    first = run("solve", *flags, "--f", "f.csv", "--g", "g.csv").stdout
    second = run("solve", *flags, "--start-f", "f.csv", "--start-g", "g.csv").stdout
    assert json.loads(second)["objective"] == pytest.approx(json.loads(first)["objective"], 1e-9)


def test_names_stay_text():
    plain = ["a,b", 'say "hi"', "two\nlines", "#1f77b4", "é;x", "-1.5", "a=b"]
    formulas = ["=1+1", "+CD4", "-2+3", "@SUM(A1)", '=HYPERLINK("x","y")']
    with open("x.csv", "w", newline="") as file:
        rows = ([name, k + 0.5] for k, name in enumerate(plain + formulas))
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows([["", "u"], *rows])
    flags = ["--x", "x.csv", "--y", "x.csv", "--names"]
    run("solve", *flags, "--plan", "plan.csv", "--f", "f.npy")
    wanted = plain + ["'" + name for name in formulas]
    assert [row[:2] for row in read_csv("plan.csv")[1:]] == [[name, name] for name in wanted]
    assert '\n"#1f77b4",' in Path("plan.csv").read_text()
    run("solve", *flags, "--plan", "plan.mtx")
    assert Path("plan.mtx").read_text().splitlines()[2].startswith("1 1 ")
    assert np.load("f.npy").shape == (len(wanted),)
