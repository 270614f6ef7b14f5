"""The table of objectives between many clouds or histograms."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, as_grid, as_matrix, as_points, readable, rounded_to
from ._interrupt import run_interruptibly
from ._items import Items, items_of, weights_of, with_keys
from ._names import Names, PairBy, Pairing, has_names, taken_apart
from ._options import OptionValue, create_call
from ._problem import Cost, CostScale, Penalty, Problem, metric_of, radius_of, terms_of, weights_for
from ._sparse import as_sparse, cost_taken_apart, is_sparse, with_rising_columns
from ._warnings import (
    LITTLE_MOVED,
    ConvergenceWarning,
    FailureWarning,
    ScaleWarning,
    scale_hint,
    warn,
)

Collection: TypeAlias = ArrayLike | Iterable[ArrayLike | None] | Mapping[Any, ArrayLike | None]


class _Side(NamedTuple):
    """The sources of a row of the table, or the targets of a column."""

    size: int
    weights: Array | None
    rounded_to: int
    points: Array | None = None
    width: int = 0
    height: int = 0


def pairwise(
    clouds: Collection,
    others: Collection | None = None,
    reg_m: ArrayLike = 1.0,
    *,
    weights: Collection | None = None,
    other_weights: Collection | None = None,
    cost: Cost | None = None,
    points: ArrayLike | None = None,
    grid: bool = False,
    penalty: Penalty = "kl",
    mass: float | None = None,
    reg: float | None = None,
    metric: str = "sqeuclidean",
    radius: float | None = None,
    cost_scale: CostScale = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> Any:
    """The objective from each of `clouds` to each of `others`, or to each of `clouds`.

    Args:
        clouds, others: Point clouds of any sizes, in a list, a stack or a dict.
        weights, other_weights: An item for each of those clouds. None means uniform.
        cost, points, grid: With one of these, the items of `clouds` and `others` are weights: on
            the rows and columns of a shared cost, on shared points, or as images or volumes.
        reg_m, penalty, mass, reg, metric, radius, cost_scale, pair_by, options: As in
            `solve_points`, for each pair.

    Returns:
        An array with a row for each of `clouds`, or, given pandas, a DataFrame if `clouds` or
        `others` is a dict or a DataFrame of weights.

        Without `others`, and by the default method, a symmetric problem gives an exactly
        symmetric table, with a diagonal of 0 if staying in place is free.

    Warns:
        FailureWarning: Some pairs have no answer, and their entries are NaN.
        ConvergenceWarning, PairingWarning, ScaleWarning: As in `solve_batch`.
    """
    has_support = (cost is not None) + (points is not None) + bool(grid)
    if has_support > 1:
        raise ValueError("give only one of cost, points and grid")
    if has_support and not (weights is None and other_weights is None):
        raise ValueError("with cost, points or grid, `clouds` and `others` are the weights")
    if others is None and other_weights is not None:
        raise ValueError("other_weights needs others")
    if cost is not None and radius is not None:
        raise ValueError("a radius is for clouds, points and grids, not for a cost")
    call, pairing = create_call(options), Pairing(pair_by)
    terms = terms_of(None, None, reg_m, penalty, mass, cost_scale, None, pairing, reg)
    shared = Problem(
        0,
        0,
        terms.lambdas,
        None,
        None,
        terms.scale,
        penalties=terms.penalties,
        mass=terms.mass,
        reg=terms.reg,
        metric=metric_of(metric),
        radius=radius_of(radius, metric),
    )
    rows = items_of(clouds, "clouds")
    columns = rows if others is None else items_of(others, "others")
    if not has_support and (has_names(clouds) or has_names(others)):
        raise ValueError("a table is one cloud; split it, as by dict(list(table.groupby(...)))")

    if cost is not None:
        values, row_names, column_names = cost_taken_apart(cost, "cost")
        shared = _with_cost(shared, values)
        sources, names = _histograms(rows, shared.n, row_names, pairing)
        if column_names is None and shared.n == shared.m:
            column_names = names
        targets, _ = _histograms(columns, shared.m, column_names, pairing)
    elif points is not None:
        values, names, _ = taken_apart(points, "points")
        support = _finite(as_points(values, "points"), "points")
        sources, names = _histograms(rows, len(support), names, pairing, support)
        targets, _ = _histograms(columns, len(support), names, pairing, support)
    elif grid:
        sources = _images(rows)
        targets = sources if others is None else _images(columns)
        if len({side.height > 0 for side in sources + targets}) > 1:
            raise ValueError("some grids have 2 axes and some have 3")
    else:
        reader = _CloudReader(pairing)
        sources = reader.read(rows, weights, "weights")
        targets = (
            sources if others is None else reader.read(columns, other_weights, "other_weights")
        )

    layers = np.zeros((3, len(sources), len(targets)))
    layers[2] = np.nan
    error = None
    if sources and targets:
        is_square = others is None and shared.n == shared.m and _are_same(sources, targets)
        error = _fill(layers, shared, sources, targets, is_square, call)
    _warn_about(layers, error, pairing, shared)
    return with_keys(layers[0].copy(), rows.keys, columns.keys)


def _with_cost(shared: Problem, values: Any) -> Problem:
    if is_sparse(values):
        listed = with_rising_columns(as_sparse(values, "cost"))
        return shared._replace(n=listed.shape[0], m=listed.shape[1], sparse_cost=listed)
    matrix = readable(as_matrix(values, "cost"))
    return shared._replace(n=matrix.shape[0], m=matrix.shape[1], cost=matrix)


# A diagonal that is not solved would hide these faults, and one bad item would spoil a whole row.
def _finite(values: Array, name: str) -> Array:
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or an infinity")
    return values


def _valid(weights: Array | None, name: str) -> Array | None:
    if weights is not None and _finite(weights, name).min(initial=0) < 0:
        raise ValueError(f"{name} holds a negative weight")
    return weights


def _histograms(
    given: Items, size: int, names: Names, pairing: Pairing, support: Array | None = None
) -> tuple[list[_Side], Names]:
    """Without names of its own, the support takes those of the first histogram that has any."""
    sides = []
    for item, name in given.labelled():
        what = f"the weights in {given.name} and their support"
        weights, precision, names = weights_for(item, name, size, "points", names, pairing, what)
        sides.append(_Side(size, _valid(weights, name), precision, support))
    return sides, names


def _images(given: Items) -> list[_Side]:
    sides = []
    for item, name in given.labelled():
        image = as_grid(taken_apart(item, name)[0], name)
        pixels = _valid(readable(image.ravel()), name)
        height = image.shape[1] if image.ndim == 3 else 0
        sides.append(
            _Side(image.size, pixels, rounded_to(image), width=image.shape[-1], height=height)
        )
    return sides


class _CloudReader:
    """Gives all clouds the coordinates of the first, and the column names of the first with any."""

    def __init__(self, pairing: Pairing) -> None:
        self._pairing = pairing
        self._columns: Names = None
        self._dim = 0

    def read(self, clouds: Items, weights: Any, weights_name: str) -> list[_Side]:
        each = weights_of(clouds, weights, weights_name)
        return [
            self._read_one(*cloud, *weight)
            for cloud, weight in zip(clouds.labelled(), each.labelled(), strict=True)
        ]

    def _read_one(self, cloud: Any, name: str, given: Any, weights_name: str) -> _Side:
        values, rows, columns = taken_apart(cloud, name)
        x = _finite(as_points(values, name), name)
        self._dim = self._dim or (x.shape[1] if len(x) else 0)
        if len(x) and x.shape[1] != self._dim:
            raise ValueError(f"{name} has {x.shape[1]} columns, and the first cloud {self._dim}")
        self._columns = columns if self._columns is None else self._columns
        order = self._pairing.order(columns, self._columns, "the columns of the clouds")
        what = "some weights and the rows of their cloud"
        weights, precision, _ = weights_for(
            given, weights_name, len(x), "points", rows, self._pairing, what
        )
        x = x if order is None else x.take(order, axis=1)
        return _Side(len(x), _valid(weights, weights_name), precision, x)


def _are_same(sources: list[_Side], targets: list[_Side]) -> bool:
    """A cost's columns may be in another order than its rows, and the weights then are too."""
    return sources is targets or all(
        np.array_equal(np.asarray(source.weights), np.asarray(target.weights))
        for source, target in zip(sources, targets, strict=True)
    )


