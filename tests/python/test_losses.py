"""ibpuot.torch and ibpuot.jax, against finite differences of solve and solve_points."""

import importlib
import re
import runpy
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import ibpuot
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]

rng = np.random.default_rng(0)
X, Y, M = rng.random((6, 3)), rng.random((5, 3)), rng.random((6, 5))
A, B = rng.uniform(0.1, 0.4, 6), rng.uniform(0.1, 0.4, 5)

TERMS = [
    {},
    {"reg_m": (0.3, np.inf)},
    {"reg_m": np.inf, "mass_tol": 0.9},
    {"reg_m": 4, "penalty": "l2"},
    {"reg_m": (0.21, 0.33), "penalty": "tv"},
    {"reg_m": (0.5, 3), "penalty": ("tv", "l2")},
    {"mass": 0.7},
]
SCALES = [None, 2.5, "max", "mean", "median"]
METRICS = [
    *({"metric": name} for name in ("sqeuclidean", "euclidean", "cityblock", "cosine")),
    *({"metric": name, "radius": 0.8} for name in ("sqeuclidean", "euclidean", "cityblock", "wfr")),
    {"metric": "cosine", "radius": 0.2},
]


class Framework:
    """The functional transforms, which PyTorch and JAX name alike."""

    def __init__(self, name, array, transforms):
        module = importlib.import_module(f"ibpuot.{name}")
        self.loss, self.loss_points, self.array = module.loss, module.loss_points, array
        for transform in ("grad", "vmap", "jvp", "jacrev", "jacfwd", "hessian"):
            setattr(self, transform, getattr(transforms, transform))

    def gradients(self, function, *arrays):
        total = self.grad(lambda *given: function(*given).sum(), tuple(range(len(arrays))))
        return [np.asarray(each) for each in total(*map(self.array, arrays))]


@pytest.fixture
def torch():
    return importlib.import_module("torch")


@pytest.fixture
def jax():
    module = importlib.import_module("jax")
    module.config.update("jax_enable_x64", True)
    return module


@pytest.fixture(params=["torch", "jax"])
def fw(request):
    module = request.getfixturevalue(request.param)
    if request.param == "torch":
        return Framework("torch", module.tensor, module.func)
    return Framework("jax", module.numpy.asarray, module)


def differences(function, arrays, step=1e-6):
    """Central, but one-sided at an entry of 0, which may be a weight."""

    def moved(k, place, by):
        changed = [array.copy() for array in arrays]
        changed[k][place] += by
        return function(*changed)

    found = [np.zeros_like(array) for array in arrays]
    for k, array in enumerate(arrays):
        for place in np.ndindex(array.shape):
            back, ahead = (step, step) if array[place] else (0, step / 100)
            found[k][place] = (moved(k, place, ahead) - moved(k, place, -back)) / (ahead + back)
    return found


def assert_close(found, wanted, tolerance=1e-12):
    for mine, other in zip(found, wanted, strict=True):
        np.testing.assert_allclose(mine, other, rtol=tolerance, atol=tolerance, strict=True)


def assert_differentiates(fw, arrays, tolerance=1e-7, **terms):
    loss, solve = fw.loss, ibpuot.solve
    if len(arrays) == 4:
        loss, solve = fw.loss_points, ibpuot.solve_points
    value = loss(*map(fw.array, arrays), **terms)
    assert value.shape == () and float(value) == solve(*arrays, **terms).objective
    wanted = differences(lambda *given: solve(*given, **terms).objective, arrays)
    assert_close(fw.gradients(partial(loss, **terms), *arrays), wanted, tolerance)


@pytest.mark.parametrize("cost_scale", SCALES)
@pytest.mark.parametrize("terms", TERMS, ids=str)
def test_each_penalty(fw, terms, cost_scale):
    forbidding = np.where(np.eye(6, 5), np.inf, M)
    for arrays in (A, B, M), (A, B, forbidding), (X, Y, A, B):
        assert_differentiates(fw, arrays, cost_scale=cost_scale, **terms)


@pytest.mark.parametrize("cost_scale", SCALES)
@pytest.mark.parametrize("metric", METRICS, ids=str)
def test_each_metric(fw, metric, cost_scale):
    assert_differentiates(fw, (X, Y, A, B), cost_scale=cost_scale, **metric)


