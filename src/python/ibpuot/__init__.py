"""Exact unbalanced optimal transport on CPUs.

Each function minimises, over plans P >= 0,

    <M, P> + reg_m[0] KL(P 1 | a) + reg_m[1] KL(P' 1 | b)

or the same with L2 or total variation for KL, or with a given mass, and proves how near its
answer is to the optimum.

>>> import ibpuot
>>> result = ibpuot.solve([0.5, 0.5], [0.5, 0.5], [[0, 1], [1, 0]], reg_m=1.0)
>>> result.status, result.plan.nnz
('converged', 2)
"""

try:
    from ._native import VERSION as __version__
    from ._native import InfeasibleError, UnboundedError
except ImportError as error:
    if not any(name in str(error) for name in ("libsleef", "libgomp", "libomp")):
        raise
    raise ImportError(
        f"{error}. ibpuot needs the SLEEF and OpenMP libraries that it was built with; "
        "on Debian and Ubuntu, run: apt install libsleef3 libgomp1"
    ) from error

from ._assignment import linear_sum_assignment
from ._barycenter import Barycenter, barycenter
from ._batch import solve_batch
from ._course import TimeCourse, time_course
from ._gromov import Matching, gromov, gromov_points, pairwise_gromov
from ._options import describe_options
from ._pairwise import pairwise
from ._result import Failure, Progress, Result
from ._solve import solve, solve_grid, solve_points
from ._solver import Solver
from ._stack import Stack, solve_stack
from ._sweep import Sweep, sweep
from ._tune import Tuning, tune
from ._warnings import ConvergenceWarning, CostWarning, FailureWarning, PairingWarning, ScaleWarning

__all__ = [
    "Barycenter",
    "ConvergenceWarning",
    "CostWarning",
    "Failure",
    "FailureWarning",
    "InfeasibleError",
    "Matching",
    "PairingWarning",
    "Progress",
    "Result",
    "ScaleWarning",
    "Solver",
    "Stack",
    "Sweep",
    "TimeCourse",
    "Tuning",
    "UnboundedError",
    "__version__",
    "barycenter",
    "describe_options",
    "gromov",
    "gromov_points",
    "linear_sum_assignment",
    "pairwise",
    "pairwise_gromov",
    "solve",
    "solve_batch",
    "solve_grid",
    "solve_points",
    "solve_stack",
    "sweep",
    "time_course",
    "tune",
]

# Pickles and tracebacks then name the package, and outlive a change to its private modules.
for _public in [globals()[name] for name in __all__]:
    if isinstance(_public, type):
        _public.__module__ = __name__
