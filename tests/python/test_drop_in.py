"""ibpuot.pot and linear_sum_assignment, against POT and SciPy themselves."""

import inspect
import subprocess
import sys
import warnings

import ibpuot
import ibpuot.pot as ours
import numpy as np
import pytest
from scipy import optimize, sparse

LONG = {"numItermax": 30000, "stopThr": 1e-14}
close = np.testing.assert_allclose


@pytest.fixture
def ot():
    return pytest.importorskip("ot")


@pytest.fixture
def balanced(clouds):
    a, b, M, _, _ = clouds(7, 5)
    return a / a.sum(), b / b.sum(), M


def theirs(ot, name):
    return getattr(
        next(home for home in (ot.lp, ot.partial, ot.unbalanced) if hasattr(home, name)), name
    )


@pytest.mark.parametrize("name", sorted({*ours.__all__} - {"accelerate"}))
def test_the_arguments_are_pots(ot, name):
    mine, wanted = (
        [
            (p.name, p.default)
            for p in inspect.signature(f).parameters.values()
            if p.kind != p.VAR_KEYWORD
        ]
        for f in (getattr(ours, name), theirs(ot, name))
    )
    assert mine[: len(wanted)] == wanted


@pytest.mark.parametrize(
    "form", [np.array, np.asfortranarray, np.ndarray.tolist, sparse.coo_matrix]
)
def test_emd_and_its_log(ot, balanced, form):
    a, b, M = balanced
    (plan, log), (wanted, their_log) = ours.emd(a, b, form(M), log=True), ot.emd(a, b, M, log=True)
    assert sparse.issparse(plan) == (form is sparse.coo_matrix) and log.keys() == their_log.keys()
    for found in plan, ours.emd(a, b, form(M), numItermax=1):
        close(sparse.coo_array(found).toarray(), wanted, atol=1e-14)
    for key in "u", "v", "cost", "result_code":
        close(log[key], their_log[key], atol=1e-13)
    assert ours.emd2(a, b, form(M)) == pytest.approx(their_log["cost"], 1e-13)


def test_emd2_in_all_its_forms(ot, balanced):
    a, b, M = balanced
    close(ours.emd2([], [], M), ot.emd2([], [], M))
    many = np.column_stack([b, b[::-1]])
    close(ours.emd2(a, many, M), ot.emd2(a, many, M))
    cost, log = ours.emd2(a, many, M, return_matrix=True)[1]
    close(log["G"], ot.emd(a, b[::-1].copy(), M), atol=1e-14)
    assert type(cost) is float and cost == log["cost"]


def test_the_type_follows_the_first_weights(balanced):
    a, b, M = balanced
    single = np.float32
    assert (
        ours.emd(a.astype(single), b, M).dtype == ours.emd([], [], M.astype(single)).dtype == single
    )
    assert ours.emd(a, b.astype(single), M.astype(single)).dtype == np.float64
    assert ours.emd([1, 1], [2], [[1], [3]]).tolist() == [[1], [1]]


def test_masses_and_faults(balanced):
    a, b, M = balanced
    close(ours.emd(a, b * (1 + 1e-6), M), ours.emd(a, b, M), atol=1e-14)
    close(ours.emd(a, 2 * b, M, check_marginals=False), ours.emd(a, b, M), atol=1e-14)
    for given, cause in ((a, b * (1 + 2e-6), M), "same sum"), ((a, b, M.T), "Dimension mismatch"):
        with pytest.raises(AssertionError, match=cause):
            ours.emd(*given)
    with pytest.raises(ValueError, match="NaN"):
        ours.emd(a, b, M * np.nan)
    for given in (a, b, np.where(np.eye(7, 5), M, np.inf)), ([-1, 2], [1], [[1], [1]]):
        with pytest.warns(UserWarning, match="Problem infeasible") as caught:
            plan, log = ours.emd(*given, log=True)
        assert not plan.any() and log["result_code"] == 0 and caught[0].filename == __file__


@pytest.mark.parametrize("m", [0, 0.3, 1])
def test_partial_transport(ot, balanced, m):
    a, b, M = balanced
    a, b = 1.01 * a, 1.5 * b
    close(
        ours.partial.partial_wasserstein(a, b, M, m),
        ot.partial.partial_wasserstein(a, b, M, m),
        atol=1e-13,
    )
    (cost, log), (wanted, their_log) = (
        f(a, b, M, m, log=True)
        for f in (ours.partial_wasserstein2, ot.partial.partial_wasserstein2)
    )
    assert cost == pytest.approx(wanted) and log.keys() >= their_log.keys()
    close(ours.partial_wasserstein(a, b, M).sum(1), a)
    for bad in -1, 2:
        with pytest.raises(ValueError, match="Problem infeasible"):
            ours.partial_wasserstein(a, b, M, bad)


REFERENCE = np.random.default_rng(1).random((7, 5))
MM = [{}, {"div": "l2"}, {"reg": 0.1}, {"reg": 0.1, "c": REFERENCE}]


