"""A solver that starts each problem from its last."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._names import PairBy, Pairing
from ._options import OptionValue, treats_sides_alike
from ._problem import (
    Cost,
    CostScale,
    Penalty,
    Problem,
    Terms,
    WarmStart,
    grid_problem,
    matrix_problem,
    points_problem,
    terms_of,
)
from ._result import Indices, Layout, Result
from ._solve import Callback, Sequel, run


class Solver:
    """Solves one problem after another, each starting from the last.

    Its methods take the arguments of the functions of their names, and return the same optimum.
    They are faster the less has changed, and start afresh where the last problem is no help. The
    solver keeps the memory of its largest problem, and serves one call at a time.

    Where points come and go, `earlier_a` and `earlier_b` give each source's and each target's
    position in the last problem, or -1 for a new one. Without them, points keep their names if they
    have unique ones, and otherwise their positions.

    >>> import ibpuot
    >>> solver = ibpuot.Solver()
    >>> first = solver.solve_points([[0.0], [1.0]], [[0.5], [2.0]])
    >>> solver.solve_points([[1.1], [3.0]], [[0.5], [2.0]], earlier_a=[1, -1]).status
    'converged'
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solver = _native.create_solver()
        self._last = Layout()

    def __reduce__(self) -> tuple[Any, ...]:
        """What it keeps only saves time, so a copy or a pickle is a new solver."""
        return type(self), ()

    def solve(
        self,
        a: ArrayLike | None,
        b: ArrayLike | None,
        M: Cost,
        reg_m: ArrayLike = 1.0,
        *,
        penalty: Penalty = "kl",
        mass: float | None = None,
        reg: float | None = None,
        cost_scale: CostScale = None,
        warm_start: WarmStart = None,
        callback: Callback = None,
        pair_by: PairBy = None,
        earlier_a: ArrayLike | None = None,
        earlier_b: ArrayLike | None = None,
        **options: OptionValue,
    ) -> Result:
        """As `ibpuot.solve`."""
        terms = terms_of(a, b, reg_m, penalty, mass, cost_scale, warm_start, Pairing(pair_by), reg)
        problem, layout = matrix_problem(M, terms, treats_sides_alike(options))
        return self._follow(problem, layout, terms, options, callback, earlier_a, earlier_b)

    def solve_points(
        self,
        X_a: ArrayLike,
        X_b: ArrayLike,
        a: ArrayLike | None = None,
        b: ArrayLike | None = None,
        reg_m: ArrayLike = 1.0,
        *,
        penalty: Penalty = "kl",
        mass: float | None = None,
        reg: float | None = None,
        metric: str = "sqeuclidean",
        radius: float | None = None,
        cost_scale: CostScale = None,
        warm_start: WarmStart = None,
        callback: Callback = None,
        pair_by: PairBy = None,
        earlier_a: ArrayLike | None = None,
        earlier_b: ArrayLike | None = None,
        **options: OptionValue,
    ) -> Result:
        """As `ibpuot.solve_points`."""
        terms = terms_of(a, b, reg_m, penalty, mass, cost_scale, warm_start, Pairing(pair_by), reg)
        problem, layout = points_problem(X_a, X_b, metric, terms, radius)
        return self._follow(problem, layout, terms, options, callback, earlier_a, earlier_b)

    def solve_grid(
        self,
        a: ArrayLike,
        b: ArrayLike,
        reg_m: ArrayLike = 1.0,
        *,
        penalty: Penalty = "kl",
        mass: float | None = None,
        reg: float | None = None,
        metric: str = "sqeuclidean",
        radius: float | None = None,
        cost_scale: CostScale = None,
        warm_start: WarmStart = None,
        callback: Callback = None,
        **options: OptionValue,
    ) -> Result:
        """As `ibpuot.solve_grid`."""
        terms = terms_of(
            None, None, reg_m, penalty, mass, cost_scale, warm_start, Pairing(None), reg
        )
        problem, layout = grid_problem(a, b, metric, terms, radius)
        return self._follow(problem, layout, terms, options, callback, None, None)

    def _follow(
        self,
        problem: Problem,
        layout: Layout,
        terms: Terms,
        options: Mapping[str, OptionValue],
        callback: Callback,
        earlier_a: ArrayLike | None,
        earlier_b: ArrayLike | None,
    ) -> Result:
        n, m = (problem.m, problem.n) if layout.is_transposed else (problem.n, problem.m)
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("this Solver is in the middle of a solve; give each thread its own")
        try:
            if layout.is_transposed != self._last.is_transposed:
                self._solver = _native.create_solver()  # its sides are the other way round
            sides = (
                _earlier(earlier_a, "earlier_a", n, self._last.source_names, layout.source_names),
                _earlier(earlier_b, "earlier_b", m, self._last.target_names, layout.target_names),
            )
            sources, targets = sides[::-1] if layout.is_transposed else sides
            sequel = Sequel(self._solver, sources, targets)
            # If the solve raises, either problem may be the library's last.
            self._last = Layout(layout.is_transposed)
            result = run(problem, layout, terms, options, callback, sequel)
            self._last = layout
            return result
        finally:
            self._lock.release()


def _earlier(given: Any, name: str, count: int, last_names: Any, names: Any) -> Indices | None:
    if given is None:
        if last_names is None or names is None or not last_names.is_unique:
            return None
        given = last_names.get_indexer(names)
    positions = np.asarray(given)
    if positions.shape != (count,) or (count > 0 and positions.dtype.kind not in "iu"):
        raise ValueError(
            f"{name} must be {count} whole numbers, one for each point, "
            f"but has shape {positions.shape} and type {positions.dtype}"
        )
    return np.ascontiguousarray(positions, np.int64)
