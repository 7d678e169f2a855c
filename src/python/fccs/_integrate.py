"""The integral of a formula or a NumPy function, times an oscillator."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import Definitions, Path, doubles, formula, names, text, whole
from fccs._curves import tabulate
from fccs._errors import InputError
from fccs._integrand import Integrand, Sampler
from fccs._known_values import KnownValues, Rounds
from fccs._library import call, ffi, library
from fccs._options import Options, run
from fccs._request import Request, flag, interval, is_list, number, set_definitions
from fccs._result import Layout, Result
from fccs._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

Box = str | ArrayLike | Sequence[Sequence[float | str]]
Separable = str | Callable[[int, NDArray[np.float64]], ArrayLike]


def integrate(
    f: Integrand | str | Sequence[str] | Path | None = None,
    *,
    problem: Path | None = None,
    k: ArrayLike | None = None,
    a: ArrayLike | None = None,
    dim: int | None = None,
    box: Box | None = None,
    phase: Separable | None = None,
    weight: Separable | None = None,
    distribution: str | Sequence[str] | None = None,
    define: Definitions = (),
    mean: bool | None = None,
    outputs: int | None = None,
    name: str | None = None,
    values: Rounds | None = None,
    **options: Unpack[Options],
) -> Result:
    """The integral over a box of f(y) w(y) exp(i k g(y)) dy, where the phase g is a.y unless `phase` gives it.

    Any keyword may be the text of the command's option, such as k="1:1e6:7:log", a="1/j" or box="0:pi".

    f: a formula in y1, y2, ..., a list of formulas, or a function. A function takes points of shape (n, dim) and
        returns n values, or shape (n, outputs); real or complex.
    problem: the path of a problem file, whose keys the keywords override. A path that ends in .ini may stand for f.
    k: a wavenumber, or a list that one set of samples serves. Leave out both k and a for a plain integral.
    a: the phase direction: dim numbers, or one for all.
    dim: if left out, the length of a list in a, box, distribution or points, or else the highest yN in the formulas.
    box: one (lower, upper) for all dimensions, or one for each; (-1, 1) if left out. A limit may be infinite,
        and points between the limits, as in (-1, 0.3, 1), are breakpoints.
    phase, weight: a sum of terms, and a product of factors, in one variable each. Each is a formula in y1, y2, ..., or
        a function (j, y) that gives the term or factor of dimension j, from 1, at an array of values of that variable.
    distribution: in place of box, one law for all variables, such as "normal(0,1/j)", or a list of dim laws.
    define: named parts for the formulas: texts NAME=FORMULA, or a mapping from names to formulas or numbers.
    mean: divide by the volume of the box.
    outputs: the number of columns that a function f returns. If left out, up to three extra points find it and check f.
    name: identifies the functions in a stored run. Resuming and `samples_from` need it, because the file cannot hold
        them.
    values: in place of f, a list of pairs (points, the values of f there), which may be empty. While the rule needs
        more, the result has the status "waiting", and `nodes` for the next pair.

    Raises NotConvergedError if the tolerance is not met, unless check=False. `Options` lists the other keywords.
    """
    lib = library()
    if problem is None and (isinstance(f, os.PathLike) or (isinstance(f, str) and f.lower().endswith(".ini"))):
        f, problem = None, f

    def prepare(session: Session, request: Request, method: Any) -> tuple[Any, Layout]:
        known = None if values is None else KnownValues(values, outputs)
        _set_f(request, f, outputs, has_values=known is not None)
        wavenumbers = request.set_axis("k", k)
        request.set_for_dimensions("a", a, number, listed=is_list(a))
        request.set_for_dimensions("box", box, interval, listed=_lists_intervals(box))
        request.set_for_dimensions("distribution", distribution, formula, listed=is_list(distribution))
        request.set_dim(dim, problem)
        request.set("mean", mean, flag)
        request.set_or_reserve("phase", phase, formula)
        request.set_or_reserve("weight", weight, formula)
        set_definitions(request, define)
        request.load(problem)
        _check_name(request, name, f, phase, weight)

        integral = request.pose(session, "integral", 1 if known is None else known.outputs, method)
        formulas = tuple(names(lambda index: lib.fccs_request_value(request.handle, b"f", index)))
        shape: tuple[int, ...] = (len(formulas),) if is_list(f) or len(formulas) > 1 else ()
        if known is not None:
            known.add_to(integral, request.dim)
            shape = known.shape
        if callable(f):
            sampler = Sampler(f, request.inner_point(), None if outputs is None else whole("outputs", outputs))
            shape = sampler.shape
            if sampler.outputs != 1:
                integral = request.pose(session, "integral", sampler.outputs, method)
            lib.fccs_integral_set_integrand(integral, session.c_function("fccs_integrand_fn", sampler), ffi.NULL)
            if not (phase or request.value("phase") or request.value("a")):
                # The key of a fixed rule's stored sums tells a = 0 from no a, and stored runs have the former.
                call(lib.fccs_integral_set_direction, integral, doubles(np.zeros(request.dim)))
        if name or callable(f):
            call(lib.fccs_integral_set_name, integral, text("name", name or getattr(f, "__name__", type(f).__name__)))
        _set_separable(session, integral, "phase", phase)
        _set_separable(session, integral, "weight", weight)
        if wavenumbers is None:
            wavenumbers = request.axis("k", k, default=0)
        call(lib.fccs_integral_set_wavenumbers, integral, wavenumbers.size, doubles(wavenumbers))
        return integral, Layout(wavenumbers, outputs=shape, names=formulas)

    return run("integrate", lib.fccs_integrate, prepare, options, has_file=problem is not None)


def _check_name(request: Request, name: str | None, f: Any, phase: Any, weight: Any) -> None:
    if name is None and request.value("resume") and any(map(callable, (f, phase, weight))):
        raise InputError("resume needs name, a text that you change whenever a function changes")
    if name is None and request.value("samples_from") and any(map(callable, (f, weight))):
        raise InputError("samples_from needs name, the one that the stored run was given")


def _set_f(request: Request, f: Any, outputs: int | None, *, has_values: bool) -> None:
    if has_values and f is not None:
        raise InputError("`values` takes the place of f; give one of them")
    if has_values or callable(f):
        request.reserve("f")
        return
    if not (f is None or isinstance(f, str) or is_list(f)):
        raise TypeError(f"f must be a formula or a function of an array of points, not {type(f).__name__}")
    if outputs is not None:
        raise InputError("`outputs` is for a function f; each formula is one output")
    for item in f if is_list(f) else [f]:
        request.set("f", item, formula)


def _lists_intervals(box: Any) -> bool:
    """Whether there is an interval for each dimension, as in [(0, 1), "0:pi"], or one for all, as in (0, "pi")."""
    return is_list(box) and any(is_list(item) or (isinstance(item, str) and ":" in item) for item in box)


def _set_separable(session: Session, integral: Any, name: str, function: Separable | None) -> None:
    """Sets the phase or the weight, if it is a Python function."""
    if not callable(function):
        return

    def fill(j: int, count: int, y: Any, values: Any) -> None:
        # It is also called at the limits, where it may be infinite or undefined.
        with np.errstate(all="ignore"):
            tabulate(name, functools.partial(function, j + 1), count, [y], values, real=True)

    setter = getattr(library(), f"fccs_integral_set_{name}_callback")
    setter(integral, session.c_function("fccs_axis_fn", fill), ffi.NULL)
