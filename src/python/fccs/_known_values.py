"""An integrand that is given by its values at the nodes of earlier rounds."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fccs._convert import doubles, numeric, reals, whole
from fccs._errors import InputError
from fccs._library import call, ffi, library

Rounds = Iterable[tuple[ArrayLike, ArrayLike]]


class KnownValues:
    """`shape` is that of f at one point: as in the first pair, or else as `outputs` says."""

    def __init__(self, rounds: Rounds, outputs: int | None) -> None:
        pairs = list(rounds)
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise TypeError("values must be a list of pairs (points, the values of f there)")
        arrays = [(reals("values: the points", y, 2), numeric("values", f, real=False)) for y, f in pairs]
        self._pairs = [(points, values) for points, values in arrays if points.size or values.size]
        stated = () if outputs in (None, 1) else (whole("outputs", outputs),)
        self.shape: tuple[int, ...] = self._pairs[0][1].shape[1:2] if self._pairs and outputs is None else stated
        self.outputs = math.prod(self.shape)

    def add_to(self, integral: Any, dim: int) -> None:
        add = library().fccs_integral_add_values
        call(add, integral, 0, ffi.NULL, ffi.NULL)
        for points, values in self._pairs:
            count = len(points) if points.ndim == 2 else 0
            allowed = [(count, self.outputs), (count, *self.shape)]
            if points.shape != (count, dim) or values.shape not in allowed:
                raise InputError(
                    f"values has points of shape {points.shape} with values of shape {values.shape}; for n points they "
                    f"must be (n, {dim}) and {f'(n, {self.outputs})' if self.shape else '(n,)'}"
                )
            data = ffi.from_buffer("fccs_complex[]", np.ascontiguousarray(values, np.complex128))
            call(add, integral, count, doubles(points), data)
