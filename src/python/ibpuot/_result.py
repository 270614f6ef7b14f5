"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from . import _native
from ._names import Names, Pairing, has_names, taken_apart
from ._options import OptionValue
from ._plan import (
    Blurred,
    Source,
    as_values,
    blurred_product,
    blurred_rows,
    compressed,
    count_of,
    largest_of,
    targets_of,
)

if TYPE_CHECKING:
    from ._problem import Problem

Doubles: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Status: TypeAlias = Literal[
    "converged", "converged_entropic", "iteration_limit", "time_limit", "cancelled", "stalled"
]


class Progress(NamedTuple):
    """The bounds that a running solve has just proved."""

    iteration: int
    seconds: float
    objective: float
    lower_bound: float
    gap: float


def frame_of(plan: Any, source_names: Any, target_names: Any) -> Any:
    """A sparse plan as a DataFrame of source, target and mass."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas; `plan` has the same numbers") from error
    entries = plan.tocoo()
    sides = ("source", source_names, entries.row), ("target", target_names, entries.col)
    columns = {
        title: places.astype(np.int64) if names is None else names.to_flat_index().take(places)
        for title, names, places in sides
    }
    return pandas.DataFrame(columns | {"mass": entries.data}, copy=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A plan with a proof of its quality: lower_bound <= optimum <= objective, at any status.

    Costs, potentials and gradients are in the units of the cost divided by `cost_scale`.

    Attributes:
        status: How the solve ended.
        objective: The transport cost plus both penalties, and any term of `reg`.
        gap: (objective - lower_bound) / abs(objective).
        transport_cost: <M, plan>.
        lower_bound: The dual value of the potentials.
        mass: The sum of the plan.
        iterations: Outer steps.
        seconds: Wall time in the library.
        cost_scale: What the cost was divided by.
        f, g: Potentials with f[i] + g[j] <= M[i, j] for all pairs. With `reg` they give the plan,
            as a[i] b[j] exp((f[i] + g[j] - M[i, j]) / reg).
        marginal_a, marginal_b: The plan's row sums and column sums.
        gradient_a, gradient_b: The objective's gradients by the weights. That by M is the plan.
        barycentric_map: For points and grids, a row for each source with the plan-weighted mean
            of its targets, or NaN if it sends nothing. None for a cost matrix.
        settings: The method, instruction set, threads and tuned settings that were used.
        source_names, target_names: A pandas Index if the inputs had names, or else None.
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
    source_names: Names = field(default=None, repr=False)
    target_names: Names = field(default=None, repr=False)
    _source: Source | None = field(default=None, repr=False)

    # Making the arrays takes longer than a small solve, so it waits for the first use of one.
    if not TYPE_CHECKING:  # or any misspelt attribute would pass

        def __getattr__(self, name: str) -> Any:
            known = self.__dict__
            if name in self.__dataclass_fields__ and (packed := known.get("_packed")):
                known.update(_unpacked(*packed, self._is_by_columns))
                if self._source is not None:
                    del known["barycentric_map"]
                known.pop("_packed", None)
            if name == "barycentric_map" and name not in known and self._source is not None:
                known[name] = self._blurred_map(self._source)
            return object.__getattribute__(self, name)

    # Made on demand, because SciPy's checks take longer than a small solve.
    @cached_property
    def plan(self) -> sparse.csr_array:
        """The n x m transport plan. A blurred one is made now, and refused if it would not fit."""
        shape = len(self.f), len(self.g)
        if self._source is not None:
            plan = blurred_rows(self._blurred(self._source), self._source.options)
            return plan.T.tocsr() if self._is_by_columns else plan
        if self._is_by_columns:
            return sparse.csc_array(compressed(*self._compressed_plan), shape=shape).tocsr()
        return sparse.csr_array(compressed(*self._compressed_plan), shape=shape)

    def largest(self, count: int) -> sparse.csr_array:
        """The plan with only the `count` largest entries of each row.

        The rest is not made, unless the cost was a matrix in Fortran order.
        """
        if self._source is None or self._is_by_columns:
            return largest_of(self.plan, count_of(count))
        return blurred_rows(self._blurred(self._source), self._source.options, count_of(count))

    def push(self, values: ArrayLike) -> Doubles:
        """P' values, which carries a vector or a matrix from the sources to the targets.

        A Series or DataFrame is paired with `source_names`, if there are any.
        """
        return self._multiply(True, values)

    def pull(self, values: ArrayLike) -> Doubles:
        """P values, which carries a vector or a matrix from the targets back to the sources."""
        return self._multiply(False, values)

    def _multiply(self, pushes: bool, given: Any) -> Doubles:
        sides = (self.source_names, self.f, "sources"), (self.target_names, self.g, "targets")
        names, potentials, counted = sides[not pushes]
        values = as_values(given, len(potentials), counted)
        if has_names(given):
            pairing = Pairing(None)
            order = pairing.order(
                taken_apart(given, "values")[1], names, f"values and the {counted}"
            )
            values = values if order is None else values[order]
            pairing.warn()
        if self._source is None:
            return np.asarray((self.plan.T if pushes else self.plan) @ values)
        matrix = values if values.ndim == 2 else values[:, None]
        plan, options = self._blurred(self._source), self._source.options
        product = blurred_product(plan, options, pushes != self._is_by_columns, matrix)
        return product if values.ndim == 2 else product[:, 0]

    def _blurred(self, source: Source) -> Blurred:
        """With the sides as the library had them."""
        step = -1 if self._is_by_columns else 1
        vectors = *self.potentials[::step], *(self.marginal_a, self.marginal_b)[::step]
        return Blurred(source.problem, self.converged, self.mass, self.cost_scale, *vectors)

    def _blurred_map(self, source: Source) -> Doubles | None:
        if (targets := targets_of(source.problem)) is None:
            return None
        pulled = self.pull(np.column_stack([targets, np.ones(len(targets))]))
        return pulled[:, :-1] / np.where(pulled[:, -1:] > 0, pulled[:, -1:], np.nan)

    def to_frame(self, largest: int | None = None) -> Any:
        """The plan as a pandas DataFrame of source, target and mass, with a row for each entry.

        Sources and targets have the names of the inputs, or else their positions. With `largest`,
        each source has only that many of its largest entries.
        """
        plan = self.plan if largest is None else self.largest(largest)
        return frame_of(plan, self.source_names, self.target_names)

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


class Layout(NamedTuple):
    """How the problem that the library solves relates to the one that the user gave."""

    is_transposed: bool = False
    source_names: Names = None
    target_names: Names = None


_SCALARS = tuple(Result.__dataclass_fields__)[:9]
_SETTINGS = (
    *("method", "isa", "precision", "variant", "threads"),
    *("inner", "block_rows", "block_columns", "profile"),
)


def moved_share(answer: "_native.Answer") -> float:
    """The plan's mass over the smaller of the two total weights."""
    share: float = answer[len(_SCALARS)]
    return share


