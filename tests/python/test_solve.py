"""What the results mean, and the options."""

import dataclasses
import doctest
import importlib.metadata
import importlib.resources

import ibpuot
import numpy as np
import pytest
from scipy import sparse, special
from scipy.spatial.distance import cdist


def test_the_result_proves_itself(clouds):
    a, b, M, _, _ = clouds()
    result = ibpuot.solve(a, b, M, reg_m=(0.5, 3))
    assert isinstance(result.plan, sparse.csr_array)
    assert result.plan.indices.dtype == np.int32
    assert result.plan.nnz < len(a) + len(b)
    plan, (f, g) = result.plan.toarray(), result.potentials
    rows, columns = plan.sum(1), plan.sum(0)
    primal = np.sum(plan * M) + 0.5 * special.kl_div(rows, a).sum()
    primal += 3 * special.kl_div(columns, b).sum()
    dual = -0.5 * a @ np.expm1(-f / 0.5) - 3 * b @ np.expm1(-g / 3)

    assert (result.status, result.converged) == ("converged", True)
    assert np.all(f[:, None] + g <= M + 1e-15)
    assert 0 <= result.gap <= 1e-9
    assert primal == pytest.approx(dual, rel=1e-9)
    assert result.objective == pytest.approx(primal, rel=1e-12)
    assert result.lower_bound == pytest.approx(dual, rel=1e-12)
    assert result.transport_cost == pytest.approx(np.sum(plan * M), rel=1e-12)
    assert result.mass == pytest.approx(plan.sum(), rel=1e-12)
    np.testing.assert_allclose(result.marginal_a, rows, rtol=1e-12)
    np.testing.assert_allclose(result.marginal_b, columns, rtol=1e-12)
    assert result.barycentric_map is None


def test_gradients_match_differences(clouds):
    a, b, M, _, _ = clouds()
    by_a, by_b = ibpuot.solve(a, b, M).gradients
    step_a, step_b = 1e-6 * np.cos(np.arange(len(a))), 1e-6 * np.sin(np.arange(len(b)))
    up, down = (ibpuot.solve(a + s * step_a, b + s * step_b, M).objective for s in (1, -1))
    assert (up - down) / 2 == pytest.approx(by_a @ step_a + by_b @ step_b, rel=1e-5)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "cosine"])
def test_points_agree_with_their_matrix(clouds, metric):
    a, b, _, x, y = clouds()
    result = ibpuot.solve_points(x, y, a, b, 2.0, metric=metric)
    wanted = ibpuot.solve(a, b, cdist(x, y, metric), 2.0)
    assert result.objective == pytest.approx(wanted.objective, rel=2e-9)


def test_the_map_is_the_mean_of_the_targets(clouds):
    a, b, _, x, y = clouds()
    a[2] = 0
    result = ibpuot.solve_points(x, y, a, b)
    assert np.isnan(result.barycentric_map[2]).all()
    means = (result.plan @ y)[a > 0] / result.marginal_a[a > 0, None]
    np.testing.assert_allclose(result.barycentric_map[a > 0], means, rtol=1e-12)


def test_pixels_are_rows_and_columns():
    a, b = np.zeros((3, 4)), np.zeros((2, 5), order="F")
    a[2, 1] = b[1, 4] = 1
    result = ibpuot.solve_grid(a, b, np.inf)
    assert result.objective == pytest.approx(1 + 9)
    assert result.barycentric_map[2 * 4 + 1].tolist() == [1, 4]


@pytest.mark.parametrize(
    ("how", "statistic"), [("max", np.max), ("mean", np.mean), ("median", np.median), (4, None)]
)
def test_cost_scale(clouds, assert_same, how, statistic):
    a, b, M, _, _ = clouds()
    scale = statistic(M) if statistic else how
    result = ibpuot.solve(a, b, M, cost_scale=how)
    assert result.cost_scale == pytest.approx(scale)
    assert_same(result, ibpuot.solve(a, b, M / scale))


def test_a_warm_start_saves_steps(clouds, assert_same):
    a, b, M, _, _ = clouds(150, 140)
    cold = ibpuot.solve(a, b, M)
    for start in (cold, cold.potentials, (cold.f.tolist(), cold.g.astype(np.float32))):
        warm = ibpuot.solve(a, b, M, warm_start=start)
        assert_same(warm, cold)
        assert warm.iterations < cold.iterations