@pytest.mark.parametrize("cost_scale", SCALES[:4])
def test_a_blurred_loss(fw, cost_scale):
    blur = {"reg": 0.2, "tol": 1e-14, "cost_scale": cost_scale}
    forbidding = np.where(np.eye(6, 5), np.inf, M)
    # A plan is as good as the root of its gap.
    assert_differentiates(fw, (A, B, forbidding), 1e-6, **blur)
    for metric in METRICS:
        assert_differentiates(fw, (X, Y, A, B), 1e-6, **blur, **metric)
    # The objective follows a fixed marginal's error of 5e-10, which the step magnifies.
    for terms in TERMS[1:3]:
        assert_differentiates(fw, (A, B, M), 1e-3, **blur, **terms)


@pytest.mark.parametrize("cost_scale", SCALES[2:])
def test_a_statistic_over_many_blocks(fw, cost_scale):
    x, y, direction = np.random.default_rng(1).random((3, 400, 2))
    terms = {"metric": "euclidean", "cost_scale": cost_scale}
    ahead, back = (ibpuot.solve_points(x + h * direction, y, **terms) for h in (1e-8, -1e-8))
    by_x, _ = fw.gradients(partial(fw.loss_points, **terms), x, y)
    wanted = (ahead.objective - back.objective) / 2e-8
    assert (by_x * direction).sum() == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("cost_scale", SCALES[2:])
def test_tied_entries_share_a_statistic(fw, cost_scale):
    cost = np.array([[0.1, 2, 0.5], [2, 0.2, 0.9], [0.5, 0.9, 0.3]])
    assert_differentiates(fw, (A[:3], B[:3], cost), 1e-6, cost_scale=cost_scale)


@pytest.mark.parametrize("terms", [*TERMS[:2], *TERMS[3:]], ids=str)
def test_zero_weights(fw, terms):
    a, b = A * [1, 0, 1, 1, 1, 1], B * [1, 1, 1, 0, 1]
    assert_differentiates(fw, (X, Y, a, b), 1e-6, **terms)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_an_infinite_slope_does_not_spoil_a_mask(fw, dtype):
    cost, mask = np.array([[0, np.inf], [np.inf, 0]], dtype), fw.array(np.array([1, 0], dtype))
    ones = np.ones(2, dtype)
    assert ibpuot.solve([1, 0], ones, cost).gradient_a[1] == -np.inf
    (gradient,) = fw.gradients(lambda a: fw.loss(a * mask, ones, cost), ones)
    assert_close([gradient], [np.zeros(2, dtype)])


@pytest.mark.parametrize("cost_scale", SCALES)
@pytest.mark.parametrize("metric", METRICS, ids=str)
def test_coincident_points_are_at_rest(fw, metric, cost_scale):
    loss = partial(fw.loss_points, cost_scale=cost_scale, **metric)
    for cloud in X, np.ones((6, 3)):
        assert_close(fw.gradients(loss, cloud, cloud), [0 * X, 0 * X])


def test_distances_far_from_the_origin_keep_their_digits(fw):
    x, y = np.round(X * 64) / 64, np.round(Y * 64) / 64
    for terms in {"metric": "euclidean"}, {"cost_scale": "mean"}:
        loss = partial(fw.loss_points, **terms)
        assert_close(fw.gradients(loss, x + 2**40, y + 2**40), fw.gradients(loss, x, y), 1e-9)


def test_defaults_lists_and_points_on_a_line(fw):
    x, y = X[:, 0], [0, 1, 2]
    assert float(fw.loss_points(fw.array(x), y)) == ibpuot.solve_points(x, y).objective
    wanted = differences(lambda given: ibpuot.solve_points(given, y).objective, [x])
    assert_close(fw.gradients(lambda given: fw.loss_points(given, y), x), wanted, 1e-7)


