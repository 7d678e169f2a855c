"""Statistics of the Helmholtz problem with a random index."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import (
    Definitions,
    choice,
    definitions,
    doubles,
    formula_or_number,
    names,
    numeric,
    real,
    reals,
    scalar,
    view,
    whole,
)
from fccs._errors import InputError
from fccs._library import call, ffi, library
from fccs._medium import Names, Table, set_table
from fccs._options import Options, run
from fccs._result import Layout, Result
from fccs._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

Curve = Callable[[NDArray[np.float64]], ArrayLike]
Modes = Callable[[int, NDArray[np.float64]], ArrayLike]


def helmholtz(
    *,
    k: ArrayLike,
    dim: int | None = None,
    n0: str | float | Curve | None = None,
    nj: str | Modes | None = None,
    medium: Table | None = None,
    columns: Names = None,
    skip_columns: Names = None,
    source: str | complex | Curve | None = None,
    u_left: complex = 1,
    n_inf: float = 1,
    x: ArrayLike = 1,
    quantity: str | Sequence[str] = "mean",
    g: str | complex | Curve | None = None,
    solver: Literal["auto", "asymptotic", "fem"] = "auto",
    order: int | None = None,
    cells: int | None = None,
    degree: int | None = None,
    define: Definitions = (),
    **options: Unpack[Options],
) -> Result:
    """Statistics of u, where u'' + k^2 n^2 u = source on (0, 1), u(0) = u_left and u'(1) = i k n_inf u(1).

    The index is n = n0(x) + sum of nj(j, x) y_j for j = 1..dim, with each y_j uniform on [-1, 1].

    k, x: a number or a list each.
    n0, nj: both formulas, or both functions of an array x. n0 may be a number, and defaults to 1.
    medium: instead of those, a table with the columns x, n0, n1, ...: the path of a file, an array, or a data frame,
        record array or mapping, whose names place its columns as a file's header does.
    columns: names for all the table's columns, where "-" leaves one out. skip_columns: the names of those to leave out.
    source, g: a formula in x, a number, or a function of an array x. g is the weight of the l2 and h1 functionals.
    quantity: one or several of mean, square, intensity, variance, l2 and h1.
    order: of the asymptotic solver. cells, degree: of the finite elements.
    define: named parts for the formulas: texts NAME=FORMULA, or a mapping from names to formulas or numbers.

    Raises NotConvergedError if the tolerance is not met, unless check=False. `Options` lists the other keywords.
    """
    lib = library()

    def prepare(session: Session) -> tuple[Any, Layout]:
        wavenumbers, positions = reals("k", k), reals("x", x)
        quantities = (quantity,) if isinstance(quantity, str) else tuple(quantity)
        codes = [choice("quantity", name, list(names(lib.fccs_quantity_name))) for name in quantities]

        size = 0 if dim is None else whole("dim", dim, least=1)
        problem = session.create("fccs_helmholtz", lib.fccs_helmholtz_create, size)
        for definition in definitions(define):
            call(lib.fccs_helmholtz_define, problem, definition)
        if medium is None and (columns is not None or skip_columns is not None):
            raise InputError("`columns` and `skip_columns` need `medium`, a table")
        if medium is None and nj is not None and dim is not None:
            _set_modes(session, problem, 1 if n0 is None else n0, nj)
        elif medium is not None and n0 is None and nj is None:
            set_table(problem, medium, columns, skip_columns)
        else:
            raise InputError("give the index either as dim and nj (and n0, unless it is 1), or as medium")
        _set_profile(session, problem, "source", "source", source)
        _set_profile(session, problem, "weight", "g", g)
        _set_solver(problem, solver, order, cells, degree)
        left = scalar("u_left", u_left, real=False)
        call(lib.fccs_helmholtz_set_left_value, problem, left.real, left.imag)
        call(lib.fccs_helmholtz_set_outer_index, problem, real("n_inf", n_inf))
        call(lib.fccs_helmholtz_set_wavenumbers, problem, wavenumbers.size, doubles(wavenumbers))
        call(lib.fccs_helmholtz_set_positions, problem, positions.size, doubles(positions))
        call(lib.fccs_helmholtz_set_quantities, problem, len(codes), codes)
        return problem, Layout(wavenumbers, quantities=quantities, x=positions)

    return run(lib.fccs_helmholtz_solve, prepare, options)


def _tabulate(name: str, curve: Curve, count: int, x: Any, values: Any, *, real: bool) -> None:
    answer = numeric(f"the values of {name}", curve(view(x, [count], np.float64).copy()), real=real)
    if answer.shape not in ((), (count,)):
        raise InputError(f"{name} returned shape {answer.shape} for {count} values of x")
    view(values, [count], np.float64 if real else np.complex128)[...] = answer


def _set_modes(session: Session, problem: Any, n0: str | float | Curve, nj: str | Modes) -> None:
    lib = library()
    if not callable(nj) and not callable(n0):
        call(lib.fccs_helmholtz_set_medium_formulas, problem, formula_or_number("n0", n0), formula_or_number("nj", nj))
        return
    if not callable(nj) or isinstance(n0, str):
        raise InputError("n0 and nj must both be formulas or both be functions; n0 may also be a number")

    def fill(j: int, count: int, x: Any, values: Any) -> None:
        if j == 0:
            _tabulate("n0", n0 if callable(n0) else lambda _: n0, count, x, values, real=True)
        else:
            _tabulate("nj", functools.partial(nj, j), count, x, values, real=True)

    lib.fccs_helmholtz_set_medium_callback(problem, session.c_function("fccs_medium_fn", fill), ffi.NULL)


def _set_profile(session: Session, problem: Any, role: str, name: str, profile: str | complex | Curve | None) -> None:
    lib = library()
    if callable(profile):
        fill = session.c_function("fccs_profile_fn", functools.partial(_tabulate, name, profile, real=False))
        getattr(lib, f"fccs_helmholtz_set_{role}_callback")(problem, fill, ffi.NULL)
    elif profile is not None:
        call(getattr(lib, f"fccs_helmholtz_set_{role}_formula"), problem, formula_or_number(name, profile))


def _set_solver(problem: Any, solver: str, order: int | None, cells: int | None, degree: int | None) -> None:
    lib = library()
    call(lib.fccs_helmholtz_set_solver, problem, choice("solver", solver, list(names(lib.fccs_solver_name))))
    if order is not None:
        if solver != "asymptotic":
            raise InputError("order is for solver='asymptotic'")
        call(lib.fccs_helmholtz_set_order, problem, whole("order", order, bits=31))
    if cells is not None or degree is not None:
        if solver != "fem":
            raise InputError("cells and degree are for solver='fem'")
        mesh = whole("cells", cells or 0), whole("degree", degree or 0, bits=31)
        call(lib.fccs_helmholtz_set_elements, problem, *mesh)
