"""The names of pandas objects, and how two sets of them meet. pandas is never imported here."""

import sys
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._arrays import Array, as_numbers
from ._warnings import PairingWarning, warn

PairBy: TypeAlias = Literal["name", "position"] | None
Names: TypeAlias = Any  # a pandas Index, or None

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")


@dataclass(frozen=True, slots=True)
class Named:
    """A Series or a DataFrame, taken apart."""

    values: Any
    rows: Names
    columns: Names = None


def has_names(given: object) -> bool:
    """Whether this is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, (pandas.Series, pandas.DataFrame))


def taken_apart(given: Any, name: str) -> tuple[Any, Names, Names]:
    """The values, the names of the rows, and the names of the columns."""
    if given is None or type(given) is np.ndarray:
        return given, None, None
    if isinstance(given, Named):
        return given.values, given.rows, given.columns
    if has_names(given):
        return as_numbers(given, name), given.index, given.columns if given.ndim == 2 else None
    return given, None, None


def weights_taken_apart(given: Any, name: str) -> tuple[Any, Names]:
    """The values and names of weights, which may stand as one row or one column of a table."""
    values, rows, columns = taken_apart(given, name)
    return values, columns if columns is not None and len(columns) > 1 else rows


def _are_numbers(names: Names) -> bool:
    if names.inferred_type == "categorical":
        names = names.categories
    return names.inferred_type in _NUMBERS


def _are_positions(names: Names) -> bool:
    """Whether they are 0, 1, 2 and so on, as pandas gives where there are no names."""
    return names.inferred_type == "integer" and np.array_equal(names, np.arange(len(names)))


def _spelled(name: object, codes: dict[object, int]) -> bytes:
    """A name as bytes without a NUL. What is not text is marked by bytes that UTF-8 never has."""
    if isinstance(name, str):
        return name.encode(errors="surrogatepass").replace(b"\0", b"\xfc")
    if isinstance(name, tuple):
        return b"".join(b"\xfd%b\xfe" % _spelled(level, codes) for level in name)
    return b"\xff%d" % codes.setdefault(name, len(codes))


class Pairing:
    """Pairs names for one call, and collects what the user should be told."""

    __slots__ = ("_known", "_notes", "_pair_by")

    def __init__(self, pair_by: PairBy) -> None:
        if pair_by not in (None, "name", "position"):
            raise ValueError(f"pair_by must be 'name' or 'position', not {pair_by!r}")
        self._pair_by = pair_by
        self._notes: list[str] = []
        # The problems of a batch often share their names. An entry keeps its two alive.
        self._known: dict[tuple[int, int], tuple[Array | None, Names, Names]] = {}

    def warn(self) -> None:
        for note in self._notes:
            warn(note, PairingWarning)

    def order(self, given: Names, wanted: Names, what: str) -> Array | None:
        """Where each wanted name is among those given, or None to go by position."""
        if given is None or wanted is None or self._pair_by == "position":
            return None
        if len(given) != len(wanted):
            return None  # the check of shapes says so
        key = id(given), id(wanted)
        if key not in self._known:
            self._known[key] = self._find_order(given, wanted, what), given, wanted
        return self._known[key][0]

    def _find_order(self, given: Names, wanted: Names, what: str) -> Array | None:
        if len(given) == 0 or given.equals(wanted):
            return None
        codes: dict[object, int] = {}
        own, others = (b"\0".join(_spelled(name, codes) for name in of) for of in (wanted, given))
        doubts_order = self._pair_by is None and _are_numbers(wanted)
        outcome, stranger, places = _native.match_names(own, others, doubts_order)
        if outcome == "in order":
            return None
        if outcome == "reordered":
            if self._pair_by is None:
                self._note(
                    f"{what} have the same names in another order, and were paired by name; "
                    "pass pair_by='name' to agree, or pair_by='position'"
                )
            return np.argsort(np.frombuffer(places, np.int64))
        if outcome == "numbers":
            doubt = "their names are numbers, in another order"
        elif outcome == "repeats":
            doubt = "their names differ and some repeat"
        else:
            doubt = f"{wanted[stranger]!r} is in only one of them"
        if self._pair_by == "name":
            raise ValueError(f"{what} cannot be paired by name: {doubt}")
        if outcome in ("numbers", "repeats"):
            self._note(f"{what} were paired by position, since {doubt}; choose with pair_by")
        elif outcome == "overlap" and not (_are_positions(given) or _are_positions(wanted)):
            self._note(
                f"{what} were paired by position, since their names overlap only in part; "
                "pass pair_by='position' to agree"
            )
        return None

    def _note(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)
