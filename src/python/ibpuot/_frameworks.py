"""Arrays of PyTorch and JAX, on their way in and out. Neither is imported unless the user has."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

# From the gradient by an output, the gradients by the inputs.
Pullback: TypeAlias = Callable[[NDArray[Any]], Sequence[Any]]


def is_tensor(given: object) -> bool:
    """Whether it is PyTorch's."""
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(given, torch.Tensor)


def is_jax_array(given: object) -> bool:
    """Also one that is being differentiated."""
    jax = sys.modules.get("jax")
    return jax is not None and isinstance(given, jax.Array)


def on_host(given: Any) -> NDArray[Any]:
    """The values of any dense array, wherever it lies, and without its gradient."""
    if is_tensor(given):
        torch = sys.modules["torch"]
        if given.layout != torch.strided:
            raise ValueError(f"a tensor must be dense, not {given.layout}")
        has_twin = (
            not given.is_floating_point() or given.itemsize > 2 or given.dtype == torch.float16
        )
        return np.asarray((given if has_twin else given.float()).numpy(force=True))
    if is_jax_array(given):
        return np.asarray(sys.modules["jax"].lax.stop_gradient(given))
    return np.asarray(given)


def sparse_on_host(given: Any) -> Any:
    """A sparse tensor as SciPy's array. Anything else stays as it is."""
    if not is_tensor(given) or given.layout == sys.modules["torch"].strided:
        return given
    entries = given.detach().to_sparse_coo().coalesce()
    return sparse.coo_array(
        (on_host(entries.values()), tuple(on_host(entries.indices()))), tuple(given.shape)
    )


def like(values: Any, model: Any) -> Any:
    """Values in the model's framework and on its device, and in its type if that is of floats."""
    if is_tensor(model):
        torch = sys.modules["torch"]
        dtype = model.dtype if model.is_floating_point() else torch.get_default_dtype()
        if not sparse.issparse(values):
            return torch.as_tensor(values, dtype=dtype, device=model.device)
        entries = values.tocoo()
        places = np.stack([entries.row, entries.col])
        return torch.sparse_coo_tensor(
            places,
            entries.data,
            entries.shape,
            dtype=dtype,
            device=model.device,
            check_invariants=False,
        )
    if is_jax_array(model):
        jax = sys.modules["jax"]
        held = jax.lax.stop_gradient(model)
        array = jax.numpy.asarray(values, jax.numpy.result_type(held, float))
        return jax.device_put(array, held.device) if len(held.devices()) == 1 else array
    dtype = model.dtype if model.dtype.kind == "f" else np.float64
    return values.astype(dtype, copy=False) if np.ndim(values) else values


def with_gradient(output: Any, inputs: Sequence[Any], pull_back: Pullback) -> Any:
    """The output, tied to the inputs of its own framework for one reverse pass."""
    is_own = is_tensor if is_tensor(output) else is_jax_array
    own = [k for k, each in enumerate(inputs) if is_own(each) and np.prod(each.shape) > 0]

    # JAX's tracers may not outlive this call.
    models = [sys.modules["jax"].lax.stop_gradient(x) if is_jax_array(x) else x for x in inputs]

    def gradients(cotangent: Any) -> tuple[Any, ...]:
        found = pull_back(on_host(cotangent).astype(np.float64))
        return tuple(None if found[k] is None else like(found[k], models[k]) for k in own)

    if is_tensor(output) and any(inputs[k].requires_grad for k in own):
        return _tensor_with_gradient(output, [inputs[k] for k in own], gradients)
    if is_jax_array(output):
        tied = sys.modules["jax"].custom_vjp(lambda *_: output)
        tied.defvjp(lambda *_: (output, None), lambda _, cotangent: gradients(cotangent))
        return tied(*(inputs[k] for k in own))
    return output


def _tensor_with_gradient(
    output: Any, inputs: Sequence[Any], gradients: Callable[[Any], Any]
) -> Any:
    autograd = sys.modules["torch"].autograd

    class Tied(autograd.Function):  # type: ignore[misc, name-defined]
        @staticmethod
        def forward(ctx: Any, *tensors: Any) -> Any:
            ctx.save_for_backward(*tensors)
            return output.clone()

        @staticmethod
        @autograd.function.once_differentiable  # type: ignore[untyped-decorator]
        def backward(ctx: Any, cotangent: Any) -> Any:
            _ = ctx.saved_tensors  # which raises if one has been changed in place
            return gradients(cotangent)

    return Tied.apply(*inputs)