def test_no_mass_gives_an_empty_plan():
    result = ibpuot.solve([0, 0], [0], [[1], [2]])
    assert (result.objective, result.plan.nnz, result.plan.shape) == (0, 0, (2, 1))


def test_stopping_short_warns_at_the_callers_line(clouds):
    a, b, M, _, _ = clouds()
    with pytest.warns(ibpuot.ConvergenceWarning, match=r"iteration_limit\) after 3 steps") as seen:
        result = ibpuot.solve(a, b, M, method="mm", max_iter=3)
    assert seen[0].filename == __file__
    assert not result.converged
    assert result.lower_bound < ibpuot.solve(a, b, M).objective < result.objective
    assert result.plan.sum() == pytest.approx(result.mass)


@pytest.mark.filterwarnings("ignore::ibpuot.ConvergenceWarning")
def test_options_reach_the_library(clouds):
    a, b, M, _, _ = clouds()
    chosen = {"method": "aibpuot", "isa": "scalar", "precision": "f32", "inner": "auto"}
    result = ibpuot.solve(a, b, M, **chosen, numItermax=np.int64(7), stopThr=0, threads=None)
    assert result.iterations == 7
    assert chosen.items() <= result.settings.items()

    def objective(beta):
        return ibpuot.solve(a, b, M, method="ibpuot", beta=beta, max_iter=4).objective

    assert objective([0.3, 0.3]) == objective(0.3) != objective([0.3, 0.1])


def test_every_described_option_is_known():
    described = ibpuot.describe_options()
    assert {"max_iter", "memory_limit", "sparse_inner", "profile"} <= described.keys()
    assert ibpuot.solve([1], [1], [[0]], **dict.fromkeys(described)).converged


def test_the_callback_sees_bounds_and_can_cancel(clouds):
    a, b, M, _, _ = clouds()
    seen = []

    def third_ends_it(progress):
        seen.append(progress)
        return len(seen) == 3

    with pytest.warns(ibpuot.ConvergenceWarning, match="cancelled"):
        ibpuot.solve(a, b, M, method="mm", check_every=5, callback=third_ends_it)
    assert [progress.iteration for progress in seen] == [5, 10, 15]
    assert all(progress.lower_bound < progress.objective for progress in seen)

    with pytest.raises(ZeroDivisionError):
        ibpuot.solve(a, b, M, method="mm", callback=lambda _: 1 / 0)


def test_the_package_describes_itself():
    assert ibpuot.__version__ == importlib.metadata.version("ibpuot")
    assert (importlib.resources.files("ibpuot") / "py.typed").is_file()
    failed, attempted = doctest.testmod(ibpuot)
    assert failed == 0 and attempted >= 3


def test_wrong_units_get_a_hint(clouds):
    _, _, M, x, y = clouds()
    with pytest.warns(ibpuot.ScaleWarning, match="of the mass moves.*cost_scale.*reg_m") as seen:
        ibpuot.solve_points(255 * x, 255 * y)
    assert [warning.filename for warning in seen] == [__file__]
    with pytest.warns(ibpuot.ScaleWarning, match="median problem"):
        ibpuot.solve_batch(None, None, [1e4 * M, M, 1e4 * M])
    # These are silent: one far pair in a batch, light weights, and nothing to move.
    ibpuot.solve_batch(None, None, [1e4 * M, M, M])
    ibpuot.solve_points(255 * x, 255 * y, cost_scale="mean")
    ibpuot.solve(np.full(13, 1e-9, np.float32), None, M)
    ibpuot.solve(np.zeros(13), None, M)


def test_a_result_is_a_whole_dataclass_before_its_arrays_are_used(clouds, assert_same):
    a, b, M, _, _ = clouds()
    assert dataclasses.asdict(ibpuot.solve(a, b, M))["settings"]["method"] == "auto"
    assert_same(dataclasses.replace(ibpuot.solve(a, b, M), seconds=0), ibpuot.solve(a, b, M))
    result = ibpuot.solve(a, b, M)
    assert not hasattr(result, "objectives")
    assert result.f is result.f
