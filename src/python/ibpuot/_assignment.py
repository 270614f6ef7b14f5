"""SciPy's assignment problem, as a transport of whole units."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import as_matrix, widened
from ._native import InfeasibleError
from ._result import Indices
from ._solve import solve


def linear_sum_assignment(
    M: ArrayLike | None = None, maximize: bool = False, *, cost_matrix: ArrayLike | None = None
) -> tuple[Indices, Indices]:
    """As `scipy.optimize.linear_sum_assignment`: the rows, in order, and their columns.

    Each row or each column, whichever are fewer, gets a partner. inf forbids a pair, or -inf when
    maximising. Of several best assignments it may return another than SciPy does.
    `cost_matrix` is SciPy's name for `M`.

    >>> import ibpuot
    >>> ibpuot.linear_sum_assignment([[4, 1, 3], [2, 0, 5]])[1].tolist()
    [1, 0]
    """
    given = cost_matrix if M is None else M
    if given is None or not (M is None or cost_matrix is None):
        raise TypeError("give one cost matrix")
    cost = as_matrix(given, "the cost matrix")
    n, m = cost.shape
    if cost.size == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    cost = -widened(cost) if maximize else cost
    if not cost.min() > -np.inf:
        raise ValueError(
            "the cost matrix contains invalid numeric entries: NaN, or an infinity that is not worst"
        )
    try:
        if n == m:
            result = solve(np.ones(n), np.ones(m), cost, np.inf)
        else:
            result = solve(np.ones(n), np.ones(m), cost, mass=min(n, m))
    except InfeasibleError:
        raise InfeasibleError(
            "the cost matrix is infeasible: forbidden pairs leave no assignment"
        ) from None
    # The plan is a vertex of a polytope whose vertices are whole.
    masses, places, starts = result._compressed_plan
    entries = np.flatnonzero(masses > 0.5)
    lines, partners = np.searchsorted(starts, entries, "right") - 1, places[entries]
    if len(entries) != min(n, m):
        raise RuntimeError(f"the solve ended as {result.status!r}, without a whole assignment")
    if not result._is_by_columns:
        return lines, partners
    order = np.argsort(partners)
    return partners[order], lines[order]
