"""The flags and outputs of `ibpuot solve` and `ibpuot info`."""

import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import io
from scipy.spatial.distance import cdist

ROOT = Path(__file__).resolve().parents[2]
X, Y = np.split(np.random.default_rng(0).random((12, 2)) + 0.1, [7])
A, B = np.linspace(0.1, 0.7, 7), np.linspace(0.5, 0.9, 5)
COST = cdist(X, Y, "sqeuclidean")
PROFILE = "ibpuot-profile 1\ncpu {cpu}\nuse block-rows=5\nend\n"


def test_closed_form(ibpuot):
    said = ibpuot.solve(ibpuot.save(cost="1", a="2", b="8"))
    assert said["objective"] == pytest.approx(10 - 8 * np.exp(-0.5), rel=1e-14)
    keys = "status objective transport_cost lower_bound gap mass nnz cost_scale iterations seconds"
    assert set(f"{keys} method inner isa threads profile".split()) <= set(said)
    assert (said["status"], said["method"], said["profile"]) == ("converged", "auto", None)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "cosine"])
def test_points_are_their_matrix(ibpuot, metric):
    wanted = ibpuot.solve(ibpuot.save(cost=cdist(X, Y, metric)))["objective"]
    said = ibpuot.solve(ibpuot.save(x=X, y=Y) + f"--metric={metric}")
    assert said["objective"] == pytest.approx(wanted, rel=1e-9)


def test_grids_are_their_pixels(ibpuot):
    a, b = np.arange(2.0, 8).reshape(2, 3), np.arange(3.0, 11).reshape(4, 2)
    x, y = (np.argwhere(image) for image in (a, b))
    wanted = ibpuot.solve(ibpuot.save(x=x, y=y, a=a.ravel(), b=b.ravel()))["objective"]
    said = ibpuot.solve(ibpuot.save(a=a, b=b) + "--grid --map map.npy")
    assert said["objective"] == pytest.approx(wanted, rel=1e-9)
    assert np.load("map.npy").shape == (6, 2)


@pytest.mark.parametrize("how", ["max", "mean", "median", "2.5"])
def test_cost_scale(ibpuot, how):
    wanted = getattr(np, how)(COST) if how.isalpha() else 2.5
    said = ibpuot.solve(ibpuot.save(cost=COST) + f"--cost-scale {how}")
    assert said["cost_scale"] == pytest.approx(wanted, rel=1e-14)


@pytest.mark.parametrize("method, code", [("auto", 0), ("mm --max-iter 3", 1)])
def test_plan_formats_agree_to_the_bit(ibpuot, method, code):
    flags = ibpuot.save(cost=COST, a=A, b=B) + f"--method {method}"
    for name in ("plan.npy", "plan.mtx", "plan.CSV"):
        said = ibpuot.solve(f"{flags} --plan {name}", code)
    plan, table = np.load("plan.npy"), np.loadtxt("plan.CSV", delimiter=",", skiprows=1)
    assert (plan * COST).sum() == pytest.approx(said["transport_cost"], rel=1e-13)
    assert np.array_equal(io.mmread("plan.mtx").toarray(), plan)
    assert np.array_equal(table, np.column_stack([np.argwhere(plan), plan[plan > 0]]))
    piped = ibpuot(f"solve {flags} --plan -")
    assert piped.stdout == Path("plan.CSV").read_text() and "objective" in piped.stderr


def test_potentials_gradients_and_map(ibpuot):
    flags = ibpuot.save(x=X, y=Y, a=A, b=B) + "--lambda 2,3 --plan plan.npy"
    names = ["f", "g", "gradient-a", "gradient-b", "map"]
    for ending in ("npy", "csv"):
        said = ibpuot.solve(flags + "".join(f" --{name} {name}.{ending}" for name in names))
    f, g, gradient_a, gradient_b, image = arrays = [np.load(f"{name}.npy") for name in names]
    for name, array in zip(names, arrays, strict=True):
        assert np.array_equal(np.loadtxt(f"{name}.csv", delimiter=","), array)
    assert np.allclose(gradient_a, -2 * np.expm1(-f / 2), rtol=1e-9, atol=0)
    assert np.allclose(gradient_b, -3 * np.expm1(-g / 3), rtol=1e-9, atol=0)
    assert A @ gradient_a + B @ gradient_b == pytest.approx(said["lower_bound"], rel=1e-12)
    plan = np.load("plan.npy")
    assert np.allclose(image, plan @ Y / plan.sum(1, keepdims=True), rtol=1e-12)


