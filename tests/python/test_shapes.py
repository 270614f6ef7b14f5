"""Gromov-Wasserstein and barycentres, against known values, plain formulas and POT."""

import pickle
import signal

import ibpuot
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import kl_div

pytestmark = pytest.mark.filterwarnings("error::ibpuot.ConvergenceWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def squares(x):
    return cdist(x, x, "sqeuclidean")


def turned(x, rng):
    rotation, order = np.linalg.qr(rng.normal(size=(x.shape[1],) * 2))[0], rng.permutation(len(x))
    return (x @ rotation + 3)[order], order


def objective(plan, C1, C2, a, b, M=0, alpha=1, reg_m=(np.inf, np.inf), mass=None):
    """By the definition, term by term."""
    losses = (C1[:, None, :, None] - C2[None, :, None, :]) ** 2
    value = alpha * np.einsum("ijkl,ij,kl", losses, plan, plan) + (1 - alpha) * (M * plan).sum()
    for strength, sums, weights in zip(reg_m, (plan.sum(1), plan.sum(0)), (a, b), strict=True):
        if np.isfinite(strength):
            value += strength * kl_div(np.outer(sums, sums), np.outer(weights, weights)).sum()
    return value


@pytest.mark.parametrize("count", [40, 700])
@pytest.mark.parametrize("as_points", [False, True])
def test_a_shape_finds_its_turned_copy(rng, count, as_points):
    x = rng.gamma(2, [3, 1, 0.3], (count, 3))
    y, order = turned(x, rng)
    found = ibpuot.gromov_points(x, y) if as_points else ibpuot.gromov(squares(x), squares(y))
    assert found.status == "stationary" and found.gap == 0 and found.objective < 1e-8
    assert np.array_equal(found.plan.toarray().argmax(0), order)


TERMS = [{}, {"mass": 0.6}, {"reg_m": (0.5, 2)}, {"reg_m": (np.inf, 1)}, {"reg_m": (0.05, 0.05)}]


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("shape", [(9, 13), (13, 9), (1, 4)])
@pytest.mark.parametrize("kind", ["metric", "asymmetric", "fused"])
def test_the_plan_is_stationary_by_the_definition(rng, terms, shape, kind):
    C1, C2 = (
        rng.random((n, n)) if kind == "asymmetric" else squares(rng.random((n, 2))) for n in shape
    )
    a, b = (rng.dirichlet(np.full(n, 3)) for n in shape)
    terms = terms | ({"M": rng.random(shape), "alpha": 0.7} if kind == "fused" else {})
    found = ibpuot.gromov(C1, C2, a, b, tol=1e-4, max_iter=100_000, **terms)
    plan = found.plan.toarray()
    assert found.objective == pytest.approx(objective(plan, C1, C2, a, b, **terms), 1e-9, 1e-13)
    np.testing.assert_allclose(found.marginal_b, plan.sum(0))
    if "mass" in terms:
        assert plan.sum() == pytest.approx(0.6) and (plan.sum(1) <= a + 1e-12).all()
    elif np.isinf(terms.get("reg_m", [np.inf])[0]):
        np.testing.assert_allclose(plan.sum(1), a)
    feasible = {name: terms[name] for name in terms.keys() & {"mass", "reg_m"}} or {"reg_m": np.inf}
    for _ in range(20):
        other = ibpuot.solve(a, b, 0.1 * rng.random(shape), **feasible).plan.toarray()
        nearby = objective(plan + 1e-5 * (other - plan), C1, C2, a, b, **terms)
        assert (nearby - found.objective) / 1e-5 > -0.01 * found.objective - 1e-8


@pytest.mark.parametrize("dims", [(2, 5), (3, 1), (40, 30)])
@pytest.mark.parametrize("terms", TERMS[:3])
def test_points_are_as_their_matrices(rng, dims, terms):
    x, y = rng.random((50, dims[0])) / dims[0] + 100, rng.random((60, dims[1])).astype("f")
    a, b = rng.dirichlet(np.ones(50)), np.r_[0, rng.dirichlet(np.ones(59))]
    y /= dims[1]
    found = ibpuot.gromov_points(x, y, a, b, **terms)
    wanted = ibpuot.gromov(squares(x), squares(y), a, b, **terms)
    assert found.objective == pytest.approx(wanted.objective, 1e-5)


@pytest.mark.parametrize("shape", [(40, 70), (530, 520)])
def test_it_is_as_good_as_pot(rng, shape):
    ot = pytest.importorskip("ot")
    C1, C2 = (cdist(x, x) for x in (rng.random((n, 2)) * [2, 1] for n in shape))
    M = rng.random(shape)
    wanted = ot.gromov.fused_gromov_wasserstein2(M, C1, C2, alpha=0.9)
    assert ibpuot.gromov(C1, C2, M=M, alpha=0.9).objective == pytest.approx(wanted, 1e-4)
    alone = ibpuot.gromov(C1, C2, threads=1)
    assert alone.objective == pytest.approx(ot.gromov.gromov_wasserstein2(C1, C2), 1e-3)


def test_partial_and_unbalanced_have_pots_conventions(rng):
    ot = pytest.importorskip("ot")
    C1, C2 = squares(rng.random((12, 2))), squares(rng.random((15, 3)))
    a, b = ot.unif(12), ot.unif(15)
    plan, log = ot.gromov.partial_gromov_wasserstein(C1, C2, a, b, 0.7, log=True)
    found = ibpuot.gromov(C1, C2, mass=0.7, start=plan)
    assert found.objective == pytest.approx(log["partial_gw_dist"], 1e-4)
    plan, _, log = ot.gromov.fused_unbalanced_gromov_wasserstein(
        C1, C2, a, b, 1, unbalanced_solver="mm", max_iter=300, log=True
    )
    assert objective(plan, C1, C2, a, b, reg_m=(1, 1)) == pytest.approx(log["fugw_cost"], 1e-2)
    found = ibpuot.gromov(C1, C2, reg_m=1, start=plan)
    assert found.objective == pytest.approx(log["fugw_cost"], 2e-2)


def test_a_start_is_kept_or_bettered(rng):
    x = rng.random((30, 2))
    y, order = turned(x, rng)
    right = sparse.coo_array((np.full(30, 1 / 30), (order, np.arange(30))))
    for start in right, right.toarray(), 7 * right:
        assert ibpuot.gromov(squares(x), squares(y), start=start).objective < 1e-12
    first = ibpuot.gromov_points(x, y[:20])
    again = ibpuot.gromov_points(x, y[:20], start=pickle.loads(pickle.dumps(first)))
    assert again.iterations == 1 and again.objective == pytest.approx(first.objective)


def test_names_pair_the_matrices_weights_and_cost(rng):
    pd = pytest.importorskip("pandas")
    C1, C2, M = rng.random((4, 4)), squares(rng.random((3, 2))), rng.random((4, 3))
    a, own, others = rng.dirichlet(np.ones(4)), list("abcd"), list("xyz")
    found = ibpuot.gromov(
        pd.DataFrame(C1, own, own).iloc[:, ::-1],
        pd.DataFrame(C2, others, others),
        pd.Series(a, own)[::-1],
        M=pd.DataFrame(M, own, others).iloc[::-1, ::-1],
        pair_by="name",
    )
    assert found.objective == ibpuot.gromov(C1, C2, a, M=M).objective
    assert set(found.to_frame()["target"]) == set(others)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_table_has_each_pair(rng, threads):
    clouds = [rng.random((n, 2)) for n in (20, 31, 25, 12)]
    table = ibpuot.pairwise_gromov(map(squares, clouds), threads=threads)
    assert np.array_equal(table, table.T) and not table.diagonal().any()
    assert table[1, 2] == ibpuot.gromov(squares(clouds[1]), squares(clouds[2])).objective
    terms = {"reg_m": (1, 2), "threads": threads}
    table = ibpuot.pairwise_gromov(clouds[:1], clouds, points=True, **terms)
    assert table[0, 3] == ibpuot.gromov_points(clouds[0], clouds[3], **terms).objective
    assert ibpuot.pairwise_gromov([]).shape == (0, 0)
    with pytest.raises(ValueError, match=r"pair \(., .\).*nan at \[0\]\[0\]"):
        ibpuot.pairwise_gromov([np.eye(2), [[np.nan]], np.eye(3)], threads=threads)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"C1": np.ones((2, 3))}, "C1 must be a square"),
        ({"C2": [[0, np.inf], [1, 0]]}, r"second space has inf at \[0\]\[1\]"),
        ({"C2": np.empty((0, 0))}, "cannot have 0 points"),
        ({"a": [1, -1]}, r"a\[1\] is -1"),
        ({"a": [0, 0]}, "no mass to match"),
        ({"a": [1, 1]}, "infeasible"),
        ({"alpha": 0.5}, "no M"),
        ({"M": np.eye(2), "alpha": 2}, "from 0 to 1"),
        ({"M": np.eye(3)}, "M has shape"),
        ({"M": [[0, np.nan], [0, 0]]}, "NaN"),
        ({"mass": 0.5, "reg_m": 1}, "not both"),
        ({"start": -np.eye(2)}, "starting plan cannot have -1"),
        ({"start": np.zeros((2, 2))}, "no mass"),
        ({"method": "mm"}, "exact method"),
        ({"C2": np.full((2, 2), 1e4), "reg_m": 1}, "no mass moves"),
    ],
)
def test_bad_spaces_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        ibpuot.gromov(**{"C1": np.eye(2), "C2": np.eye(2)} | change)


