from collections.abc import Callable
from os import PathLike
from typing import Any, NewType, TypeAlias

from ._arrays import Array
from ._gromov import Space
from ._plan import Blurred
from ._problem import Problem
from ._solve import Sequel
from ._sparse import SparseCost

Call = NewType("Call", object)
Solver = NewType("Solver", object)

# The scalars of a Result in the order of its fields, the share of the mass that moved, whether the
# plan is blurred, the columns of its map, the values of its settings, and its arrays, packed as answer.h says.
Answer: TypeAlias = tuple[Any, ...]

VERSION: str
CONVERGED: int
F16: int
BF16: int
SCALE_NONE: int
SCALE_MAX: int
SCALE_MEAN: int
SCALE_MEDIAN: int
SCALE_VALUE: int
TUNER_MOST_PROBLEMS: int

class InfeasibleError(ValueError): ...
class UnboundedError(ValueError): ...

# Name, help, the names of values, and whether it takes numbers. None past the last key.
def describe_option(key: int, /) -> tuple[str, str, tuple[str, ...], bool] | None: ...
def metric_name(metric: int, /) -> str | None: ...
def status_name(status: int, /) -> str: ...
def penalty_name(penalty: int, /) -> str | None: ...

# Each list has a NUL between its names. Returns the outcome in words, the first of `own` that the
# others lack or -1, and as int64 where each of the others is in `own`. See io/name_match.h.
def match_names(own: bytes, others: bytes, doubts_order: bool, /) -> tuple[str, int, bytes]: ...

# A call holds options, and runs one solve or batch at a time.
def create_call() -> Call: ...
def set_option(call: Call, key: int, value: float, /) -> None: ...
def set_betas(call: Call, doubles: memoryview, /) -> None: ...
def load_profile(call: Call, path: str | PathLike[str], /) -> None: ...

# Fixes the thread count at what OpenMP allows this thread, so that another may run the call.
def pin_threads(call: Call, /) -> None: ...
def memory_limit(call: Call, /) -> float: ...

# Ends early a loop that runs on the call with no watcher. What that then gives is of no use.
def cancel(call: Call, /) -> None: ...

# One solve at a time may use it.
def create_solver() -> Solver: ...

# A problem's own error is returned. What a signal handler or the callback raises is raised.
def solve_one(
    call: Call,
    problem: Problem,
    callback: Callable[[int, float, float, float, float], object] | None,
    sequel: Sequel | None = None,
    /,
) -> Answer | Exception: ...

# As solve_one, with both lambdas alike and all else at its default. It returns None unless the arrays
# are ready as they lie. `dense` is n x m zeros, and gets the plan.
def solve_plain(
    a: object, b: object, M: object, reg_m: float, dense: object = ..., /
) -> Answer | Exception | None: ...
def solve_many(call: Call, problems: tuple[Problem, ...], /) -> list[Answer | Exception]: ...

# `steps` are those of a, b, the cost, x and y. `answers` are the arrays of an ibpuot_stack: code,
# status, six layers from objective to cost_scale, f, g, the plan's three, and if wanted the two gradients.
# Returns the first error.
def solve_stack(
    call: Call, first: Problem, count: int, steps: tuple[int, ...], /, *answers: memoryview
) -> Exception | None: ...

# The first `rows` of `sides` give the sources of each row, and the rest the targets of each column.
# `layers` is 3 x rows x columns doubles: the objective or NaN, 1 if the solve stopped short, and the
# share of the mass that moved. Returns the error of the first pair that failed.
def solve_table(
    call: Call, sides: tuple[Problem, ...], rows: int, has_same_items: bool, layers: memoryview, /
) -> Exception | None: ...

# The plan, or if it `pushes` its transpose, times a matrix of doubles that is `width` wide.
def multiply(
    call: Call, plan: Blurred, pushes: bool, width: int, values: memoryview, product: memoryview, /
) -> None: ...

# Compressed rows, in int64, int32 and doubles. The first start is left as it is.
def plan_rows(
    call: Call,
    plan: Blurred,
    largest: int,
    starts: memoryview,
    columns: memoryview,
    masses: memoryview,
    /,
) -> None: ...

# `columns` is 5 x count doubles: the factors, and then the objectives, transport costs, masses and
# gaps. `statuses` is count int32.
def sweep(
    call: Call,
    problem: Problem,
    chooses_factors: bool,
    columns: memoryview,
    statuses: memoryview,
    /,
) -> None: ...

# `terms` is both lambdas and the mass. Returns the status, objective, gap, mass, iterations and
# seconds, and then the plan's starts, columns and masses and both marginals.
def gromov(
    call: Call,
    spaces: tuple[Space, Space],
    terms: tuple[float, float, float],
    cost: Array | None,
    alpha: float,
    start: SparseCost | None,
    callback: Callable[..., object] | None,
    /,
) -> tuple[str, float, float, float, int, float, tuple[bytearray, ...]]: ...

# The first `rows` spaces are the rows, and any others the columns.
def gromov_table(
    call: Call,
    spaces: tuple[Space, ...],
    rows: int,
    terms: tuple[float, float, float],
    objectives: memoryview,
    statuses: memoryview,
    /,
) -> None: ...

# Moves the points. Returns the status, objective, gap, move, iterations and seconds.
def barycenter(
    call: Call,
    problems: tuple[Problem, ...],
    shares: Array | None,
    points: memoryview,
    marginal: memoryview,
    callback: Callable[..., object] | None,
    /,
) -> tuple[str, float, float, float, int, float]: ...

# The SVG picture of those columns.
def plot_sweep(columns: memoryview, lambdas: tuple[float, float], /) -> str: ...

# Returns the profile, the report, whether there are new rules, the gain and the number of wrong
# answers; or an error, and the place of its problem or -1. Without problems it generates its own.
def tune(
    call: Call, problems: tuple[Problem, ...], seconds: float, start: str | None, /
) -> tuple[str, str, bool, float, int] | tuple[Exception, int]: ...
