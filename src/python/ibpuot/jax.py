"""For JAX: the objective as a loss, and the plan between two batches."""

import _thread
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress
from typing import Any, NoReturn

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback
from numpy.typing import ArrayLike

from ._arrays import Array
from ._loss import NO_SECOND_DERIVATIVES, Loss, aligned_shapes, as_dense, batch_shape, names_of
from ._options import OptionValue
from ._pairs import draw, plan_between
from ._problem import CostScale, Penalty

__all__ = ["loss", "loss_points", "plan", "sample_pairs"]


def loss(
    a: jax.Array | ArrayLike | None,
    b: jax.Array | ArrayLike | None,
    M: jax.Array | ArrayLike,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    cost_scale: CostScale = None,
    **options: OptionValue,
) -> jax.Array:
    """The objective of `ibpuot.solve`, differentiable once in a, b and M.

    `a` is (..., n), `b` is (..., m) and `M` is (..., n, m). The leading axes broadcast, and are the
    shape of the result. It is solved on the CPU. Under jit and vmap the other arguments are static.
    """
    return _evaluate(Loss.of((a, b), reg_m, penalty, mass, reg, cost_scale, options), a, b, M)


def loss_points(
    X_a: jax.Array | ArrayLike,
    X_b: jax.Array | ArrayLike,
    a: jax.Array | ArrayLike | None = None,
    b: jax.Array | ArrayLike | None = None,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    metric: str = "sqeuclidean",
    radius: float | None = None,
    cost_scale: CostScale = None,
    **options: OptionValue,
) -> jax.Array:
    """As `loss`, for `ibpuot.solve_points`. `X_a` is (..., n, d) and `X_b` is (..., m, d)."""
    settings = Loss.of((a, b), reg_m, penalty, mass, reg, cost_scale, options, (metric, radius))
    return _evaluate(settings, a, b, X_a, X_b)


def plan(X_a: jax.Array, X_b: jax.Array, reg_m: ArrayLike = 1.0, **keywords: Any) -> jax.Array:
    """The optimal plan between two batches, as a dense n x m array without a gradient.

    Axes after the first are flattened. The keywords are those of `ibpuot.solve_points`. Under jit
    all but the weights `a` and `b` are static.
    """
    output = jax.ShapeDtypeStruct(
        (len(X_a), len(X_b)), jnp.promote_types(jnp.result_type(X_a), np.float32)
    )
    return _from_plan(lambda found: [found.toarray()], [output], X_a, X_b, reg_m, keywords)[0]


def sample_pairs(
    key: jax.Array,
    X_a: jax.Array,
    X_b: jax.Array,
    count: int | None = None,
    reg_m: ArrayLike = 1.0,
    **keywords: Any,
) -> tuple[jax.Array, jax.Array]:
    """The indices in X_a and in X_b of `count` pairs, drawn independently in proportion to `plan`.

    `count` is the length of X_a by default. A source that sends nothing is never drawn.
    """
    size = len(X_a) if count is None else count
    bits, outputs = (
        jax.random.bits(key, (size, 2), np.uint32),
        [jax.ShapeDtypeStruct((size,), np.int32)] * 2,
    )

    def drawn(found: Any, words: Array) -> Sequence[Array]:
        return draw(found, words[:, 0] * 2.0**-32 + (words[:, 1] >> 11) * 2.0**-53)

    rows, columns = _from_plan(drawn, outputs, X_a, X_b, reg_m, keywords, bits)
    return rows, columns


def _from_plan(
    use: Callable[..., Sequence[Array]],
    outputs: Sequence[Any],
    X_a: Any,
    X_b: Any,
    reg_m: ArrayLike,
    keywords: dict[str, Any],
    *more: jax.Array,
) -> list[jax.Array]:
    """What `use` makes of the plan, and of more arrays."""
    weights = {name: keywords.pop(name) for name in "ab" if keywords.get(name) is not None}

    def on_host(*values: Any) -> list[Array]:
        x, y, *rest = map(np.asarray, values)
        found = plan_between(x, y, reg_m, keywords | dict(zip(weights, rest, strict=False)))
        made = use(found, *rest[len(weights) :])
        return [own.astype(output.dtype) for own, output in zip(made, outputs, strict=True)]

    arrays = (jax.lax.stop_gradient(jnp.asarray(own)) for own in (X_a, X_b, *weights.values()))
    return _call_host(on_host, outputs, "sequential", *arrays, *more)


def _evaluate(settings: Loss, *given: Any) -> jax.Array:
    arrays = list(map(_as_floats, given, names_of(settings.metric)))
    shapes = aligned_shapes([None if x is None else x.shape for x in arrays], settings.metric)
    aligned = [
        jnp.full(shape, 1 / max(shape[-1], 1), float) if array is None else array.reshape(shape)
        for array, shape in zip(arrays, shapes, strict=True)
    ]
    return _objective(settings, *aligned).astype(
        jnp.result_type(*(array for array in arrays if array is not None))
    )


