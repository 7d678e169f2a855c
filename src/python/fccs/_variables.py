"""The variables of an integral: their ranges or laws, the phase and the weight."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import Definitions, definitions, doubles, formula, numeric, reals, view, whole
from fccs._errors import InputError
from fccs._library import call, ffi, library
from fccs._session import Session

Box = ArrayLike | Sequence[Sequence[float]]
Separable = str | Callable[[int, NDArray[np.float64]], ArrayLike]


class Domain:
    """The dimension, and the box or the laws."""

    def __init__(
        self,
        dim: int | None,
        direction: NDArray[np.float64],
        box: Box | None,
        distribution: str | Sequence[str] | None,
        define: Definitions,
    ) -> None:
        if box is not None and distribution is not None:
            raise InputError("give either box or distribution; each law has its own range")
        self._definitions = definitions(define)
        self._intervals, listed = _read_box((-1, 1) if box is None else box)
        self._laws, law_count = read_distribution(distribution)
        self.dim = _agreed_dim(
            dim=None if dim is None else whole("dim", dim, least=1),
            a=len(direction) if direction.ndim == 1 else None,
            box=len(self._intervals) if listed else None,
            distribution=law_count,
        )

    def create_integral(self, session: Session, outputs: int) -> Any:
        lib = library()
        integral = session.create("fccs_integral", lib.fccs_integral_create, self.dim, outputs)
        for definition in self._definitions:
            call(lib.fccs_integral_define, integral, definition)
        if self._laws is None:
            _set_box(integral, self._intervals, self.dim)
        else:
            call(lib.fccs_integral_set_distribution, integral, self._laws)
        return integral

    def central_point(self, session: Session) -> NDArray[np.float64]:
        integral = self.create_integral(session, 1)
        return (
            _inner_point(self._intervals, self.dim) if self._laws is None else _gauss_point(session, integral, self.dim)
        )


def _agreed_dim(**given: int | None) -> int:
    lengths = {source: length for source, length in given.items() if length is not None}
    if not lengths:
        raise InputError("the dimension is unknown; give dim, or a as a list")
    size = max(lengths.values())
    if size != min(lengths.values()):
        raise InputError("the dimension is " + " but ".join(f"{n} by {source}" for source, n in lengths.items()))
    if not 1 <= size <= library().FCCS_MAX_DIM:
        raise InputError(f"the dimension is {size}; it must be from 1 to {library().FCCS_MAX_DIM}")
    return size


def _read_box(box: Box) -> tuple[list[NDArray[np.float64]], bool]:
    """The limits and breakpoints of each interval given, and whether there is one for each dimension."""
    items: Any = box
    listed = isinstance(items, Sequence | np.ndarray) and np.ndim(items[0] if len(items) else 0) > 0
    intervals = [reals("box", item) for item in (items if listed else [items])]
    for points in intervals:
        if points.size < 2:
            raise InputError(
                f"box has shape {points.shape} for an interval; give (lower, upper), or a pair for each dimension"
            )
        if points.size > 2 and not (np.all(points[1:] > points[:-1]) or np.all(points[1:] < points[:-1])):
            raise InputError(f"in the box {points.tolist()} the breakpoints must lie between the limits, in order")
    return intervals, listed


def _set_box(integral: Any, intervals: Sequence[NDArray[np.float64]], dim: int) -> None:
    lib = library()
    lower, upper = (np.broadcast_to([points[end] for points in intervals], dim) for end in (0, -1))
    call(lib.fccs_integral_set_box, integral, doubles(lower), doubles(upper))
    for j, points in zip(range(dim), itertools.cycle(intervals)):
        if points.size > 2:
            call(lib.fccs_integral_set_breakpoints, integral, j, points.size - 2, doubles(points[1:-1]))


def _inner_point(intervals: Sequence[NDArray[np.float64]], dim: int) -> NDArray[np.float64]:
    """The middle of each interval: 0 for the whole line, and 1 from the finite limit of a half line."""
    limits = np.array([points[[0, -1]] for points in intervals])
    infinite = np.isinf(limits)
    sums = np.where(infinite, np.sign(limits), limits).sum(axis=1)
    return np.resize(np.where(infinite.any(axis=1), sums, sums / 2), dim)


def read_distribution(distribution: str | Sequence[str] | None) -> tuple[bytes | None, int | None]:
    """The laws as one text, and their number unless one stands for all."""
    if distribution is None:
        return None, None
    if isinstance(distribution, str):
        depths = itertools.accumulate((mark in "([") - (mark in ")]") for mark in distribution)
        commas = sum(mark == "," and depth == 0 for mark, depth in zip(distribution, depths, strict=True))
        return formula("distribution", distribution), commas + 1 if commas else None
    laws = distribution if isinstance(distribution, Sequence) else [distribution]
    return b",".join(formula("distribution", law) for law in laws), len(laws)


def set_separable(session: Session, integral: Any, name: str, function: Separable) -> None:
    """Sets the phase or the weight."""
    lib = library()
    if not callable(function):
        try:
            call(getattr(lib, f"fccs_integral_set_{name}_formula"), integral, formula(name, function))
        except InputError as refusal:
            raise InputError(f"{name}: {refusal}") from None
        return

    def fill(j: int, count: int, y: Any, values: Any) -> None:
        # It is also called at the limits, where it may be infinite or undefined.
        with np.errstate(all="ignore"):
            answer = numeric(f"the values of {name}", function(j + 1, view(y, [count], np.float64).copy()), real=True)
        if answer.shape not in ((), (count,)):
            raise InputError(f"{name} returned shape {answer.shape} for {count} values of y{j + 1}")
        view(values, [count], np.float64)[...] = answer

    getattr(lib, f"fccs_integral_set_{name}_callback")(integral, session.c_function("fccs_axis_fn", fill), ffi.NULL)


def _gauss_point(session: Session, integral: Any, dim: int) -> NDArray[np.float64]:
    """The node of the Gauss rule of one point, which lies where the laws of `integral` have their mass."""
    lib = library()
    point = np.empty(dim)

    def record(_count: int, points: Any, values: Any) -> None:
        point[...] = view(points, [dim], np.float64)
        values[0] = 0

    lib.fccs_integral_set_real_integrand(integral, session.c_function("fccs_real_integrand_fn", record), ffi.NULL)
    options = session.create("fccs_options", lib.fccs_options_create)
    call(lib.fccs_options_set_rule, options, lib.FCCS_RULE_GAUSS, 1, [1])
    session.create("fccs_result", lib.fccs_integrate, integral, options)
    return point
