"""Arrays in every layout, and bad arguments."""

import math
import tracemalloc

import ibpuot
import numpy as np
import pytest
from scipy import sparse


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def misaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


def inside_a_larger(array):
    return np.pad(array, 2, constant_values=np.nan)[(slice(2, -2),) * array.ndim]


def every_other(array, axis):
    return np.moveaxis(np.moveaxis(np.repeat(array, 2, axis), axis, 0)[::2], 0, axis)


def in_records(array):
    records = np.zeros(len(array), [("row", float, array.shape[1:]), ("label", "u4")])
    records["row"] = array
    return records["row"]


READ_IN_PLACE = {
    "plain": np.array,
    "float32": lambda array: array.astype(np.float32),
    "read-only": read_only,
    "inside a larger": inside_a_larger,
    "every other row": lambda array: every_other(array, 0),
    "fortran": np.asfortranarray,
    "fortran float32 slice": lambda array: inside_a_larger(np.asfortranarray(array, np.float32)),
    "memoryview": lambda array: memoryview(array.copy()),
}
CONVERTED = {
    "list": np.ndarray.tolist,
    "float16": lambda array: array.astype(np.float16),
    "long double": lambda array: array.astype(np.longdouble),
    "int64": lambda array: (array * 100).astype(np.int64),
    "uint8": lambda array: (array * 50).astype(np.uint8),
    "bool": lambda array: array > 0.07,
    "object": lambda array: array.astype(object),
    "swapped bytes": lambda array: array.astype(array.dtype.newbyteorder()),
    "misaligned": misaligned,
    "records": in_records,
    "reversed": np.flip,
    "every other column": lambda array: every_other(array, -1),
    "broadcast": lambda array: np.broadcast_to(array[0], array.shape),
    "unmasked": np.ma.array,
}
LAYOUTS = READ_IN_PLACE | CONVERTED


@pytest.mark.filterwarnings("ignore::ibpuot.ScaleWarning")
@pytest.mark.parametrize("shape", [(13, 9), (1, 9), (13, 1)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_changes_nothing_and_is_not_changed(clouds, layout, shape):
    given = [LAYOUTS[layout](array) for array in clouds(*shape)]
    plain = [np.array(array, np.float64, order="C") for array in given]
    results = [
        (ibpuot.solve(a, b, M, (1, 2)), ibpuot.solve_points(x, y, a, b, (1, 2)))
        for a, b, M, x, y in (given, plain)
    ]
    for result, wanted in zip(*results, strict=True):
        assert result.objective == pytest.approx(wanted.objective, rel=2e-9)
        np.testing.assert_allclose(result.marginal_a, wanted.marginal_a, rtol=1e-6)
    for after, before in zip(given, plain, strict=True):
        np.testing.assert_array_equal(np.array(after, np.float64), before)


@pytest.mark.parametrize("layout", [*READ_IN_PLACE, "reversed"])
def test_the_cost_is_copied_only_when_it_must_be(clouds, layout):
    a, b, M, _, _ = clouds(400, 300)
    cost = LAYOUTS[layout](M)
    tracemalloc.start()
    ibpuot.solve(a, b, cost)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (peak < M.nbytes / 4) == (layout in READ_IN_PLACE)


@pytest.mark.parametrize("options", [{}, {"method": "ibpuot", "tol": 0.1}])
def test_fortran_order_gives_the_same_result(clouds, assert_same, options):
    a, b, M, _, _ = clouds()
    wanted = ibpuot.solve(a, b, M, (0.3, 2), **options)
    result = ibpuot.solve(a, b, np.asfortranarray(M), (0.3, 2), warm_start=wanted, **options)
    assert isinstance(result.plan, sparse.csr_array)
    assert_same(result, wanted)


def test_weights_may_be_left_out_or_stand_as_a_column(clouds, assert_same):
    M = clouds(4, 5).M
    wanted = ibpuot.solve([1 / 4] * 4, [1 / 5] * 5, M)
    assert_same(ibpuot.solve(None, [], M), wanted)
    assert_same(ibpuot.solve(np.full((4, 1), 1 / 4), np.full((1, 5), 1 / 5), M), wanted)


def test_a_vector_is_points_on_a_line():
    assert ibpuot.solve_points([0, 1], [3, 5], reg_m=np.inf).objective == pytest.approx(12.5)


GOOD = {"a": [1, 1], "b": [1, 1, 1], "M": [[0, 1, 2], [3, 4, 5]]}


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"a": [1, -1]}, r"a\[1\] is negative"),
        ({"b": [1, 1, np.nan]}, r"b\[2\] is NaN"),
        ({"M": [[0, 1, np.nan], [3, 4, 5]]}, r"\[0\]\[2\] is NaN"),
        ({"reg_m": np.inf}, "infeasible.*a sums to 2 and b to 3"),
        ({"warm_start": ([0, np.nan], [0, 0, 0])}, r"f\[1\] is NaN"),
    ],
)
def test_bad_values_are_found_where_the_user_put_them(change, cause, order):
    arguments = GOOD | change
    with pytest.raises(ValueError, match=cause) as raised:
        ibpuot.solve(**arguments | {"M": np.array(arguments["M"], float, order=order)})
    assert isinstance(raised.value, ibpuot.InfeasibleError) == cause.startswith("infeasible")


