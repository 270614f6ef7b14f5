"""The exact objective as a loss for JAX."""

import _thread
from collections.abc import Sequence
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
from ._problem import CostScale, Penalty

__all__ = ["loss", "loss_points"]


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

    # A direct call compiles nothing, and its errors keep their types.
    if not any(isinstance(array, jax.core.Tracer) for array in arrays):
        return [jnp.asarray(output) for output in on_host(*arrays)]
    outputs = [jax.ShapeDtypeStruct(batch, dtype)] + [
        jax.ShapeDtypeStruct(batch + array.shape[len(batch) :], array.dtype)
        for array, is_wanted in zip(arrays, wanted, strict=True)
        if is_wanted
    ]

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
    direct = buffer_callback(in_place, outputs, vmap_method="expand_dims")
    copied = partial(jax.pure_callback, called_back, outputs, vmap_method="expand_dims")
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
