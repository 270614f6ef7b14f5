"""Turns what users pass into arrays that the library can read, with as few copies as possible."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from . import _native
from ._frameworks import on_host

Array: TypeAlias = NDArray[Any]

_READABLE_TYPES = np.dtype(np.float64), np.dtype(np.float32)
_HALVES = {"float16": _native.F16, "bfloat16": _native.BF16}
_LEAST_PHOTOGRAPH = 16  # pixels on a side


def as_numbers(given: object, name: str) -> Array:
    """An array of real numbers, in any type and layout."""
    array = given if type(given) is np.ndarray else _converted(given, name)
    if array.dtype.kind in "fiub" or rounded_to(array):
        return array
    if array.dtype.kind != "O":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None


def _converted(given: object, name: str) -> Array:
    # NumPy would drop a mask, and wrap a sparse matrix as one object.
    if isinstance(given, np.ma.MaskedArray) and np.any(given.mask):
        raise ValueError(f"{name} has masked entries; fill them, with inf to forbid a pair")
    if sparse.issparse(given):
        raise ValueError(
            f"{name} is sparse, which only the 2-D cost of solve, solve_batch or pairwise may be; "
            "pass a dense array"
        )
    try:
        return on_host(given)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None


def rounded_to(array: Any) -> int:
    """The library's number for the half precision of any framework's array, or else 0."""
    dtype = getattr(array, "dtype", None)
    if getattr(dtype, "itemsize", None) != 2:
        return 0
    return _HALVES.get(getattr(dtype, "name", None) or str(dtype).removeprefix("torch."), 0)


def widened(array: Array) -> Array:
    """A packed copy with the same values, in a type that the library reads."""
    is_single = array.dtype.char == "f" or rounded_to(array)
    return np.array(array, np.float32 if is_single else np.float64, order="C")


def is_readable(array: Array) -> bool:
    """Whether the library can read a vector or a matrix where it lies."""
    flags = array.flags
    if array.dtype not in _READABLE_TYPES or not flags.aligned:
        return False
    if flags.c_contiguous:
        return True
    if array.ndim == 1:
        return False
    row_step, column_step = array.strides
    columns: int = array.shape[1]
    has_packed_rows = columns == 1 or column_step == array.itemsize
    return has_packed_rows and row_step >= columns * array.itemsize


def readable(array: Array) -> Array:
    """The array itself if the library can read it, or else a copy with the same values."""
    return array if is_readable(array) else widened(array)


def as_matrix(given: ArrayLike, name: str) -> Array:
    """A matrix in any layout."""
    array = as_numbers(given, name)
    if array.ndim != 2:
        raise ValueError(f"{name} must be a 2-D array, but has shape {array.shape}")
    return array


def as_grid(given: ArrayLike, name: str) -> Array:
    """An image or a volume with at least one entry, in any layout."""
    array = as_numbers(given, name)
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(
            f"{name} must be a 2-D or 3-D array with entries, but has shape {array.shape}"
        )
    if array.ndim == 3 and array.shape[2] in (3, 4) and min(array.shape[:2]) >= _LEAST_PHOTOGRAPH:
        raise ValueError(
            f"{name} has shape {array.shape}, as a colour image has; pass its grey levels, or, "
            "if it is a volume, put its short axis first"
        )
    return array


def as_points(given: ArrayLike, name: str) -> Array:
    """A point in each row. A vector holds points on a line."""
    array = as_numbers(given, name)
    points = as_matrix(array[:, None] if array.ndim == 1 else array, name)
    if len(points) > 0 and points.size == 0:
        raise ValueError(f"{name} has shape {points.shape}, but a point needs a coordinate")
    return readable(points)


def as_vector(given: ArrayLike, name: str, count: int, counted: str) -> Array:
    """A readable vector of `count` numbers, which may come as one row or one column."""
    array = as_numbers(given, name)
    if array.shape not in ((count,), (count, 1), (1, count)):
        raise ValueError(f"{name} has shape {array.shape}, but there are {count} {counted}")
    return readable(array.reshape(count))


def as_weights(given: ArrayLike | None, name: str, count: int, counted: str) -> Array | None:
    """None stands for uniform weights, and so does an empty list, as in POT."""
    if given is None:
        return None
    array = as_numbers(given, name)
    if array.shape == (count,):
        return readable(array)
    return None if array.shape == (0,) else as_vector(array, name, count, counted)