@pytest.mark.parametrize("terms", [{}, {"reg_m": np.inf}, {"cost_scale": "median"}], ids=str)
def test_float32(fw, terms):
    exact = X, Y, A / A.sum(), B / B.sum()
    single, loss = [array.astype(np.float32) for array in exact], partial(fw.loss_points, **terms)
    assert np.asarray(loss(*map(fw.array, single[:2]))).dtype == np.float32
    wanted = [gradient.astype(np.float32) for gradient in fw.gradients(loss, *exact)]
    assert_close(fw.gradients(loss, *single), wanted, 1e-5)


def test_half_precision_is_solved_and_returned_as_float32(fw):
    half, loss = M.astype(np.float16), partial(fw.loss, None, None)
    assert np.asarray(loss(fw.array(half))) == np.float32(ibpuot.solve([], [], half).objective)
    assert_close(fw.gradients(loss, half), [fw.gradients(loss, M)[0].astype(np.float16)], 2e-3)


@pytest.mark.parametrize("cost_scale", [None, "mean", "max"])
@pytest.mark.parametrize("kind", ["matrix", "points"])
def test_batch_axes_broadcast(fw, kind, cost_scale):
    random, factors = np.random.default_rng(2).random, np.arange(6.0).reshape(2, 3)
    if kind == "matrix":
        loss, solve, arrays = fw.loss, ibpuot.solve, (random((2, 1, 6)), B, random((3, 6, 5)))
    else:
        loss, solve = fw.loss_points, ibpuot.solve_points
        arrays = random((3, 6, 3)), Y, random((2, 1, 6)), B

    def one_by_one(*given):
        def problem(i, j):
            return [x[j] if len(x) == 3 else x[i, 0] if len(x) == 2 else x for x in given]

        results = [solve(*problem(*at), cost_scale=cost_scale) for at in np.ndindex(2, 3)]
        return np.reshape([result.objective for result in results], (2, 3))

    loss = partial(loss, cost_scale=cost_scale)
    assert_close([np.asarray(loss(*map(fw.array, arrays)))], [one_by_one(*arrays)])
    found = fw.gradients(lambda *given: loss(*given) * fw.array(factors), *arrays)
    wanted = differences(lambda *given: (one_by_one(*given) * factors).sum(), arrays)
    assert_close(found, wanted, 1e-7)


def test_an_empty_batch(fw):
    none = np.zeros((0, 6, 3))
    assert fw.loss_points(fw.array(none), Y).shape == (0,)
    assert_close(fw.gradients(fw.loss_points, none, Y), [none, 0 * Y])


@pytest.mark.parametrize("cost_scale", SCALES)
@pytest.mark.parametrize("penalty", ["kl", "l2", "tv"])
def test_a_side_with_no_points(fw, penalty, cost_scale):
    terms, none = {"reg_m": 0.3, "penalty": penalty, "cost_scale": cost_scale}, np.zeros(0)
    for arrays in (A, none, M[:, :0]), (none, B, M[:0]), (none, none, M[:0, :0]):
        assert_differentiates(fw, arrays, **terms)
    for arrays in (X, Y[:0], A, none), (none, Y, none, B):
        assert_differentiates(fw, arrays, metric="cosine", **terms)
    batch = fw.vmap(lambda x: fw.loss_points(x, Y[:0], **terms))(fw.array(np.stack([X, X])))
    assert batch.tolist() == [ibpuot.solve_points(X, [], **terms).objective] * 2


@pytest.mark.parametrize("cost_scale", SCALES)
@pytest.mark.parametrize("terms", [*TERMS[:2], *TERMS[3:], {"reg_m": (9, 1), "penalty": "l2"}])
def test_padding_under_cosine(fw, terms, cost_scale):
    terms = terms | {"metric": "cosine", "cost_scale": cost_scale}
    keep_x, keep_y = (np.arange(6) > 0)[:, None], (np.arange(5) > 0)[:, None]
    a, b = A * keep_x[:, 0], B * keep_y[:, 0]

    def masked(x, y):
        return ibpuot.solve_points(x * keep_x, y * keep_y, a, b, **terms).objective

    found = fw.gradients(partial(fw.loss_points, **terms), X * keep_x, Y * keep_y, a, b)
    assert_close(found[:2], differences(masked, (X, Y)), 1e-7)
    assert np.isfinite(found[2]).all() and np.isfinite(found[3]).all()


