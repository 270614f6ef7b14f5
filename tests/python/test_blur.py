"""reg, push and pull, and time courses."""

import pickle
from pathlib import Path

import ibpuot
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

TIGHT = {"reg": 0.1, "tol": 1e-13}


def scaled(a, b, M, reg_m=(1, 1), reg=0.1):
    """Plain Sinkhorn, run for long enough."""
    kernel, v = np.outer(a, b) * np.exp(-M / reg), np.ones(len(b))
    powers = 1 / (1 + reg / np.array(reg_m))
    for _ in range(2000):
        u = (a / (kernel @ v)) ** powers[0]
        v = (b / (u @ kernel)) ** powers[1]
    return u[:, None] * kernel * v


@pytest.mark.parametrize("reg_m", [(1, 50), (0.3, np.inf), (np.inf, 2)])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array, None])
def test_the_plan_is_sinkhorns(clouds, reg_m, form):
    a, b, M, x, y = clouds()
    if form is None:
        result = ibpuot.solve_points(x, y, a, b, reg_m, cost_scale=2, **TIGHT)
    else:
        result = ibpuot.solve(a, b, form(M), reg_m, cost_scale=2, **TIGHT)
    plan = scaled(a, b, M / 2, reg_m)
    for each in result, pickle.loads(pickle.dumps(result)):
        np.testing.assert_allclose(each.push(x), plan.T @ x, 1e-5)
        assert each.pull(y[:, 0]).shape == (len(x),)
        np.testing.assert_allclose(each.pull(y[:, 0]), plan @ y[:, 0], 1e-5)
        np.testing.assert_allclose(
            each.largest(2).toarray(), plan * (plan >= np.sort(plan)[:, -2:-1]), 1e-5
        )
        np.testing.assert_allclose(each.plan.toarray(), plan, 1e-5)
    if form is None:
        np.testing.assert_allclose(result.barycentric_map, plan @ y / plan.sum(1)[:, None], 1e-5)
    else:
        assert result.barycentric_map is None


@pytest.mark.parametrize("shapes", [((4, 5), (6, 3)), ((2, 3, 5), (4, 2, 2))])
def test_grids_are_their_points(shapes):
    a, b = (np.random.default_rng(0).random(shape) for shape in shapes)
    x, y = (np.indices(shape).reshape(len(shape), -1).T for shape in shapes)
    result = ibpuot.solve_grid(a, b, 5, reg=2, tol=1e-13)
    plan = scaled(a.ravel(), b.ravel(), cdist(x, y, "sqeuclidean"), (5, 5), 2)
    np.testing.assert_allclose(result.barycentric_map, plan @ y / plan.sum(1)[:, None], 1e-5)


def test_an_exact_plan_pushes_and_pulls_too(clouds):
    a, b, M, x, y = clouds(9, 30)
    result = ibpuot.solve(a, b, M)
    plan = result.plan.toarray()
    np.testing.assert_allclose(result.push(x), plan.T @ x)
    np.testing.assert_allclose(result.pull(y), plan @ y)
    np.testing.assert_array_equal(
        result.largest(2).toarray(), plan * (plan >= np.sort(plan)[:, -2:-1])
    )
    for values, cause in (y, "9 sources"), (x * np.nan, "NaN"):
        with pytest.raises(ValueError, match=cause):
            result.push(values)


def test_values_meet_their_points_by_name(clouds):
    pd = pytest.importorskip("pandas")
    _, _, _, x, y = clouds()
    named = pd.DataFrame(x).rename(index="cell{}".format)
    result = ibpuot.solve_points(named, y, reg=0.1)
    with pytest.warns(ibpuot.PairingWarning):
        np.testing.assert_array_equal(result.push(named[::-1]), result.push(x))
    assert result.to_frame(largest=1)["source"].tolist() == named.index.tolist()


def test_later_changes_cannot_give_a_wrong_plan(clouds):
    a, b, M, x, y = clouds()
    plan = scaled(a, b, M)
    of_points, of_matrix = ibpuot.solve_points(x, y, a, b, **TIGHT), ibpuot.solve(a, b, M, **TIGHT)
    stack = ibpuot.solve_stack(a, b, M[None], **TIGHT)
    for array in a, M, x:
        array *= 2
    np.testing.assert_allclose(of_points.plan.toarray(), plan, 1e-5)
    for read in lambda: of_matrix.plan, lambda: of_matrix.pull(b), lambda: stack.plan(0):
        with pytest.raises(ValueError, match="cannot be made again"):
            read()


def test_a_plan_that_would_not_fit_is_refused_with_the_way_out():
    x, y = np.random.default_rng(0).random((2, 3000, 2))
    result = ibpuot.solve_points(x, y, reg=0.1, memory_limit=3e7)
    with pytest.raises(MemoryError, match="largest"):
        _ = result.plan
    assert result.largest(4).nnz == 12000


@pytest.mark.parametrize("reg", [0.1, 1e-30])
@pytest.mark.parametrize("terms", [{}, {"reg_m": np.inf, "mass_tol": 0.9, "cost_scale": "mean"}])
def test_many_problems_get_their_own_answers(clouds, terms, reg):
    a, b, M = (
        np.stack(parts) for parts in zip(*(clouds(seed=k)[:3] for k in range(3)), strict=True)
    )
    a[:, 0] = 0
    stack, batch = (
        solve(a, b, M, reg=reg, **terms) for solve in (ibpuot.solve_stack, ibpuot.solve_batch)
    )
    for k in range(3):
        alone = ibpuot.solve(a[k], b[k], M[k], reg=reg, **terms)
        assert stack.objective[k] == batch[k].objective == alone.objective
        for plan in stack.plan(k), batch[k].plan:
            np.testing.assert_allclose(plan.toarray(), alone.plan.toarray(), 1e-10)


