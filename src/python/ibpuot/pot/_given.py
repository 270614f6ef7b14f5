"""The weights and the cost, as POT's functions take them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .. import _native
from .._arrays import Array, as_numbers, readable
from .._frameworks import is_jax_array, is_tensor, like, sparse_on_host
from .._names import Pairing
from .._options import OptionValue
from .._problem import matrix_problem, terms_of
from .._result import Result
from .._solve import solved


class Given(NamedTuple):
    """They are in NumPy here, and the weights in float64. `b` may have a column for each of many."""

    a: Array
    b: Array
    M: Any
    inputs: tuple[Any, Any, Any]
    model: Any  # whose framework, type and device the answers get

    @staticmethod
    def of(a: Any, b: Any, M: Any) -> "Given":
        """An empty list stands for uniform weights. Names are ignored."""
        listed = sparse_on_host(M)
        cost = listed if sparse.issparse(listed) else as_numbers(M, "M")
        first, second = (
            as_numbers([] if side is None else side, name) for side, name in ((a, "a"), (b, "b"))
        )
        weights = [
            side.astype(np.float64) if side.size else np.full(count, 1 / max(count, 1))
            for side, count in zip((first, second), cost.shape, strict=False)
        ]
        if (
            cost.shape != tuple(side.shape[0] for side in weights if side.ndim)
            or weights[0].ndim != 1
            or weights[-1].ndim > 2
            or len(cost.shape) != 2
        ):
            raise AssertionError(
                f"Dimension mismatch: M has shape {cost.shape}, a {first.shape} and b {second.shape}"
            )
        present = [(own, host) for own, host in ((a, first), (b, second)) if host.size] + [
            (M, cost)
        ]
        foreign = [own for own, _ in present if is_tensor(own) or is_jax_array(own)]
        model = foreign[0] if foreign else present[0][1]
        return Given(weights[0], weights[1], cost, (a, b, M), model)

    def answer(self, values: Any) -> Any:
        """In the user's kind of array."""
        return like(values, self.model)

    def plan_of(self, result: Result) -> Any:
        """Sparse if the cost is."""
        return result.plan.tocoo() if sparse.issparse(self.M) else result.plan.toarray()

    def solve(
        self,
        reg_m: Any,
        penalty: str = "kl",
        mass: float | None = None,
        reg: float | None = None,
        warm_start: Any = None,
        **options: OptionValue,
    ) -> Result:
        """With no hint at the units, which POT does not give either."""
        if self.b.ndim > 1:
            raise ValueError(f"b must be one histogram, but has shape {self.b.shape}")
        terms = terms_of(self.a, self.b, reg_m, penalty, mass, None, warm_start, Pairing(None), reg)
        return solved(*matrix_problem(self.M, terms, "mass_tol" not in options), options)[0]

    def each_histogram(self) -> list["Given"]:
        """A problem for each column of `b`."""
        a, b, M = self.inputs
        columns = b if is_tensor(b) or is_jax_array(b) else self.b
        return [
            self._replace(b=readable(self.b[:, k]), inputs=(a, columns[:, k], M))
            for k in range(self.b.shape[1])
        ]


def dense_solve(a: Any, b: Any, M: Array) -> tuple[Array, "_native.Answer"] | None:
    """The quickest way to a balanced plan: None unless the arrays are ready and all goes well."""
    plan = np.zeros(M.shape)
    answer = _native.solve_plain(a, b, M, np.inf, plan)
    return (plan, answer) if type(answer) is tuple and answer[0] == "converged" else None
