"""Calls the user's f on batches of points, and recognises an f that was written for one point."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import numeric, view
from fccs._curves import gives_numbers
from fccs._errors import AccuracyWarning, InputError

Integrand = Callable[[NDArray[np.float64]], ArrayLike]

_CONTRACT = "f gets many points at once: each row is a point, so y[:, 0] is the first coordinate, and sums need axis=1."
# np.apply_along_axis and np.vectorize are no remedies: if the first value is a Python int, they truncate the rest.
_WRAPPER = "To call a function of one point for each row, pass lambda y: [f(point) for point in y]."
_UNPACKER = "To call a function of separate coordinates for each row, pass lambda y: [f(*point) for point in y]."

# A vectorised solver that chooses its steps for the whole batch changes a value by less than this share of it.
_BATCH_EFFECT = 1e-3


class Sampler:
    """Fills the library's values from f.

    `outputs` is the user's count. If it is None, f may get a few extra points: one to find the count, and one or two to
    check that a value does not depend on the other rows.
    """

    def __init__(self, f: Integrand, inner_point: NDArray[np.float64], outputs: int | None) -> None:
        self._f = f
        self._dim = inner_point.size
        self._takes_rows = False  # f has answered a batch whose shape left no doubt.
        self._compare_rows = outputs is None
        self.outputs = outputs or 0
        # f may be infinite or undefined at a limit, and the library itself reports a value that it cannot use.
        self._silenced: dict[str, Any] = {kind: "ignore" for kind, action in np.geterr().items() if action == "warn"}
        self.shape: tuple[int, ...] = () if outputs in (None, 1) else (self.outputs,)
        if outputs is None:
            with np.errstate(all="ignore"):
                self.shape = self._evaluate(inner_point[np.newaxis]).shape[1:]
            self.outputs = int(np.prod(self.shape))

    def __call__(self, count: int, points: Any, values: Any) -> None:
        rows = view(points, (count, self._dim), np.float64)
        answers = view(values, (count, self.outputs), np.complex128)
        # On a square batch, y[0] * y[1] has the right shape, and so has a transposed answer. One row alone shows both.
        square = not self._takes_rows and count > 1 and count in (self._dim, self.outputs)
        with np.errstate(**self._silenced):
            for part in (slice(1), slice(1, None)) if square else (slice(None),):
                answers[part] = self._evaluate(rows[part]).reshape(-1, self.outputs)
            self._takes_rows = self._takes_rows or (count > 1 and not square)
            if self._compare_rows and count > 1 + square:
                self._check_rows_are_independent(rows[square:], answers[square:])

    def _evaluate(self, points: NDArray[np.float64]) -> NDArray[Any]:
        """Nothing is broadcast: a function that sums over the wrong axis must not pass for a constant."""
        count, outputs = len(points), self.outputs
        try:
            answer = self._f(points.copy())  # f may change or keep its argument.
        except (IndexError, TypeError, ValueError) as cause:
            remedy = None if self._takes_rows else self._remedy(points[0])
            if remedy is None:
                raise
            raise InputError(
                f"f works for one point, but raised {type(cause).__name__} for points of shape {points.shape}. "
                f"{_CONTRACT} {remedy}"
            ) from cause
        values = numeric("the values of f", answer, real=False)
        if values.ndim not in (1, 2) or len(values) != count or (outputs and values.size != count * outputs):
            wanted = f"({count},)" if outputs == 1 else f"({count}, {outputs})" if outputs else "(1,) or (1, outputs)"
            raise InputError(
                f"f returned shape {values.shape} for points of shape {points.shape}, not {wanted}. "
                f"{_CONTRACT} {_WRAPPER}"
            )
        return values

    def _remedy(self, point: NDArray[np.float64]) -> str | None:
        """The way to adapt f, if it gives numbers for one point as a vector or as separate arguments."""
        for remedy, arguments in ((_WRAPPER, [point.copy()]), (_UNPACKER, point.tolist())):
            if gives_numbers(self._f, arguments):
                return remedy
        return None

    def _check_rows_are_independent(self, rows: NDArray[np.float64], answers: NDArray[np.complex128]) -> None:
        """y[:, 0] * np.sum(y**2) has the right shape for every batch. Its largest value differs when taken alone."""
        sizes = np.nan_to_num(np.abs(answers).max(axis=1), nan=0, posinf=0)
        row = int(sizes.argmax())
        if sizes[row] == 0:
            return
        self._compare_rows = False
        alone = self._evaluate(rows[row : row + 1]).ravel()
        differs = not np.allclose(alone, answers[row], rtol=0, atol=_BATCH_EFFECT * sizes[row])
        # A second call tells this from an f that is random.
        if differs and np.array_equal(alone, self._evaluate(rows[row : row + 1]).ravel(), equal_nan=True):
            warnings.warn(
                f"f depends on the other points in its batch, so the integral is probably wrong: at one point its size "
                f"is {sizes[row]:.6g}, but {np.abs(alone).max():.6g} when called alone. {_CONTRACT} {_WRAPPER}",
                AccuracyWarning,
                stacklevel=1,
            )
