"""The integral of a NumPy function times an oscillator."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import doubles, numeric, reals, text, view, whole
from fccs._errors import InputError
from fccs._library import call, ffi, library
from fccs._options import Options, run
from fccs._result import Layout, Result
from fccs._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

Integrand = Callable[[NDArray[np.float64]], ArrayLike]


def integrate(
    f: Integrand,
    *,
    k: ArrayLike | None = None,
    a: ArrayLike | None = None,
    dim: int | None = None,
    box: ArrayLike = (-1, 1),
    mean: bool = False,
    outputs: int | None = None,
    name: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """The integral over a box of f(y) exp(i k a.y) dy.

    f: takes points of shape (n, dim) and returns n values, or shape (n, outputs); real or complex.
    k: a wavenumber, or a list that one set of samples serves. Leave out both k and a for a plain integral.
    a: the phase direction: dim numbers, or one for all.
    dim: needed only if neither a nor box gives it.
    box: one (lower, upper) for all dimensions, or one for each.
    mean: divide by the volume of the box.
    outputs: the number of columns that f returns. If left out, one extra call at the centre of the box finds it.
    name: identifies f in a stored run. Resuming needs it, because the file cannot hold a Python function.

    Raises NotConvergedError if the tolerance is not met, unless check=False. `Options` lists the other keywords.
    """
    lib = library()

    def prepare(session: Session) -> tuple[Any, Layout]:
        if not callable(f):
            raise TypeError(f"f must be a function of an array of points, not {type(f).__name__}")
        if (k is None) != (a is None):
            raise InputError("the oscillator exp(i k a.y) needs both k and a")
        if options.get("rule") in ("gauss", "lattice") and (options.get("tol") or options.get("abs_tol")):
            raise InputError("only the sparse rule is adaptive; leave out the tolerance, or rule")
        if name is None and options.get("resume"):
            raise InputError("resume needs name, a text that you change whenever f changes")
        wavenumbers = reals("k", 0 if k is None else k)
        direction, limits = _broadcast(dim, reals("a", 0 if a is None else a), reals("box", box, max_ndim=2))
        shape = _probe(f, limits) if outputs is None else (whole("outputs", outputs),)

        integral = session.create("fccs_integral", lib.fccs_integral_create, direction.size, math.prod(shape))
        call(lib.fccs_integral_set_box, integral, doubles(limits[:, 0]), doubles(limits[:, 1]))
        call(lib.fccs_integral_set_direction, integral, doubles(direction))
        call(lib.fccs_integral_set_wavenumbers, integral, wavenumbers.size, doubles(wavenumbers))
        call(lib.fccs_integral_set_name, integral, text("name", name or getattr(f, "__name__", type(f).__name__)))
        lib.fccs_integral_set_mean(integral, bool(mean))
        sampler = session.c_function("fccs_integrand_fn", _sampler(f, direction.size, math.prod(shape)))
        lib.fccs_integral_set_integrand(integral, sampler, ffi.NULL)
        return integral, Layout(wavenumbers, outputs=() if outputs == 1 else shape)

    return run(lib.fccs_integrate, prepare, options)


def _broadcast(
    dim: int | None, direction: NDArray[np.float64], limits: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The direction and the limits, with one entry for each dimension."""
    if limits.shape[-1:] != (2,):
        raise InputError(f"box has shape {limits.shape}; give (lower, upper), or one such pair for each dimension")
    lengths = {} if dim is None else {"dim": whole("dim", dim, least=1)}
    if direction.ndim == 1:
        lengths["a"] = len(direction)
    if limits.ndim == 2:
        lengths["box"] = len(limits)
    if not lengths:
        raise InputError("the dimension is unknown; give dim, or a as a list")
    size = max(lengths.values())
    if size != min(lengths.values()):
        raise InputError("the dimension is " + " but ".join(f"{n} by {source}" for source, n in lengths.items()))
    if not 1 <= size <= library().FCCS_MAX_DIM:
        raise InputError(f"the dimension is {size}; it must be from 1 to {library().FCCS_MAX_DIM}")
    return np.broadcast_to(direction, size), np.broadcast_to(limits, (size, 2))


def _evaluate(f: Integrand, points: NDArray[np.float64], outputs: int | None) -> NDArray[Any]:
    """Nothing is broadcast: a function that sums over the wrong axis must not pass for a constant."""
    count = len(points)
    values = numeric("the values of f", f(points), real=False)
    if values.ndim not in (1, 2) or len(values) != count or (outputs is not None and values.size != count * outputs):
        wanted = f"({count},)" if outputs == 1 else f"({count}, {outputs})" if outputs else "(1,) or (1, outputs)"
        raise InputError(
            f"f returned shape {values.shape} for points of shape {points.shape}, not {wanted}; "
            "each row is a point, so y[:, 0] is the first coordinate"
        )
    return values


def _probe(f: Integrand, limits: NDArray[np.float64]) -> tuple[int, ...]:
    """The shape of f at one point. Its value is not used, and need not be finite."""
    with np.errstate(all="ignore"):
        return tuple(_evaluate(f, limits.mean(axis=1)[np.newaxis], None).shape[1:])


def _sampler(f: Integrand, dim: int, outputs: int) -> Callable[[int, Any, Any], None]:
    def sample(count: int, points: Any, values: Any) -> None:
        # f gets a copy, which it may change or keep.
        answer = _evaluate(f, view(points, (count, dim), np.float64).copy(), outputs)
        view(values, answer.shape, np.complex128)[...] = answer

    return sample
