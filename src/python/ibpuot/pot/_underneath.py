"""Our solver in the place of POT's own, in the private function that its exact solves all call."""

import importlib
from typing import Any

import numpy as np

from .._result import plain_result
from ._given import dense_solve

_KNOWN_RELEASES = ("0", "9", "6"), ("0", "9", "7")
_HOME, _NAME = "ot.lp._network_simplex", "emd_c"
_OPTIMAL = 1


class _Solver:
    """What is not a plain feasible problem goes on to POT, which has its own words for it."""

    def __init__(self, original: Any) -> None:
        self.original = original

    def __call__(self, a: Any, b: Any, M: Any, *more: Any, **keywords: Any) -> Any:
        is_plain = type(a) is type(b) is type(M) is np.ndarray
        if not (is_plain and (found := dense_solve(a, b, M))):
            return self.original(a, b, M, *more, **keywords)
        result = plain_result(found[1], *M.shape)
        return found[0], result.transport_cost, result.f, result.g, _OPTIMAL


class Acceleration:
    """As a context manager, it puts back what was there when the block ends."""

    def __init__(self, module: Any) -> None:
        self._module, self._before = module, getattr(module, _NAME)
        if not isinstance(self._before, _Solver):
            setattr(module, _NAME, _Solver(self._before))

    def undo(self) -> None:
        """Puts back what was there."""
        setattr(self._module, _NAME, self._before)

    def __enter__(self) -> "Acceleration":  # noqa: PYI034
        return self

    def __exit__(self, *_: object) -> None:
        self.undo()


def _behaves_as_known(solve: Any) -> bool:
    try:
        plan, cost, u, v, code = solve(np.ones(1), np.full(2, 0.5), np.array([[1.0, 3.0]]), 100, 1)
        return bool(
            code == _OPTIMAL and cost == 2 and np.allclose(plan, 0.5) and np.allclose(u + v, [1, 3])
        )
    except (TypeError, ValueError):
        return False


def accelerate() -> Acceleration:
    """Has an installed POT solve its dense exact problems with ibpuot from now on, in all threads.

    Its Gromov-Wasserstein, barycentres, partial transport and domain adaptation gain unchanged.

    Raises:
        ImportError: POT is not installed.
        RuntimeError: It is a release that we do not know.
    """
    try:
        version = importlib.import_module("ot").__version__
    except ModuleNotFoundError as error:
        raise ImportError(
            "accelerate needs POT; the other functions of ibpuot.pot do not"
        ) from error
    if tuple(version.split(".")[:3]) in _KNOWN_RELEASES:
        module = importlib.import_module(_HOME)
        if _behaves_as_known(getattr(module, _NAME, None)):
            return Acceleration(module)
    known = " and ".join(map(".".join, _KNOWN_RELEASES))
    raise RuntimeError(
        f"accelerate knows the inside of POT {known}, and not that of this POT {version}; "
        "install one of those, or call ibpuot.pot.emd in place of ot.emd"
    )
