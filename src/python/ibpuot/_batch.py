"""Many problems in one call."""

import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice, repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_matrix, as_numbers, readable
from ._interrupt import run_interruptibly
from ._names import Named, PairBy, Pairing, has_names
from ._options import OptionValue, create_call, treats_sides_alike
from ._problem import (
    Cost,
    CostScale,
    Penalty,
    Problem,
    Terms,
    WarmStart,
    lambdas_of,
    mass_of,
    matrix_problem,
    needs_copy,
    penalties_of,
    reg_of,
    scale_of,
)
from ._result import Failure, Layout, Result, moved_share, result_from
from ._solve import error_of
from ._sparse import as_sparse, cost_taken_apart, is_sparse
from ._warnings import (
    LITTLE_MOVED,
    ConvergenceWarning,
    FailureWarning,
    ScaleWarning,
    scale_hint,
    warn,
)

# Problems go to the library in groups, which bounds the memory for converted inputs.
_GROUP_PROBLEMS = 4096
_GROUP_COPIED_BYTES = 1 << 28

_Item: TypeAlias = tuple[Problem, Layout] | Failure
_Group: TypeAlias = list[_Item]


class _Arguments(NamedTuple):
    """The arguments that may differ from problem to problem."""

    a: Any
    b: Any
    M: Any
    reg_m: Any
    mass: Any
    warm_start: Any


def solve_batch(
    a: ArrayLike | Sequence[ArrayLike | None] | None,
    b: ArrayLike | Sequence[ArrayLike | None] | None,
    M: Cost | Sequence[Cost],
    reg_m: ArrayLike = 1.0,
    *,
    penalty: Penalty = "kl",
    mass: ArrayLike | None = None,
    reg: float | None = None,
    cost_scale: CostScale = None,
    warm_start: Result | Sequence[WarmStart | Failure] | None = None,
    pair_by: PairBy = None,
    **options: OptionValue,
) -> list[Result | Failure]:
    """As `solve`, for many problems on all cores.

    Each of a, b, M, reg_m and mass is either one for all problems, or has one more axis in front,
    with an item for each. So a reg_m that varies has the shape (K, 1) or (K, 2). In lists the
    problems may differ in size. `warm_start` is one Result for all, or a list such as an earlier
    batch returned. A DataFrame of weights has a row for each problem, and names in its columns.

    Returns:
        An item for each problem, in order. A bad problem gets a Failure and spoils no other.

    Warns:
        FailureWarning: Some items are a Failure.
        ConvergenceWarning: Some solves stopped short of their tolerance.
        PairingWarning: Names differ, and `pair_by` is not given.
        ScaleWarning: Hardly any mass moves in most problems.
    """
    call, scale, pairing = create_call(options), scale_of(cost_scale), Pairing(pair_by)
    penalties, transposes = penalties_of(penalty), treats_sides_alike(options)
    shared = _Arguments(a, b, M, reg_m, mass, warm_start)
    each, count = _split(shared)
    if each.M is None:
        shared = shared._replace(M=_prepared_cost(M, transposes))
    lay_out = partial(_lay_out, penalties, reg_of(reg), scale, pairing, transposes)
    outcomes: list[Result | Failure] = []
    moved_shares: list[float] = []
    example = None
    for group in _groups(shared, each, count, lay_out):
        example = example or next((item[0] for item in group if isinstance(item, tuple)), None)
        outcomes += _solve_group(group, call, options, moved_shares)
    _warn_about(outcomes, moved_shares, pairing, example)
    return outcomes


def _depth(given: object) -> int:
    """The number of axes. In a list the deepest item decides, as others may be bad."""
    if isinstance(given, np.ndarray):
        return given.ndim
    if isinstance(given, (list, tuple)):
        nested = (item for item in given if not isinstance(item, (int, float)))
        return 1 + max(map(_depth, nested), default=0)
    return len(getattr(given, "shape", None) or np.asarray(given).shape)


def _items(given: Any, name: str, axes: int) -> Any:
    """The argument's item for each problem, or None if it is one for all."""
    if isinstance(given, np.ndarray) and given.dtype == object and given.ndim == 1:
        given = list(given)
    if _depth(given) <= axes:
        return None
    if name in ("a", "b") and has_names(given):
        columns = given.columns
        return [Named(row, columns) for row in as_numbers(given, name)]
    return given if isinstance(given, list | tuple | np.ndarray) else as_numbers(given, name)


def _split(given: _Arguments) -> tuple[_Arguments, int]:
    """Each argument's items, or None where it is one for all; and the number of problems."""
    a, b, M, reg_m, mass, warm_start = given
    each = _Arguments(
        _items(a, "a", 1),
        _items(b, "b", 1),
        M if isinstance(M, list | tuple) and not M else _items(M, "M", 2),
        _items(reg_m, "reg_m", 1),
        _items(mass, "mass", 0),
        None if isinstance(warm_start, Result) else warm_start,
    )
    counts = {name: len(items) for name, items in each._asdict().items() if items is not None}
    if not counts:
        raise ValueError("no argument has an item for each problem; for one problem, call solve")
    if min(counts.values()) != max(counts.values()):
        raise ValueError(f"the arguments disagree on the number of problems: {counts}")
    return each, max(counts.values())


