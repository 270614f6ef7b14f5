"""L2, TV and partial transport, against general solvers of linear and quadratic programmes."""

import itertools
import math

import ibpuot
import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.spatial.distance import cdist

pytestmark = pytest.mark.filterwarnings("ignore::ibpuot.ScaleWarning")

A, B, C = [0.6, 1.4], [0.5, 0.3, 0.9], [[0.2, 1.1, 2], [1.5, 0.7, 0.4]]
TERMS = [
    {"penalty": "kl", "reg_m": (0.7, 1.9)},
    {"penalty": "l2", "reg_m": (7.0, 19.0)},
    {"penalty": "tv", "reg_m": (0.21, 0.13)},
    {"penalty": ("tv", "l2"), "reg_m": (0.3, 11.0)},
    {"penalty": ("kl", "tv"), "reg_m": (0.7, 0.2)},
    {"penalty": "l2", "reg_m": (math.inf, 9.0)},
    {"mass": 0.6},
]


def awkward(seed):
    """Ties, weights of 0, negative costs and forbidden pairs."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 9, 2)
    a, b = (rng.lognormal(size=k) * (rng.random(k) > seed % 3 / 6) for k in (n, m))
    a[0] = b[0] = 1
    M = rng.integers(0, 4, (n, m)) * 1.0 if seed % 2 else rng.random((n, m)) * 3
    M -= 0.6 * (seed % 5 == 0)
    M[rng.random((n, m)) < (0.4 if seed % 4 < 2 else 0)] = np.inf
    return a, b, M, 10 ** rng.uniform(-1, 1, 2)


def allowed_pairs(M):
    """Their costs, and the matrix that takes their masses to both marginals."""
    rows, columns = np.nonzero(np.isfinite(M))
    return M[rows, columns], np.vstack([np.eye(len(M))[:, rows], np.eye(M.shape[1])[:, columns]])


def as_sparse(M):
    pairs = np.nonzero(np.isfinite(M))
    return sparse.coo_array((M[pairs], pairs), M.shape)


def assert_agrees(programme, a, b, M, **terms):
    assert programme.status in (0, 2, 3)
    for cost in (M, np.asfortranarray(M), as_sparse(M)):
        if programme.status == 0:
            result = ibpuot.solve(a, b, cost, **terms)
            assert result.objective == pytest.approx(programme.fun, rel=1e-8, abs=1e-10)
        else:
            with pytest.raises(
                [ibpuot.InfeasibleError, ibpuot.UnboundedError][programme.status - 2]
            ):
                ibpuot.solve(a, b, cost, **terms)


def tv_programme(a, b, M, reg_m):
    """The variables are the plan, the marginals' excess and their shortfall."""
    costs, sums = allowed_pairs(M)
    prices = np.repeat(reg_m, M.shape)
    slack = [(0, 0 if price == np.inf else None) for price in prices]
    prices[prices == np.inf] = 0
    return optimize.linprog(
        np.r_[costs, prices, prices],
        A_eq=np.hstack([sums, -np.eye(len(sums)), np.eye(len(sums))]),
        b_eq=np.r_[a, b],
        bounds=[(0, None)] * len(costs) + slack * 2,
    )


@pytest.mark.parametrize(
    ("terms", "wanted"),
    [({"penalty": "l2"}, 151 / 240), ({"penalty": "tv"}, 0.97), ({"mass": 1}, 0.3)],
)
def test_known_optima(terms, wanted):
    assert ibpuot.solve(A, B, C, **terms).objective == pytest.approx(wanted, rel=1e-12)


def test_single_precision_weights_balance():
    a, b, M = np.float32([1]), np.float32([0.1, 0.9]), np.float32([[1, 2]])
    assert ibpuot.solve(a, b, M, math.inf).objective == pytest.approx(1.9, rel=1e-7)


def test_mass_tol_says_how_far_fixed_masses_may_differ():
    with pytest.raises(ibpuot.InfeasibleError):
        ibpuot.solve([1], [0.1, 0.9001], [[1, 2]], math.inf)
    result = ibpuot.solve([1], [0.1, 0.9001], [[1, 2]], math.inf, mass_tol=1e-3)
    assert result.objective == pytest.approx(1.9, rel=2e-4)


@pytest.mark.parametrize("fixed", [(), (0,), (1,), (0, 1)])
@pytest.mark.parametrize("seed", range(40))
def test_tv_and_fixed_sides_against_a_linear_programme(seed, fixed):
    a, b, M, reg_m = awkward(seed)
    reg_m[list(fixed)] = np.inf
    if len(fixed) == 2:
        b *= a.sum() / b.sum()
    assert_agrees(tv_programme(a, b, M, reg_m), a, b, M, reg_m=reg_m, penalty="tv")


@pytest.mark.parametrize("share", [0.1, 0.7, 1, 1.2])
@pytest.mark.parametrize("seed", range(40))
def test_partial_transport_against_a_linear_programme(seed, share):
    a, b, M, _ = awkward(seed)
    M[0, 0] = 1
    costs, sums = allowed_pairs(M)
    mass = share * min(a.sum(), b.sum())
    programme = optimize.linprog(costs, sums, np.r_[a, b], np.ones((1, len(costs))), [mass])
    assert_agrees(programme, a, b, M, mass=mass)


