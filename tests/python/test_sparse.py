"""SciPy's sparse arrays as costs. test_penalties.py checks their answers against other solvers."""

import math

import ibpuot
import numpy as np
import pytest
from scipy import sparse

A, B = [0.6, 1.4], [0.5, 0.3, 0.9]
DENSE = [[0, math.inf, math.inf], [math.inf, 1, 2]]


def listed(kind=sparse.coo_array, dtype=float):
    return kind(sparse.coo_array(([2, 0, 1], ([1, 0, 1], [2, 0, 1])), (2, 3), dtype=dtype))


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int32])
@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("form", ["coo", "csr", "csc", "bsr", "lil", "dok"])
def test_a_stored_zero_is_free_in_each_format(assert_same, form, family, dtype):
    cost = listed(getattr(sparse, f"{form}_{family}"), dtype)
    assert cost.nnz == 3
    assert_same(ibpuot.solve(A, B, cost), ibpuot.solve(A, B, DENSE))


def test_a_stored_diagonal_of_zeros_is_free(assert_same):
    cost = sparse.dia_array(([[0, 0, 0], [9, 1, 2], [3, 9, 9]], [0, 1, -1]), (2, 3))
    assert_same(ibpuot.solve(A, B, cost), ibpuot.solve(A, B, [[0, 1, math.inf], [3, 0, 2]]))


@pytest.mark.parametrize(
    "cost",
    [
        sparse.coo_array(([1.0, 2, 3], ([1, 0, 1], [2, 0, 2])), (2, 3)),
        sparse.csr_array(([1.0, 2, 3], [0, 2, 2], [0, 1, 3]), (2, 3)),
        sparse.csc_array(([1.0, 2, 3], [0, 1, 1], [0, 1, 1, 3]), (2, 3)),
    ],
)
def test_a_pair_given_twice_is_refused_and_left_as_it_was(cost):
    with pytest.raises(ValueError, match=r"\[1\]\[2\] twice"):
        ibpuot.solve(A, B, cost)
    assert cost.nnz == 3


def test_bad_values_and_indices_are_refused():
    with pytest.raises(ValueError, match="real numbers"):
        ibpuot.solve(A, B, listed(dtype=complex))
    cost = listed(sparse.csr_array)
    cost.data[1] = math.nan
    with pytest.raises(ValueError, match="NaN"):
        ibpuot.solve(A, B, cost)
    cost.indices[0] = 7
    with pytest.raises(ValueError, match="column 7"):
        ibpuot.solve(A, B, cost)
    cost.indptr[-1] = 9
    with pytest.raises(ValueError, match="do not fit"):
        ibpuot.solve(A, B, cost)


@pytest.mark.parametrize("kind", [sparse.lil_array, sparse.dok_array, sparse.lil_matrix])
def test_a_format_that_drops_assigned_zeros_gets_a_warning(kind):
    cost = kind((2, 3))
    cost[0, 0], cost[1, 1], cost[1, 2] = 0, 1, 2
    with pytest.warns(ibpuot.CostWarning, match="drops a 0") as caught:
        dropped = ibpuot.solve(A, B, cost)
    assert caught[0].filename == __file__
    assert dropped.objective == ibpuot.solve(A, B, cost.tocsr()).objective


def test_what_r_writes_for_na_gets_a_warning():
    cost = listed(sparse.csr_array)
    cost.data[-1] = 1e308
    with pytest.warns(ibpuot.CostWarning, match="NA"):
        ibpuot.solve_batch([A, A], B, cost)


@pytest.mark.parametrize("fill", [0, math.nan, math.inf])
def test_a_sparse_frame_forbids_its_absent_pairs(assert_same, fill):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame.sparse.from_spmatrix(listed(sparse.csc_matrix), ["p", "q"])
    for name, column in frame.items():
        stored, rows = column.array.sp_values, column.array.sp_index
        frame[name] = pd.arrays.SparseArray(stored, rows, fill)
    wanted, reversed_a = ibpuot.solve(A, B, DENSE), pd.Series(A[::-1], ["q", "p"])
    assert_same(ibpuot.solve(reversed_a, B, frame, pair_by="name"), wanted)
    assert_same(ibpuot.solve_batch([A, A], B, frame)[1], wanted)
    assert_same(ibpuot.solve_batch(A, B, [frame])[0], wanted)
    assert ibpuot.pairwise([A], [B], cost=frame)[0, 0] == wanted.objective
    with pytest.raises(ValueError, match="M is sparse"):
        ibpuot.solve_stack([A], B, frame)

    frame[1], frame[2] = [3, 1], pd.arrays.SparseArray([5, 2], fill_value=5)
    assert_same(ibpuot.solve(A, B, frame), ibpuot.solve(A, B, [[0, 3, 5], [math.inf, 1, 2]]))


def test_a_sparse_frame_of_points_has_zeros(assert_same):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(np.eye(3)).astype(pd.SparseDtype(float, 0))
    assert_same(ibpuot.solve_points(frame, [B]), ibpuot.solve_points(np.eye(3), [B]))


def test_with_no_pairs_nothing_moves():
    with pytest.warns(ibpuot.ScaleWarning, match="few pairs"):
        assert ibpuot.solve(A, B, sparse.csr_array((2, 3))).objective == pytest.approx(3.7)
    with pytest.raises(ibpuot.InfeasibleError):
        ibpuot.solve(None, None, sparse.csr_array((2, 3)), math.inf)


def test_memory_follows_the_stored_pairs():
    n = 100_000
    cost = sparse.coo_array((np.full(n, 2.0), (np.arange(n), np.arange(n)[::-1])))
    result = ibpuot.solve(None, None, cost, memory_limit=2**29)
    assert result.objective == pytest.approx(2 - 2 / math.e)


def test_batches_take_one_sparse_cost_or_many(assert_same):
    wanted = ibpuot.solve(A, B, DENSE)
    assert_same(ibpuot.solve_batch(np.array([A, A]), B, listed())[1], wanted)
    for result in ibpuot.solve_batch(A, B, [listed(), DENSE, listed(sparse.csc_matrix)]):
        assert_same(result, wanted)


@pytest.mark.parametrize(
    "M",
    [
        [[0, 1, math.inf], [1, 0, 2], [math.inf, 2, 0]],
        [[0, 1, math.inf], [math.inf, 0, 2], [math.inf, 2, 0]],
        [[0, 1, math.inf], [0.5, 0, 2], [math.inf, 2, 0]],
        [[math.inf, 1, math.inf], [1, 0, 2], [math.inf, 2, 0]],
        [[0, -1, math.inf], [-1, 0, 2], [math.inf, 2, 0]],
    ],
)
def test_a_table_assumes_no_more_than_the_cost_gives(M):
    M, weights = np.array(M), np.random.default_rng(0).random((3, 3))
    pairs = np.nonzero(np.isfinite(M))
    table = ibpuot.pairwise(weights, cost=sparse.coo_array((M[pairs], pairs), M.shape))
    wanted = [[ibpuot.solve(a, b, M).objective for b in weights] for a in weights]
    np.testing.assert_allclose(table, wanted, rtol=2e-9, atol=1e-12)