def _prepared_cost(M: Any, transposes: bool) -> Named:
    """A cost that all problems share is converted once."""
    values, rows, columns = cost_taken_apart(M, "M")
    if is_sparse(values):
        return Named(as_sparse(values, "M"), rows, columns)
    cost = as_matrix(values, "M")
    return Named(readable(cost) if needs_copy(cost, transposes) else cost, rows, columns)


def _rows(shared: Iterable[Any], each: Iterable[Any], count: int) -> Iterator[tuple[Any, ...]]:
    """For each problem, its own item where there are items, and else the shared one."""
    columns = [
        repeat(one, count) if items is None else items
        for one, items in zip(shared, each, strict=True)
    ]
    return zip(*columns, strict=True)


def _lay_out(
    penalties: tuple[int, int],
    reg: float,
    scale: tuple[int, float],
    pairing: Pairing,
    transposes: bool,
    arguments: tuple[Any, ...],
) -> _Item:
    a, b, M, reg_m, mass, start = arguments
    start = None if isinstance(start, Failure) else start
    try:
        lambdas = lambdas_of(reg_m)
        moved = mass_of(mass, lambdas, penalties)
        return matrix_problem(
            M, Terms(a, b, lambdas, scale, start, pairing, penalties, moved, reg), transposes
        )
    except (ValueError, MemoryError) as error:
        return Failure(error.with_traceback(None))


def _is_plain_stack(items: Any) -> bool:
    return type(items) in (np.ndarray, np.memmap) and items.flags.aligned


def _from_stacks(
    shared: _Arguments, each: _Arguments, count: int, lay_out: Callable[[tuple[Any, ...]], _Item]
) -> Iterator[_Item] | None:
    """The items of a stack have one shape and layout: if the first is ready as it lies, all are."""
    if count == 0 or any(items is not None for items in (each.reg_m, each.mass, each.warm_start)):
        return None
    if not all(items is None or _is_plain_stack(items) for items in each):
        return None
    each = _Arguments._make(None if items is None else np.asarray(items) for items in each)
    given = _Arguments._make(next(_rows(shared, each, count)))
    first = lay_out(given)
    if isinstance(first, Failure):
        return None
    problem, layout = first
    a, b = ("b", "a") if layout.is_transposed else ("a", "b")
    fields = {a: (each.a, given.a), b: (each.b, given.b), "cost": (each.M, given.M)}
    varying = {name: items for name, (items, _) in fields.items() if items is not None}
    if any(getattr(problem, name) is not fields[name][1] for name in varying):
        return None
    problems = map(Problem._make, _rows(problem, map(varying.get, Problem._fields), count))
    return zip(problems, repeat(layout))


def _groups(
    shared: _Arguments, each: _Arguments, count: int, lay_out: Callable[[tuple[Any, ...]], _Item]
) -> Iterator[_Group]:
    group: _Group = []
    if ready := _from_stacks(shared, each, count, lay_out):
        while group := list(islice(ready, _GROUP_PROBLEMS)):
            yield group
        return
    copied_bytes = 0
    for arguments in _rows(shared, each, count):
        group.append(item := lay_out(arguments))
        if each.M is not None and not isinstance(item, Failure):
            cost = item[0].cost
            if cost is not None and cost is not arguments[2] and cost.flags.owndata:
                copied_bytes += cost.nbytes
            elif listed := item[0].sparse_cost:
                copied_bytes += listed.column.nbytes + listed.value.nbytes
        if len(group) == _GROUP_PROBLEMS or copied_bytes >= _GROUP_COPIED_BYTES:
            yield group
            group, copied_bytes = [], 0
    if group:
        yield group


def _solve_group(
    group: _Group,
    call: "_native.Call",
    options: Mapping[str, OptionValue],
    moved_shares: list[float],
) -> Iterator[Result | Failure]:
    """Also adds to `moved_shares` for each problem that converges."""
    problems = tuple([item[0] for item in group if not isinstance(item, Failure)])
    answers = iter(run_interruptibly(partial(_native.solve_many, call, problems), call))
    for item in group:
        if isinstance(item, Failure):
            yield item
            continue
        (problem, layout), answer = item, next(answers)
        if isinstance(answer, Exception):
            yield Failure(error_of(answer, problem, layout, call))
            continue
        result = result_from(answer, problem, layout, options)
        if result.converged:
            moved_shares.append(moved_share(answer))
        yield result


def _warn_about(
    outcomes: list[Result | Failure],
    moved_shares: list[float],
    pairing: Pairing,
    example: Problem | None,
) -> None:
    pairing.warn()
    if moved_shares and (typical := statistics.median(moved_shares)) < LITTLE_MOVED:
        warn(scale_hint(typical, " in the median problem", example), ScaleWarning)
    if len(moved_shares) == len(outcomes):
        return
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
            warn(message, category)