@pytest.mark.parametrize("terms", MM, ids=["kl", "l2", "blurred", "reference"])
def test_mm(ot, balanced, terms):
    plan, log = ours.mm_unbalanced(*balanced, [1, 2], log=True, **terms)
    wanted, their_log = ot.unbalanced.mm_unbalanced(*balanced, [1, 2], log=True, **terms, **LONG)
    close(plan, wanted, atol=1e-6)
    assert log.keys() == their_log.keys()
    for kind, key in ("linear", "cost"), ("total", "total_cost"):
        assert log[key] == ours.mm_unbalanced2(*balanced, [1, 2], returnCost=kind, **terms)
        assert log[key] == pytest.approx(their_log[key], 1e-5)


@pytest.mark.filterwarnings("ignore:If reg_type = entropy")
@pytest.mark.parametrize("reg_m", [1, (0.5, np.inf), np.inf])
@pytest.mark.parametrize(
    "terms", [{}, {"reg_type": "entropy"}, {"c": REFERENCE}], ids=["kl", "entropy", "c"]
)
def test_sinkhorn(ot, balanced, terms, reg_m):
    a, b, M = balanced
    plan, log = ours.sinkhorn_unbalanced(a, b, M, 0.1, reg_m, log=True, **terms)
    with np.errstate(invalid="ignore"):
        wanted, their_log = ot.sinkhorn_unbalanced(a, b, M, 0.1, reg_m, log=True, **terms, **LONG)
    close(plan, wanted, 1e-5)
    assert log.keys() == their_log.keys() and log["cost"] == pytest.approx(their_log["cost"], 1e-5)
    close(*(own["logu"][:, None] + own["logv"] for own in (log, their_log)), atol=1e-5)
    many = np.column_stack([b, b[::-1]])
    if "c" not in terms:
        close(
            *(
                f(a, many, M, 0.1, reg_m, **terms, **LONG)
                for f in (ours.sinkhorn_unbalanced, ot.sinkhorn_unbalanced)
            ),
            1e-5,
        )