def test_warm_start_in_place(ibpuot):
    flags = ibpuot.save(cost=COST, a=A, b=B) + "--f f.csv --g g.npy "
    cold = ibpuot.solve(flags)
    np.save("g.npy", np.load("g.npy").astype("f4"))
    warm = ibpuot.solve(flags + "--start-f f.csv --start-g g.npy")
    assert warm["objective"] == pytest.approx(cold["objective"], rel=1e-9)
    Path("f.csv").write_text("0.5\nnan\n" + "0.5\n" * 5)
    assert "f.csv: row 2, column 1" in ibpuot.refusal(flags + "--start-f f.csv --start-g g.npy")


def test_trace_plot_and_beta_schedule(ibpuot):
    def trace(betas):
        flags = "--method ibpuot --tol 0 --max-iter 3 --trace t.csv --plot p.svg"
        said = ibpuot.solve(ibpuot.save(cost=COST) + f"{flags} --beta {betas}", code=1)
        assert said["status"] == "iteration_limit" and "warning" in said["stderr"]
        steps = np.genfromtxt("t.csv", delimiter=",", names=True)
        assert steps["iteration"].tolist() == [1, 2, 3] and steps["gap"][-1] == said["gap"]
        return steps["objective"]

    assert (trace("1,1,0.1") == trace("1")).tolist() == [True, True, False]
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")


def test_an_infinite_objective_is_null(ibpuot):
    flags = ibpuot.save(cost=COST * 50) + "--lambda inf --method ibpuot --max-iter 1"
    assert ibpuot.solve(flags, code=1)["objective"] is None


def test_memory_limit(ibpuot):
    flags = ibpuot.save(x=np.ones((300, 1)), y=np.ones((300, 1))) + "--method mm --memory-limit "
    assert "1536" in ibpuot.refusal(flags + "1.5KiB", code=3)
    assert ibpuot.solve(flags + "1G")["status"] == "converged"


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--lamda 1", "did you mean --lambda?"),
        ("--tol", "--tol needs a value"),
        ("--tol 1e-3x", "--tol: '1e-3x' is not a number"),
        ("--lambda 0,1", "--lambda"),
        ("--lambda 1,2,3", "--lambda"),
        ("--beta 1,,2", "--beta"),
        ("--beta 1,-2", "--beta"),
        ("--method 1", "is not auto, ibpuot, aibpuot, scaling or mm"),
        ("--inner few", "is not auto or a number"),
        ("--threads 1.5", "whole number"),
        ("--memory-limit 3X", "not a size"),
        ("--cost-scale 0", "--cost-scale"),
        ("--json=no", "takes no value"),
        ("--header z=no", "is not a, b, cost"),
        ("stray.csv", "follows no flag"),
        ("--grid", "only one of"),
        ("--metric cosine", "--metric is for points"),
        ("--map map.npy", "--map needs points"),
        ("--start-f a.npy", "go together"),
        ("--a - --b -", "cannot both read standard input"),
        ("--a absent.csv", "absent.csv: cannot read: No such file"),
        ("--a .", "Is a directory"),
        ("--b a.npy", "a.npy has 7 weights, but cost.npy has 5 columns"),
        ("--a cost.npy", "one row or one column"),
        ("--lambda inf", "infeasible"),
        ("--plan plan.xlsx", "must end in"),
        ("--plan ./cost.npy", "would overwrite"),
        ("--f out.npy --g ./out.npy", "would overwrite"),
        ("--plan - --json", "only one output"),
    ],
)
def test_bad_usage(ibpuot, flags, cause):
    assert cause in ibpuot.refusal(ibpuot.save(cost=COST, a=A) + flags)
    assert sorted(path.name for path in Path().iterdir()) == ["a.npy", "cost.npy"]


