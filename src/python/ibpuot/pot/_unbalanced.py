"""Unbalanced transport, exact or blurred."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, as_numbers
from .._frameworks import is_jax_array, is_tensor, with_gradient
from .._result import Result
from .._solve import warn_if_short
from ._given import Given

# A plan is as good as the root of its gap, and POT's defaults give about six digits of it.
_BLURRED_GAP, _FAIR_GAP = 1e-13, 1e-6
_METHODS = (
    "sinkhorn",
    "sinkhorn_stabilized",
    "sinkhorn_translation_invariant",
    "sinkhorn_reg_scaling",
)


class _Problem(NamedTuple):
    given: Given
    reg_m: Array
    penalty: str
    reg: float
    reference: Array | None  # in place of a b'

    def solve(self, cost: Array, start: Result | None = None) -> Result:
        """Another reference is a change of the cost."""
        a, b = self.given.a, self.given.b
        if self.reference is not None:
            with np.errstate(divide="ignore", invalid="ignore"):
                logs = np.log(self.reference / np.outer(a, b))
            cost = cost - self.reg * np.where(np.outer(a > 0, b > 0), logs, 0)
        tol = _BLURRED_GAP if self.reg else None
        result = self.given._replace(M=cost).solve(
            self.reg_m, self.penalty, None, self.reg, start, tol=tol
        )
        if not result.gap <= _FAIR_GAP:
            warn_if_short(result)
        return result

    def slopes(self, result: Result) -> list[Array]:
        """Of the objective, by a, b and M."""
        by_weights = list(result.gradients)
        if self.reference is not None:  # which stays as it is
            weights, marginals = (
                (self.given.a, self.given.b),
                (result.marginal_a, result.marginal_b),
            )
            for s in range(2):
                moved = marginals[s] / np.where(weights[s] > 0, weights[s], np.inf)
                by_weights[s] = by_weights[s] - self.reg * (weights[1 - s].sum() - moved)
        return [*by_weights, result.plan.toarray()]

    def bend(self, result: Result, direction: Array) -> list[Array]:
        """The gradients of <direction, plan>. The plan is the objective's slope by M, so they are how
        its slopes change as M moves that way, which two more solves show.
        """
        cost = self.given.M.astype(np.float64)
        usual = abs(result.transport_cost) / (result.mass or 1)
        size = np.abs(direction).max(initial=0) or 1
        step = (0.003 * self.reg if self.reg else 1e-7 * (usual or 1)) / size
        ahead, back = (self.slopes(self.solve(cost + h * direction, result)) for h in (step, -step))
        with np.errstate(invalid="ignore"):  # a weight of 0 may have an infinite slope
            return [
                np.nan_to_num((one - other) / (2 * step))
                for one, other in zip(ahead, back, strict=True)
            ]


class _Answers(NamedTuple):
    result: Result
    plan: Any
    cost: Any
    total_cost: Any

    def chosen(self, return_cost: str) -> Any:
        if return_cost not in ("linear", "total"):
            raise ValueError(f"Unknown returnCost = {return_cost}; it is 'linear' or 'total'")
        return self.cost if return_cost == "linear" else self.total_cost

    def log(self) -> dict[str, Any]:
        return {"err": [self.result.gap], "cost": self.cost, "total_cost": self.total_cost}


def _answers(given: Given, reg_m: Any, penalty: str, reg: Any, c: Any) -> _Answers:
    if sparse.issparse(given.M):
        raise ValueError("M must be dense here, as in POT; ibpuot.solve takes sparse costs")
    lambdas = np.array(
        [as_numbers(own, "reg_m") for own in reg_m]
        if isinstance(reg_m, list | tuple)
        else as_numbers(reg_m, "reg_m")
    )
    blur = float(as_numbers(reg, "reg"))
    reference = None if c is None or not blur else as_numbers(c, "c").astype(np.float64)
    problem = _Problem(given, lambdas, penalty, blur, reference)
    result = problem.solve(given.M)
    plan, linear, total = result.plan.toarray(), result.transport_cost, result.objective
    if reference is not None:
        linear = float(np.vdot(plan[plan > 0], given.M[plan > 0]))
        whole = np.broadcast_to(reference, plan.shape).sum()
        total += blur * (whole - given.a.sum() * given.b.sum())
    if not (is_tensor(given.model) or is_jax_array(given.model)):
        return _Answers(result, given.answer(plan), linear, total)

    def of_linear(factor: Array) -> list[Array]:
        by_a, by_b, by_cost = problem.bend(result, np.where(plan > 0, given.M, 0))
        return [factor * by_a, factor * by_b, factor * (by_cost + plan)]

    def of_total(factor: Array) -> list[Array]:
        return [factor * slope for slope in problem.slopes(result)]

    return _Answers(
        result,
        with_gradient(given.answer(plan), given.inputs, lambda way: problem.bend(result, way)),
        with_gradient(given.answer(linear), given.inputs, of_linear),
        with_gradient(given.answer(total), given.inputs, of_total),
    )


def _by_mm(given: Given, reg_m: Any, c: Any, reg: Any, div: str) -> _Answers:
    if div.lower() not in ("kl", "l2"):
        raise ValueError(f"Unknown div = {div}; it is 'kl' or 'l2'")
    return _answers(given, reg_m, div.lower(), reg, c)


def mm_unbalanced(
    a: Any,
    b: Any,
    M: Any,
    reg_m: Any,
    c: Any = None,
    reg: Any = 0,
    div: str = "kl",
    G0: Any = None,
    numItermax: int = 1000,
    stopThr: float = 1e-15,
    verbose: bool = False,
    log: bool = False,
) -> Any:
    """The plan that MM approaches. `G0`, `numItermax`, `stopThr` and `verbose` have no effect."""
    found = _by_mm(Given.of(a, b, M), reg_m, c, reg, div)
    return (found.plan, found.log() | {"G": [found.plan]}) if log else found.plan


def mm_unbalanced2(
    a: Any,
    b: Any,
    M: Any,
    reg_m: Any,
    c: Any = None,
    reg: Any = 0,
    div: str = "kl",
    G0: Any = None,
    returnCost: str = "linear",
    numItermax: int = 1000,
    stopThr: float = 1e-15,
    verbose: bool = False,
    log: bool = False,
) -> Any:
    """The "linear" or the "total" cost of that plan."""
    found = _by_mm(Given.of(a, b, M), reg_m, c, reg, div)
    cost = found.chosen(returnCost)
    return (cost, found.log() | {"G": [found.plan]}) if log else cost


def _by_sinkhorn(
    given: Given,
    reg: Any,
    reg_m: Any,
    method: str,
    reg_type: str,
    c: Any,
    return_cost: str | None,
    log: bool,
) -> Any:
    """Without `return_cost`, one histogram gets its plan."""
    if method.lower() not in _METHODS:
        raise ValueError(f"Unknown method {method!r}; it is one of {_METHODS}")
    if reg_type not in ("kl", "entropy"):
        raise ValueError(f"Unknown reg_type {reg_type!r}; it is 'kl' or 'entropy'")
    if not as_numbers(reg, "reg") > 0:
        raise ValueError(f"reg must be above 0, not {reg}; mm_unbalanced has no blur")
    has_many = given.b.ndim > 1
    # POT takes the entropy for many histograms, whatever it is told.
    reference = 1.0 if reg_type == "entropy" or has_many else c
    found = [
        _answers(each, reg_m, "kl", reg, reference)
        for each in (given.each_histogram() if has_many else [given])
    ]
    logs = {
        name: np.stack([each.result.potentials[s] for each in found], 1)
        / float(as_numbers(reg, "reg"))
        for s, name in enumerate(("logu", "logv"))
    }
    entries = found[0].log() | {
        name: given.answer(own if has_many else own[:, 0]) for name, own in logs.items()
    }
    if has_many:
        units = np.eye(len(found))
        answer = sum(
            each.chosen(return_cost or "linear") * given.answer(unit)
            for each, unit in zip(found, units, strict=True)
        )
        entries = {name: entries[name] for name in ("err", *logs)}
    else:
        answer = found[0].plan if return_cost is None else found[0].chosen(return_cost)
    return (answer, entries) if log else answer


def sinkhorn_unbalanced(
    a: Any,
    b: Any,
    M: Any,
    reg: Any,
    reg_m: Any,
    method: str = "sinkhorn",
    reg_type: str = "kl",
    c: Any = None,
    warmstart: Any = None,
    numItermax: int = 1000,
    stopThr: float = 1e-6,
    verbose: bool = False,
    log: bool = False,
    **ignored: Any,
) -> Any:
    """The plan that Sinkhorn's method approaches; for a matrix b, the linear cost of each column.

    All methods are one here. `warmstart`, `numItermax`, `stopThr` and `verbose` have no effect.
    """
    return _by_sinkhorn(Given.of(a, b, M), reg, reg_m, method, reg_type, c, None, log)


def sinkhorn_unbalanced2(
    a: Any,
    b: Any,
    M: Any,
    reg: Any,
    reg_m: Any,
    method: str = "sinkhorn",
    reg_type: str = "kl",
    c: Any = None,
    warmstart: Any = None,
    returnCost: str = "linear",
    numItermax: int = 1000,
    stopThr: float = 1e-6,
    verbose: bool = False,
    log: bool = False,
    **ignored: Any,
) -> Any:
    """The "linear" or the "total" cost of that plan."""
    return _by_sinkhorn(Given.of(a, b, M), reg, reg_m, method, reg_type, c, returnCost, log)