def _fill(
    layers: Array,
    shared: Problem,
    sources: list[_Side],
    targets: list[_Side],
    is_square: bool,
    call: "_native.Call",
) -> Exception | None:
    """Solves all pairs whose answer is not known already. Returns the first pair's error."""
    clouds = [side.points for side in sources + targets if side.points is not None]
    dim = next((x.shape[1] for x in clouds if len(x)), 1) if clouds else 0

    def pair(source: _Side, target: _Side) -> Problem:
        return shared._replace(
            n=source.size,
            m=target.size,
            a=source.weights,
            b=target.weights,
            x=source.points,
            y=target.points,
            dim=dim,
            rounded_to=(source.rounded_to, target.rounded_to),
            a_width=source.width,
            b_width=target.width,
            a_height=source.height,
            b_height=target.height,
        )

    sides = (
        *(pair(source, targets[0]) for source in sources),
        *(pair(sources[0], target) for target in targets),
    )
    return run_interruptibly(
        lambda: _native.solve_table(call, sides, len(sources), is_square, layers.data), call
    )


def _warn_about(layers: Array, error: Exception | None, pairing: Pairing, shared: Problem) -> None:
    pairing.warn()
    objectives, stopped_short, moved = layers
    for found, what, cause, category in (
        (np.isnan(objectives), "failed", f": {error}", FailureWarning),
        (stopped_short > 0, "stopped short", " is the first", ConvergenceWarning),
    ):
        if found.any():
            row, column = np.unravel_index(found.argmax(), found.shape)
            message = f"{found.sum()} of {found.size} pairs {what}; pair ({row}, {column}){cause}"
            warn(message, category)
    shares = moved[~np.isnan(moved) & (stopped_short == 0)]
    if shares.size and (typical := float(np.median(shares))) < LITTLE_MOVED:
        warn(scale_hint(typical, " in the median pair", shared), ScaleWarning)
