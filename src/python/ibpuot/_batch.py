"""Many problems in one call."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_matrix, as_numbers, readable
from ._options import OptionValue, create_call, may_transpose
from ._problem import CostScale, Problem, Terms, WarmStart, matrix_problem, needs_copy, scale_of
from ._result import ConvergenceWarning, Failure, FailureWarning, Result
from ._solve import outcome_of

# Problems go to the library in groups, which bounds the memory for converted inputs.
_GROUP_PROBLEMS = 4096
_GROUP_COPIED_BYTES = 1 << 28

_SECONDS_BETWEEN_SIGNAL_CHECKS = 0.1

_Group: TypeAlias = list[tuple[Problem, bool] | Failure]


def solve_batch(
    a: ArrayLike | Sequence[ArrayLike | None] | None,
    b: ArrayLike | Sequence[ArrayLike | None] | None,
    M: ArrayLike | Sequence[ArrayLike],
    reg_m: ArrayLike = 1.0,
    *,
    cost_scale: CostScale = None,
    warm_start: Result | Sequence[WarmStart | Failure] | None = None,
    **options: OptionValue,
) -> list[Result | Failure]:
    """As `solve`, for many problems on all cores.

    Each of a, b, M and reg_m is either one for all problems, or has one more axis in front, with
    an item for each problem. So penalties that vary have the shape (K, 1) or (K, 2). In lists the
    problems may differ in size. `warm_start` is one Result for all, or a list such as an earlier
    batch returned.

    Returns:
        An item for each problem, in order. A bad problem gets a Failure and spoils no other.

    Warns:
        FailureWarning: Some items are a Failure.
        ConvergenceWarning: Some solves stopped short of their tolerance.
    """
    call = create_call(options)
    _native.pin_threads(call)
    scale_of(cost_scale)
    transposes = may_transpose(options)
    arguments = _split(a, b, M, reg_m, warm_start, transposes)
    outcomes: list[Result | Failure] = []
    for group in _groups(arguments, cost_scale, transposes):
        outcomes += _solve_group(group, call)
    _warn_about(outcomes)
    return outcomes


def _depth(given: object) -> int:
    """The number of axes. In a list the deepest item decides, as others may be bad."""
    if isinstance(given, list | tuple):
        nested = (item for item in given if not isinstance(item, int | float))
        return 1 + max(map(_depth, nested), default=0)
    return len(getattr(given, "shape", None) or np.asarray(given).shape)


def _items(given: Any, name: str, axes: int) -> Any:
    """The argument's item for each problem, or None if it is one for all."""
    if isinstance(given, np.ndarray) and given.dtype == object and given.ndim == 1:
        given = list(given)
    if _depth(given) <= axes:
        return None
    return given if isinstance(given, list | tuple | np.ndarray) else as_numbers(given, name)


def _split(
    a: Any, b: Any, M: Any, reg_m: Any, warm_start: Any, transposes: bool
) -> Iterable[tuple[Any, ...]]:
    """The arguments a, b, M, reg_m and warm_start of each problem."""
    items = {
        "a": _items(a, "a", 1),
        "b": _items(b, "b", 1),
        "M": M if isinstance(M, list | tuple) and not M else _items(M, "M", 2),
        "reg_m": _items(reg_m, "reg_m", 1),
        "warm_start": None if isinstance(warm_start, Result) else warm_start,
    }
    counts = {name: len(each) for name, each in items.items() if each is not None}
    if not counts:
        raise ValueError("no argument has an item for each problem; for one problem, call solve")
    if min(counts.values()) != max(counts.values()):
        raise ValueError(f"the arguments disagree on the number of problems: {counts}")
    if items["M"] is None:
        M = as_matrix(M, "M")
        M = readable(M) if needs_copy(M, transposes) else M
    count = max(counts.values())
    shared = a, b, M, reg_m, warm_start
    columns = [
        [one] * count if each is None else each
        for one, each in zip(shared, items.values(), strict=True)
    ]
    return zip(*columns, strict=True)


def _groups(
    arguments: Iterable[tuple[Any, ...]], cost_scale: CostScale, transposes: bool
) -> Iterator[_Group]:
    group: _Group = []
    copied_bytes = 0
    for a, b, M, reg_m, start in arguments:
        terms = Terms(a, b, reg_m, cost_scale, None if isinstance(start, Failure) else start)
        try:
            problem, is_transposed = matrix_problem(M, terms, transposes)
        except (ValueError, MemoryError) as error:
            group.append(Failure(error.with_traceback(None)))
        else:
            group.append((problem, is_transposed))
            if problem.cost is not None and problem.cost is not M and problem.cost.flags.owndata:
                copied_bytes += problem.cost.nbytes
        if len(group) == _GROUP_PROBLEMS or copied_bytes >= _GROUP_COPIED_BYTES:
            yield group
            group, copied_bytes = [], 0
    if group:
        yield group


def _solve_group(group: _Group, call: "_native.Call") -> Iterator[Result | Failure]:
    problems = tuple(item[0] for item in group if not isinstance(item, Failure))
    answers = iter(_solve_interruptibly(problems, call))
    for item in group:
        if isinstance(item, Failure):
            yield item
        else:
            outcome = outcome_of(next(answers), *item, call)
            yield Failure(outcome) if isinstance(outcome, Exception) else outcome


def _solve_interruptibly(
    problems: tuple[Problem, ...], call: "_native.Call"
) -> "list[_native.Answer | Exception]":
    # Only the main thread sees Ctrl-C. As a worker it could be idle, and deaf, while others finish.
    with ThreadPoolExecutor(1, "ibpuot") as executor:
        try:
            future = executor.submit(_native.solve_many, call, problems)
            while not future.done():
                wait([future], _SECONDS_BETWEEN_SIGNAL_CHECKS)
        except BaseException:
            _native.cancel(call)
            raise
    return future.result()


def _warn_about(outcomes: list[Result | Failure]) -> None:
    failed = [(k, each.error) for k, each in enumerate(outcomes) if isinstance(each, Failure)]
    short = [
        (k, each.status)
        for k, each in enumerate(outcomes)
        if isinstance(each, Result) and not each.converged
    ]
    for found, what, category in (
        (failed, "failed", FailureWarning),
        (short, "stopped short", ConvergenceWarning),
    ):
        if found:
            index, cause = found[0]
            message = f"{len(found)} of {len(outcomes)} problems {what}; problem {index}: {cause}"
            warnings.warn(message, category, stacklevel=3)
