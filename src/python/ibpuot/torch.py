"""For PyTorch: the objective as a loss, and the plan between two batches."""

import functools
from collections.abc import Sequence
from typing import Any, NoReturn

import torch
from numpy.typing import ArrayLike

from ._arrays import Array, widened
from ._frameworks import like
from ._loss import NO_SECOND_DERIVATIVES, Loss, Solution, aligned_shapes, as_dense, names_of
from ._options import OptionValue
from ._pairs import draw, plan_between
from ._problem import CostScale, Penalty

__all__ = ["loss", "loss_points", "plan", "sample_pairs"]


def loss(
    a: torch.Tensor | ArrayLike | None,
    b: torch.Tensor | ArrayLike | None,
    M: torch.Tensor | ArrayLike,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    cost_scale: CostScale = None,
    **options: OptionValue,
) -> torch.Tensor:
    """The objective of `ibpuot.solve`, differentiable once in a, b and M.

    `a` is (..., n), `b` is (..., m) and `M` is (..., n, m). The leading axes broadcast, and are the
    shape of the result. It is solved on the CPU, and returned on the device of the tensors.
    """
    return _evaluate((a, b, M), reg_m, penalty, mass, reg, cost_scale, options)


def loss_points(
    X_a: torch.Tensor | ArrayLike,
    X_b: torch.Tensor | ArrayLike,
    a: torch.Tensor | ArrayLike | None = None,
    b: torch.Tensor | ArrayLike | None = None,
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    metric: str = "sqeuclidean",
    radius: float | None = None,
    cost_scale: CostScale = None,
    **options: OptionValue,
) -> torch.Tensor:
    """As `loss`, for `ibpuot.solve_points`. `X_a` is (..., n, d) and `X_b` is (..., m, d)."""
    return _evaluate(
        (a, b, X_a, X_b), reg_m, penalty, mass, reg, cost_scale, options, (metric, radius)
    )


@torch.compiler.disable  # type: ignore[untyped-decorator]
def plan(
    X_a: torch.Tensor, X_b: torch.Tensor, reg_m: ArrayLike = 1.0, **keywords: Any
) -> torch.Tensor:
    """The optimal plan between two batches, as a dense n x m array without a gradient.

    Axes after the first are flattened. The keywords are those of `ibpuot.solve_points`.
    """
    model = torch.as_tensor(X_a)
    wide = model.new_empty(0, dtype=torch.promote_types(model.dtype, torch.float32))
    return like(plan_between(X_a, X_b, reg_m, keywords).toarray(), wide)


@torch.compiler.disable  # type: ignore[untyped-decorator]
def sample_pairs(
    X_a: torch.Tensor,
    X_b: torch.Tensor,
    count: int | None = None,
    reg_m: ArrayLike = 1.0,
    generator: torch.Generator | None = None,
    **keywords: Any,
) -> tuple[torch.Tensor, torch.Tensor]:
    """The indices in X_a and in X_b of `count` pairs, drawn independently in proportion to `plan`.

    `count` is the length of X_a by default. A source that sends nothing is never drawn.
    """
    found = plan_between(X_a, X_b, reg_m, keywords)
    home = "cpu" if generator is None else generator.device
    size = (len(X_a) if count is None else count,)
    bits = torch.randint(1 << 53, size, generator=generator, device=home)
    rows, columns = draw(found, bits.numpy(force=True) * 2.0**-53)
    return (
        torch.as_tensor(rows, dtype=torch.int64, device=getattr(X_a, "device", "cpu")),
        torch.as_tensor(columns, dtype=torch.int64, device=getattr(X_b, "device", "cpu")),
    )


# torch.compile would trace into our NumPy, also after a graph break, where is_compiling is false.
@torch.compiler.disable  # type: ignore[untyped-decorator]
def _evaluate(given: Sequence[Any], *terms: Any) -> torch.Tensor:
    settings = Loss.of(given[:2], *terms)
    tensors = list(map(_on_cpu, given, names_of(settings.metric)))
    shapes = [None if each is None else tuple(each.shape) for each in tensors]
    aligned = [
        torch.full(shape, 1 / max(shape[-1], 1), dtype=torch.float64, device="cpu")
        if each is None
        else each.reshape(shape)
        for each, shape in zip(tensors, aligned_shapes(shapes, settings.metric), strict=True)
    ]
    objective = _Objective.apply(settings, *aligned)[0]
    own = [each for each in given if isinstance(each, torch.Tensor)]
    types = [each.dtype for each in own if each.is_floating_point()] or [torch.get_default_dtype()]
    device = next((each.device for each in own if not each.is_cpu), "cpu")
    dtype = functools.reduce(torch.promote_types, types, torch.float32)
    return objective.to(device, dtype, copy=True)  # the user may change it, and backward needs ours


