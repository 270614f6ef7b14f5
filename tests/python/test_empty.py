"""Sides with no points, and points that only pad a cloud."""

import math

import ibpuot
import numpy as np
import pytest
from scipy import sparse

A, X = np.array([0.5, 1.5]), np.array([[1.0, 2], [3, 4]])
PAID = {"kl": 0.5, "l2": 0.3125, "tv": 0.5}  # by A at a lambda of 0.25


@pytest.mark.parametrize("none", [None, [], np.zeros(0, np.float32)], ids=repr)
@pytest.mark.parametrize("penalty", PAID)
def test_all_mass_pays_its_penalty(penalty, none):
    terms = {"reg_m": 0.25, "penalty": penalty, "cost_scale": "median"}
    for shape, result in [
        ((2, 0), ibpuot.solve(A, none, [[], []], **terms)),
        ((0, 2), ibpuot.solve(none, A, np.zeros((0, 2), int), **terms)),
        ((2, 0), ibpuot.solve(A, none, sparse.csr_array((2, 0)), **terms)),
        ((0, 2), ibpuot.solve(none, A, sparse.coo_array((0, 2)), **terms)),
        ((2, 0), ibpuot.solve_points(X, X[:0], A, none, **terms)),
        ((2, 0), ibpuot.solve_points(X, [], A, none, radius=1, **terms)),
        ((0, 2), ibpuot.solve_points([], X, none, A, **terms)),
    ]:
        assert result.converged and result.objective == PAID[penalty]
        assert result.plan.shape == shape and result.plan.nnz == 0
        slopes = 0.25 * A if penalty == "l2" else [0.25, 0.25]
        np.testing.assert_allclose(np.concatenate(result.gradients), slopes)


@pytest.mark.parametrize("method", ["auto", "ibpuot", "aibpuot", "scaling", "mm"])
def test_the_map_keeps_its_shape(method):
    assert ibpuot.solve_points([], X, method=method).barycentric_map.shape == (0, 2)
    result = ibpuot.solve_points(X, [], method=method)
    assert result.barycentric_map.shape == (2, 2) and np.isnan(result.barycentric_map).all()
    assert ibpuot.solve_points(X, [], method=method, warm_start=result).objective == 1
    assert ibpuot.solve_points([], [], method=method).objective == 0


@pytest.mark.parametrize("terms", [{"reg_m": (math.inf, 1)}, {"mass": 0.1}], ids=str)
def test_mass_that_must_move_is_infeasible(terms):
    with pytest.raises(ibpuot.InfeasibleError, match="no points|b to 0"):
        ibpuot.solve_points(X, [], **terms)


def test_a_point_still_needs_a_coordinate():
    with pytest.raises(ValueError, match="X_a has shape .* needs a coordinate"):
        ibpuot.solve_points(X[:, :0], X[:, :0])


def test_batches_and_stacks():
    results = ibpuot.solve_batch([A, [], A], None, [X[:, :0], X[:0], X / 9], 0.25)
    assert [result.objective for result in results[:2]] == [0.5, 0.25]
    assert ibpuot.solve_batch(A, None, np.zeros((3, 2, 0)), 0.25)[2].objective == 0.5
    for n, m in (2, 0), (0, 2), (0, 0):
        for b in None, np.full((3, m), 0.5):
            stack = ibpuot.solve_stack(None, b, np.zeros((3, n, m)))
            assert stack.converged.all() and stack.objective.tolist() == [(n + m) / 2] * 3
            assert stack.plan(2).shape == (n, m)


def test_tables():
    table = ibpuot.pairwise([[], X, X[:0]], reg_m=0.25, weights=[None, A, []])
    assert table.tolist() == [[0, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0]]
    assert ibpuot.pairwise([A], [[]], 0.25, cost=X[:, :0]).tolist() == [[0.5]]
    for support in {"cost": X[:0, :0]}, {"cost": sparse.csr_array((0, 0))}, {"points": []}:
        assert ibpuot.pairwise([[], []], **support).tolist() == [[0, 0], [0, 0]]


def test_frames_with_no_rows():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(X, ["p", "q"], ["u", "v"])
    result = ibpuot.solve_points(frame, frame[:0], b=frame.u[:0])
    assert result.objective == 1 and result.to_frame().shape == (0, 3)


# The larger clouds are searched through a tree, or screened.
@pytest.mark.parametrize(("count", "dim"), [(5, 3), (700, 2), (400, 40)])
@pytest.mark.parametrize("terms", [{}, {"reg_m": math.inf}, {"mass": 0.5}], ids=str)
def test_padding_under_cosine_changes_nothing(terms, count, dim):
    x, y = np.random.default_rng(0).normal(size=(2, count, dim))
    wanted = ibpuot.solve_points(x, y, metric="cosine", **terms)
    weights = np.pad(np.full(count, 1 / count), (0, 2))
    x, y = (np.pad(side, ((0, 2), (0, 0))) for side in (x, y))
    result = ibpuot.solve_points(x, y, weights, weights, metric="cosine", **terms)
    assert result.objective == pytest.approx(wanted.objective, rel=2e-9)
    assert result.f.max() + result.g[-1] <= 1 + 1e-15 and result.f[-1] + result.g.max() <= 1 + 1e-15
    assert np.isfinite(result.gradients).all()
    with pytest.raises(ValueError, match="origin"):
        ibpuot.solve_points(x, y, metric="cosine", **terms)