def test_only_balanced_points_do_without_matrices(rng):
    x, y = rng.random((2, 3000, 1))
    assert ibpuot.gromov_points(x, y, memory_limit=4e7).converged
    with pytest.raises(MemoryError, match="do without matrices"):
        ibpuot.gromov_points(x, y, mass=0.5, memory_limit=4e7)


# ---- Barycentres ----


def test_on_a_line_the_quantiles_are_averaged(rng):
    clouds, shares = rng.normal([[0], [5], [9]], [[1], [2], [3]], (3, 50)), [1, 2, 5]
    found = ibpuot.barycenter(clouds, np.arange(50), np.inf, shares=shares)
    np.testing.assert_allclose(found.points[:, 0], np.average(np.sort(clouds), 0, shares))
    assert found.status == "stationary" and found.move < 1e-12


@pytest.mark.parametrize(
    "terms",
    [
        {"reg_m": np.inf},
        {"reg_m": (np.inf, 0.3), "cost_scale": 2},
        {"reg_m": 20, "penalty": "l2"},
        {"reg_m": 0.1, "penalty": "tv"},
        {"mass": 0.7},
        {"reg": 0.05},
    ],
)
def test_the_objective_is_that_of_the_points(rng, terms):
    clouds = [rng.random((n, 2)) for n in (30, 45, 70)]
    weights, start = [rng.dirichlet(np.ones(len(y))) for y in clouds], rng.random((20, 2))

    def value(x):
        each = zip(clouds, weights, strict=True)
        return np.mean([ibpuot.solve_points(x, y, b=b, **terms).objective for y, b in each])

    before = start.copy()
    found = ibpuot.barycenter(clouds, start, weights=weights, **terms)
    assert np.array_equal(start, before)
    assert found.objective == pytest.approx(value(found.points), 2e-6)
    assert found.objective < min(value(found.points + rng.normal(0, 0.002, (20, 2))), value(start))


