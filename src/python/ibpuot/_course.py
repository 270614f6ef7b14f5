"""Cells on several days, followed from each day to the next."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_numbers
from ._names import has_names
from ._result import Result
from ._solve import solve_points


@dataclass(frozen=True, eq=False)
class TimeCourse:
    """The plans between successive days. Its tables have a row for each cell, in the data's order.

    Attributes:
        days: In order.
        results: For each day but the last, the solve from its cells to the next day's.
    """

    days: tuple[Any, ...]
    results: dict[Any, Result] = field(repr=False)
    _table: Any = field(repr=False)
    _points: Any = field(repr=False)
    _steps: Array = field(repr=False)  # each cell's place among the days

    @property
    def growth(self) -> Any:
        """Each cell's descendants on the next day, where 1 keeps its share. NaN on the last day."""
        sent = [result.marginal_a * len(result.f) for result in self.results.values()]
        return self._by_cell(dict(enumerate(sent)), ["growth"], np.nan)["growth"]

    def descendants(self, cells: ArrayLike) -> Any:
        """Where some cells of one day go: a weight for each cell, with the sum 1 on their day and
        each later one. `cells` is a mask over all cells, or a list of their names.
        """
        first, shares = self._chosen(cells)
        found = {first: shares}
        for step in range(first, len(self.results)):
            found[step + 1] = _relative(self._result(step).push(found[step]))
        return self._by_cell({k: _as_shares(of, 0) for k, of in found.items()}, ["descendants"], 0)[
            "descendants"
        ]

    def ancestors(self, cells: ArrayLike) -> Any:
        """As `descendants`, for where they come from on each earlier day."""
        last, shares = self._chosen(cells)
        found = {last: shares}
        for step in reversed(range(last)):
            result = self._result(step)
            got = np.where(result.marginal_b > 0, result.marginal_b, np.inf)
            found[step] = result.pull(found[step + 1] / got)
        return self._by_cell({k: _as_shares(of, 0) for k, of in found.items()}, ["ancestors"], 0)[
            "ancestors"
        ]

    def fates(self, clusters: Any, day: Any = None) -> Any:
        """For each cell, the share of its descendants that is in each cluster on `day`.

        `clusters` is a column's name, or a label for each cell. `day` is the last by default. A cell
        of a later day, or without descendants, has NaN.
        """
        names, marks = self._marks(clusters)
        reached = self._reached(marks, 0, self._step_of(day, len(self.results)))
        return self._by_cell({k: _as_shares(of, 1) for k, of in reached.items()}, names, np.nan)

    def transitions(self, clusters: Any, start: Any = None, end: Any = None) -> Any:
        """For each cluster on the day `start`, the share of its descendants that is in each on the
        day `end`. These are the first and the last by default.
        """
        names, marks = self._marks(clusters)
        first, last = self._step_of(start, 0), self._step_of(end, len(self.results))
        if first > last:
            raise ValueError(f"the start {start!r} comes after the end {end!r}")
        table = marks[self._steps == first].T @ self._reached(marks, first, last)[first]
        return type(self._table)(
            _as_shares(table, 1), names.rename("source"), names.rename("target")
        )

    def cloud(self, day: float) -> tuple[Any, Array]:
        """The points and the weights of a cloud between two days, which must be numbers.

        Each cell of either day moves straight toward the mean of its partners on the other.
        """
        times = as_numbers(self.days, "the days")
        if not times[0] <= day <= times[-1]:
            raise ValueError(f"{day!r} is not from {self.days[0]!r} to {self.days[-1]!r}")
        step = min(int(np.searchsorted(times, day, "right")), len(self.results)) - 1
        share = (day - times[step]) / (times[step + 1] - times[step])
        result = self._result(step)
        rows = [np.flatnonzero(self._steps == k) for k in (step, step + 1)]
        x, y = (self._points.to_numpy(np.float64)[own] for own in rows)
        sent, got = result.marginal_a[:, None], result.marginal_b[:, None]
        moved = np.vstack(
            [
                x + share * (result.pull(y) - sent * x) / np.where(sent > 0, sent, 1),
                y + (1 - share) * (result.push(x) - got * y) / np.where(got > 0, got, 1),
            ]
        )
        weights = np.concatenate([(1 - share) * result.marginal_a, share * result.marginal_b])
        names = self._points.index[np.concatenate(rows)]
        return type(self._table)(moved, names, self._points.columns), _as_shares(weights, 0)

    def _result(self, step: int) -> Result:
        return self.results[self.days[step]]

    def _step_of(self, day: Any, otherwise: int) -> int:
        if day is not None and day not in self.days:
            raise ValueError(f"{day!r} is not one of the days {list(self.days)}")
        return otherwise if day is None else self.days.index(day)

    def _chosen(self, cells: Any) -> tuple[int, Array]:
        """The cells' day, and their equal shares among its cells."""
        index, given = self._table.index, np.asarray(cells)
        if given.dtype == bool:
            mask = np.asarray(_column(self._table, cells, "cells"))
        elif unknown := [name for name in given.ravel().tolist() if name not in index]:
            raise ValueError(f"there is no cell {unknown[0]!r}; give names, or a mask of booleans")
        else:
            mask = index.isin(given.ravel())
        steps = np.unique(self._steps[mask])
        if len(steps) != 1:
            days = [self.days[step] for step in steps]
            raise ValueError(f"the cells must be of one day, but are of {days or 'none'}")
        return int(steps[0]), _as_shares(mask[self._steps == steps[0]].astype(float), 0)

    def _marks(self, clusters: Any) -> tuple[Any, Array]:
        """The clusters' names, and a column of 0 and 1 for each."""
        codes, names = _codes(self._table, clusters, "clusters")
        return names, (codes[:, None] == np.arange(len(names))).astype(float)

    def _reached(self, marks: Array, first: int, last: int) -> dict[int, Array]:
        """For each day's cells, their descendants in each cluster, up to a factor for the day."""
        found = {last: marks[self._steps == last]}
        for step in reversed(range(first, last)):
            found[step] = _relative(self._result(step).pull(found[step + 1]))
        return found

    def _by_cell(self, found: dict[int, Array], columns: Any, otherwise: float) -> Any:
        values = np.full((len(self._steps), len(columns)), otherwise, float)
        for step, rows in found.items():
            values[self._steps == step] = rows.reshape(len(rows), -1)
        return type(self._table)(values, self._table.index, columns)


