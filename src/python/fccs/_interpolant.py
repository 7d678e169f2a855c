"""The interpolant of an adaptive integral."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import doubles, reals, text, view
from fccs._errors import InputError
from fccs._library import call, ffi, library
from fccs._session import Session


class Interpolant:
    """Stands in for f at no cost in samples. It comes from `Result.interpolant`, after a run with interpolant=True.

    `error` is the root mean square of its difference from f at random points, which may be far above the error of the
    integral that the run was refined for.
    """

    def __init__(self, handle: Any, outputs: tuple[int, ...], session: Session) -> None:
        """Takes over a C handle. `session` keeps the run's phase and weight alive, if they are Python functions."""
        lib = library()
        self._handle = ffi.gc(handle, lib.fccs_surrogate_destroy)
        self._outputs = outputs
        self._session = session
        self._is_real = bool(lib.fccs_surrogate_is_real(handle))
        self.dim: int = lib.fccs_surrogate_dim(handle)
        errors = view(lib.fccs_surrogate_errors(handle), [lib.fccs_surrogate_outputs(handle)], np.float64)
        self.error: Any = self._shaped(errors.copy(), ())

    def __call__(self, y: ArrayLike) -> Any:
        """The values at points of shape (..., dim), which must lie in the domain. They are real if f was."""
        points = reals("y", y, max_ndim=32)
        if self.dim == 1 and points.shape[-1:] != (1,):
            points = points[..., np.newaxis]
        if points.shape[-1:] != (self.dim,):
            raise InputError(f"y has shape {points.shape}; its last axis must have the {self.dim} coordinates")
        values = self._fill(library().fccs_surrogate_evaluate, points.size // self.dim, doubles(points))
        return self._shaped(values.real.copy() if self._is_real else values, points.shape[:-1])

    def integrate(self, k: ArrayLike = 0, a: ArrayLike | None = None) -> Any:
        """The run's integral at one wavenumber or a list, in the direction `a`, or else with its own oscillator.

        It has the run's box or laws, weight and mean.
        """
        wavenumbers = reals("k", k)
        direction = ffi.NULL
        if a is not None:
            components = reals("a", a)
            if components.size not in (1, self.dim):
                raise InputError(f"a has {components.size} numbers, but the dimension is {self.dim}")
            direction = doubles(np.broadcast_to(components, self.dim))
        with self._session.alone():
            values = self._fill(library().fccs_surrogate_integrate, wavenumbers.size, doubles(wavenumbers), direction)
        return self._shaped(values, wavenumbers.shape)

    def __repr__(self) -> str:
        return f"Interpolant(dim={self.dim}, error={self.error})"

    def __reduce__(self) -> NoReturn:
        raise TypeError("an interpolant cannot be pickled; store the run with `output`, and load that file")

    def _fill(self, function: Any, count: int, *arguments: Any) -> NDArray[np.complex128]:
        values = np.empty((count, library().fccs_surrogate_outputs(self._handle)), np.complex128)
        call(function, self._handle, count, *arguments, ffi.cast("fccs_complex *", ffi.from_buffer(values)))
        return values

    def _shaped(self, flat: NDArray[Any], shape: tuple[int, ...]) -> Any:
        shaped = flat.reshape(shape + self._outputs)
        return shaped if shaped.ndim else shaped.item()


def _absent(reason: str) -> NoReturn:
    raise InputError(reason)


class _Taken:
    """Gives the interpolant of a result. A pickled result leaves it behind."""

    def __init__(self, interpolant: Interpolant) -> None:
        self._interpolant = interpolant

    def __call__(self) -> Interpolant:
        return self._interpolant

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial, (_absent, "a copied result has no interpolant; store the run with `output`")


def of_result(result: Any, outputs: tuple[int, ...], session: Session) -> Callable[[], Interpolant]:
    """Takes the interpolant out of a C result. If there is none, the function that is returned says why."""
    handle = ffi.new("fccs_surrogate **")
    try:
        call(library().fccs_result_take_surrogate, result, handle)
    except InputError as absence:
        return functools.partial(_absent, str(absence))
    return _Taken(Interpolant(handle[0], outputs, session))


class InFile:
    """Reads the interpolant of a stored run on first use, since it may be large and needs the C library."""

    def __init__(self, path: Path, status: os.stat_result, outputs: tuple[int, ...]) -> None:
        self._arguments = path.absolute(), status, outputs
        self._interpolant: Interpolant | None = None

    def __call__(self) -> Interpolant:
        path, status, outputs = self._arguments
        if self._interpolant is None:
            load = library().fccs_surrogate_load  # this also declares the handle's type
            handle = ffi.new("fccs_surrogate **")
            call(load, text("path", path), handle)
            interpolant = Interpolant(handle[0], outputs, Session(None))
            now = path.stat()
            if (now.st_ino, now.st_mtime_ns) != (status.st_ino, status.st_mtime_ns):
                raise InputError(f"{path} has changed since it was loaded; load it again")
            self._interpolant = interpolant
        return self._interpolant

    def __reduce__(self) -> tuple[Any, ...]:
        return InFile, self._arguments
