"""solve_stack against solve and SciPy."""

import ibpuot
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment


def random_stack(count=12, n=7, m=10):
    rng = np.random.default_rng(n)
    a, b = rng.uniform(0.5, 1.5, (count, n)) / n, rng.uniform(0.5, 1.5, (count, m)) / m
    return a, b, rng.random((count, n, m))


def assert_as_alone(stack, k, alone):
    assert stack.converged[k] and not stack.failed[k]
    for name in ("objective", "transport_cost", "lower_bound", "gap", "mass", "f", "g"):
        assert np.array_equal(getattr(stack, name)[k], getattr(alone, name)), name
    assert np.array_equal(stack.plan(k).toarray(), alone.plan.toarray())


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"reg_m": (np.inf, 0.5), "cost_scale": "mean"},
        {"reg_m": 9, "penalty": "l2", "threads": 1},
        {"penalty": ("tv", "kl")},
        {"mass": 0.4},
    ],
)
def test_each_answer_is_that_of_solve(terms):
    a, b, cost = random_stack()
    stack = ibpuot.solve_stack(a, b, cost, **terms)
    assert len(stack) == 12 and "12 converged" in repr(stack)
    for k in range(-12, 0):
        assert_as_alone(stack, k, ibpuot.solve(a[k], b[k], cost[k], **terms))


@pytest.mark.parametrize("shape", [(8, 8), (5, 40), (33, 9), (100, 100)])
@pytest.mark.parametrize("levels", [3, 10**9])
def test_assignments_are_scipys(shape, levels):
    cost = np.random.default_rng(1).integers(1, 1 + levels, (20, *shape))
    terms = {"reg_m": np.inf} if shape[0] == shape[1] else {"mass": min(shape)}
    stack = ibpuot.solve_stack(np.ones(shape[0]), np.ones(shape[1]), cost, **terms)
    assert list(stack.objective) == [c[linear_sum_assignment(c)].sum() for c in cost]
    assert stack.converged.all() and set(stack.plan(3).data) == {1}


@pytest.mark.parametrize(
    "view",
    [
        lambda x: x[::-2],
        lambda x: x[..., 1:6],
        lambda x: x[..., ::2],
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        lambda x: np.broadcast_to(x[3], x.shape),
        np.asfortranarray,
    ],
)
def test_any_layout_is_read(view):
    a, b, cost = random_stack()
    b, cost = view(b), view(cost)
    stack = ibpuot.solve_stack(a[0], b, cost)
    for k in range(len(cost)):
        assert_as_alone(stack, k, ibpuot.solve(a[0], b[k], np.ascontiguousarray(cost[k])))


def test_a_cost_may_be_shared_and_weights_left_out():
    a, _, cost = random_stack()
    assert_as_alone(ibpuot.solve_stack(a, None, cost[0]), 5, ibpuot.solve(a[5], None, cost[0]))
    assert len(ibpuot.solve_stack(a[:0], None, cost[0])) == 0


def test_zero_weights_pad_a_smaller_problem():
    a, b, cost = random_stack()
    a[:, 4:] = b[:, 8:] = 0
    alone = ibpuot.solve(a[2, :4], b[2, :8], cost[2, :4, :8])
    assert ibpuot.solve_stack(a, b, cost).objective[2] == pytest.approx(alone.objective, 1e-12)


def test_a_bad_problem_spoils_no_other():
    a, b, cost = random_stack()
    cost[4, 1, 2] = np.nan
    with pytest.warns(ibpuot.FailureWarning, match=r"1 of 12 .* problem 4: cost\[1\]\[2\] is NaN"):
        stack = ibpuot.solve_stack(a, b, cost)
    assert list(np.flatnonzero(stack.failed)) == list(np.flatnonzero(~stack.converged)) == [4]
    assert np.isnan(stack.objective[4]) and stack.plan(4).nnz == 0
    assert_as_alone(stack, 5, ibpuot.solve(a[5], b[5], cost[5]))


def test_short_solves_and_odd_units_are_told():
    a, b, cost = random_stack(3, 60, 60)
    with pytest.warns(ibpuot.ConvergenceWarning, match="3 of 3 problems stopped short"):
        assert not ibpuot.solve_stack(a, b, cost, time_limit=0).converged.any()
    with pytest.warns(ibpuot.ScaleWarning):
        ibpuot.solve_stack(a, b, 20 + cost)


def test_bad_arguments_are_named():
    a, b, cost = random_stack()
    for arguments, options, message in (
        ((a[:5], b, cost), {}, "numbers of problems differ"),
        ((b, b, cost), {}, "there are 7 sources"),
        ((a[0], b[0], cost[0]), {}, "use solve"),
        ((a, b, cost[None]), {}, "M must have the shape"),
        ((a, b, cost), {"method": "ibpuot"}, "default method"),
        ((a, b, cost), {"cost_scale": -1}, "cost scale must be above 0"),
    ):
        with pytest.raises(ValueError, match=message):
            ibpuot.solve_stack(*arguments, **options)