@pytest.mark.parametrize("seed", range(60))
def test_l2_against_its_dual_quadratic_programme(seed):
    """The dual is the point nearest to lambda times the weights with f + g <= M. Least squares
    with signs finds such a point (Lawson and Hanson's least distance programming)."""
    a, b, M, reg_m = awkward(seed)
    M[0, 0] = 1
    costs, sums = allowed_pairs(M)
    weights, strengths = np.r_[a, b], np.repeat(reg_m, M.shape)
    system = np.vstack([-sums * np.sqrt(strengths)[:, None], (strengths * weights) @ sums - costs])
    wanted = np.eye(len(system))[-1]
    residual = system @ optimize.nnls(system, wanted, maxiter=10_000)[0] - wanted
    offset = residual[:-1] / residual[-1]
    optimum = (strengths @ weights**2 - offset @ offset) / 2
    assert_agrees(
        optimize.OptimizeResult(status=0, fun=optimum), a, b, M, reg_m=reg_m, penalty="l2"
    )


@pytest.mark.parametrize("terms", TERMS, ids=str)
def test_gradients_match_finite_differences(clouds, terms):
    given = clouds()[:3]
    result = ibpuot.solve(*given, **terms)
    rng, step = np.random.default_rng(1), 1e-6
    for k, gradient in enumerate([*result.gradients, result.plan.toarray()]):
        way = rng.normal(size=gradient.shape) * given[k]
        low, high = (
            ibpuot.solve(
                *given[:k], given[k] + h * way, *given[k + 1 :], **terms, tol=1e-14
            ).objective
            for h in (-step, step)
        )
        assert (high - low) / (2 * step) == pytest.approx((gradient * way).sum(), abs=1e-7)


@pytest.mark.parametrize("size", [12, 300])
@pytest.mark.parametrize("terms", TERMS, ids=str)
def test_a_warm_start_changes_no_answer(clouds, terms, size):
    a, b, M, x, y = clouds(size, size + 5)
    moved = cdist(x + 0.01, y, "sqeuclidean")
    wanted = ibpuot.solve(a, b, moved, **terms).objective
    for start in (ibpuot.solve(a, b, M, **terms), ibpuot.solve(a, b, 100 * M, 50.0)):
        result = ibpuot.solve(a, b, moved, **terms, warm_start=start)
        assert result.objective == pytest.approx(wanted, rel=2e-9)


@pytest.mark.parametrize("terms", TERMS, ids=str)
def test_every_call_takes_the_same_terms(clouds, terms):
    a, b, M, x, y = clouds()
    wanted = pytest.approx(ibpuot.solve(a, b, M, **terms).objective, rel=2e-9)
    assert ibpuot.solve(a, b, np.asfortranarray(M), **terms).objective == wanted
    assert ibpuot.solve_points(x, y, a, b, **terms).objective == wanted
    for costs in (np.stack([M, M]), [M, np.asfortranarray(M)]):
        assert ibpuot.solve_batch(a, b, costs, **terms)[1].objective == wanted
    table = ibpuot.pairwise([y, x], weights=[b, a], **terms)
    assert table[1, 0] == wanted
    assert table[0, 1] == pytest.approx(ibpuot.solve(b, a, M.T, **terms).objective, rel=2e-9)


def test_unequal_penalties_of_one_strength_make_no_symmetric_table(clouds):
    _, _, _, x, y = clouds()
    table = ibpuot.pairwise([x, y], penalty=("tv", "kl"))
    wanted = ibpuot.solve_points(y, x, penalty=("tv", "kl")).objective
    assert table[1, 0] == pytest.approx(wanted) != table[0, 1]


def test_a_batch_may_vary_the_mass():
    with pytest.warns(ibpuot.FailureWarning):
        results = ibpuot.solve_batch(A, B, C, mass=[0.5, 1, 5, -1])
    assert [each.objective for each in results[:2]] == pytest.approx([0.1, 0.3])
    assert [type(each.error) for each in results[2:]] == [ibpuot.InfeasibleError, ValueError]


def test_a_cloud_that_lacks_the_mass_has_no_distance_to_itself():
    with pytest.warns(ibpuot.FailureWarning):
        assert np.isnan(ibpuot.pairwise([[0.0, 1.0]], mass=2)).all()


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"penalty": "l1"}, "penalty must be one of"),
        ({"penalty": ("kl", "kl", "kl")}, "penalty must be one of"),
        ({"penalty": None}, "penalty must be one of"),
        ({"mass": 0}, "mass must be a number above 0"),
        ({"mass": math.nan}, "mass must be a number above 0"),
        ({"mass": math.inf}, "finite"),
        ({"mass": 1, "reg_m": 2}, "no penalties"),
        ({"mass": 1, "penalty": "tv"}, "no penalties"),
        ({"penalty": "tv", "method": "mm"}, "mm"),
    ],
)
def test_bad_terms_are_refused(terms, message):
    with pytest.raises(ValueError, match=message):
        ibpuot.solve(A, B, C, **terms)


