"""Python values as C arguments. Each refusal names the keyword, and nothing is rounded or truncated on the way."""

import math
import os
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._errors import InputError
from fccs._library import decode, ffi

Path = str | os.PathLike[str]


def numeric(name: str, value: ArrayLike, *, real: bool) -> NDArray[Any]:
    """An array of numbers, with NaN for any that are masked."""
    array = np.asarray(value)
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        found = type(value).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must be {'real ' if real else ''}numbers, not {found}")
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, array)
    return array


def reals(name: str, value: ArrayLike, max_ndim: int = 1) -> NDArray[np.float64]:
    """A copy as doubles, in C order."""
    array = np.array(numeric(name, value, real=True), dtype=np.float64, order="C")
    if array.ndim > max_ndim:
        raise InputError(f"{name} has shape {array.shape}; it takes at most {max_ndim}-dimensional data")
    return array


def scalar(name: str, value: ArrayLike, *, real: bool) -> complex:
    array = numeric(name, value, real=real)
    if array.ndim != 0:
        raise TypeError(f"{name} must be one number, not an array")
    return complex(array)


def real(name: str, value: ArrayLike) -> float:
    return scalar(name, value, real=True).real


def doubles(array: ArrayLike) -> Any:
    """A `const double *` that keeps its data alive."""
    return ffi.from_buffer("double[]", np.ascontiguousarray(array, dtype=np.float64))


def view(pointer: Any, shape: Sequence[int], dtype: type[np.generic]) -> NDArray[Any]:
    """The library's memory as an array, valid only while the library keeps it."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return np.frombuffer(ffi.buffer(pointer, size), dtype).reshape(shape)


def whole(name: str, value: Any, least: int = 0, bits: int = 64) -> int:
    """An integer, which may be written as 1e6."""
    if not isinstance(value, int | np.integer) and not real(name, value).is_integer():
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if not least <= number < 2**bits:
        raise InputError(f"{name}={value} is too {'small' if number < least else 'large'}")
    return number


def text(name: str, value: Path) -> bytes:
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise InputError(f"{name} holds a null character")
    return encoded


def names(name_of: Any) -> Iterator[str]:
    """Lists what a C function gives for 0, 1, 2, ... until it gives NULL."""
    for index in count():
        name = name_of(index)
        if name == ffi.NULL:
            return
        yield decode(name)


def choice(name: str, value: str, known: Sequence[str]) -> int:
    """The value of the C enumeration whose members are `known`."""
    if value not in known:
        raise InputError(f"{name}={value!r} is not one of {', '.join(known)}")
    return known.index(value)
