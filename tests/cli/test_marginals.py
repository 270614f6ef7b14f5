"""Penalties, partial transport, a radius and volumes; and large solves that are stopped early."""

import json
import math
import os
import pty
import re
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

SMALL = {"a": "0.6\n1.4\n", "b": "0.5\n0.3\n0.9\n", "cost": "0.2,1.1,2\n1.5,0.7,0.4\n"}


def plotted():
    return "\n".join(ElementTree.parse("p.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("flags", "objective", "title"),
    [
        ("--penalty l2", 151 / 240, "(l2, l2)"),
        ("--penalty TV,tv", 0.97, "(tv, tv)"),
        ("--penalty kl,tv --lambda inf,1", 1.07, "(fixed, tv)"),
        ("--penalty tv,kl --lambda 1,inf", 0.97, "(tv, fixed)"),
        ("--mass 1", 0.3, "partial mass 1"),
    ],
)
def test_known_optima(ibpuot, flags, objective, title):
    said = ibpuot.solve(ibpuot.save(**SMALL) + flags + " --plot p.svg")
    assert said["objective"] == pytest.approx(objective, rel=1e-12) and title in plotted()


def test_wfr_and_a_radius(ibpuot):
    points = ibpuot.save(x="0\n", y="1\n", a="4\n", b="9\n")
    said = ibpuot.solve(points + "--metric wfr --radius 1.5 --plot p.svg")
    assert said["objective"] == pytest.approx(13 - 12 * math.cos(math.pi / 3))
    assert "wfr radius 1.5" in plotted()
    said = ibpuot.solve(points + "--radius 1")
    assert said["objective"] == 13 and "--radius" in said["stderr"]
    assert ibpuot.solve(points + "--radius inf")["mass"] > 0
    assert "needs a finite --radius" in ibpuot.refusal(points + "--metric wfr")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--mass 1 --lambda 2", "--mass or --lambda, not both"),
        ("--penalty kl --mass 1", "--mass or --penalty, not both"),
        ("--mass 0", "above 0"),
        ("--mass inf", "finite"),
        ("--mass 1.8", "infeasible"),
        ("--penalty l1", "'l1' is not kl, l2 or tv"),
        ("--penalty kl,", "'' is not kl"),
        ("--penalty kl,kl,kl", "one or two names"),
        ("--penalty tv --method mm", "mm"),
        ("--radius 1", "--radius is for points and grids"),
        ("--radius -1", "above 0"),
    ],
)
def test_bad_flags_are_refused(ibpuot, flags, message):
    assert message in ibpuot.refusal(ibpuot.save(**SMALL) + flags)


def test_an_unbounded_problem_is_refused(ibpuot):
    assert "unbounded" in ibpuot.refusal(ibpuot.save(cost="1,-3\n2,1\n") + "--penalty tv")


def test_the_hint_at_units_suits_the_penalty(ibpuot):
    cost = ibpuot.save(cost=np.full((50, 50), 3.0))
    assert "over a typical weight" in ibpuot.solve(cost + "--penalty l2")["stderr"]
    assert "--cost-scale median" in ibpuot.solve(cost + "--penalty tv")["stderr"]
    assert not ibpuot.solve(cost + "--mass 0.01")["stderr"]


def test_volumes_are_their_voxels(ibpuot):
    rng = np.random.default_rng(0)
    a, b = rng.random((2, 3, 4)), rng.random((3, 5, 1))
    x, y = (np.indices(each.shape).reshape(3, -1).T for each in (a, b))
    wanted = ibpuot.solve(ibpuot.save(x=x, y=y, a=a.ravel(), b=b.ravel()) + "--map wanted.npy")
    grids = ibpuot.save(a=a, b=b) + "--grid "
    said = ibpuot.solve(grids + "--map map.npy --plot p.svg --f f.npy --g g.npy")
    assert said["objective"] == pytest.approx(wanted["objective"], rel=2e-9)
    assert np.load("map.npy").shape == (24, 3) and "first axis" in plotted()
    starts = ibpuot.save(start_f=np.load("f.npy").reshape(a.shape), start_g=np.load("g.npy"))
    assert "2 x 3 x 4" in ibpuot("solve" + grids + starts).stdout


def test_the_map_of_a_volume(ibpuot):
    a, b = np.zeros((1, 1, 2)), np.zeros((2, 3, 4))
    a[0, 0, 1] = b[1, 2, 3] = 1
    ibpuot.solve(ibpuot.save(a=a, b=b) + "--grid --lambda inf --map map.npy")
    assert np.load("map.npy")[1].tolist() == [1, 2, 3]


def test_what_is_no_pair_of_volumes_is_refused(ibpuot):
    mixed = ibpuot.save(a=np.ones((2, 2)), b=np.ones((2, 2, 2)))
    assert "a.npy is an image" in ibpuot.refusal(mixed + "--grid")
    colours = ibpuot.save(a=np.ones((32, 32, 3)), b=np.ones((32, 32, 3)))
    assert "colour image" in ibpuot.refusal(colours + "--grid")


OUTPUTS = " --plan plan.csv --f f.csv --gradient-b db.npy --map map.npy --trace t.csv --plot p.svg"


def check_outputs(said):
    """Whatever was reached, the outputs that it gives are whole and agree."""
    if said["nnz"] == 0:
        assert {path.name for path in Path().iterdir()} == {"x.npy", "y.npy"}
        return
    plan = Path("plan.csv").read_text().splitlines()
    assert len(plan) == said["nnz"] + 1
    assert len(np.load("map.npy")) == said["n"]
    if said["lower_bound"] is None:
        assert not Path("f.csv").exists() and not Path("db.npy").exists()
    else:
        assert (len(np.loadtxt("f.csv")), len(np.load("db.npy"))) == (said["n"], said["m"])
    bound = np.loadtxt("t.csv", delimiter=",", skiprows=1, ndmin=2)[-1, 3]
    assert bound == (-np.inf if said["lower_bound"] is None else said["lower_bound"])
    assert said["status"] in plotted()
    assert not re.search(r'="[^"]*\b(nan|inf)\b', Path("p.svg").read_text())


@pytest.mark.parametrize("flags", ["--cost-scale median", "--penalty l2,tv", "--mass 0.5"])
def test_a_large_solve_that_is_stopped_at_once(ibpuot, flags):
    x, y = np.random.default_rng(0).random((2, 30_000, 3))
    flags = ibpuot.save(x=x, y=y) + "--time-limit 1e-9 " + flags
    said = ibpuot.solve(flags + OUTPUTS, code=1)
    assert said["status"] == "time_limit" and "nan" not in said["stderr"]
    check_outputs(said)
    assert "nan" not in ibpuot("solve" + flags).stdout


def test_a_long_solve_shows_its_phase_and_can_be_interrupted(ibpuot):
    x, y = np.random.default_rng(0).random((2, 80_000, 12), np.float32)
    flags = ibpuot.save(x=x, y=y) + "--json" + OUTPUTS
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [ibpuot.program, "solve", *flags.split()], stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"level \d+ of \d+  [a-z]+ +step", shown):
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGTERM)
        said = json.load(process.stdout)
    os.close(screen)
    assert process.returncode == 1 and said["status"] == "cancelled"
    check_outputs(said)
