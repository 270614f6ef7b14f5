"""ibpuot gromov and ibpuot barycenter."""

import io
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.distance import cdist

X = np.random.default_rng(0).gamma(2, [3, 1], (12, 2))
Y = np.c_[X[::-1, ::-1], np.ones(12)]  # its mirror image in 3-D, in reverse order
OWN, OTHERS = ([f"{letter}{k}" for k in range(12)] for letter in "pq")


def table(values, rows, columns):
    lines = [[name, *map(repr, row.tolist())] for name, row in zip(rows, values, strict=True)]
    return "".join(",".join(line) + "\n" for line in [["id", *columns], *lines])


def said(ibpuot, line, code=0):
    done = ibpuot(f"{line} --json")
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)


def test_points_of_any_dimensions_match(ibpuot):
    found = said(ibpuot, f"gromov {ibpuot.save(x=X, y=Y)} --plan plan.npy --marginal-b b.npy")
    assert found["status"] == "stationary" and found["objective"] < 1e-9
    np.testing.assert_allclose(np.load("plan.npy"), np.eye(12)[::-1] / 12, atol=1e-15)
    np.testing.assert_allclose(np.load("b.npy"), 1 / 12)


def test_names_pair_the_files_and_come_back_in_a_start(ibpuot):
    rng = np.random.default_rng(1)
    first, second, cost, a = cdist(X, X), cdist(Y, Y), rng.random((12, 12)), rng.dirichlet([9] * 12)
    plain = ibpuot.save(x=first, y=second, cost=cost, a=a)
    wanted = said(ibpuot, f"gromov --distances {plain} --alpha 0.2")["objective"]
    named = ibpuot.save(
        x=table(first[:, ::-1], OWN, OWN[::-1]),
        y=table(second, OTHERS, OTHERS),
        cost=table(cost[::-1, ::-1], OWN[::-1], OTHERS[::-1]),
        a=table(a[::-1, None], OWN[::-1], ["weight"]),
    )
    line = f"gromov --distances {named} --alpha 0.2"
    for plan in "plan.csv --names", "places.csv", "plan.mtx", "plan.npy":
        assert said(ibpuot, f"{line} --plan {plan}")["objective"] == wanted
        again = said(ibpuot, f"{line} --start {plan.split()[0]}")
        assert again["iterations"] == 1 and again["objective"] == pytest.approx(wanted)
    assert Path("plan.csv").read_text().splitlines()[1].startswith("p0,q")


@pytest.mark.parametrize("mark", ["! ", "// ", "``` ", "lot # ", "# ", "% "])
def test_names_like_comments_are_read_back(ibpuot, mark):
    own, others = ([f'"{mark}{name}"' for name in names] for names in (OWN, OTHERS))
    files = ibpuot.save(x=table(cdist(X, X), own, own), y=table(cdist(Y, Y), others, others))
    said(ibpuot, f"gromov --distances {files} --plan plan.csv --names")
    assert Path("plan.csv").read_text().splitlines()[1].startswith(f'{own[0]},"{mark}q')
    assert said(ibpuot, f"gromov --distances {files} --start plan.csv")["iterations"] == 1


def test_distances_that_pass_for_names_get_a_warning(ibpuot):
    files = ibpuot.save(x=",1.5,2.5\n1.5,0,1\n2.5,1,0\n", y=np.eye(2))
    assert "look like distances" in ibpuot(f"gromov --distances {files}").stderr


def test_mass_lambda_and_limits(ibpuot):
    line = "gromov" + ibpuot.save(x=X / 9, y=X[:8] / 7)
    assert said(ibpuot, f"{line} --mass 0.4")["mass"] == pytest.approx(0.4)
    assert 0.1 < said(ibpuot, f"{line} --lambda 0.1")["mass"] < 1
    assert said(ibpuot, f"{line} --lambda 0.1 --max-iter 1", 1)["status"] == "iteration_limit"


def clouds_table(dim=2):
    rows = [[day, *(point + 4 * day)[:dim]] for day in range(3) for point in np.c_[X, X]]
    head = ",".join(["day", *"uvwz"[:dim]])
    return "\n".join([head, *(",".join(map(str, row)) for row in rows)])


def test_a_table_of_all_pairs(ibpuot):
    done = ibpuot(f"gromov {ibpuot.save(x=clouds_table())} --by day --names")
    assert done.returncode == 0 and done.stdout.startswith(',"0","1","2"\n')
    assert (
        np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1, usecols=(1, 2, 3)).max()
        < 1e-9
    )
    stack = np.stack([cdist(X, X), 2 * cdist(Y, Y)]).astype("f")
    assert ibpuot(f"gromov {ibpuot.save(x=stack)} --distances --out all.npy").returncode == 0
    np.testing.assert_allclose(np.load("all.npy"), (1 - np.eye(2)) * (stack[0] ** 2).mean(), 1e-6)


@pytest.mark.parametrize("dim", [1, 2, 4])
def test_the_barycentre_of_shifted_copies(ibpuot, dim):
    line = f"barycenter {ibpuot.save(x=clouds_table(dim))} --by day --lambda inf"
    found = said(ibpuot, f"{line} --shares 1,0,3 --out mean.csv --names --plot mean.svg")
    assert found["status"] == "stationary" and found["objective"] == pytest.approx(12 * dim)
    points = np.loadtxt("mean.csv", delimiter=",", skiprows=1)[:, 1:]
    np.testing.assert_allclose(points, np.c_[X, X][:, :dim] + 6)
    assert sum(part.tag.endswith("circle") for part in ElementTree.parse("mean.svg").iter()) >= 48
    again = said(ibpuot, f"{line} --shares 1,0,3 --start mean.csv --out again.npy")
    assert again["iterations"] == 1
    assert len(ibpuot(f"{line} --points 5").stdout.splitlines()) == 5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gromov", "give --x"),
        ("gromov --x x.npy", "not a stack"),
        ("gromov --x x.npy --y y.npy --distances", "square"),
        ("gromov --x x.npy --y y.npy --alpha 0.3", "needs --cost"),
        ("gromov --x x.npy --y y.npy --cost x.npy", "12 x 2, but"),
        ("gromov --x x.npy --y y.npy --a x.npy", "one column of 12"),
        ("gromov --x x.npy --y y.npy --reg 1", "no flag --reg"),
        ("gromov --x x.npy --y y.npy --lambda 1 --mass 1", "not both"),
        ("gromov --x x.npy --y bad.csv", "bad.csv: row 2, column 1"),
        ("gromov --x x.npy --y y.npy --plan x.npy", "overwrite"),
        ("gromov --x x.npy --y y.npy --start bad.csv --marginal-a bad.csv", "file of --start"),
        ("gromov --x days.csv --by day --plan p.csv", "give --y"),
        ("barycenter --x days.csv", "--by"),
        ("barycenter --x days.csv --by day --shares 1,2", "3 clouds"),
        ("barycenter --x days.csv --by day --points 99", "from 1 to 12"),
        ("barycenter --x days.csv --by day --start y.npy", "y.npy"),
        ("barycenter --x days.csv --by day --cost-scale mean", "must be a number"),
        ("barycenter --x days.csv --by day --out days.csv", "overwrite"),
        ("barycenter --x days.csv --by day --json", "give --out"),
    ],
)
def test_refusals(ibpuot, line, message):
    ibpuot.save(x=X, y=Y, days=clouds_table(), bad="1,2\ninf,3\n")
    done = ibpuot(line)
    assert done.returncode == 2 and message in done.stderr and not done.stdout, done.stderr