def test_vmap_is_one_stack(fw, monkeypatch):
    counts, solve_stack = [], ibpuot._native.solve_stack
    clouds = np.random.default_rng(3).random((4, 6, 3))
    wanted = fw.gradients(fw.loss_points, clouds, Y)
    monkeypatch.setattr(
        ibpuot._native, "solve_stack", lambda *given: counts.append(given[2]) or solve_stack(*given)
    )
    outside = fw.gradients(fw.vmap(fw.loss_points, (0, None)), clouds, Y)
    inside = fw.vmap(fw.grad(fw.loss_points, (0, 1)), (2, None))(
        fw.array(np.moveaxis(clouds, 0, 2)), fw.array(Y)
    )
    assert_close(outside, wanted)
    assert_close([np.asarray(inside[0]), np.asarray(inside[1].sum(0))], wanted)
    assert counts == [4, 4]


def test_forward_mode_and_jacobians(fw):
    loss, costs = partial(fw.loss, A, B), np.stack([M, M**2])
    (plans,) = fw.gradients(loss, costs)
    _, slope = fw.jvp(loss, (fw.array(costs),), (fw.array(costs + 1),))
    assert_close([np.asarray(slope)], [(plans * (costs + 1)).sum((1, 2))])
    for jacobian in fw.jacrev, fw.jacfwd:
        found = np.asarray(jacobian(loss)(fw.array(costs)))
        assert_close([found], [np.eye(2)[:, :, None, None] * plans])


def test_second_derivatives_are_refused(fw):
    def loss(x):
        return fw.loss_points(x, Y)

    def steepness(x):
        return (fw.grad(loss)(x) ** 2).sum()

    for second in fw.hessian(loss), fw.grad(steepness), fw.jacrev(fw.jacfwd(loss)):
        with pytest.raises(NotImplementedError, match="no second derivatives"):
            second(fw.array(X))


def test_terms_are_not_differentiable(fw):
    assert float(fw.loss(A, B, fw.array(M), fw.array(0.5))) == ibpuot.solve(A, B, M, 0.5).objective
    with pytest.raises(TypeError, match="reg_m must be a plain number"):
        fw.grad(lambda reg_m: fw.loss(A, B, M, (1, reg_m)))(fw.array(0.5))


@pytest.mark.parametrize(
    ("arrays", "terms", "message"),
    [
        ((B, B, M), {}, r"a has shape \(5,\), but there are 6 sources"),
        ((A, B, A), {}, "M must be a matrix"),
        ((A, B, M + 0j), {}, "M must .* real"),
        ((np.stack([A] * 2), B, np.stack([M] * 3)), {}, "do not broadcast"),
        ((X, Y[:, :2], A, B), {}, "same number of columns"),
        ((-A, B, M), {}, r"^(?!problem).*a\[0\]"),
        ((A, B, np.stack([M, M * np.nan])), {}, "problem 1: .*NaN"),
        ((A, B, M), {"reg_m": np.inf}, "infeasible"),
        ((A, B, M), {"method": "mm"}, "only the default method"),
        ((X, Y, A, B), {"metric": "wfr"}, "radius"),
        ((X, Y, A, B), {"metric": None}, "metric must be"),
    ],
)
def test_bad_input_is_an_error(fw, arrays, terms, message):
    with pytest.raises(ValueError, match=message):
        (fw.loss if len(arrays) == 3 else fw.loss_points)(*map(fw.array, arrays), **terms)


def test_a_loop_warns_once(fw):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", ibpuot.ScaleWarning)
        for step in range(3):
            fw.loss(A, B, fw.array(M + 20 + step))
    assert [each.category for each in caught] == [ibpuot.ScaleWarning]


@pytest.mark.filterwarnings("ignore::ibpuot.ScaleWarning")
def test_a_solve_that_stops_short_warns(fw):
    with pytest.warns(ibpuot.ConvergenceWarning):
        fw.loss_points(*np.random.default_rng(4).random((2, 2000, 2)), time_limit=1e-9)


