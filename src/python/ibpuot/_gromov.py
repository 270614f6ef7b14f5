"""Gromov-Wasserstein: matching two spaces by the distances within each."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _native
from ._arrays import Array, as_matrix, as_points, readable
from ._items import Items, items_of, weights_of, with_keys
from ._names import Names, PairBy, Pairing, taken_apart
from ._options import OptionValue, create_call
from ._problem import lambdas_of, mass_of, weights_for
from ._result import Doubles, frame_of
from ._solve import Callback, reporter, warn_if_short
from ._sparse import SparseCost, as_sparse
from ._warnings import ConvergenceWarning, warn


@dataclass(frozen=True, eq=False)
class Matching:
    """A plan between two spaces. The problem is not convex, so another plan may be better.

    Attributes:
        status: "stationary" if no step improves the plan; or else why the loop stopped short.
        objective: That of the plan, with any penalties.
        gap: The most that any plan lowers the objective's linearisation, over the objective.
        iterations: Exact solves.
        mass, seconds, plan, marginal_a, marginal_b, source_names, target_names: As in a `Result`.
    """

    status: str
    objective: float
    gap: float
    mass: float
    iterations: int
    seconds: float
    plan: sparse.csr_array = field(repr=False)
    marginal_a: Doubles = field(repr=False)
    marginal_b: Doubles = field(repr=False)
    source_names: Names = field(repr=False)
    target_names: Names = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether the plan is a stationary point."""
        return self.status == "stationary"

    def to_frame(self) -> Any:
        """The plan as a pandas DataFrame of source, target and mass."""
        return frame_of(self.plan, self.source_names, self.target_names)


class Space(NamedTuple):
    """In the order that solve_gromov.c reads. A dim of 0 means a matrix."""

    size: int
    dim: int
    data: Array
    weights: Array | None
    names: Names


def _space(given: Any, weights: Any, has_points: bool, called: str, pairing: Pairing) -> Space:
    values, rows, columns = taken_apart(given, called)
    if has_points:
        data = as_points(values, called)
    else:
        data = as_matrix(values, called)
        if data.shape[0] != data.shape[1]:
            raise ValueError(f"{called} must be a square matrix, but has shape {data.shape}")
        order = pairing.order(columns, rows, f"the rows and the columns of {called}")
        data = readable(data if order is None else data[:, order])
    own = f"the weights of {called}"
    masses, _, rows = weights_for(
        weights, own, len(data), "points", rows, pairing, f"{called} and its weights"
    )
    return Space(len(data), data.shape[1] if has_points else 0, data, masses, rows)


def _terms(reg_m: ArrayLike, mass: float | None) -> tuple[float, float, float]:
    return *lambdas_of(reg_m), mass_of(mass, (1, 1), (0, 0))


def _check_shape(name: str, shape: tuple[int, ...], spaces: tuple[Space, Space]) -> None:
    if shape != (spaces[0].size, spaces[1].size):
        sizes = " and ".join(str(space.size) for space in spaces)
        raise ValueError(f"{name} has shape {shape}, but the spaces have {sizes} points")


def _cost(M: Any, spaces: tuple[Space, Space], pairing: Pairing) -> Array:
    values, *names = taken_apart(M, "M")
    cost = as_matrix(values, "M")
    _check_shape("M", cost.shape, spaces)
    for axis, what in enumerate(
        ("the first space and the rows", "the second space and the columns")
    ):
        order = pairing.order(names[axis], spaces[axis].names, f"{what} of M")
        cost = cost if order is None else cost.take(order, axis)
    return readable(cost)


def _start(given: Any, spaces: tuple[Space, Space]) -> SparseCost:
    plan = getattr(given, "plan", given)
    rows = sparse.csr_array(
        plan if sparse.issparse(plan) else as_matrix(plan, "start"), dtype=float
    )
    _check_shape("start", rows.shape, spaces)
    return as_sparse(rows, "start")


