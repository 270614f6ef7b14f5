"""One problem at many lambdas."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import as_numbers
from ._interrupt import run_interruptibly
from ._keywords import ARGUMENTS, problem_of
from ._names import Pairing
from ._options import create_call
from ._result import Doubles
from ._warnings import ConvergenceWarning, warn

_USUAL_COUNT = 17
_CONVERGED = ("converged", "converged_entropic")


@dataclass(frozen=True, eq=False)
class Sweep:
    """The answers to one problem at many lambdas, with a row for each. A notebook shows its plot.

    Attributes:
        reg_m: The two lambdas of each solve.
        objective, transport_cost, mass, gap, status: As in a `Result`.
    """

    reg_m: Doubles
    objective: Doubles
    transport_cost: Doubles
    mass: Doubles
    gap: Doubles = field(repr=False)
    status: tuple[str, ...] = field(repr=False)
    _svg: str = field(repr=False)

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether each solve reached its tolerance."""
        return np.array([status in _CONVERGED for status in self.status], bool)

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, with the columns that `ibpuot sweep` writes."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_frame needs pandas; the fields have the same numbers") from error
        lambdas = {"lambda1": self.reg_m[:, 0], "lambda2": self.reg_m[:, 1]}
        names = "objective", "transport_cost", "mass", "gap", "status"
        return pandas.DataFrame(lambdas | {name: getattr(self, name) for name in names})

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Writes an SVG picture of the mass moved and the costs against lambda."""
        Path(path).write_text(self._svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self._svg


def sweep(values: ArrayLike | None = None, **arguments: Any) -> Sweep:
    """Solves one problem at many lambdas, each solve starting from the last.

    Args:
        values: Numbers that multiply `reg_m` in turn. That is 1 by default, so they are then the
            lambdas. Without them, 17 go from about a thousandth of the mean cost to ten times it.
        **arguments: Those of `solve`, `solve_points` or `solve_grid`, by name and but for
            `callback`, and options, which hold for each solve.

    Warns:
        ConvergenceWarning: Some solves stopped short of their tolerance.

    >>> import ibpuot
    >>> ibpuot.sweep([0.1, 1, 10], X_a=[[0.0], [1.0]], X_b=[[0.0], [3.0]]).mass.round(2).tolist()
    [0.5, 0.6, 0.91]
    """
    given = ARGUMENTS | {name: arguments.pop(name) for name in ARGUMENTS if name in arguments}
    call, pairing = create_call(arguments), Pairing(given["pair_by"])
    problem, _ = problem_of(given, pairing, may_transpose=False)
    factors = np.ones(_USUAL_COUNT) if values is None else as_numbers(values, "values")
    if factors.ndim != 1:
        raise ValueError(f"values must be a list of numbers, but has shape {factors.shape}")
    pairing.warn()
    if len(factors) == 0:
        raise ValueError("values is empty")
    columns, statuses = np.empty((5, len(factors))), np.empty(len(factors), np.int32)
    columns[0] = factors
    run_interruptibly(
        lambda: _native.sweep(call, problem, values is None, columns.data, statuses.data), call
    )
    objective, transport_cost, mass, gap = columns[1:]
    table = Sweep(
        np.outer(columns[0], problem.lambdas),
        objective,
        transport_cost,
        mass,
        gap,
        tuple(map(_native.status_name, statuses.tolist())),
        _native.plot_sweep(columns.data, problem.lambdas),
    )
    if short := np.count_nonzero(~table.converged):
        warn(f"{short} of {len(factors)} solves stopped short", ConvergenceWarning)
    return table
