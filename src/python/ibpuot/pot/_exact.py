"""Balanced and partial transport."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array
from .._frameworks import is_jax_array, is_tensor, with_gradient
from .._native import InfeasibleError
from .._result import Result, plain_result
from .._solve import warn_if_short
from .._warnings import warn
from ._given import Given, dense_solve

_MASS_TOLERANCE = 1.5e-6  # by which POT lets two masses differ
_INFEASIBLE, _OPTIMAL, _UNFINISHED = 0, 1, 3  # its codes
_DOUBLE = np.dtype(np.float64)


class _Solved(NamedTuple):
    plan: Any
    cost: float
    u: Array
    v: Array
    code: int = _OPTIMAL
    warning: str | None = None

    def log(self, given: Given) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "u": given.answer(self.u),
            "v": given.answer(self.v),
            "warning": self.warning,
            "result_code": self.code,
        }


def _solved(result: Result, plan: Any, centre: Given | None) -> _Solved:
    """Centred potentials have the same weighted sum on both sides."""
    u, v = result.potentials
    if centre is not None and centre.a.any():
        a, b = centre.a, centre.b
        shift = (b[b > 0] @ v[b > 0] - a[a > 0] @ u[a > 0]) / (a.sum() + b.sum())
        u, v = u + shift, v - shift
    if result.converged:
        return _Solved(plan, result.transport_cost, u, v)
    warn_if_short(result)
    return _Solved(plan, result.transport_cost, u, v, _UNFINISHED, f"the solve {result.status}")


def _nothing(given: Given) -> _Solved:
    shape = given.M.shape
    plan = sparse.coo_array(shape) if sparse.issparse(given.M) else np.zeros(shape)
    return _Solved(plan, 0.0, np.zeros(shape[0]), np.zeros(shape[1]))


def _infeasible(given: Given, cause: object) -> _Solved:
    """POT warns, and returns zeros."""
    warning = f"Problem infeasible: {cause}"
    warn(warning, UserWarning)
    return _nothing(given)._replace(code=_INFEASIBLE, warning=warning)


def _balanced(given: Given, centres: bool, checks_masses: bool) -> _Solved:
    mass_a, mass_b = given.a.sum(), given.b.sum()
    if checks_masses and not abs(mass_a - mass_b) < _MASS_TOLERANCE:
        raise AssertionError(f"a and b must have the same sum, but have {mass_a} and {mass_b}")
    if not (mass_a > 0 and mass_b > 0) or min(given.a.min(), given.b.min()) < 0:
        return _infeasible(given, "a and b need some mass, and no negative weight")
    given = given._replace(b=given.b * (mass_a / mass_b))
    if type(given.M) is np.ndarray and (found := dense_solve(given.a, given.b, given.M)):
        plan, result = found[0], plain_result(found[1], *given.M.shape)
    else:
        try:
            result = given.solve(np.inf)
        except InfeasibleError as error:
            return _infeasible(given, str(error).removeprefix("infeasible: "))
        plan = given.plan_of(result)
    return _solved(result, plan, given if centres else None)


def _is_plain(a: Any, b: Any, M: Any) -> bool:
    return type(a) is type(b) is type(M) is np.ndarray and a.dtype is b.dtype is _DOUBLE


def emd(
    a: Any,
    b: Any,
    M: Any,
    numItermax: int = 100000,
    log: bool = False,
    center_dual: bool = True,
    numThreads: int | str = 1,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """The optimal plan between a and b, and with `log` a dict of its cost and potentials.

    `numItermax`, `numThreads` and `potentials_init` are accepted and have no effect.
    """
    if not log and _is_plain(a, b, M) and (quick := dense_solve(a, b, M)):
        return quick[0]
    given = Given.of(a, b, M)
    found = _balanced(given, center_dual and log, check_marginals)
    return (given.answer(found.plan), found.log(given)) if log else given.answer(found.plan)


def emd2(
    a: Any,
    b: Any,
    M: Any,
    processes: int = 1,
    numItermax: int = 100000,
    log: bool = False,
    return_matrix: bool = False,
    center_dual: bool = True,
    numThreads: int | str = 1,
    check_marginals: bool = True,
    potentials_init: Any = None,
) -> Any:
    """The cost of that plan, differentiable in a, b and M. A matrix b gives a list, by its columns.

    With `log` or `return_matrix` an answer is a list of the cost and the dict.
    """
    has_log = log or return_matrix
    if not has_log and _is_plain(a, b, M) and (quick := dense_solve(a, b, M)):
        return plain_result(quick[1], *M.shape).transport_cost

    def answer(given: Given) -> Any:
        found = _balanced(given, center_dual, check_marginals)
        cost = _cost(given, found, (found.u - found.u.mean(), found.v - found.v.mean()))
        matrix = {"G": given.answer(found.plan)} if return_matrix else {}
        return [cost, found.log(given) | matrix] if has_log else cost

    given = Given.of(a, b, M)
    return answer(given) if given.b.ndim == 1 else list(map(answer, given.each_histogram()))


def _cost(given: Given, found: _Solved, by_weights: tuple[Any, Any]) -> Any:
    if not (is_tensor(given.model) or is_jax_array(given.model)):
        return found.cost
    slopes = *by_weights, found.plan
    return with_gradient(
        given.answer(found.cost),
        given.inputs,
        lambda factor: [None if slope is None else slope * float(factor) for slope in slopes],
    )


def _partial(given: Given, m: Any) -> _Solved:
    most = min(given.a.sum(), given.b.sum())
    mass = most if m is None else float(m)
    if not 0 <= mass <= most + _MASS_TOLERANCE:
        raise ValueError(
            f"Problem infeasible: m must be from 0 to the smaller mass, {most}, not {m}"
        )
    if min(mass, most) == 0:
        return _nothing(given)
    result = given.solve(1.0, mass=min(mass, most))
    return _solved(result, given.plan_of(result), None)


def partial_wasserstein(
    a: Any, b: Any, M: Any, m: Any = None, nb_dummies: int = 1, log: bool = False, **ignored: Any
) -> Any:
    """The cheapest plan that moves the mass m, by default the smaller of the two."""
    given = Given.of(a, b, M)
    found = _partial(given, m)
    plan = given.answer(found.plan)
    if not log:
        return plan
    return plan, found.log(given) | {"partial_w_dist": _cost(given, found, (None, None))}


def partial_wasserstein2(
    a: Any, b: Any, M: Any, m: Any = None, nb_dummies: int = 1, log: bool = False, **ignored: Any
) -> Any:
    """The cost of that plan, differentiable in M."""
    plan, entries = partial_wasserstein(a, b, M, m, log=True)
    return (entries["partial_w_dist"], entries | {"T": plan}) if log else entries["partial_w_dist"]
