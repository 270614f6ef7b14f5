"""What a call says beside its answer."""

import inspect
import warnings
from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from ._problem import Problem

# Where less than this share of the lighter side's mass moves, the units are probably off.
LITTLE_MOVED = 0.05


class ConvergenceWarning(UserWarning):
    """A solve stopped short of its tolerance. The result is valid, and its gap is true."""


class CostWarning(UserWarning):
    """A sparse cost has probably lost its zeros, or holds a stand-in for a missing value."""


class FailureWarning(UserWarning):
    """Some problems of a batch have a Failure in place of a Result, or NaN in a table."""


class PairingWarning(UserWarning):
    """The names of two inputs differ, and `pair_by` does not say how to pair them."""


class ScaleWarning(UserWarning):
    """Hardly any mass moves, so the costs are probably in other units than `reg_m`."""


def warn(message: str, category: type[Warning]) -> None:
    """Points at the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while (
        frame is not None
        and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def scale_hint(share: float | None, where: str = "", problem: "Problem | None" = None) -> str:
    """The message of a ScaleWarning, about `problem` or others like it.

    Without a share the text is the same each time, so that Python shows it once in a loop.
    """
    amount = f"under {LITTLE_MOVED:.0%}" if share is None else f"only {100 * share:.2g}%"
    cause, cure = "the costs are large beside reg_m", "cost_scale='mean' or a larger reg_m"
    if problem is not None and "l2" in map(_native.penalty_name, problem.penalties):
        cause = "the costs are large beside reg_m times a weight"
        cure = "a larger reg_m, near a typical cost over a typical weight"
    if problem is not None and (problem.radius or problem.sparse_cost):
        cause += " or few pairs are allowed"
        cure += ", or a larger radius" if problem.radius else ""
    return f"{amount} of the mass moves{where}, since {cause}; if that is not meant, pass {cure}"