def test_what_is_refused(balanced):
    for call, cause in [
        (lambda: ours.mm_unbalanced(*balanced, 1, div="tv"), "Unknown div"),
        (lambda: ours.mm_unbalanced(*balanced, 1, div="l2", reg=1), "not with l2"),
        (lambda: ours.mm_unbalanced2(*balanced, 1, returnCost="all"), "Unknown returnCost"),
        (lambda: ours.sinkhorn_unbalanced(*balanced, 0, 1), "above 0"),
        (lambda: ours.sinkhorn_unbalanced(*balanced, 1, 1, method="newton"), "Unknown method"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()


WEIGHING = np.random.default_rng(2).normal(size=(7, 5))
CALLS = [
    ("emd2", (), {}),
    ("partial_wasserstein2", (0.6,), {}),
    ("mm_unbalanced2", (1.0,), {"numItermax": 4000}),
    ("mm_unbalanced2", (1.0,), {"numItermax": 4000, "returnCost": "total"}),
    ("sinkhorn_unbalanced", (0.1, 1.0), LONG),
    ("sinkhorn_unbalanced2", (0.1, 1.0), {"reg_type": "entropy", **LONG}),
]


@pytest.mark.filterwarnings("ignore:If reg_type = entropy")
@pytest.mark.parametrize(("name", "more", "keywords"), CALLS)
def test_the_gradients_are_pots(ot, balanced, name, more, keywords):
    torch, jax = map(pytest.importorskip, ("torch", "jax"))
    jax.config.update("jax_enable_x64", True)

    def loss(function, weighing, *arrays):
        output = function(*arrays, *more, **keywords)
        assert isinstance(output, torch.Tensor if type(weighing) is torch.Tensor else jax.Array)
        return 3 * (output * weighing).sum() if output.ndim else 3 * output

    def by_torch(function):
        tensors = [torch.tensor(array, requires_grad=True) for array in balanced]
        loss(function, torch.tensor(WEIGHING), *tensors).backward()
        return [
            np.zeros(each.shape) if each.grad is None else each.grad.numpy() for each in tensors
        ]

    wanted = by_torch(theirs(ot, name))
    by_jax = jax.grad(loss, (2, 3, 4))(
        getattr(ours, name), WEIGHING, *map(jax.numpy.asarray, balanced)
    )
    for found in by_torch(getattr(ours, name)), by_jax:
        for mine, other in zip(found, wanted, strict=True):
            close(mine, other, atol=2e-3 * np.abs(other).max() + 1e-12)


def test_tensors_keep_their_kind(balanced):
    torch = pytest.importorskip("torch")
    a, b, M = (torch.tensor(array, dtype=torch.float32, requires_grad=True) for array in balanced)
    plan, log = ours.emd(a, b, M, log=True)
    assert plan.dtype == log["u"].dtype == torch.float32 and not plan.requires_grad
    close(ours.emd(a, b, M.to_sparse()).to_dense(), plan)
    assert ours.emd([], [], M.bfloat16()).dtype == torch.bfloat16
    assert ibpuot.solve(a, b, M.bfloat16()).objective == pytest.approx(
        ibpuot.solve(*balanced).objective, 0.01
    )


def test_pots_own_loops_call_us_until_the_block_ends(ot, clouds, monkeypatch):
    a, b, M, x, y = clouds(20, 15)
    a, b, C1, C2 = a / a.sum(), b / b.sum(), ot.dist(x), ot.dist(y)
    a[:2] = 0, a[:2].sum()
    jobs = [
        lambda: ot.emd(a, b, M, log=True)[1]["v"],
        lambda: ot.solve(M, a, b).plan,
        lambda: ot.gromov.gromov_wasserstein(C1, C2, a, b),
        lambda: ot.partial.partial_wasserstein(a, b, M, 0.5),
        lambda: ot.lp.free_support_barycenter([x, y], [a, b], x[:7]),
        lambda: ot.da.EMDTransport().fit(Xs=x, Xt=y).coupling_,
    ]
    calls, solve_plain = [], ibpuot._native.solve_plain
    monkeypatch.setattr(
        ibpuot._native, "solve_plain", lambda *given: calls.append(1) or solve_plain(*given)
    )
    for job in jobs:
        calls.clear()
        with ours.accelerate():
            with ours.accelerate():
                pass
            calls.clear()
            found = job()
        count = len(calls)
        close(found, job(), atol=1e-9)
        assert 0 < count == len(calls)
    with ours.accelerate(), pytest.warns(UserWarning, match="in the simplex"):
        ot.emd(np.array([-1.0, 2]), np.ones(1), np.ones((2, 1)))


def test_a_pot_that_we_do_not_know_is_refused(ot, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ot, "__version__", "0.9.70")
        with pytest.raises(RuntimeError, match=r"not that of this POT 0\.9\.70"):
            ours.accelerate()
    monkeypatch.setattr(ot.lp._network_simplex, "emd_c", lambda *_: None)
    with pytest.raises(RuntimeError, match="knows the inside"):
        ours.accelerate()


def test_a_script_runs_unchanged(ot, tmp_path):
    (tmp_path / "neighbour.py").write_text("import ot; inside = ot.lp._network_simplex.emd_c")
    script = (
        "import sys, neighbour; print(__name__, sys.argv[1:], type(neighbour.inside)); sys.exit(7)"
    )
    (tmp_path / "job.py").write_text(script)
    command = [sys.executable, "-m", "ibpuot.pot", tmp_path / "job.py", "-m", "x"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 7 and done.stdout.startswith("__main__ ['-m', 'x'] <class 'ibpuot.")


def test_pot_is_not_needed():
    script = "import sys; sys.modules['ot'] = None; import ibpuot.pot as ot; print(ot.emd2([], [], [[2]])); ot.accelerate()"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert done.stdout == "2.0\n" and "accelerate needs POT" in done.stderr


@pytest.mark.parametrize(
    "shape", [(0, 3), (2, 0), (1, 1), (9, 9), (4, 30), (30, 4), (300, 330), (330, 330)]
)
@pytest.mark.parametrize("maximize", [False, True])
def test_assignments_are_scipys(shape, maximize):
    rng = np.random.default_rng(0)
    cost = rng.normal(size=shape)
    cost[(rng.random(shape) < 0.3) & ~np.eye(*shape, dtype=bool)] = -np.inf if maximize else np.inf
    for given in cost, np.asfortranarray(cost):
        found, wanted = (
            f(given, maximize)
            for f in (ibpuot.linear_sum_assignment, optimize.linear_sum_assignment)
        )
        np.testing.assert_array_equal(found, wanted, strict=True)
    for tied in (
        rng.integers(0, 3, shape, np.uint8),
        rng.random(shape) < 0.1,
        1e9 + rng.integers(0, 900, shape),
    ):
        rows, columns = ibpuot.linear_sum_assignment(cost_matrix=tied, maximize=maximize)
        assert len({*rows}) == len({*columns}) == min(shape)
        assert (
            tied[rows, columns].sum() == tied[optimize.linear_sum_assignment(tied, maximize)].sum()
        )


@pytest.mark.parametrize(
    ("cost", "cause"),
    [
        ([1, 2], "2-D"),
        ([[np.nan]], "invalid numeric"),
        ([[-np.inf, 1]], "invalid numeric"),
        ([[1, np.inf], [2, np.inf]], "infeasible"),
        ([[1, np.inf, np.inf], [2, np.inf, np.inf]], "infeasible"),
    ],
)
def test_bad_assignments(cost, cause):
    with pytest.raises(ValueError, match=cause):
        ibpuot.linear_sum_assignment(cost)


def test_a_plain_call_is_like_any_other(clouds, assert_same):
    a, b, M, _, _ = clouds()
    for given in (
        (a, b, M, 2),
        (None, b.astype(np.float32), M.astype(np.float32)),
        (a[::-1], b, M[:, ::-1]),
    ):
        assert_same(ibpuot.solve(*given), ibpuot.solve(*given, threads=1))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(ibpuot.ScaleWarning):
            ibpuot.solve(a, b, M + 50)
