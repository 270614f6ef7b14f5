"""What a solve returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _native

Doubles: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Status: TypeAlias = Literal[
    "converged", "converged_entropic", "iteration_limit", "time_limit", "cancelled", "stalled"
]


class ConvergenceWarning(UserWarning):
    """A solve stopped short of its tolerance. The result is valid, and its gap is true."""


class FailureWarning(UserWarning):
    """Some problems of a batch have a Failure in place of a Result."""


class Progress(NamedTuple):
    """The bounds that a running solve has just proved."""

    iteration: int
    seconds: float
    objective: float
    lower_bound: float
    gap: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A plan with a proof of its quality: lower_bound <= optimum <= objective, at any status.

    Costs, potentials and gradients are in the units of the cost divided by `cost_scale`.

    Attributes:
        status: How the solve ended.
        objective: The transport cost plus both penalties.
        gap: (objective - lower_bound) / |objective|.
        transport_cost: <M, plan>.
        lower_bound: The dual value of the potentials.
        mass: The sum of the plan.
        iterations: Outer steps.
        seconds: Wall time in the library.
        cost_scale: What the cost was divided by.
        f, g: Potentials with f[i] + g[j] <= M[i, j] for all pairs.
        marginal_a, marginal_b: The plan's row sums and column sums.
        gradient_a, gradient_b: The objective's gradients by the weights. That by M is the plan.
        barycentric_map: For points and grids, a row for each source with the plan-weighted mean
            of its targets, or NaN if it sends nothing. None for a cost matrix.
        settings: The method, instruction set, threads and tuned settings that were used.
    """

    status: Status
    objective: float
    gap: float
    transport_cost: float
    lower_bound: float
    mass: float
    iterations: int
    seconds: float
    cost_scale: float = field(repr=False)
    f: Doubles = field(repr=False)
    g: Doubles = field(repr=False)
    marginal_a: Doubles = field(repr=False)
    marginal_b: Doubles = field(repr=False)
    gradient_a: Doubles = field(repr=False)
    gradient_b: Doubles = field(repr=False)
    barycentric_map: Doubles | None = field(repr=False)
    settings: dict[str, str | int | None] = field(repr=False)
    _compressed_plan: tuple[Doubles, Indices, Indices] = field(repr=False)
    _is_by_columns: bool = field(repr=False)

    # Made on demand, because SciPy's checks take longer than a small solve.
    @cached_property
    def plan(self) -> sparse.csr_array:
        """The n x m transport plan."""
        masses, places, starts = self._compressed_plan
        # Parts of SciPy and scikit-learn take only 32-bit indices.
        index: type[np.integer[Any]] = np.int32 if len(masses) < 2**31 else np.int64
        parts = masses, places.astype(index), starts.astype(index)
        shape = len(self.f), len(self.g)
        if self._is_by_columns:
            return sparse.csc_array(parts, shape=shape).tocsr()
        return sparse.csr_array(parts, shape=shape)

    @property
    def potentials(self) -> tuple[Doubles, Doubles]:
        """The pair (f, g)."""
        return self.f, self.g

    @property
    def gradients(self) -> tuple[Doubles, Doubles]:
        """The pair (gradient_a, gradient_b)."""
        return self.gradient_a, self.gradient_b

    @property
    def converged(self) -> bool:
        """Whether the method reached its tolerance, and did not stop short."""
        return self.status in ("converged", "converged_entropic")


@dataclass(frozen=True)
class Failure:
    """Stands in a batch's results for a problem that has no answer.

    Attributes:
        error: What `solve` would have raised for that problem.
    """

    error: Exception
    status: Literal["error"] = "error"
    converged: Literal[False] = field(default=False, repr=False)


def result_from(answer: "_native.Answer", is_transposed: bool) -> Result:
    """The result of the problem that the user gave, from the library's answer."""
    scalars, (*vectors, starts, places, masses, means) = answer
    sources = [np.frombuffer(vector) for vector in vectors[0::2]]
    targets = [np.frombuffer(vector) for vector in vectors[1::2]]
    if is_transposed:
        sources, targets = targets, sources
    return Result(
        **scalars,
        f=sources[0],
        g=targets[0],
        marginal_a=sources[1],
        marginal_b=targets[1],
        gradient_a=sources[2],
        gradient_b=targets[2],
        barycentric_map=np.frombuffer(means).reshape(len(sources[0]), -1) if means else None,
        _compressed_plan=(
            np.frombuffer(masses),
            np.frombuffer(places, np.int64),
            np.frombuffer(starts, np.int64),
        ),
        _is_by_columns=is_transposed,
    )