def test_autograd(torch):
    from ibpuot.torch import loss, loss_points

    def leaves(*arrays):
        return [torch.tensor(array, requires_grad=True) for array in arrays]

    check = partial(torch.autograd.gradcheck, check_forward_ad=True, check_batched_grad=False)
    assert check(partial(loss, cost_scale="mean"), leaves(A, B, np.stack([M, M**2])))
    assert check(lambda x, y: loss_points(x.T, y), leaves(X.T.copy(), Y))

    (x,) = leaves(X)
    (gradient,) = torch.autograd.grad(loss_points(x, Y), x, create_graph=True)
    with pytest.raises(NotImplementedError, match="no second derivatives"):
        (gradient.square().sum() + x.sum()).backward()

    points = x + 0
    value = loss_points(points, Y)
    points += 1
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        value.backward()


def test_torch_types(torch):
    from ibpuot.torch import loss

    cost = torch.tensor(M, dtype=torch.bfloat16, requires_grad=True)
    value = loss(A, torch.arange(5), cost)
    value.backward()
    plan = ibpuot.solve(A, range(5), cost.detach().float()).plan.toarray()
    assert value.dtype == torch.float32 and torch.equal(cost.grad, torch.tensor(plan).bfloat16())
    with pytest.raises(ValueError, match="M must be dense"):
        loss(A, B, torch.tensor(M).to_sparse())


@pytest.mark.parametrize("kind", ["float16", "bfloat16"])
@pytest.mark.parametrize("name", ["torch", "jax"])
def test_half_precision_weights_balance(request, name, kind):
    module, loss = request.getfixturevalue(name), importlib.import_module(f"ibpuot.{name}").loss

    def normalised(values):
        if name == "torch":
            return module.tensor(values).to(getattr(module, kind)).softmax(0)
        return module.nn.softmax(module.numpy.asarray(values, kind))

    random, cost = np.random.default_rng(5).normal, np.ones((30, 20))
    for _ in range(20):
        a, b = normalised(random(size=30)), normalised(random(size=20))
        assert float(loss(a, b, cost, np.inf)) == pytest.approx(sum(a.tolist()))
    with pytest.raises(ibpuot.InfeasibleError):
        loss(a, b * 1.1, cost, np.inf)


def test_bfloat16_arrays_in_numpy(jax):
    a, b = (np.asarray(jax.numpy.full(count, 1 / count, "bfloat16")) for count in (6, 5))
    wanted = ibpuot.solve(a.astype(float), b.astype(float), M, np.inf, mass_tol=0.01)
    assert ibpuot.solve(a, b, M, np.inf).objective == wanted.objective
    assert ibpuot.solve_stack(a[None], b, M, np.inf).objective[0] == wanted.objective


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_loss_may_be_changed_in_place(torch, dtype):
    from ibpuot.torch import loss

    cost = torch.tensor(M.astype(dtype), requires_grad=True)
    value = loss(A, B, cost)
    value += cost.sum()
    value.backward()
    np.testing.assert_allclose(cost.grad, ibpuot.solve(A, B, M).plan.toarray() + 1, 1e-6)


@pytest.mark.filterwarnings("error:Dynamo does not know")
@pytest.mark.parametrize("transforms", ["vmap", "grad", "grad vmap", "jacrev", "jacfwd"])
def test_torch_compile_of_a_transform(torch, transforms):
    from ibpuot.torch import loss_points

    def model(x):
        return 3 * loss_points(x.sin(), Y, reg_m=0.5).sum()

    for name in transforms.split():
        model = getattr(torch.func, name)(model)
    torch.compiler.reset()
    x = torch.tensor(np.stack([X, X**2]))
    assert_close([torch.compile(model, backend="aot_eager")(x)], [model(x)])


def test_torch_compile(torch):
    from ibpuot.torch import loss_points

    def model(x):
        return 3 * loss_points(x.sin(), Y, reg_m=0.5)

    x = torch.tensor(X, requires_grad=True)
    compiled = torch.compile(model, backend="aot_eager")
    assert_close(torch.autograd.grad(compiled(x), x), torch.autograd.grad(model(x), x))


