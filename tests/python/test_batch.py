import ibpuot
import numpy as np
import pytest


def test_stacks_and_shared_arguments(clouds, assert_same):
    problems = [clouds(seed=seed) for seed in range(5)]
    a, b, M = (np.stack(arrays) for arrays in list(zip(*problems, strict=True))[:3])
    reg_m = np.arange(1.0, 11.0).reshape(5, 2)
    for k, result in enumerate(ibpuot.solve_batch(a, b[0], M, reg_m)):
        assert_same(result, ibpuot.solve(a[k], b[0], M[k], reg_m[k]))
    for k, result in enumerate(ibpuot.solve_batch(None, b.tolist(), M[0].tolist(), (1, 2))):
        assert_same(result, ibpuot.solve(None, b[k], M[0], (1, 2)))


def test_sizes_and_layouts_may_differ(clouds, assert_same):
    problems = [clouds(n, m) for n, m in ((3, 4), (1, 1), (300, 280), (20, 2))]
    a, b, M, _, _ = map(list, zip(*problems, strict=True))
    a[0], M[3] = None, np.asfortranarray(M[3])
    results = ibpuot.solve_batch(a, b, M, cost_scale="max")
    assert len(results) == 4
    for k, result in enumerate(results):
        assert_same(result, ibpuot.solve(a[k], b[k], M[k], cost_scale="max"))


def test_a_long_batch_keeps_its_order():
    costs = np.linspace(0, 5, 9000)
    results = ibpuot.solve_batch([1], [1], costs.reshape(-1, 1, 1))
    np.testing.assert_allclose([r.objective for r in results], -2 * np.expm1(-costs / 2), rtol=1e-9)


def test_an_empty_batch():
    assert ibpuot.solve_batch(None, None, []) == []
    assert ibpuot.solve_batch(None, None, np.ones((0, 2, 2))) == []


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    ("cost", "cause"),
    [
        ([[0, np.nan], [1, 1]], "[0][1] is NaN"),
        (np.array([[0, np.nan], [1, 1]], order="F"), "[0][1] is NaN"),
        ([[0, 1], [1]], "not a rectangular array"),
        (np.ones((3, 2)), "there are 3 sources"),
        (np.ones(2), "must be a 2-D array"),
        (None, "must be a 2-D array"),
        ("text", "must hold real numbers"),
    ],
)
def test_a_bad_problem_spoils_no_other(assert_same, cost, cause, place):
    good = np.array([[0.0, 1], [2, 0.5]])
    costs = [good, good]
    costs.insert(place, cost)
    with pytest.warns(ibpuot.FailureWarning, match=f"1 of 3 problems failed; problem {place}"):
        results = ibpuot.solve_batch([1, 2], [2, 1], costs)
    failure = results.pop(place)
    assert (failure.status, failure.converged) == ("error", False)
    assert isinstance(failure.error, ValueError)
    assert cause in str(failure.error)
    for result in results:
        assert_same(result, ibpuot.solve([1, 2], [2, 1], good))


def test_stopping_short_warns_once(clouds):
    with pytest.warns(ibpuot.ConvergenceWarning, match="3 of 3 problems stopped short") as seen:
        results = ibpuot.solve_batch(None, None, [clouds().M] * 3, method="mm", max_iter=2)
    assert [warning.filename for warning in seen] == [__file__]
    assert [result.iterations for result in results] == [2, 2, 2]


def test_an_earlier_batch_is_a_warm_start(clouds, assert_same):
    costs = [clouds(150, 140, seed).M for seed in range(3)]
    cold = ibpuot.solve_batch(None, None, costs)
    starts = [cold[0], ibpuot.Failure(ValueError()), cold[2].potentials]
    warm = ibpuot.solve_batch(None, None, costs, warm_start=starts)
    assert [warm[k].iterations < cold[k].iterations for k in range(3)] == [True, False, True]
    for result, wanted in zip(warm, cold, strict=True):
        assert_same(result, wanted)


def test_faults_of_the_whole_batch_are_raised():
    with pytest.raises(ValueError, match="disagree on the number of problems: {'a': 2, 'M': 3}"):
        ibpuot.solve_batch(np.ones((2, 4)), None, np.ones((3, 4, 4)))
    with pytest.raises(ValueError, match="for one problem, call solve"):
        ibpuot.solve_batch(None, None, np.ones((4, 4)))
    with pytest.raises(ValueError, match="cost_scale must be"):
        ibpuot.solve_batch(None, None, np.ones((3, 4, 4)), cost_scale="sum")


@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize(
    "layout",
    [np.array, np.float32, np.flip, np.asfortranarray, np.ma.array, lambda stack: stack[::-1]],
)
def test_stacks_in_any_layout(clouds, assert_same, layout, is_shared):
    problems = [clouds(6, 6, seed) for seed in range(3)]
    a, b, M = (layout(np.stack(arrays)) for arrays in list(zip(*problems, strict=True))[:3])
    cost = np.asfortranarray(M[0]) if is_shared else M
    for k, result in enumerate(ibpuot.solve_batch(a, b, cost, (1, 2))):
        assert_same(result, ibpuot.solve(a[k], b[k], cost if is_shared else M[k], (1, 2)))


@pytest.mark.parametrize("mask", [np.array, np.ma.masked_invalid])
@pytest.mark.parametrize("place", [0, 1])
def test_a_bad_item_of_a_stack_spoils_no_other(mask, place):
    a = np.ones((2, 2))
    a[place, 1] = np.nan
    with pytest.warns(ibpuot.FailureWarning, match=rf"1 of 2 .* {place}: .*(a\[1\] is NaN|masked)"):
        results = ibpuot.solve_batch(mask(a), [1, 1], np.zeros((2, 2), order="F"))
    assert results[1 - place].mass == pytest.approx(2)