def test_bad_shapes_and_values(ibpuot):
    assert "y.npy has 1 column" in ibpuot.refusal(ibpuot.save(x=X, y=Y[:, 0]))
    assert "3 dimensions" in ibpuot.refusal(ibpuot.save(cost=np.ones((2, 2, 2))))
    message = ibpuot.refusal(ibpuot.save(a="x,y\n3,4\n5,-6\n", b=COST) + "--grid")
    assert "a.csv: row 3, column 2" in message and "negative" in message


def test_profile_lookup(ibpuot, monkeypatch):
    flags = ibpuot.save(cost=COST)
    info = json.loads(ibpuot("info --json").stdout)
    assert info["isas"][0] == "scalar" and info["threads"] >= 1 and info["profile"] is None
    own, system = Path(info["profile_path"]), Path("system/ibpuot/profile").resolve()
    assert own == Path("config/ibpuot/profile").resolve()
    good = PROFILE.format(cpu=info["cpu"])
    for path in (system, own):
        path.parent.mkdir(parents=True)
        path.write_text(good)
        assert ibpuot.solve(flags)["profile"] == str(path)
        assert json.loads(ibpuot("info --json").stdout)["profile"] == str(path)
    assert ibpuot.solve(flags + "--profile none")["profile"] is None
    for bad in (good[:-8], PROFILE.format(cpu="another")):
        own.write_text(bad)
        said = ibpuot.solve(flags)
        assert said["profile"] is None and f"warning: {own}" in said["stderr"]
        assert str(own) in ibpuot.refusal(flags + f"--profile {own}")
    monkeypatch.setenv("XDG_CONFIG_HOME", "relative")
    monkeypatch.setenv("HOME", "/home/x")
    info = json.loads(ibpuot("info --json").stdout)
    assert info["profile_path"] == "/home/x/.config/ibpuot/profile"


@pytest.mark.parametrize("obstacle", ["directory", "no permission"])
def test_profile_lookup_passes_over_what_it_cannot_open(ibpuot, obstacle):
    own, system = Path("config/ibpuot/profile"), Path("system/ibpuot/profile").resolve()
    for path in (own, system):
        path.parent.mkdir(parents=True)
    system.write_text(PROFILE.format(cpu=json.loads(ibpuot("info --json").stdout)["cpu"]))
    if obstacle == "directory":
        own.mkdir()
    else:
        own.touch(mode=0)
        if os.access(own, os.R_OK):
            pytest.skip("this user may read any file")
    assert ibpuot.solve(ibpuot.save(cost=COST))["profile"] == str(system)


def test_commands(ibpuot):
    assert ibpuot("").returncode == 2
    assert "did you mean 'solve'" in ibpuot("sovle").stderr
    assert ibpuot("help solve").stdout == ibpuot("solve -h").stdout != ""
    assert ibpuot("--version").stdout.split()[1] in ibpuot("info").stdout


def test_the_manual_has_every_flag(ibpuot):
    def flags_in(text):
        return set(re.findall(r"--[a-z][a-z-]*", text.replace("\\-", "-")))

    pages = "".join((ROOT / "docs" / name).read_text() for name in ("command.md", "files.md"))
    assert flags_in(ibpuot("solve --help").stdout) <= flags_in(pages)
    for command in ("solve", "batch", "pairwise", "sweep", "gromov", "barycenter", "tune", "info"):
        offered = flags_in(ibpuot(f"{command} --help").stdout)
        assert offered <= flags_in((ROOT / "docs/ibpuot.1").read_text())


def test_the_manual_has_every_named_value(ibpuot):
    manual = set(re.findall(r"\w+", (ROOT / "docs/ibpuot.1").read_text()))
    text = " ".join(ibpuot("solve --help").stdout.split())
    lists = re.findall(r"; takes (.*?)(?= --)", text)
    assert lists and set(re.findall(r"\w+", " ".join(lists))) <= manual
