"""Statistics of the Helmholtz problem with a random index."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import Definitions, Path, doubles, formula, formula_or_number
from fccs._curves import tabulate
from fccs._errors import InputError
from fccs._library import call, ffi, library
from fccs._medium import Names, Table, set_table
from fccs._options import Options, run
from fccs._request import Request, comma_list, integer, interval, is_list, number, set_definitions
from fccs._result import Layout, Result
from fccs._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

Curve = Callable[[NDArray[np.float64]], ArrayLike]
Modes = Callable[[int, NDArray[np.float64]], ArrayLike]
Kernel = Callable[[NDArray[np.float64], NDArray[np.float64]], ArrayLike]


def helmholtz(
    problem: Path | None = None,
    *,
    k: ArrayLike | None = None,
    dim: int | None = None,
    domain: ArrayLike | None = None,
    n0: str | complex | Curve | None = None,
    nj: str | Modes | None = None,
    covariance: str | Kernel | None = None,
    distribution: str | Sequence[str] | None = None,
    medium: Table | None = None,
    columns: Names = None,
    skip_columns: Names = None,
    source: str | complex | Curve | None = None,
    incident: float | None = None,
    u_left: complex | None = None,
    n_inf: float | None = None,
    x: ArrayLike | None = None,
    quantity: str | Sequence[str] | None = None,
    g: str | complex | Curve | None = None,
    solver: Literal["auto", "asymptotic", "fem"] | None = None,
    order: int | None = None,
    cells: int | None = None,
    degree: int | None = None,
    define: Definitions = (),
    **options: Unpack[Options],
) -> Result:
    """Statistics of u, where u'' + k^2 n^2 u = source on the domain (A, B), and u'(B) = i k n_inf u(B).

    The index is n = n0(x) + sum of nj(j, x) y_j for j = 1..dim. With n0 alone it is not random.

    Any keyword may be the text of the command's option, such as k="16*pi+1" or x="0:1:101".

    problem: the path of a problem file, whose keys the keywords override.
    k, x: a number or a list each. x defaults to B. domain: the pair (A, B), by default (0, 1). n_inf defaults to 1.
    incident: the index from which a unit wave arrives on the left. Without it u(A) = u_left, which defaults to 1.
    n0, nj: formulas, or functions of an array x; a formula for n0 needs one for nj. n0 may be a number, and defaults
        to 1. A positive imaginary part of n0 absorbs.
    covariance: instead of nj, a formula in x1 and x2, or a function of those two arrays. Its dim leading
        Karhunen-Loeve modes are the nj.
    distribution: one bounded law for all y_j, such as "beta(2,2,-1,1)", or one for each. Default: uniform on [-1, 1].
    medium: instead of n0 and nj, a table with the columns x, n0, n1, ...: the path of a file, an array, or a data
        frame, record array or mapping, whose names place its columns as a file's header does.
    columns: names for all the table's columns, where "-" leaves one out. skip_columns: the names of those to leave out.
    source, g: a formula in x, a number, or a function of an array x. g is the weight of the l2 and h1 functionals.
    quantity: one or several of mean (the default), square, intensity, variance, l2 and h1, and with an incident wave
        reflection, transmission, reflectance and transmittance.
    order: of the asymptotic solver. cells, degree: of the finite elements.
    define: named parts for the formulas: texts NAME=FORMULA, or a mapping from names to formulas or numbers.

    Raises NotConvergedError if the tolerance is not met, unless check=False. `Options` lists the other keywords.
    """
    lib = library()
    functions = {"n0": n0, "nj": nj, "covariance": covariance, "source": source, "g": g}
    if problem is None and medium is None and n0 is None and (nj is not None or covariance is not None):
        functions["n0"] = 1.0  # Stored runs hold this n0 as "1.0", and resume only with the same text.

    def prepare(session: Session, request: Request, method: Any) -> tuple[Any, Layout]:
        wavenumbers, positions = request.set_axis("k", k), request.set_axis("x", x)
        request.set_for_dimensions("distribution", distribution, formula, listed=is_list(distribution))
        request.set_dim(dim, problem)
        request.set("domain", domain, interval)
        request.set("incident", incident, number)
        request.set("u_left", u_left, formula_or_number)
        request.set("n_inf", n_inf, number)
        request.set("quantity", quantity, comma_list(formula))
        # `paper` implies its own solver, so "auto" beside it is no choice.
        request.set("solver", None if solver == "auto" and options.get("paper") else solver, formula)
        for name, value in {"order": order, "cells": cells or None, "degree": degree or None}.items():
            request.set(name, value, integer)
        set_definitions(request, define)
        _request_functions(request, functions)
        if medium is not None:
            request.reserve("medium")
        else:
            request.set("columns", columns, comma_list(formula))
            request.set("skip_columns", skip_columns, comma_list(formula))
            if problem is None and n0 is not None and all(item is None for item in (dim, nj, covariance)):
                request.reserve("nj")  # The medium is not random.
        request.load(problem)

        posed = request.pose(session, "helmholtz", method)
        if medium is not None:
            renamed = request.value("columns") if columns is None else columns
            set_table(posed, medium, renamed, request.value("skip_columns") if skip_columns is None else skip_columns)
        _set_functions(session, request, posed, functions)
        if wavenumbers is None:
            wavenumbers = request.axis("k", k, default=0)
        if positions is None:
            positions = request.axis("x", x, default=request.numbers("domain", (0, 1))[1])
        call(lib.fccs_helmholtz_set_wavenumbers, posed, wavenumbers.size, doubles(wavenumbers))
        call(lib.fccs_helmholtz_set_positions, posed, positions.size, doubles(positions))
        quantities = tuple(name.strip().lower() for name in (request.value("quantity") or "mean").split(","))
        return posed, Layout(wavenumbers, quantities=quantities, x=positions)

    return run("helmholtz", lib.fccs_helmholtz_solve, prepare, options, has_file=problem is not None)


def _request_functions(request: Request, functions: dict[str, Any]) -> None:
    for name, function in functions.items():
        # Beside a function nj, a number n0 is tabulated as a function too.
        if name == "n0" and callable(functions["nj"]) and not (function is None or isinstance(function, str)):
            request.reserve(name)
        else:
            request.set_or_reserve(name, function, formula if name == "covariance" else formula_or_number)


def _fill_profile(name: str, profile: Curve, count: int, x: Any, values: Any) -> None:
    tabulate(name, profile, count, [x], values, real=False)


def _set_functions(session: Session, request: Request, problem: Any, functions: dict[str, Any]) -> None:
    """Gives the problem those of its functions that are Python's."""
    lib = library()
    n0, nj, covariance = functions["n0"], functions["nj"], functions["covariance"]

    def fill_mode(j: int, count: int, x: Any, values: Any) -> None:
        tabulate("nj", functools.partial(nj, j), count, [x], values, real=True)

    def fill_covariance(count: int, x1: Any, x2: Any, values: Any) -> None:
        tabulate("covariance", covariance, count, [x1, x2], values, real=True)

    if callable(nj):
        if request.value("n0") is not None:
            raise InputError("n0 and nj must both be functions if nj is one; n0 may also be a number")
        if request.dim == 0:
            raise InputError("`nj` needs `dim`, the number of random variables y_j")
        lib.fccs_helmholtz_set_medium_callback(problem, session.c_function("fccs_medium_fn", fill_mode), ffi.NULL)
        if not callable(n0):
            functions = functions | {"n0": lambda _: 1 if n0 is None else n0}
    if callable(covariance):
        kernel = session.c_function("fccs_covariance_fn", fill_covariance)
        lib.fccs_helmholtz_set_covariance_callback(problem, kernel, ffi.NULL)
    for name, role in {"n0": "n0", "source": "source", "g": "weight"}.items():
        if callable(functions[name]):
            fill = session.c_function("fccs_profile_fn", functools.partial(_fill_profile, name, functions[name]))
            getattr(lib, f"fccs_helmholtz_set_{role}_callback")(problem, fill, ffi.NULL)
