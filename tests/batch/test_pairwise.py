"""The table of objectives between histograms."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
from batch_support import ENDLESS, command, refusal, run, save, solve, wait_until
from scipy.spatial.distance import cdist

RNG = np.random.default_rng(2)
WEIGHTS, POINTS = RNG.random((3, 6)), RNG.random((6, 2))
COST = cdist(POINTS, POINTS, "sqeuclidean")


def table(*flags, **arrays):
    run("pairwise", *save(**arrays), *flags, "--out", "out.npy")
    return np.load("out.npy")


@pytest.mark.parametrize(
    ("cost", "lambdas"), [(COST, "2"), (COST + 1, "2"), (COST, "1,9"), (RNG.random((6, 6)), "2")]
)
def test_each_entry_is_its_single_solve(cost, lambdas):
    flags = ["--lambda", lambdas]
    wanted = [[solve(*flags, cost=cost, a=a, b=b)["objective"] for b in WEIGHTS] for a in WEIGHTS]
    got = table(*flags, cost=cost, weights=WEIGHTS)
    np.testing.assert_allclose(got, wanted, rtol=1e-9, atol=1e-14)


def test_points_and_grids_stand_for_their_cost():
    wanted = table(cost=COST, weights=WEIGHTS)
    np.testing.assert_allclose(table(x=POINTS, weights=WEIGHTS), wanted, rtol=1e-9, atol=1e-14)
    pixels = np.indices((2, 3)).reshape(2, -1).T
    wanted = table(x=pixels, weights=WEIGHTS)
    np.testing.assert_array_equal(table("--grid", weights=WEIGHTS.reshape(3, 2, 3)), wanted)


def test_text_in_and_out():
    wanted = table(cost=COST, weights=WEIGHTS)
    np.savetxt("weights.csv", WEIGHTS, delimiter=",")
    text = run("pairwise", "--cost", "cost.npy", "--weights", "weights.csv").stdout
    np.testing.assert_array_equal(np.loadtxt(text.splitlines(), delimiter=","), wanted)


def test_pairs_that_stop_short_are_exit_1():
    flags = [*save(cost=COST, weights=WEIGHTS), "--method", "mm", "--max-iter", 1]
    assert "9 of 9 pairs" in run("pairwise", *flags, "--out", "out.npy", code=1).stderr
    assert np.isfinite(np.load("out.npy")).all()


@pytest.mark.parametrize(
    ("changed", "flags", "cause"),
    [
        ({"cost": COST[:5]}, "", "square"),
        ({"weights": WEIGHTS.T}, "", "has 3 weights"),
        ({"weights": WEIGHTS[0]}, "", "each row"),
        ({"weights": WEIGHTS * [[1], [1], [-1]]}, "", "weights.npy: histogram 2"),
        ({"cost": COST * np.nan}, "", "cost.npy"),
        ({}, "--lambda inf", "infeasible"),
        ({}, "--grid", "one of"),
        ({}, "--plan plan.mtx", "--plan"),
        ({}, "--b weights.npy", "--b"),
        ({}, "--out cost.npy", "input"),
        ({}, "--out out.mtx", "must end in"),
    ],
)
def test_bad_input_writes_nothing(changed, flags, cause):
    files = save(**{"cost": COST, "weights": WEIGHTS} | changed)
    assert cause in refusal("pairwise", *files, "--out", "out.npy", *flags.split())
    assert sorted(os.listdir()) == ["cost.npy", "weights.npy"]


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs /proc")
def test_an_interrupt_never_replaces_a_table(start):
    flags = [*save(cost=COST, weights=WEIGHTS), *(f"--{k}={v}" for k, v in ENDLESS.items())]
    for message in ("the others are NaN", "is as it was"):
        process = start(command("pairwise", *flags, "--out", "out.npy"))
        threads = f"/proc/{process.pid}/task"
        wait_until(lambda threads=threads: len(os.listdir(threads)) > 2)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 1
        assert message in process.stderr.read()
        assert np.isnan(np.load("out.npy")).all()


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs /proc")
def test_nor_one_of_shapes(start):
    np.save("out.npy", earlier := np.eye(2))
    flags = save(x=np.random.default_rng(0).random((400, 200, 3)))
    process = start(command("gromov", *flags, "--out", "out.npy"))

    def hears_interrupts():
        caught = Path(f"/proc/{process.pid}/status").read_text().split("SigCgt:")[1].split()[0]
        return int(caught, 16) >> (signal.SIGINT - 1) & 1

    wait_until(hears_interrupts)
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 1 and "is as it was" in process.stderr.read()
    np.testing.assert_array_equal(np.load("out.npy"), earlier)


def write_text(path, array, numbered=None):
    """Numbers the rows (0) or columns (1) in the manner of pandas."""
    lines = [",".join(map(str, row)) for row in array]
    if numbered == 0:
        lines = [f"{k},{line}" for k, line in enumerate(lines)]
    if numbered == 1:
        lines.insert(0, ",".join(map(str, range(array.shape[1]))))
    Path(path).write_text("\n".join(lines) + "\n")


@pytest.mark.parametrize("name", ["cost", "weights"])
@pytest.mark.parametrize("numbered", [0, 1])
def test_shapes_tell_names_from_data(name, numbered):
    arrays = {"cost": (9 * COST).astype(int), "weights": WEIGHTS}
    wanted = table(**arrays)
    write_text("named.csv", arrays.pop(name), numbered)
    np.testing.assert_array_equal(table(f"--{name}", "named.csv", **arrays), wanted)


def test_a_guess_is_told_with_advice_that_works():
    write_text("weights.csv", WEIGHTS, numbered=1)
    words = ["pairwise", *save(cost=COST), "--weights", "weights.csv"]
    assert "--header weights=no" in run(*words).stderr
    done = run(*words, "--header", "weights=no")
    assert not done.stderr and len(done.stdout.splitlines()) == len(WEIGHTS) + 1