def _on_cpu(given: Any, name: str) -> torch.Tensor | None:
    """In float32 or float64, through steps that autograd follows."""
    if given is None:
        return None
    if not isinstance(given, torch.Tensor):
        return torch.from_numpy(widened(as_dense(given, name)))
    if given.is_complex() or given.layout != torch.strided:
        raise ValueError(f"{name} must be dense and real, not {given.layout} {given.dtype}")
    is_single = given.is_floating_point() and given.dtype != torch.float64
    return given.cpu().to(torch.float32 if is_single else torch.float64)


def _arrays(tensors: Sequence[torch.Tensor]) -> list[Array]:
    return [tensor.numpy(force=True) for tensor in tensors]


def _mapped(function: Any, axes: Sequence[Any], constant: Any, *tensors: torch.Tensor) -> Any:
    """The rule for vmap, whose axis becomes one more axis of the batch."""
    moved = [
        tensor[None] if axis is None else tensor.movedim(axis, 0)
        for tensor, axis in zip(tensors, axes[1:], strict=True)
    ]
    outputs = function.apply(constant, *moved)
    return outputs, (0,) * len(outputs)


class _Objective(torch.autograd.Function):  # type: ignore[misc]
    """From a Loss and its arrays to the fields of a Solution."""

    @staticmethod
    def forward(settings: Loss, *tensors: torch.Tensor) -> tuple[torch.Tensor, ...]:
        return tuple(map(torch.from_numpy, settings.solve(_arrays(tensors))))

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], output: Sequence[torch.Tensor]) -> None:
        ctx.settings, *tensors = inputs
        ctx.set_materialize_grads(False)
        ctx.mark_non_differentiable(*output[1:])
        ctx.save_for_backward(*tensors, *output)
        ctx.save_for_forward(*tensors, *output)

    @staticmethod
    def backward(ctx: Any, cotangent: torch.Tensor | None, *_: None) -> tuple[Any, ...]:
        wanted, saved = ctx.needs_input_grad[1:], ctx.saved_tensors
        pulled: list[torch.Tensor | None] = [None] * len(wanted)
        if cotangent is not None:
            for k, gradient in _gradients(ctx.settings, wanted, saved):
                factor = cotangent[(..., *[None] * (gradient.ndim - cotangent.ndim))]
                pulled[k] = (factor.to(gradient.dtype) * gradient).sum_to_size(saved[k].shape)
        return None, *pulled

    @staticmethod
    def jvp(ctx: Any, _: None, *tangents: torch.Tensor | None) -> tuple[Any, ...]:
        wanted, saved = [each is not None for each in tangents], ctx.saved_tensors
        batch_axes = saved[0].ndim - 1
        slope = sum(
            (gradient * tangents[k]).flatten(batch_axes).sum(-1, dtype=torch.float64)
            for k, gradient in _gradients(ctx.settings, wanted, saved)
        )
        return slope, *[None] * (len(Solution._fields) - 1)

    @staticmethod
    def vmap(_: Any, axes: Sequence[Any], *inputs: Any) -> Any:
        return _mapped(_Objective, axes, *inputs)


@torch.compiler.disable  # type: ignore[untyped-decorator]
def _gradients(
    settings: Loss, wanted: Sequence[bool], saved: Sequence[torch.Tensor]
) -> list[tuple[int, torch.Tensor]]:
    """The place of each wanted array, and the gradient by it."""

    def find(*tensors: torch.Tensor) -> list[Array]:
        arrays = _arrays(tensors)
        return settings.gradients(arrays[: len(wanted)], Solution(*arrays[len(wanted) :]), wanted)

    places = [k for k, is_wanted in enumerate(wanted) if is_wanted]
    return list(zip(places, _Gradients.apply(find, *saved), strict=True))


class _Gradients(torch.autograd.Function):  # type: ignore[misc]
    """Keeps the gradients tied to the arrays. As constants, they would give a Hessian of 0."""

    @staticmethod
    def forward(find: Any, *tensors: torch.Tensor) -> tuple[torch.Tensor, ...]:
        return tuple(map(torch.from_numpy, find(*tensors)))

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def backward(*_: Any) -> NoReturn:
        raise NotImplementedError(NO_SECOND_DERIVATIVES)

    jvp = backward

    @staticmethod
    def vmap(_: Any, axes: Sequence[Any], *inputs: Any) -> Any:
        return _mapped(_Gradients, axes, *inputs)