def time_course(
    cells: Any,
    by: Hashable = "day",
    coordinates: str | Sequence[Hashable] | None = None,
    *,
    expected_growth: Any = None,
    **keywords: Any,
) -> TimeCourse:
    """Solves from the cells of each day to those of the next. All cells of a day weigh the same.

    Args:
        cells: A DataFrame with a cell in each row, or an AnnData object.
        by: The column with each cell's day: numbers, or an ordered categorical.
        coordinates: The columns of the DataFrame, by default all that hold floats and are not named
            here. For AnnData, the key in `obsm`, by default "X_pca".
        expected_growth: A column's name, or a number for each cell, that multiplies its weight as a
            source.
        **keywords: Those of `solve_points`, such as reg_m, reg and cost_scale, for each solve.
    """
    table = getattr(cells, "obs", None) if hasattr(cells, "obsm") else cells
    if not has_names(table) or table is None or table.ndim != 2:
        raise TypeError(
            f"cells must be a DataFrame or an AnnData object, not {type(cells).__name__}"
        )
    if table is not cells:
        values = np.asarray(cells.obsm["X_pca" if coordinates is None else coordinates])
        points = type(table)(values, table.index)
    elif coordinates is None:
        named = [name for name in (by, expected_growth) if isinstance(name, Hashable)]
        points = table.select_dtypes("floating").drop(columns=named, errors="ignore")
    else:
        points = table[[coordinates] if isinstance(coordinates, str) else list(coordinates)]
    steps, days = _codes(table, by, "by")
    _check_days(days)
    factors = np.ones(len(steps))
    if expected_growth is not None:
        factors = as_numbers(_column(table, expected_growth, "expected_growth"), "expected_growth")
    results = {}
    for step, (day, later) in enumerate(pairwise(days.tolist())):
        sources, targets = steps == step, steps == step + 1
        try:
            weights = factors[sources] / sources.sum()
            results[day] = solve_points(points[sources], points[targets], weights, **keywords)
        except ValueError as error:
            raise type(error)(f"{by} {day!r} against {later!r}: {error}") from None
    return TimeCourse(tuple(days.tolist()), results, table.copy(), points.copy(), steps)


def _column(table: Any, given: Any, name: str) -> Any:
    """A Series in the table's order, from a column's name, a Series, or an item for each row."""
    if np.ndim(given) == 0:
        if given not in table.columns:
            raise ValueError(f"{name}: there is no column {given!r}")
        return table[given]
    if np.shape(given) != (len(table),):
        raise ValueError(f"{name} has shape {np.shape(given)}, but there are {len(table)} cells")
    if has_names(given) and not given.index.equals(table.index):
        if not given.index.is_unique or not table.index.isin(given.index).all():
            raise ValueError(f"{name} is a Series whose names are not those of the cells")
        given = given.loc[table.index]
    return table[[]].assign(column=getattr(given, "array", given))["column"]


def _codes(table: Any, given: Any, name: str) -> tuple[Array, Any]:
    """Each cell's place among a column's sorted values, and those."""
    codes, values = _column(table, given, name).factorize(sort=True)
    if (codes < 0).any():
        raise ValueError(f"{name} has no value for the cell {table.index[codes.argmin()]!r}")
    return codes, values


def _check_days(days: Any) -> None:
    """Sorted as text, day 10 would come before day 2."""
    if len(days) < 2:
        raise ValueError(f"a time course needs two days or more, not {days.tolist()}")
    if getattr(days, "ordered", False):
        return
    values = np.asarray(days)
    if values.dtype.kind not in "iufMm" or (values[1:] < values[:-1]).any():
        raise ValueError(
            f"the days {days.tolist()} have no sure order; give numbers, or an ordered categorical"
        )


def _relative(values: Array) -> Array:
    """Over the largest, so that many days cannot underflow."""
    return np.asarray(values / (values.max() or 1))


def _as_shares(values: Array, axis: int) -> Array:
    """NaN where they add up to nothing."""
    total = values.sum(axis, keepdims=True)
    return np.asarray(values / np.where(total > 0, total, np.nan))