def _as_floats(given: Any, name: str) -> jax.Array | None:
    """In float32 or float64, through steps that JAX follows."""
    if given is None:
        return None
    is_traced = any(isinstance(leaf, jax.Array) for leaf in jax.tree_util.tree_leaves(given))
    array = jnp.asarray(given if is_traced else as_dense(given, name))
    if jnp.iscomplexobj(array):
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    if not jnp.issubdtype(array.dtype, jnp.floating):
        return array.astype(float)
    return array if array.dtype == np.float64 else array.astype(np.float32)


class _Interrupted(Exception):
    """Ends a compiled computation after Ctrl-C. JAX turns what a callback raises into text for an
    error of its own, and then drops it. So this repeats the signal when it is dropped.
    """

    __del__ = staticmethod(_thread.interrupt_main)


def _solve(settings: Loss, wanted: Sequence[bool], *arrays: jax.Array) -> list[jax.Array]:
    """The objective, and then its gradient by each wanted array."""
    dtype, batch = jnp.result_type(*arrays), batch_shape(arrays)

    def on_host(*values: jax.Array) -> list[Array]:
        held = [np.asarray(value) for value in values]
        solution = settings.solve(held)
        gradients = settings.gradients(held, solution, wanted) if any(wanted) else []
        return [solution.objective.astype(dtype), *gradients]

    outputs = [jax.ShapeDtypeStruct(batch, dtype)] + [
        jax.ShapeDtypeStruct(batch + array.shape[len(batch) :], array.dtype)
        for array, is_wanted in zip(arrays, wanted, strict=True)
        if is_wanted
    ]
    return _call_host(on_host, outputs, "expand_dims", *arrays)


def _call_host(
    on_host: Callable[..., list[Array]],
    outputs: Sequence[Any],
    vmap_method: str,
    *arrays: jax.Array,
) -> list[jax.Array]:
    """Calls a function of NumPy's, whose outputs have these shapes and types."""
    # A direct call compiles nothing, and its errors keep their types.
    if not any(isinstance(array, jax.core.Tracer) for array in arrays):
        return [jnp.asarray(output) for output in on_host(*arrays)]

    def called_back(*values: jax.Array) -> list[Array]:
        # Raised in a handler, it would keep objects alive whose finalisers swallow the signal.
        with suppress(KeyboardInterrupt):
            return on_host(*values)
        raise _Interrupted

    def in_place(_: Any, buffers: Sequence[Any], *values: Any) -> None:
        for buffer, output in zip(buffers, called_back(*values), strict=True):
            np.asarray(buffer)[...] = output

    # On the CPU, pure_callback leaves the copy of a large input to the threads that run callbacks,
    # and hangs when none is free.
    direct = buffer_callback(in_place, outputs, vmap_method=vmap_method)
    copied = partial(jax.pure_callback, called_back, outputs, vmap_method=vmap_method)
    found = jax.lax.platform_dependent(*arrays, cpu=direct, default=copied)
    # shard_map takes what a callback returns to be the same on all shards, and would not add up
    # their gradients. This 0 varies wherever an array does.
    zero = sum(array[..., :0].sum() for array in arrays)
    return [output + jnp.asarray(zero, output.dtype) for output in found]


def _value(settings: Loss, *arrays: jax.Array) -> jax.Array:
    return _solve(settings, [False] * len(arrays), *arrays)[0]


def _value_and_slope(
    settings: Loss, arrays: Sequence[jax.Array], tangents: Sequence[Any]
) -> tuple[jax.Array, jax.Array]:
    """The slope is linear in the tangents, so JAX derives the reverse mode from it."""
    wanted = [not isinstance(each, jax.custom_derivatives.SymbolicZero) for each in tangents]
    value, *gradients = _value_and_gradients(settings, wanted, *arrays)
    slope = jnp.zeros_like(value)
    for gradient, tangent in zip(gradients, compress(tangents, wanted), strict=True):
        slope += (gradient * tangent).sum(range(value.ndim, gradient.ndim)).astype(value.dtype)
    return value, slope


def _refuse(*_: Any) -> NoReturn:
    raise NotImplementedError(NO_SECOND_DERIVATIVES)


_objective = jax.custom_jvp(_value, nondiff_argnums=(0,))
_objective.defjvp(_value_and_slope, symbolic_zeros=True)
_value_and_gradients = jax.custom_jvp(_solve, nondiff_argnums=(0, 1))
_value_and_gradients.defjvp(_refuse)
