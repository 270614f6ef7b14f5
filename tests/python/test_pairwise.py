import ibpuot
import numpy as np
import pytest
from scipy.spatial.distance import cdist, squareform

RNG = np.random.default_rng(0)
CLOUDS = [RNG.random((n, 3)) for n in (5, 40, 1, 17)]
WEIGHTS = [RNG.random(5), None, [2], RNG.random(17).astype(np.float32)]
HISTOGRAMS, SUPPORT = RNG.random((4, 6)), RNG.random((6, 2))


def assert_table(table, solve, rows, columns):
    wanted = [[solve(i, j).objective for j in range(columns)] for i in range(rows)]
    np.testing.assert_allclose(table, wanted, rtol=1e-8, atol=1e-14)


def test_rescaled_targets_make_a_table_that_is_not_symmetric():
    table = ibpuot.pairwise([[1, 0], [0, 2]], cost=1 - np.eye(2), reg_m=np.inf, mass_tol=0.6)
    np.testing.assert_allclose(table, [[0, 1], [2, 0]])


@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine"])
@pytest.mark.parametrize("reg_m", [1.0, (0.5, 3)])
def test_clouds_of_any_sizes(reg_m, metric):
    table = ibpuot.pairwise(CLOUDS, reg_m=reg_m, weights=WEIGHTS, metric=metric)

    def solve(i, j):
        return ibpuot.solve_points(
            CLOUDS[i], CLOUDS[j], WEIGHTS[i], WEIGHTS[j], reg_m, metric=metric
        )

    assert_table(table, solve, 4, 4)
    assert not table.diagonal().any()
    if reg_m == 1:
        assert len(squareform(table)) == 6


def test_queries_against_references():
    table = ibpuot.pairwise(iter(CLOUDS[:2]), CLOUDS[1:], other_weights=WEIGHTS[1:], cost_scale=2)

    def solve(i, j):
        return ibpuot.solve_points(CLOUDS[i], CLOUDS[1 + j], None, WEIGHTS[1 + j], cost_scale=2)

    assert_table(table, solve, 2, 3)


@pytest.mark.parametrize("change", [0, 0.25, -0.25, np.triu(np.ones((6, 6)), 1)])
def test_a_shared_cost_is_not_assumed_symmetric_or_free(change):
    cost = np.asfortranarray(cdist(SUPPORT, SUPPORT) + change)
    table = ibpuot.pairwise(HISTOGRAMS, cost=cost)
    assert_table(table, lambda i, j: ibpuot.solve(HISTOGRAMS[i], HISTOGRAMS[j], cost), 4, 4)


def test_other_supports():
    cost = cdist(SUPPORT, SUPPORT, "sqeuclidean")
    np.testing.assert_allclose(
        squareform(ibpuot.pairwise(HISTOGRAMS, points=SUPPORT)),
        squareform(ibpuot.pairwise(HISTOGRAMS, cost=cost)),
    )
    table = ibpuot.pairwise(HISTOGRAMS, HISTOGRAMS[:3, :2], cost=cost[:, :2])
    assert_table(
        table, lambda i, j: ibpuot.solve(HISTOGRAMS[i], HISTOGRAMS[j, :2], cost[:, :2]), 4, 3
    )
    images = [RNG.random((3, 4)), RNG.random((5, 2)).T, RNG.integers(1, 9, (1, 3))]
    table = ibpuot.pairwise(images, grid=True)
    assert_table(table, lambda i, j: ibpuot.solve_grid(images[i], images[j]), 3, 3)


def test_few_clouds():
    assert ibpuot.pairwise([]).shape == (0, 0)
    assert ibpuot.pairwise(CLOUDS, []).shape == (4, 0)
    assert ibpuot.pairwise(CLOUDS[:1]).tolist() == [[0]]


def test_a_pair_without_an_answer_spoils_no_other():
    with pytest.warns(ibpuot.FailureWarning, match=r"4 of 9 .* \(0, 2\): infeasible") as seen:
        table = ibpuot.pairwise([[0], [2], [3]], reg_m=np.inf, weights=[[1], [1], [2]])
    assert [warning.filename for warning in seen] == [__file__]
    np.testing.assert_array_equal(table, [[0, 4, np.nan], [4, 0, np.nan], [np.nan, np.nan, 0]])


def test_stopping_short_and_wrong_units_warn():
    with pytest.warns(ibpuot.ConvergenceWarning, match="4 of 4 pairs stopped short"):
        ibpuot.pairwise(CLOUDS[:2], method="mm", max_iter=1)
    with pytest.warns(ibpuot.ScaleWarning, match="median pair"):
        ibpuot.pairwise([255 * cloud for cloud in CLOUDS])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"clouds": [[1], [np.nan]]}, r"clouds\[1\] holds NaN"),
        ({"clouds": {"x": [1], "y": [[1, 2]]}}, r"clouds\['y'\] has 2 columns"),
        ({"clouds": [[1]], "weights": [[-1]]}, r"weights\[0\] holds a negative"),
        ({"clouds": [[1]], "weights": [[1, 2]]}, r"weights\[0\] has shape \(2,\)"),
        ({"clouds": [[1]], "weights": []}, "weights has 0 items, and clouds 1"),
        ({"clouds": {"x": [1]}, "weights": {"y": [1]}}, "no item for 'x'"),
        ({"clouds": [[1]], "other_weights": [[1]]}, "needs others"),
        ({"clouds": [[1]], "cost": [[0, 1]]}, r"clouds\[0\] has shape \(1,\), but there are 2"),
        ({"clouds": [[1]], "cost": [[0]], "grid": True}, "only one of"),
        ({"clouds": [[1]], "cost": [[0]], "weights": [[1]]}, "are the weights"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        ibpuot.pairwise(**arguments)
