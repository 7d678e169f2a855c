"""Python values as C arguments. Each refusal names the keyword, and nothing is rounded or truncated on the way."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._errors import InputError
from fccs._library import decode, ffi

Path = str | os.PathLike[str]
Definitions = str | Sequence[str] | Mapping[str, str | complex]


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


def whole(name: str, value: Any) -> int:
    """An integer, which may be written as 1e6."""
    if not isinstance(value, int | np.integer) and not real(name, value).is_integer():
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if not 0 <= number < 2**64:
        raise InputError(f"{name}={value} is too {'small' if number < 0 else 'large'}")
    return number


def text(name: str, value: Path) -> bytes:
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise InputError(f"{name} holds a null character")
    return encoded


def formula(name: str, value: object) -> bytes:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be given as text, not as {type(value).__name__}")
    return text(name, value)


def formula_or_number(name: str, value: str | complex) -> bytes:
    if isinstance(value, str):
        return text(name, value)
    number = scalar(name, value, real=False)
    if not np.isfinite(number):
        raise InputError(f"{name} is {value}, but must be finite")
    return (f"{number.real!r} + ({number.imag!r})*i" if number.imag else repr(number.real)).encode()


def names(name_of: Any) -> Iterator[str]:
    """Lists what a C function gives for 0, 1, 2, ... until it gives NULL."""
    for index in count():
        name = name_of(index)
        if name == ffi.NULL:
            return
        yield decode(name)