def plain_result(answer: "_native.Answer", n: int, m: int) -> Result:
    """The result of a problem without names or blur."""
    result = object.__new__(Result)
    known = result.__dict__
    known.update(zip(_SCALARS, answer))  # noqa: B905
    known["_packed"], known["_is_by_columns"] = (*answer[-3:], n, m), False
    return result


def result_from(
    answer: "_native.Answer", problem: "Problem", layout: Layout, options: Mapping[str, OptionValue]
) -> Result:
    """The result of the user's problem, from the library's answer to its own."""
    result = plain_result(answer, problem.n, problem.m)
    known = result.__dict__
    if answer[-4]:
        known["_source"] = Source.of(problem, options)
    known["_is_by_columns"], known["source_names"], known["target_names"] = layout
    return result


def _unpacked(
    dim: int, settings: tuple[Any, ...], packed: bytearray, n: int, m: int, is_transposed: bool
) -> dict[str, Any]:
    numbers = np.frombuffer(packed)
    sources, targets = numbers[: 3 * n].reshape(3, n), numbers[3 * n : 3 * (n + m)].reshape(3, m)
    if is_transposed:
        sources, targets = targets, sources
    rest = numbers[3 * (n + m) :]
    starts, rest = rest[: n + 1].view(np.int64), rest[n + 1 :]
    count = int(starts[n])
    places, masses, means = rest[:count].view(np.int64), rest[count : 2 * count], rest[2 * count :]
    if count > n + m:
        # A vector that outlives its result must not keep a dense plan alive.
        sources, targets, means = sources.copy(), targets.copy(), means.copy()
    return {
        "f": sources[0],
        "g": targets[0],
        "marginal_a": sources[1],
        "marginal_b": targets[1],
        "gradient_a": sources[2],
        "gradient_b": targets[2],
        "barycentric_map": means.reshape(n, dim) if dim else None,
        "settings": dict(zip(_SETTINGS, settings, strict=True)),
        "_compressed_plan": (masses, places, starts),
    }