@pytest.mark.parametrize("x64", [False, True])
def test_jit_and_scan(jax, x64):
    from ibpuot.jax import loss_points

    def total(clouds):
        return jax.vmap(lambda x: loss_points(x, Y, A, cost_scale="max"))(clouds).sum()

    def descend(clouds, _):
        value, gradient = jax.value_and_grad(jax.checkpoint(total))(clouds)
        return clouds - gradient, value

    jax.config.update("jax_enable_x64", x64)
    start = jax.numpy.stack([X, X**2])
    end, values = jax.jit(lambda clouds: jax.lax.scan(descend, clouds, length=2))(start)
    middle, first = descend(start, None)
    last, second = descend(middle, None)
    assert end.dtype == values.dtype == (np.float64 if x64 else np.float32)
    assert_close([end, *values], [last, first, second], 1e-6)
    with pytest.raises(NotImplementedError, match="no second derivatives"):
        jax.hessian(jax.jit(total))(start)


def test_errors_under_jit(jax):
    from ibpuot.jax import loss

    with pytest.raises(TypeError, match="must be static"):
        jax.jit(loss)(A, B, M, 0.5)
    with pytest.raises(Exception, match=r"a\[0\]"):
        jax.jit(loss)(-A, B, M).block_until_ready()


def run_python(code):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_jit_with_a_large_input_on_one_core():
    code = """
import os
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import ibpuot.jax, jax, numpy as np
step = jax.jit(jax.grad(lambda M: ibpuot.jax.loss(None, None, jax.numpy.sin(M @ M / 700)).sum()))
M = np.random.default_rng(0).random((4, 700, 700))
for _ in range(6):
    M = M - step(M)
print(M.block_until_ready().shape)
"""
    assert run_python(code) == "(4, 700, 700)"


def test_gradients_add_up_over_devices():
    code = """
import os
os.environ["XLA_FLAGS"] = "--xla_force_host_platform_device_count=4"
import itertools, ibpuot.jax, jax, numpy as np
from jax.sharding import Mesh, PartitionSpec as P
jax.config.update("jax_enable_x64", True)
random = np.random.default_rng(0).random
arrays = random((4, 6, 3)), random((5, 3)), random(6)
mesh = Mesh(np.reshape(jax.devices(), (2, 2)), ("rows", "columns"))

def outside(function):
    return jax.value_and_grad(lambda *given: (function(*given) ** 2).sum(), (0, 1, 2))

def check(function):
    for found, right in zip(jax.tree.leaves(function(*arrays)), wanted, strict=True):
        np.testing.assert_allclose(found, right, 1e-10, 1e-14)

loss = ibpuot.jax.loss_points
mapped = jax.vmap(loss, (0, None, None))
wanted = jax.tree.leaves(outside(loss)(*arrays))
check(outside(jax.pmap(loss, in_axes=(0, None, None))))
for axes, checks in itertools.product(["rows", mesh.axis_names], [True, False]):
    spread = dict(mesh=mesh, in_specs=(P(axes), P(), P()), check_vma=checks)
    for function in loss, mapped:
        check(jax.jit(outside(jax.shard_map(function, out_specs=P(axes), **spread))))

    def inside(*given):
        value, (by_x, *shared) = outside(loss)(*given)
        return jax.lax.psum(value, axes), by_x, shared if checks else jax.lax.psum(shared, axes)

    check(jax.jit(jax.shard_map(inside, out_specs=(P(), P(axes), P()), **spread)))
spread = dict(mesh=mesh, in_specs=(P("rows"), P(), P()), out_specs=P("rows"))
check(outside(jax.shard_map(loss, **spread)))
print(len(jax.devices()))
"""
    assert run_python(code) == "4"


def test_ctrl_c_under_jit():
    code = """
import signal, ibpuot.jax, jax, numpy as np
signal.signal(signal.SIGINT, signal.default_int_handler)
jax.config.update("jax_cpu_enable_async_dispatch", False)
solve_stack = ibpuot._native.solve_stack

def interrupted(*given):
    signal.raise_signal(signal.SIGINT)
    return solve_stack(*given)

step, x = jax.jit(jax.grad(ibpuot.jax.loss_points)), np.eye(3)
for _ in range(2):
    ibpuot._native.solve_stack = interrupted
    try:
        step(x, x).block_until_ready()
    except KeyboardInterrupt:
        ibpuot._native.solve_stack = solve_stack
        print(step(x, x).sum(), end=" ")
"""
    assert run_python(code) == "0.0 0.0"