def test_outliers_pull_only_a_balanced_barycentre(rng):
    clouds = [np.r_[rng.normal(0, 0.1, (95, 2)), np.full((5, 2), 30)] for _ in range(3)]
    start = rng.normal(0, 0.1, (40, 2))
    assert abs(ibpuot.barycenter(clouds, start).points).max() < 1
    assert abs(ibpuot.barycenter(clouds, start, np.inf).points).max() > 10


def test_the_barycentre_is_pots(rng):
    ot = pytest.importorskip("ot")
    clouds, start = [rng.random((n, 3)) for n in (80, 120)], rng.random((30, 3))
    wanted = ot.lp.free_support_barycenter(clouds, [ot.unif(len(y)) for y in clouds], start)
    found = ibpuot.barycenter(clouds, start, np.inf, tol=1e-12)
    np.testing.assert_allclose(found.points, wanted, atol=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clouds": []}, "at least one cloud"),
        ({"start": []}, "points to start from"),
        ({"clouds": [[1], [[1, 2]]]}, r"clouds\[1\].*same number of columns"),
        ({"clouds": [[1], [np.nan]]}, "cloud 1: "),
        ({"shares": [1, -1]}, "share of cloud 1"),
        ({"shares": [0, 0]}, "share 0"),
        ({"cost_scale": "mean"}, "must be a number"),
    ],
)
def test_bad_clouds_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        ibpuot.barycenter(**{"clouds": [[1], [2]], "start": [0]} | change)


# ---- Stopping ----

LOOPS = {
    "points": ibpuot.gromov_points,
    "matrices": lambda x, y, **options: ibpuot.gromov(squares(x), squares(y), **options),
    "barycentre": lambda x, y, **options: ibpuot.barycenter([x, y], x[::2], **options),
}


@pytest.mark.parametrize("loop", LOOPS.values(), ids=LOOPS)
def test_a_loop_that_is_stopped_says_so(rng, loop):
    x, y = rng.normal(size=(2, 300, 3))
    seen = []
    whole = loop(x, y, callback=seen.append)
    objectives = [each.objective for each in seen]
    assert objectives == sorted(objectives, reverse=True) and objectives[-1] == whole.objective
    for status, options in {
        "iteration_limit": {"max_iter": 2},
        "cancelled": {"callback": lambda progress: progress.iteration >= 2},
        "time_limit": {"time_limit": 1e-9},
    }.items():
        with pytest.warns(ibpuot.ConvergenceWarning, match=status):
            found = loop(x, y, **options)
        assert not found.converged and not found.objective <= whole.objective


@pytest.mark.parametrize(
    "loop",
    [LOOPS["points"], LOOPS["barycentre"], lambda *x: ibpuot.pairwise_gromov(2 * x, points=True)],
)
def test_ctrl_c_ends_a_loop(rng, loop):
    x, y = rng.normal(size=(2, 100_000, 3))
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            loop(x, y)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
