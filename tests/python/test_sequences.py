"""Solver, deadline and sweep."""

import copy
import pickle
from xml.etree import ElementTree

import ibpuot
import numpy as np
import pandas as pd
import pytest
from scipy import sparse


@pytest.mark.parametrize(
    "terms",
    [{}, {"penalty": "l2", "reg_m": 300.0}, {"penalty": "tv", "reg_m": 0.02}, {"mass": 0.7}],
)
def test_a_solver_gives_the_functions_answers(clouds, terms):
    a, b, _, x, y = clouds(400, 300)
    rng, solver = np.random.default_rng(1), ibpuot.Solver()
    for step in (0, 0, 1e-4, 1e-2, 1):
        x, a = x + step * rng.random(x.shape), a * rng.uniform(0.99, 1.01, len(a))
        warm, cold = (each.solve_points(x, y, a, b, **terms) for each in (solver, ibpuot))
        assert warm.converged and warm.objective == pytest.approx(cold.objective, rel=2e-9)


def test_anything_may_change_and_results_stay(clouds, assert_same):
    a, b, M, x, y = clouds()
    calls = [
        ("solve", (a, b, M)),
        ("solve", (b, a, M.T)),
        ("solve_points", (x[:5], y)),
        ("solve", (a, b, sparse.csr_array(M))),
        ("solve_grid", (M, M[::-1], 10.0)),
        ("solve", (a, b, M)),
    ]
    solver = ibpuot.Solver()
    results = [getattr(solver, name)(*arguments) for name, arguments in calls]
    for result, (name, arguments) in zip(results, calls, strict=True):
        cold = getattr(ibpuot, name)(*arguments)
        assert result.objective == pytest.approx(cold.objective, rel=2e-9)
    assert_same(results[0], results[-1])


def test_a_matrix_that_changes_in_place_is_read_again(clouds):
    a, b, M, _, _ = clouds(400, 300)
    solver = ibpuot.Solver()
    solver.solve(a, b, M)
    far = np.unravel_index(M.argmax(), M.shape)
    M[far] = -1
    assert solver.solve(a, b, M).plan.toarray()[far] > 0


def is_warm(solver, *arguments, **keywords):
    """Judges by the number of steps."""
    warm, cold = solver.solve_points(*arguments, **keywords), ibpuot.solve_points(*arguments)
    assert warm.objective == pytest.approx(cold.objective, rel=2e-9)
    return warm.iterations < cold.iterations


def test_points_are_followed_by_position_or_by_name(clouds):
    _, _, _, x, y = clouds(500, 400)
    order = np.random.default_rng(0).permutation(500)
    solver = ibpuot.Solver()
    solver.solve_points(x, y)
    assert is_warm(solver, x[order], y, earlier_a=order)
    named = pd.DataFrame(x, [f"cell {k}" for k in range(500)])
    solver.solve_points(named, y)
    assert is_warm(solver, named.iloc[order], y)
    assert not is_warm(solver, x, y[::-1])


def test_the_lists_are_for_the_users_sides_of_a_transposed_matrix(clouds):
    a, b, M, _, _ = clouds()
    solver = ibpuot.Solver()
    solver.solve(a, b, np.asfortranarray(M))
    result = solver.solve(a[::-1], b, np.asfortranarray(M[::-1]), earlier_a=np.arange(13)[::-1])
    assert result.objective == pytest.approx(ibpuot.solve(a, b, M).objective)


@pytest.mark.parametrize(
    ("earlier", "cause"),
    [
        ([0], "13 whole numbers"),
        ([0.0] * 13, "whole numbers"),
        ([13] * 13, "had 13"),
        ([-2] * 13, "-1"),
    ],
)
def test_a_bad_list_is_refused_and_the_solver_goes_on(clouds, earlier, cause):
    a, b, M, _, _ = clouds()
    solver = ibpuot.Solver()
    first = solver.solve(a, b, M)
    with pytest.raises(ValueError, match=cause):
        solver.solve(a, b, M, earlier_a=earlier)
    assert solver.solve(a, b, M).objective == pytest.approx(first.objective)


def test_a_solver_serves_one_call_at_a_time_and_copies_are_new(clouds):
    a, b, M, _, _ = clouds(400, 300)
    solver = ibpuot.Solver()
    with pytest.raises(RuntimeError, match="middle of a solve"):
        solver.solve(a, b, M, callback=lambda _: solver.solve(a, b, M), check_every=1)
    for each in (solver, copy.deepcopy(solver), pickle.loads(pickle.dumps(solver))):
        assert each.solve(a, b, M).converged


def test_a_deadline_that_has_passed_leaves_true_bounds(clouds):
    a, b, M, _, _ = clouds(400, 300)
    with pytest.warns(ibpuot.ConvergenceWarning):
        late = ibpuot.solve(a, b, M, deadline=0)
    exact = ibpuot.solve(a, b, M, deadline=60)
    assert late.status == "time_limit" and exact.converged
    assert late.lower_bound <= exact.objective <= late.objective


def test_each_row_of_a_sweep_is_a_solve(clouds):
    a, b, M, _, _ = clouds()
    terms = {"a": a, "b": b, "M": np.asfortranarray(M), "cost_scale": "mean"}
    table = ibpuot.sweep([1, 0.1, 5], reg_m=(1, 3), threads=1, **terms)
    np.testing.assert_allclose(table.reg_m, [[1, 3], [0.1, 0.3], [5, 15]])
    assert table.converged.all()
    for row in table.to_frame().itertuples():
        alone = ibpuot.solve(**terms, reg_m=(row.lambda1, row.lambda2))
        assert row.status == alone.status
        wanted = alone.objective, alone.transport_cost, alone.mass
        assert (row.objective, row.transport_cost, row.mass) == pytest.approx(wanted, rel=1e-8)


def test_a_sweep_chooses_its_lambdas_and_draws_them(clouds, tmp_path):
    _, _, _, x, y = clouds()
    table = ibpuot.sweep(X_a=1000 * x, X_b=1000 * y)
    assert table.mass[0] < 0.1 and table.mass[-1] > 0.9
    table.save_plot(tmp_path / "sweep.svg")
    assert len(ElementTree.parse(tmp_path / "sweep.svg").findall(".//{*}polyline")) == 3


@pytest.mark.parametrize(
    ("values", "more", "cause"),
    [
        (1.0, {}, "list of numbers"),
        ([], {}, "empty"),
        ([1, 0], {}, "above 0"),
        ([1], {"mass": 0.1}, "partial"),
    ],
)
def test_a_bad_sweep_is_refused(clouds, values, more, cause):
    with pytest.raises(ValueError, match=cause):
        ibpuot.sweep(values, M=clouds().M, **more)


def test_a_sweep_warns_of_solves_that_stop_short(clouds):
    with pytest.warns(ibpuot.ConvergenceWarning, match="2 of 2"):
        assert not ibpuot.sweep([1, 2], M=clouds().M, deadline=0).converged.any()