def test_loops_take_reg(clouds):
    _, _, _, x, y = clouds()
    wanted = [[ibpuot.solve_points(p, q, reg=0.1).objective for q in (x, y)] for p in (x, y)]
    np.testing.assert_allclose(ibpuot.pairwise([x, y], reg=0.1), wanted, 2e-6)
    assert ibpuot.sweep([2, 1], X_a=x, X_b=y, reg=0.1).objective[1] == pytest.approx(
        wanted[0][1], 2e-6
    )
    solver = ibpuot.Solver()
    for reg in 0.1, None, 0.1, 0.01, None:
        alone = ibpuot.solve_points(x, y, reg=reg).objective
        assert solver.solve_points(x, y, reg=reg).objective == pytest.approx(alone, 2e-6)


def test_a_side_without_points_or_mass():
    for result in ibpuot.solve_points([[0.0]], [], reg=1), ibpuot.solve([1], [0], [[1]], reg=1):
        assert result.converged and result.objective == pytest.approx(1)
        assert result.plan.nnz == 0 and not result.push([1]).any()


@pytest.mark.parametrize("reg", [-1, np.inf, np.nan, [1, 2]])
def test_a_bad_reg(reg):
    with pytest.raises(ValueError, match="reg must be"):
        ibpuot.solve([1], [1], [[1]], reg=reg)


@pytest.fixture
def cells():
    table = pytest.importorskip("pandas").read_csv(
        Path(__file__).parents[2] / "examples/data/cells.csv", index_col=0
    )
    return table.sample(frac=0.3, random_state=0)


@pytest.mark.parametrize("reg", [None, 0.05])
def test_a_time_course_is_the_product_of_its_plans(cells, reg):
    course = ibpuot.time_course(cells, reg_m=(1, 50), reg=reg)
    plans = [course.results[day].plan.toarray() for day in course.days[:-1]]
    whole, on = np.linalg.multi_dot(plans), {day: cells["day"] == day for day in course.days}
    assert course.days == (0, 2, 4, 6)
    np.testing.assert_allclose(course.growth[on[2]], plans[1].sum(1) * on[2].sum())

    chosen = cells.index[on[0]][:5]
    np.testing.assert_allclose(
        course.descendants(chosen)[on[6]], whole[:5].sum(0) / whole[:5].sum()
    )
    nerves = (cells["kind"] == "nerve")[on[6]].to_numpy()
    back = np.linalg.multi_dot([plan / plan.sum(0) for plan in plans]) @ nerves / nerves.sum()
    np.testing.assert_allclose(
        course.ancestors((on[6] & (cells["kind"] == "nerve"))[::-1])[on[0]], back
    )

    fates = course.fates("kind")
    np.testing.assert_allclose(fates["nerve"][on[0]], whole @ nerves / whole.sum(1))
    assert course.fates(cells["kind"], 4)[on[6]].isna().all(axis=None)
    stems = (cells["kind"] == "stem")[on[4]].to_numpy()
    wanted = stems @ plans[2] @ nerves / (stems @ plans[2]).sum()
    assert course.transitions("kind", 4).loc["stem", "nerve"] == pytest.approx(wanted)


def test_a_cloud_between_two_days(cells):
    course = ibpuot.time_course(cells, reg_m=np.inf, reg=0.05)
    means = cells.groupby("day")[["pc1", "pc2"]].mean()
    points, weights = course.cloud(2.5)
    np.testing.assert_allclose(
        weights @ points, 0.75 * means.loc[2] + 0.25 * means.loc[4], atol=1e-8
    )
    points, weights = course.cloud(6)
    assert points[weights > 0].equals(cells.loc[cells["day"] == 6, ["pc1", "pc2"]])


def test_expected_growth_weighs_the_sources(cells):
    cells["prior"] = np.where(cells["pc2"] > 0, 2.0, 1.0)
    growth = ibpuot.time_course(cells, expected_growth="prior", reg_m=(np.inf, 1)).growth.dropna()
    np.testing.assert_allclose(growth, cells["prior"][growth.index])


def test_what_a_time_course_refuses(cells):
    course = ibpuot.time_course(cells)
    for call, cause in [
        (lambda: ibpuot.time_course(cells, "time"), "no column 'time'"),
        (lambda: ibpuot.time_course(cells.astype({"day": str})), "no sure order"),
        (
            lambda: ibpuot.time_course(cells.astype({"day": str}).astype({"day": "category"})),
            "no sure order",
        ),
        (lambda: ibpuot.time_course(cells[cells["day"] == 0]), "two days"),
        (lambda: ibpuot.time_course(cells.assign(pc1=np.nan)), "day 0 against 2"),
        (lambda: course.descendants(cells["kind"] == "stem"), "of one day"),
        (lambda: course.ancestors(["nobody"]), "no cell 'nobody'"),
        (lambda: course.fates(cells["kind"].where(cells["day"] > 0)), "no value"),
        (lambda: course.transitions("kind", 4, 2), "comes after"),
        (lambda: course.fates("kind", 3), "not one of the days"),
        (lambda: course.cloud(7), "not from 0 to 6"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
