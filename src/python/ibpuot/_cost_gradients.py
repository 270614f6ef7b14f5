"""The gradient of a weighted sum of costs, by the matrix or the points that they come from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ._arrays import Array

_PAIRS_PER_BLOCK = 1 << 16


class Pairs(NamedTuple):
    """Weighted pairs in a stack of problems. No pair comes twice."""

    problem: Array | int
    source: Array
    target: Array
    weight: Array


class CostSum(ABC):
    """A weighted sum, at first empty, of the costs of each of K problems of n x m."""

    def __init__(self, count: int, n: int, m: int) -> None:
        self.count, self.n, self.m = count, n, m

    @abstractmethod
    def add(self, pairs: Pairs) -> None:
        """Adds the costs of these pairs, times their weights."""

    @abstractmethod
    def gradients(self) -> tuple[Array, ...]:
        """The gradient of each problem's sum by each of its arrays."""

    @abstractmethod
    def _rows(self, problem: int, rows: slice) -> Array:
        """Some rows of a problem's costs, in float64, with inf for a forbidden pair."""

    def add_rows(self, problem: int, rows: slice, weights: Array) -> None:
        """Adds all costs of some rows, times their weights."""
        source, target = np.nonzero(weights)
        self.add(Pairs(problem, rows.start + source, target, weights[source, target]))

    def add_log_scale(self, statistic: str, weights: Array) -> Array:
        """Adds weights[k] times the log of problem k's cost scale, and returns the scales.

        As in the library, a statistic of 0 gives the constant scale 1.
        """
        scales = np.ones(self.count)
        for k, weight in enumerate(weights):
            scale, spans = self._statistic(k, statistic)
            if scale <= 0:
                continue
            scales[k] = scale
            for rows, costs in self.blocks(k):
                for low, high, share in spans:
                    self.add_rows(
                        k, rows, weight * share / scale * ((low <= costs) & (costs <= high))
                    )
        return scales

    def blocks(self, problem: int) -> Iterator[tuple[slice, Array]]:
        """A problem's costs, some rows at a time."""
        step = 1 + _PAIRS_PER_BLOCK // self.m
        for first in range(0, self.n, step):
            rows = slice(first, first + step)
            yield rows, self._rows(problem, rows)

    def _statistic(self, problem: int, name: str) -> tuple[float, list[tuple[float, float, float]]]:
        """Its value, and its slope by each cost in some spans (low, high, slope). Ties share."""
        parts = (costs[costs < np.inf] for _, costs in self.blocks(problem))
        if name == "mean":
            total, count = np.sum([(part.sum(), len(part)) for part in parts], axis=0)
            if count == 0:
                return 0, []
            return total / count, [(-math.inf, float(np.finfo(float).max), 1 / count)]
        if name == "max":
            parts = (part[part == part.max(initial=0)] for part in parts)
        values = np.concatenate(list(parts))
        if (count := len(values)) == 0:
            return 0, []
        ranks = [count - 1] if name == "max" else [(count - 1) // 2, count // 2]
        values.partition(ranks)
        spans = [(at, at, 1 / len(ranks) / int((values == at).sum())) for at in values[ranks]]
        return values[ranks].mean(), spans


class MatrixCostSum(CostSum):
    """For costs that are given as a (K, n, m) array."""

    def __init__(self, matrix: Array) -> None:
        super().__init__(*matrix.shape)
        self._matrix, self._gradient = matrix, np.zeros(matrix.shape, matrix.dtype)

    def add(self, pairs: Pairs) -> None:
        self._gradient[pairs.problem, pairs.source, pairs.target] += pairs.weight

    def gradients(self) -> tuple[Array, ...]:
        return (self._gradient,)

    def _rows(self, problem: int, rows: slice) -> Array:
        return np.asarray(self._matrix[problem, rows], np.float64)


class PointCostSum(CostSum):
    """For costs between points, (K, n, d) and (K, m, d). A radius of 0 is none."""

    def __init__(self, x: Array, y: Array, metric: str, radius: float) -> None:
        super().__init__(len(x), x.shape[1], y.shape[1])
        self._metric, self._radius = metric, radius
        self._points = [np.asarray(side, np.float64) for side in (x, y)]
        if metric == "cosine":
            # At the length sqrt(1/2), the squared distance is 1 - cos.
            self._points = _off_the_origin(*self._points)
            self._shrinkage = [math.sqrt(2) * _lengths(side) for side in self._points]
            self._points = list(map(np.divide, self._points, self._shrinkage))
        self._gradients = [np.zeros(side.shape) for side in self._points]

    def add(self, pairs: Pairs) -> None:
        x, y = self._points
        slopes = self._slopes(x[pairs.problem, pairs.source] - y[pairs.problem, pairs.target])
        by_x, by_y = self._gradients
        _add_rows(by_x, pairs.problem, pairs.source, pairs.weight, slopes)
        _add_rows(by_y, pairs.problem, pairs.target, -pairs.weight, slopes)

    def add_rows(self, problem: int, rows: slice, weights: Array) -> None:
        if self._metric not in ("sqeuclidean", "cosine"):
            super().add_rows(problem, rows, weights)
            return
        # The slopes are linear in the points, so two products serve for all pairs.
        sources, targets = self._points[0][problem, rows], self._points[1][problem]
        x, y = sources - sources[0], targets - sources[0]
        self._gradients[0][problem, rows] += 2 * (weights.sum(1)[:, None] * x - weights @ y)
        self._gradients[1][problem] += 2 * (weights.sum(0)[:, None] * y - weights.T @ x)

    def add_log_scale(self, statistic: str, weights: Array) -> Array:
        if statistic != "mean" or self._metric not in ("sqeuclidean", "cosine") or self._radius:
            return super().add_log_scale(statistic, weights)
        # The two variances and the squared distance of the means, with no pass over all pairs.
        x, y = (side - self._points[0][:, :1] for side in self._points)
        means: Array = (x.var(1) + y.var(1) + (x.mean(1) - y.mean(1)) ** 2).sum(1)
        scales = np.where(means > 0, means, 1)
        factors = 2 * (weights / scales)[:, None, None]
        self._gradients[0] += factors / self.n * (x - y.mean(1, keepdims=True))
        self._gradients[1] += factors / self.m * (y - x.mean(1, keepdims=True))
        return scales

    def gradients(self) -> tuple[Array, ...]:
        if self._metric != "cosine":
            return tuple(self._gradients)
        sides = zip(self._gradients, self._points, self._shrinkage, strict=True)
        found = []
        for gradient, points, shrinkage in sides:
            across = (
                gradient - 2 * points * (gradient * points).sum(-1, keepdims=True)
            ) / shrinkage
            is_padding = points[..., -2:].any(-1, keepdims=True)
            found.append(np.where(is_padding, 0, across[..., :-2]))
        return tuple(found)

    def _slopes(self, differences: Array) -> Array:
        """Of each cost by its source. At the kink of a distance, 0 is one of the slopes."""
        if self._metric in ("sqeuclidean", "cosine"):
            return 2 * differences
        if self._metric == "cityblock":
            return np.asarray(np.sign(differences))
        lengths = _lengths(differences)
        slopes = differences / np.where(lengths > 0, lengths, 1)
        if self._metric == "wfr":
            slopes *= np.pi / self._radius * np.tan(self._angles(lengths))
        return slopes

    def _angles(self, lengths: Array) -> Array:
        return np.asarray(np.pi / 2 * np.minimum(lengths / self._radius, 1))

    def _rows(self, problem: int, rows: slice) -> Array:
        x, y = self._points
        kind = "cityblock" if self._metric == "cityblock" else "sqeuclidean"
        costs: Array = cdist(x[problem, rows], y[problem], kind)
        apart = costs if self._metric in ("cityblock", "cosine") else np.sqrt(costs)
        if self._metric == "euclidean":
            costs = apart
        elif self._metric == "wfr":
            costs = np.log1p(np.tan(self._angles(apart)) ** 2)
        return np.where(apart < self._radius, costs, np.inf) if self._radius else costs


def _off_the_origin(x: Array, y: Array) -> list[Array]:
    """As in the library, each side's points at the origin move to an added axis, and so cost 1."""
    return [
        np.concatenate([side, ~side.any(-1, keepdims=True) * axis], -1)
        for side, axis in zip((x, y), np.eye(2), strict=True)
    ]


def _lengths(vectors: Array) -> Array:
    """Along the last axis, also where the squares would underflow."""
    largest = np.abs(vectors).max(-1, keepdims=True)
    scaled = vectors / np.where(largest > 0, largest, 1)
    return np.asarray(largest * np.linalg.norm(scaled, axis=-1, keepdims=True))


def _add_rows(to: Array, problem: Array | int, point: Array, weight: Array, rows: Array) -> None:
    """to[problem, point] += weight * rows, where points repeat."""
    if isinstance(problem, int):
        to, problem = to[problem : problem + 1], 0
    count, points, _ = to.shape
    parts = weight, problem * points + point, np.arange(len(rows) + 1)
    to += (sparse.csc_array(parts, shape=(count * points, len(rows))) @ rows).reshape(to.shape)