def _match(
    given: tuple[Any, Any],
    weights: tuple[Any, Any],
    has_points: bool,
    M: Any,
    alpha: float | None,
    terms: tuple[float, float, float],
    start: Any,
    callback: Callback,
    pair_by: PairBy,
    options: Mapping[str, OptionValue],
) -> Matching:
    if M is None and alpha not in (None, 1):
        raise ValueError(f"alpha is {alpha}, but there is no M to take the other share")
    call, pairing = create_call(options), Pairing(pair_by)
    called = ("X_a", "X_b") if has_points else ("C1", "C2")
    first, second = (_space(given[s], weights[s], has_points, called[s], pairing) for s in (0, 1))
    spaces = first, second
    cost = None if M is None else _cost(M, spaces, pairing)
    begin = None if start is None else _start(start, spaces)
    pairing.warn()
    share = 0.5 if alpha is None else alpha
    found = _native.gromov(call, spaces, terms, cost, share, begin, reporter(callback))
    starts, columns = (np.frombuffer(part, np.int64) for part in found[6][:2])
    masses, marginal_a, marginal_b = (np.frombuffer(part) for part in found[6][2:])
    plan = sparse.csr_array((masses, columns, starts), (first.size, second.size))
    matching = Matching(*found[:6], plan, marginal_a, marginal_b, first.names, second.names)
    warn_if_short(matching)
    return matching


def gromov(
    C1: ArrayLike,
    C2: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    M: ArrayLike | None = None,
    alpha: float | None = None,
    *,
    reg_m: ArrayLike = math.inf,
    mass: float | None = None,
    start: Any = None,
    callback: Callback = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> Matching:
    """A stationary point of (1 - alpha) <M, P> + alpha sum (C1[i,k] - C2[j,l])^2 P[i,j] P[k,l].

    Args:
        C1, C2: The distances within each space. They need not be symmetric.
        a, b: Weights, uniform by default.
        M, alpha: A cost between the spaces, and the distances' share: 0.5 by default, 1 without M.
        reg_m: One lambda or a pair. A finite one adds lambda KL(r r' | a a') for its marginal r.
        mass: Or move exactly this much, with P 1 <= a and P' 1 <= b.
        start: A plan or a result to start from, in place of a b'.
        callback, pair_by, options: As for `solve`. `tol`, `max_iter` and `time_limit` are about
            the whole loop.

    >>> import ibpuot
    >>> C1, C2 = [[0, 1, 4], [1, 0, 3], [4, 3, 0]], [[0, 3, 4], [3, 0, 1], [4, 1, 0]]
    >>> ibpuot.gromov(C1, C2).plan.indices.tolist()
    [2, 1, 0]
    """
    terms = _terms(reg_m, mass)
    return _match((C1, C2), (a, b), False, M, alpha, terms, start, callback, pair_by, options)


def gromov_points(
    X_a: ArrayLike,
    X_b: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    M: ArrayLike | None = None,
    alpha: float | None = None,
    *,
    reg_m: ArrayLike = math.inf,
    mass: float | None = None,
    start: Any = None,
    callback: Callback = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> Matching:
    """As `gromov`, under the squared distances within two clouds of any dimensions.

    With fixed marginals and without M, it needs no matrix.
    """
    terms = _terms(reg_m, mass)
    return _match((X_a, X_b), (a, b), True, M, alpha, terms, start, callback, pair_by, options)


def _spaces(items: Items, weights: Items, has_points: bool, pairing: Pairing) -> list[Space]:
    return [
        _space(item, own, has_points, called, pairing)
        for (item, called), own in zip(items.labelled(), weights.items, strict=True)
    ]


def pairwise_gromov(
    matrices: Iterable[ArrayLike] | Mapping[Any, ArrayLike],
    others: Iterable[ArrayLike] | Mapping[Any, ArrayLike] | None = None,
    *,
    weights: Any = None,
    other_weights: Any = None,
    points: bool = False,
    reg_m: ArrayLike = math.inf,
    mass: float | None = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> Any:
    """The objectives of `gromov` between each two spaces, solved on all cores.

    With `points` the items are clouds, as for `gromov_points`. `weights` has an item for each.
    Dicts give a DataFrame with their keys, if pandas is installed. The options hold for each pair.
    """
    call, pairing = create_call(options), Pairing(pair_by)
    first, second = (
        items_of(matrices, "matrices"),
        items_of([] if others is None else others, "others"),
    )
    rows = _spaces(first, weights_of(first, weights, "weights"), points, pairing)
    more = _spaces(second, weights_of(second, other_weights, "other_weights"), points, pairing)
    pairing.warn()
    table = np.empty((len(rows), len(rows if others is None else more)))
    statuses = np.empty(table.shape, np.int32)
    if table.size:
        terms = _terms(reg_m, mass)
        _native.gromov_table(call, (*rows, *more), len(rows), terms, table.data, statuses.data)
    if short := [k for k in np.unique(statuses).tolist() if _native.status_name(k) != "stationary"]:
        count = np.isin(statuses, short).sum()
        warn(f"{count} of {table.size} entries stopped short", ConvergenceWarning)
    return with_keys(table, first.keys, (first if others is None else second).keys)
