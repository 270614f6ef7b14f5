from typing import NamedTuple

import numpy as np
import pytest
from scipy.spatial.distance import cdist


class Clouds(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    M: np.ndarray
    x: np.ndarray
    y: np.ndarray


@pytest.fixture
def clouds():
    """Makes seeded problems that have one optimal plan."""

    def make(n=13, m=9, seed=0):
        rng = np.random.default_rng(seed)
        x, y = rng.random((n, 3)), rng.random((m, 3))
        a, b = rng.uniform(0.5, 1.5, n) / n, rng.uniform(0.5, 2.5, m) / m
        return Clouds(a, b, cdist(x, y, "sqeuclidean"), x, y)

    return make


@pytest.fixture
def assert_same():
    """Checks that two results agree in all that describes the answer."""

    def check(result, wanted):
        assert result.status == wanted.status
        assert result.objective == pytest.approx(wanted.objective, rel=2e-9)
        np.testing.assert_allclose(result.plan.toarray(), wanted.plan.toarray(), atol=1e-9)
        for name in ("f", "g", "marginal_a", "marginal_b", "gradient_a", "gradient_b"):
            np.testing.assert_allclose(getattr(result, name), getattr(wanted, name), atol=1e-8)

    return check