@pytest.mark.parametrize(
    ("change", "kind", "cause"),
    [
        ({"a": [1, 1, 1]}, ValueError, r"a has shape \(3,\), but there are 2 sources"),
        ({"a": ["1", "2"]}, ValueError, "a must hold real numbers"),
        ({"a": [1, {}]}, ValueError, "a must hold real numbers"),
        ({"b": [1j, 1, 1]}, ValueError, "b must hold real numbers, not complex"),
        ({"M": [[0, 1, 2], [3]]}, ValueError, "M is not a rectangular array"),
        ({"M": [1, 2]}, ValueError, "M must be a 2-D array"),
        ({"M": np.ones((0, 3))}, ValueError, "there are 0 sources"),
        ({"a": sparse.csr_array([[1.0, 1.0]])}, ValueError, "a is sparse"),
        ({"M": np.ma.masked_equal(GOOD["M"], 4)}, ValueError, "M has masked entries"),
        ({"reg_m": 0}, ValueError, "reg_m must be above 0"),
        ({"reg_m": (1, np.nan)}, ValueError, "reg_m must be above 0"),
        ({"reg_m": (1, 2, 3)}, ValueError, "reg_m must be a number or a pair"),
        ({"cost_scale": "sum"}, ValueError, "cost_scale must be"),
        ({"cost_scale": -1}, ValueError, "cost scale must be above 0"),
        ({"warm_start": 3}, ValueError, "warm_start must be a Result or a pair"),
        ({"warm_start": ([0], [0, 0, 0])}, ValueError, "warm_start's f has shape"),
        ({"method": "fast"}, ValueError, "method must be 'auto' or 'ibpuot'"),
        ({"method": 1}, ValueError, "method must be 'auto' or"),
        ({"inner": "some"}, ValueError, "inner must be 'auto' or a number"),
        ({"max_iter": 1.5}, ValueError, "whole number"),
        ({"beta": [1, -1]}, ValueError, "beta must be above 0"),
        ({"beta": []}, ValueError, "beta must be a number or a list"),
        ({"max_itr": 1}, TypeError, "did you mean 'max_iter'"),
        ({"max_iter": 1, "numItermax": 2}, TypeError, "give only one"),
        ({"memory_limit": 10}, MemoryError, "needs [0-9]+ bytes"),
        ({"profile": "no such profile"}, OSError, "no such profile"),
        ({"profile": __file__}, ValueError, "profile"),
    ],
)
def test_bad_arguments_name_their_cause(change, kind, cause):
    with pytest.raises(kind, match=cause):
        ibpuot.solve(**GOOD | change)


@pytest.mark.parametrize("name", [name for name in ibpuot.describe_options() if "_" in name])
def test_messages_spell_options_as_keywords(name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        ibpuot.solve(**GOOD, **{name: -1})


def test_advice_is_spelt_as_a_keyword_and_a_path_as_it_is():
    with pytest.raises(ibpuot.InfeasibleError, match="set mass_tol to"):
        ibpuot.solve([1], [2], [[0]], math.inf)
    with pytest.warns(ibpuot.FailureWarning, match="set mass_tol to"):
        ibpuot.solve_stack([[1]], [2], [[0]], math.inf)
    with pytest.raises(OSError) as caught:
        ibpuot.solve(**GOOD, profile="no-max-iter")
    assert "max_iter" not in str(caught.value)


@pytest.mark.parametrize("order", "CF")
def test_b_is_rescaled_in_any_layout(order):
    M = np.ones((2, 3), order=order)
    terms = {"a": [1, 1], "b": [1, 1, 1], "reg_m": math.inf, "mass_tol": 0.5}
    assert ibpuot.solve(M=M, **terms).mass == pytest.approx(2)
    assert ibpuot.solve_batch(M=[M], **terms)[0].mass == pytest.approx(2)


# The weights of the larger problem are subnormal.
@pytest.mark.parametrize("n", [30, 100_000])
def test_float16_weights_balance_within_their_rounding_error(n):
    half, whole = np.full(n, 1 / n, np.float16), np.array([0.5, 0.5])
    M, mass = np.random.default_rng(0).random((n, 2)), half.sum(dtype=float)
    assert abs(mass - 1) > 1e-4
    wanted = ibpuot.solve(half.astype(float), whole * mass, M, math.inf).objective
    found = [
        ibpuot.solve(half, whole, M, math.inf).objective,
        ibpuot.solve(whole, half, M.T.copy(), math.inf).objective * mass,
        ibpuot.solve_batch(half[None], whole, M, math.inf)[0].objective,
        ibpuot.solve_stack(half[None], whole, M, math.inf).objective[0],
        ibpuot.pairwise([whole], [half.astype(float) / mass, half], math.inf, cost=M.T)[0, 1]
        * mass,
    ]
    assert found == pytest.approx([wanted] * 5, rel=2e-9)
    assert ibpuot.solve(half, whole, M, mass=1).converged
    for a, b in (half, whole * 1.01), (half.astype(np.float32), whole):
        with pytest.raises(ibpuot.InfeasibleError):
            ibpuot.solve(a, b, M, math.inf)


def test_bad_points_name_their_cause():
    with pytest.raises(ValueError, match="same number of columns"):
        ibpuot.solve_points(np.ones((4, 2)), np.ones((2, 4)))
    with pytest.raises(ValueError, match="metric must be one of"):
        ibpuot.solve_points([1], [1], metric="manhattan")


@pytest.mark.parametrize("layout", [np.array, list, np.flip, CONVERTED["swapped bytes"]])
def test_float32_weights_keep_their_type(monkeypatch, layout):
    """The library judges fixed masses by the precision that they came in."""
    solve_one, types = ibpuot._native.solve_one, []

    def spy(call, problem, *more):
        types.extend([problem.a.dtype, problem.b.dtype])
        return solve_one(call, problem, *more)

    monkeypatch.setattr(ibpuot._native, "solve_one", spy)
    given = layout(np.float32([0.1, 0.9]))
    ibpuot.solve(given, given, np.eye(2, order="F"))
    ibpuot.solve_grid([given], [given])
    assert types == [np.float32] * 4