@pytest.mark.filterwarnings("error::ibpuot.ScaleWarning")
def test_the_hint_at_units_suits_the_penalty():
    assert ibpuot.solve(A, B, C, mass=1e-3).mass == pytest.approx(1e-3)
    with pytest.warns(ibpuot.ScaleWarning, match="over a typical weight"):
        ibpuot.solve(None, None, np.ones((50, 50)), penalty="l2")
    with pytest.warns(ibpuot.ScaleWarning, match="larger radius"):
        ibpuot.solve_points([0.0], [5.0], metric="wfr", radius=1)


@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "cityblock", "wfr"])
def test_a_radius_forbids_far_pairs(clouds, metric):
    a, b, _, x, y = clouds(40, 30)
    distance = cdist(x, y, "cityblock" if metric == "cityblock" else "euclidean")
    if metric == "wfr":
        M = -2 * np.log(np.cos(np.pi / 2 * np.minimum(distance / 0.4, 1)))
    else:
        M = cdist(x, y, metric)
    wanted = ibpuot.solve(a, b, np.where(distance < 0.4, M, np.inf)).objective
    result = ibpuot.solve_points(x, y, a, b, metric=metric, radius=0.4)
    assert result.objective == pytest.approx(wanted, rel=2e-9)


def test_the_root_of_wfr_is_a_metric():
    rng = np.random.default_rng(3)
    points = [rng.random((size, 2)) for size in rng.integers(1, 12, 9)]
    weights = [rng.lognormal(size=len(each)) for each in points]
    table = ibpuot.pairwise(
        points, points, weights=weights, other_weights=weights, metric="wfr", radius=0.5
    )
    np.testing.assert_allclose(table, table.T, rtol=2e-9, atol=1e-12)
    np.testing.assert_allclose(table.diagonal(), 0, atol=1e-12)
    root = np.sqrt(np.abs(table))
    for i, j, k in itertools.permutations(range(len(points)), 3):
        assert root[i, k] <= root[i, j] + root[j, k] + 1e-8


def test_wfr_between_two_points():
    result = ibpuot.solve_points([0.0], [1.0], [4], [9], metric="wfr", radius=1.5)
    assert result.objective == pytest.approx(4 + 9 - 2 * 6 * math.cos(math.pi / 3))


def test_a_bad_radius_is_refused():
    with pytest.raises(ValueError, match="needs a finite radius"):
        ibpuot.pairwise([[0.0]], metric="wfr")
    with pytest.raises(ValueError, match="radius must be a number above 0"):
        ibpuot.solve_points([0.0], [1.0], radius=0)
    with pytest.raises(ValueError, match="not for a cost"):
        ibpuot.pairwise([[1.0]], cost=[[0.0]], radius=1)


@pytest.mark.parametrize("terms", [{}, {"metric": "wfr", "radius": 2}, {"mass": 3}], ids=str)
def test_volumes_are_their_voxels(terms):
    rng = np.random.default_rng(2)
    a, b = rng.random((2, 3, 4)), rng.random((3, 5, 2))
    x, y = (np.indices(each.shape).reshape(3, -1).T for each in (a, b))
    wanted = ibpuot.solve_points(x, y, a.ravel(), b.ravel(), **terms)
    result = ibpuot.solve_grid(a, b, **terms)
    assert result.objective == pytest.approx(wanted.objective, rel=2e-9)
    plan = result.plan.toarray()
    sends = plan.sum(1) > 0
    np.testing.assert_allclose(
        result.barycentric_map[sends], plan[sends] @ y / plan[sends].sum(1, keepdims=True)
    )
    table = ibpuot.pairwise([b, a], [a, b], grid=True, **terms)
    assert table[1, 1] == pytest.approx(wanted.objective, rel=2e-9)


def test_what_is_no_pair_of_volumes_is_refused():
    with pytest.raises(ValueError, match="2 axes, or 3"):
        ibpuot.solve_grid(np.ones((2, 2)), np.ones((2, 2, 2)))
    with pytest.raises(ValueError, match="some have 3"):
        ibpuot.pairwise([np.ones((2, 2)), np.ones((2, 2, 2))], grid=True)
    with pytest.raises(ValueError, match="colour image"):
        ibpuot.solve_grid(np.ones((32, 32, 3)), np.ones((32, 32, 3)))


@pytest.mark.parametrize("terms", [{"cost_scale": "median"}, {"penalty": "tv"}, {"mass": 0.5}])
def test_a_large_solve_that_is_stopped_has_a_whole_result(terms):
    x, y = np.random.default_rng(0).random((2, 30_000, 3))
    with pytest.warns(ibpuot.ConvergenceWarning):
        result = ibpuot.solve_points(x, y, time_limit=1e-9, **terms)
    assert result.status == "time_limit" and result.lower_bound <= result.objective
    assert result.plan.shape == (30_000, 30_000) and result.barycentric_map.shape == (30_000, 3)
    assert result.plan.sum() == pytest.approx(result.mass)
