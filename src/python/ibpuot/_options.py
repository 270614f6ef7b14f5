"""Keyword arguments as library options. The library's own table says which there are."""

import difflib
import itertools
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from . import _native
from ._arrays import Array, as_numbers

OptionValue: TypeAlias = str | float | Sequence[float] | Array | os.PathLike[str] | None

_POT_NAMES = {"numItermax": "max_iter", "stopThr": "tol"}


class _Option(NamedTuple):
    key: int
    help: str
    value_names: tuple[str, ...]
    takes_numbers: bool


def _read_table() -> dict[str, _Option]:
    table = {}
    for key in itertools.count():
        if (info := _native.describe_option(key)) is None:
            break
        table[info[0].replace("-", "_")] = _Option(key, *info[1:])
    return table


_TABLE = _read_table()


def describe_options() -> dict[str, str]:
    """The keyword options that every solving function takes, each with a line of help."""
    described = {
        name: option.help + (f" [{', '.join(option.value_names)}]" if option.value_names else "")
        for name, option in _TABLE.items()
    }
    return described | {"profile": "a file that `ibpuot tune` wrote (default: built-in settings)"}


def _find(name: str) -> _Option:
    if name not in _TABLE:
        near = difflib.get_close_matches(name, describe_options(), n=1)
        hint = f"did you mean {near[0]!r}?" if near else "see ibpuot.describe_options()"
        raise TypeError(f"there is no option {name!r}; {hint}")
    return _TABLE[name]


def _as_number(name: str, option: _Option, value: object) -> float:
    if isinstance(value, str) and value in option.value_names:
        return option.value_names.index(value)
    if option.takes_numbers and isinstance(value, numbers.Real):
        return float(value)
    allowed = [*map(repr, option.value_names), *["a number"] * option.takes_numbers]
    raise ValueError(f"{name} must be {' or '.join(allowed)}, not {value!r}")


def _set_betas(call: "_native.Call", value: object) -> None:
    betas = as_numbers(value, "beta")
    if betas.ndim > 1 or betas.size == 0:
        raise ValueError(f"beta must be a number or a list of them, but has shape {betas.shape}")
    _native.set_betas(call, np.array(betas, np.float64, ndmin=1).data)


def _load_profile(call: "_native.Call", path: OptionValue) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"profile must be a path, not {path!r}")
    try:
        _native.load_profile(call, path)
    except (OSError, ValueError) as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def _set(call: "_native.Call", name: str, value: OptionValue) -> None:
    if name == "profile":
        _load_profile(call, value)
    elif name == "beta" and not isinstance(value, numbers.Real | str):
        _set_betas(call, value)
    else:
        option = _find(name)
        _native.set_option(call, option.key, _as_number(name, option, value))


def create_call(options: Mapping[str, OptionValue]) -> "_native.Call":
    """A call with these options. None leaves an option at its default."""
    call = _native.create_call()
    for name, value in options.items():
        if name in _POT_NAMES and _POT_NAMES[name] in options:
            raise TypeError(f"{name} and {_POT_NAMES[name]} are one option; give only one")
        if value is not None:
            _set(call, _POT_NAMES.get(name, name), value)
        elif name != "profile":
            _find(_POT_NAMES.get(name, name))
    return call


def is_default_method(options: Mapping[str, OptionValue]) -> bool:
    """Whether the plan will be exact and sparse."""
    return options.get("method") in (None, "auto")


def treats_sides_alike(options: Mapping[str, OptionValue]) -> bool:
    """Only then may they be exchanged: the paper's methods update one of them first, and
    `mass_tol` rescales the second.
    """
    return is_default_method(options) and options.get("mass_tol") is None
