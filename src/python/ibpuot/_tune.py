"""The tuner of `ibpuot tune`, for problems in memory."""

import math
import numbers
import os
import random
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from . import _native
from ._interrupt import run_interruptibly
from ._keywords import ARGUMENTS, problem_of
from ._names import Pairing
from ._options import create_call, treats_sides_alike
from ._problem import Problem
from ._result import Layout
from ._solve import error_of
from ._warnings import warn


class Tuning(NamedTuple):
    """What `tune` found."""

    path: Path
    """The profile, to be given as `profile=`."""
    has_new_rules: bool
    """False if no gain was confirmed, so that the profile changes nothing."""
    gain: float
    """How many times as fast the held-back problems became on one thread; 1 without problems."""
    report: str
    """The table that the command prints."""

    def __str__(self) -> str:
        return self.report


def tune(
    problems: Iterable[Mapping[str, Any]] | None,
    out: str | os.PathLike[str],
    *,
    seconds: float = 60.0,
    start: str | os.PathLike[str] | None = None,
    **shared: Any,
) -> Tuning:
    """Finds the fastest settings for problems like these on this machine, and writes a profile.

    It searches on a part of the problems, and keeps only what the others confirm.

    Args:
        problems: Two or more, each as a dict of the arguments of `solve` (with M), `solve_points`
            (with X_a and X_b) or `solve_grid`. From more than 80, a sample is drawn. With None,
            it tunes on generated problems of all sizes.
        out: The file to write. It is replaced only when the tuning is complete.
        seconds: The most time to take.
        start: A profile to start from in place of the built-in settings. Its rules are kept.
        shared: Arguments for all problems that do not give their own, and options as for `solve`.
    """
    if not (isinstance(seconds, numbers.Real) and 0 < seconds < math.inf):
        raise ValueError(f"seconds must be above 0 and finite, not {seconds!r}")
    if "profile" in shared:
        raise TypeError("tune does not take profile; start from one with start")
    if problems is None and (unused := sorted(shared.keys() - {"threads"})):
        raise TypeError(f"without problems, tune does not take {unused[0]}")
    options = {name: value for name, value in shared.items() if name not in ARGUMENTS}
    defaults = ARGUMENTS | {name: shared[name] for name in shared.keys() - options.keys()}
    call = create_call({**options, "profile": start})
    start_text = None if start is None else Path(start).read_text("utf-8", "replace")
    indices, sample = [], []
    for index, given in [] if problems is None else _draw(problems):
        indices.append(index)
        sample.append(_lay_out(index, given, defaults, treats_sides_alike(options)))

    with _replacing(Path(out)) as file:
        held = tuple(problem for problem, _ in sample)
        match run_interruptibly(partial(_native.tune, call, held, seconds, start_text), call):
            case (Exception() as error, int(place)):
                if place >= 0:
                    error = _in_problem(indices[place], error_of(error, *sample[place], call))
                raise error
            case outcome:
                profile, report, has_new_rules, gain, wrong_answers = outcome
        file.write(profile)
    if wrong_answers:
        message = f"{wrong_answers} answers were wrong while tuning; please report this"
        warn(message, RuntimeWarning)
    return Tuning(Path(out), has_new_rules, gain, report)


def _draw(problems: Iterable[Mapping[str, Any]]) -> list[tuple[int, Mapping[str, Any]]]:
    """Reservoir sampling, so that a generator's problems need not all be in memory."""
    if isinstance(problems, Mapping):
        raise TypeError("problems must be a list of dicts, one for each problem")
    chance = random.Random(0)
    drawn: list[tuple[int, Mapping[str, Any]]] = []
    for index, given in enumerate(problems):
        if len(drawn) < _native.TUNER_MOST_PROBLEMS:
            drawn.append((index, given))
        elif (place := chance.randrange(index + 1)) < len(drawn):
            drawn[place] = index, given
    if not drawn:
        raise ValueError("there are no problems to tune on")
    return drawn


def _in_problem(index: int, error: Exception) -> Exception:
    return type(error)(f"problem {index}: {error}")


def _lay_out(
    index: int, own: object, defaults: dict[str, Any], may_transpose: bool
) -> tuple[Problem, Layout]:
    if not isinstance(own, Mapping):
        raise TypeError(f"problem {index} must be a dict of arguments, not a {type(own).__name__}")
    if unknown := [name for name in own if name not in ARGUMENTS]:
        raise TypeError(
            f"problem {index}: {unknown[0]!r} is not one of {list(ARGUMENTS)}; "
            "give options to tune itself"
        )
    try:
        pairing = Pairing(own.get("pair_by", defaults["pair_by"]))
        laid_out = problem_of(defaults | dict(own), pairing, may_transpose)
    except ValueError as error:
        raise ValueError(f"problem {index}: {error}") from None
    pairing.warn()
    return laid_out


@contextmanager
def _replacing(path: Path) -> Iterator[TextIO]:
    """A file that takes the place of `path` unless there is an exception.

    It is opened first, since a place that cannot be written is better found before the measuring.
    """
    if path.exists() and not path.is_file():
        with path.open("w", encoding="utf-8") as file:
            yield file
        return
    path = path.resolve()
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with temporary.open("x", encoding="utf-8") as file:
            yield file
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