def test_both_frameworks_are_optional():
    assert run_python("import ibpuot, sys; print({'torch', 'jax'} & set(sys.modules))") == "set()"


@pytest.mark.parametrize("order", ["torch, ibpuot", "ibpuot, torch"])
def test_openmp_beside_pytorchs(torch, order):
    code = f"""
import {order}, ibpuot.torch, multiprocessing
torch.set_num_threads(2)
x, y = torch.rand(2, 8, 300, 3, dtype=torch.float64)
def losses(threads):
    return ibpuot.torch.loss_points(x, y, threads=threads).tolist()
for _ in range(3):
    assert torch.ones(10**6).exp().log().sum().round() == 10**6
    assert losses(3) == losses(1)
    result = ibpuot.solve_points(x[0], y[0], threads=3, parallel_entries=0)
    assert abs(result.objective / losses(1)[0] - 1) < 2e-9
with multiprocessing.get_context("fork").Pool(1) as pool:  # as a DataLoader does
    assert pool.apply(losses, [3]) == losses(1)
print(result.settings["threads"], torch.get_num_threads())
"""
    assert run_python(code) == "3 2"


def test_the_manual(jax, capsys):
    """Its `py` blocks need the frameworks, which the other snippets run without."""
    page = (ROOT / "docs/training.md").read_text()
    for block in re.findall(r"^```py\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        exec(block, {})  # noqa: S102
    assert capsys.readouterr().out == "torch.Size([8, 100, 3])\n(8, 100, 3)\n"


def test_the_example_ignores_outliers(torch):
    strays = runpy.run_path(str(ROOT / "examples/fit_cloud.py"))["strays"]
    assert strays["balanced"] >= 10 and strays["unbalanced"] == 0


@pytest.mark.parametrize("reg", [None, 0.5])
@pytest.mark.parametrize("name", ["torch", "jax", "jit"])
def test_pairs_follow_the_plan(torch, jax, name, reg):
    x, y = np.random.default_rng(0).integers(0, 4, (2, 6, 2, 3)) / 4
    terms = {"reg_m": 3.0, "reg": reg}
    a = np.array([0, 1, 1, 2, 1, 1.0])
    wanted = ibpuot.solve_points(x.reshape(6, 6), y[:5].reshape(5, 6), a, **terms).plan.toarray()
    if name == "torch":
        module = importlib.import_module("ibpuot.torch")
        given = [torch.tensor(own, dtype=torch.bfloat16, requires_grad=True) for own in (x, y[:5])]
        plan = module.plan(*given, a=a, **terms)
        draws = [
            module.sample_pairs(
                *given, count, a=a, generator=torch.Generator().manual_seed(1), **terms
            )
            for count in (100000, None)
        ]
    else:
        module, wrap = (
            importlib.import_module("ibpuot.jax"),
            jax.jit if name == "jit" else lambda f: f,
        )
        given = [jax.numpy.asarray(own, jax.numpy.bfloat16) for own in (x, y[:5])]
        plan = wrap(partial(module.plan, **terms))(*given, a=a)
        draws = [
            wrap(partial(module.sample_pairs, count=count, **terms))(jax.random.key(1), *given, a=a)
            for count in (100000, None)
        ]
    np.testing.assert_allclose(plan, wanted.astype(np.float32), 1e-6, strict=True)
    rows, columns = map(np.asarray, draws[0])
    seen = np.bincount(5 * rows + columns, minlength=30).reshape(6, 5) / len(rows)
    assert not seen[wanted == 0].any() and len(draws[1][0]) == 6
    np.testing.assert_allclose(seen, wanted / wanted.sum(), atol=0.005)


@pytest.mark.filterwarnings("ignore::ibpuot.ScaleWarning")
def test_no_pairs_are_drawn_where_no_mass_moves(torch):
    with pytest.raises(ValueError, match="no mass moves"):
        importlib.import_module("ibpuot.torch").sample_pairs(torch.zeros(3), torch.full((3,), 99))


def test_the_flow_matching_example():
    errors = runpy.run_path(str(ROOT / "examples/flow_matching.py"))["errors"]
    assert errors["matched"] < errors["random"] / 3
