"""ibpuot sweep."""

import csv
import io
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest


@pytest.fixture
def clouds(ibpuot):
    rng = np.random.default_rng(0)
    return ibpuot.save(x=100 * rng.random((30, 2)), y=100 * rng.random((40, 2)) + 20)


def rows_of(text, **dialect):
    return list(csv.DictReader(io.StringIO(text), **dialect))


def test_each_row_is_a_solve(ibpuot, clouds):
    done = ibpuot(f"sweep {clouds} --values 0.01:1:3 --lambda 2,inf --cost-scale median")
    assert done.returncode == 0 and not done.stderr
    rows = rows_of(done.stdout)
    assert [float(row["lambda1"]) for row in rows] == pytest.approx([0.02, 0.2, 2])
    for row in rows:
        lambdas = f"{row['lambda1']},{row['lambda2']}"
        alone = ibpuot.solve(f"{clouds} --lambda {lambdas} --cost-scale median")
        assert row["status"] == "converged"
        for key in ("objective", "transport_cost", "mass"):
            assert float(row[key]) == pytest.approx(alone[key], rel=1e-8)


def test_the_usual_lambdas_suit_the_units_and_are_drawn(ibpuot, clouds):
    done = ibpuot(f"sweep {clouds} --out table.tsv --plot sweep.svg")
    assert done.returncode == 0 and not done.stdout
    masses = [float(row["mass"]) for row in rows_of(Path("table.tsv").read_text(), delimiter="\t")]
    assert len(masses) == 17 and masses[0] < 0.2 and masses[-1] > 0.9
    curves = ElementTree.parse("sweep.svg").findall(".//{*}polyline")
    assert [len(curve.get("points").split()) for curve in curves] == [17] * 3


@pytest.mark.parametrize("values", ["3,1,2", "5", "inf", "1,1,inf", "1e-300,1e300"])
def test_any_values_are_drawn_from_left_to_right(ibpuot, clouds, values):
    assert ibpuot(f"sweep {clouds} --values {values} --plot sweep.svg").returncode in (0, 1)
    assert "nan" not in Path("sweep.svg").read_text().replace("dominant", "")
    for curve in ElementTree.parse("sweep.svg").findall(".//{*}polyline"):
        across = [int(point.split(",")[0]) for point in curve.get("points").split()]
        assert across == sorted(across) and 0 < across[0] <= across[-1] < 2000


def test_the_rows_before_an_error_are_kept(ibpuot, clouds):
    done = ibpuot(f"sweep {clouds} {ibpuot.save(a=np.ones(30))} --values 1,inf,2")
    assert done.returncode == 2 and "infeasible" in done.stderr
    assert [row["lambda1"] for row in rows_of(done.stdout)] == ["1"]


def test_solves_that_stop_short_are_counted(ibpuot, clouds):
    done = ibpuot(f"sweep {clouds} --values 1000,2000 --deadline 0")
    assert done.returncode == 1 and "2 of 2 solves did not converge" in done.stderr
    assert {row["status"] for row in rows_of(done.stdout)} == {"time_limit"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--values 1:2", "FROM:TO:COUNT"),
        ("--values 0:2:5", "FROM:TO:COUNT"),
        ("--values 1:2:2.5", "whole number"),
        ("--values 1,x", "--values"),
        ("--values 1,-2", "above 0"),
        ("--mass 0.5", "partial transport"),
        ("--lambda inf", "both marginals are fixed"),
        ("--plan plan.csv", "no flag --plan"),
        ("--out table.npy", ".csv or .tsv"),
        ("--out x.npy", "would overwrite"),
        ("--plot -", "a place each"),
    ],
)
def test_bad_flags(ibpuot, clouds, flags, cause):
    done = ibpuot(f"sweep {clouds} {flags}")
    assert done.returncode == 2 and not done.stdout and cause in done.stderr
