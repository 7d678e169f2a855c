"""The integral of a NumPy function times an oscillator."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import Definitions, doubles, numeric, reals, text, view, whole
from fccs._errors import InputError
from fccs._library import call, ffi, library
from fccs._options import Options, run
from fccs._result import Layout, Result
from fccs._session import Session
from fccs._variables import Box, Domain, Separable, set_separable

if TYPE_CHECKING:
    from typing_extensions import Unpack

Integrand = Callable[[NDArray[np.float64]], ArrayLike]


def integrate(
    f: Integrand,
    *,
    k: ArrayLike | None = None,
    a: ArrayLike | None = None,
    dim: int | None = None,
    box: Box | None = None,
    phase: Separable | None = None,
    weight: Separable | None = None,
    distribution: str | Sequence[str] | None = None,
    define: Definitions = (),
    mean: bool = False,
    outputs: int | None = None,
    name: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """The integral over a box of f(y) w(y) exp(i k g(y)) dy, where the phase g is a.y unless `phase` gives it.

    f: takes points of shape (n, dim) and returns n values, or shape (n, outputs); real or complex.
    k: a wavenumber, or a list that one set of samples serves. Leave out both k and a for a plain integral.
    a: the phase direction: dim numbers, or one for all.
    dim: needed only if no list in a, box or distribution gives it.
    box: one (lower, upper) for all dimensions, or one for each; (-1, 1) if left out. A limit may be infinite,
        and points between the limits, as in (-1, 0.3, 1), are breakpoints.
    phase, weight: a sum of terms, and a product of factors, in one variable each. Each is a formula in y1, y2, ..., or
        a function (j, y) that gives the term or factor of dimension j, from 1, at an array of values of that variable.
    distribution: in place of box, one law for all variables, such as "normal(0,1/j)", or a list of dim laws.
    define: named parts for the formulas: texts NAME=FORMULA, or a mapping from names to formulas or numbers.
    mean: divide by the volume of the box.
    outputs: the number of columns that f returns. If left out, one extra call at a central point finds it.
    name: identifies the functions in a stored run. Resuming needs it, because the file cannot hold them.

    Raises NotConvergedError if the tolerance is not met, unless check=False. `Options` lists the other keywords.
    """
    lib = library()

    def prepare(session: Session) -> tuple[Any, Layout]:
        if not callable(f):
            raise TypeError(f"f must be a function of an array of points, not {type(f).__name__}")
        if a is not None and phase is not None:
            raise InputError("give either a or phase; a linear term may be part of the phase")
        if (k is None) != (a is None and phase is None):
            raise InputError("the oscillator needs both k and a, or both k and phase")
        if options.get("rule") in ("gauss", "lattice") and (options.get("tol") or options.get("abs_tol")):
            raise InputError("that rule is not adaptive; leave out the tolerance, or rule")
        if name is None and options.get("resume"):
            raise InputError("resume needs name, a text that you change whenever f changes")
        wavenumbers = reals("k", 0 if k is None else k)
        direction = reals("a", 0 if a is None else a)
        domain = Domain(dim, direction, box, distribution, define)
        shape = _probe(f, domain.central_point(session)) if outputs is None else (whole("outputs", outputs),)

        integral = domain.create_integral(session, math.prod(shape))
        if phase is None:
            call(lib.fccs_integral_set_direction, integral, doubles(np.broadcast_to(direction, domain.dim)))
        else:
            set_separable(session, integral, "phase", phase)
        if weight is not None:
            set_separable(session, integral, "weight", weight)
        call(lib.fccs_integral_set_wavenumbers, integral, wavenumbers.size, doubles(wavenumbers))
        call(lib.fccs_integral_set_name, integral, text("name", name or getattr(f, "__name__", type(f).__name__)))
        lib.fccs_integral_set_mean(integral, bool(mean))
        sampler = session.c_function("fccs_integrand_fn", _sampler(f, domain.dim, math.prod(shape)))
        lib.fccs_integral_set_integrand(integral, sampler, ffi.NULL)
        return integral, Layout(wavenumbers, outputs=() if outputs == 1 else shape)

    return run(lib.fccs_integrate, prepare, options)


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


def _probe(f: Integrand, point: NDArray[np.float64]) -> tuple[int, ...]:
    """The shape of f at one point. Its value is not used, and need not be finite."""
    with np.errstate(all="ignore"):
        return tuple(_evaluate(f, point[np.newaxis], None).shape[1:])


def _sampler(f: Integrand, dim: int, outputs: int) -> Callable[[int, Any, Any], None]:
    # f may be infinite or undefined at a limit, and the library itself reports a value that it cannot use.
    silenced: dict[str, Any] = {kind: "ignore" for kind, action in np.geterr().items() if action == "warn"}

    def sample(count: int, points: Any, values: Any) -> None:
        # f gets a copy, which it may change or keep.
        with np.errstate(**silenced):
            answer = _evaluate(f, view(points, (count, dim), np.float64).copy(), outputs)
        view(values, answer.shape, np.complex128)[...] = answer

    return sample
