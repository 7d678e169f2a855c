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
    formula,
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
from fccs._variables import read_distribution

if TYPE_CHECKING:
    from typing_extensions import Unpack

Curve = Callable[[NDArray[np.float64]], ArrayLike]
Modes = Callable[[int, NDArray[np.float64]], ArrayLike]
Kernel = Callable[[NDArray[np.float64], NDArray[np.float64]], ArrayLike]


def helmholtz(
    *,
    k: ArrayLike,
    dim: int | None = None,
    domain: ArrayLike = (0, 1),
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
    n_inf: float = 1,
    x: ArrayLike | None = None,
    quantity: str | Sequence[str] = "mean",
    g: str | complex | Curve | None = None,
    solver: Literal["auto", "asymptotic", "fem"] = "auto",
    order: int | None = None,
    cells: int | None = None,
    degree: int | None = None,
    define: Definitions = (),
    **options: Unpack[Options],
) -> Result:
    """Statistics of u, where u'' + k^2 n^2 u = source on the domain (A, B), and u'(B) = i k n_inf u(B).

    The index is n = n0(x) + sum of nj(j, x) y_j for j = 1..dim. With n0 alone it is not random.

    k, x: a number or a list each. x defaults to B.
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
    quantity: one or several of mean, square, intensity, variance, l2 and h1, and with an incident wave reflection,
        transmission, reflectance and transmittance.
    order: of the asymptotic solver. cells, degree: of the finite elements.
    define: named parts for the formulas: texts NAME=FORMULA, or a mapping from names to formulas or numbers.

    Raises NotConvergedError if the tolerance is not met, unless check=False. `Options` lists the other keywords.
    """
    lib = library()

    def prepare(session: Session) -> tuple[Any, Layout]:
        ends = reals("domain", domain)
        if ends.shape != (2,):
            raise InputError("`domain` is the pair (A, B)")
        wavenumbers, positions = reals("k", k), reals("x", ends[1] if x is None else x)
        laws, law_count = read_distribution(distribution)
        quantities = (quantity,) if isinstance(quantity, str) else tuple(quantity)
        codes = [choice("quantity", name, list(names(lib.fccs_quantity_name))) for name in quantities]

        size = (law_count or 0) if dim is None else whole("dim", dim, least=1)
        problem = session.create("fccs_helmholtz", lib.fccs_helmholtz_create, size)
        for definition in definitions(define):
            call(lib.fccs_helmholtz_define, problem, definition)
        call(lib.fccs_helmholtz_set_domain, problem, *ends)
        if medium is None and (columns is not None or skip_columns is not None):
            raise InputError("`columns` and `skip_columns` need `medium`, a table")
        random = nj is not None or covariance is not None
        if medium is None and (size > 0 if random else size == 0 and n0 is not None):
            _set_terms(session, problem, 1 if n0 is None else n0, nj)
            _set_covariance(session, problem, covariance)
        elif medium is not None and n0 is None and not random:
            set_table(problem, medium, columns, skip_columns)
        else:
            raise InputError(
                "give the index either as dim and nj or covariance (and n0, unless it is 1), as n0 alone, or as medium"
            )
        call(lib.fccs_helmholtz_set_distribution, problem, ffi.NULL if laws is None else laws)
        _set_profile(session, problem, "source", "source", source)
        _set_profile(session, problem, "weight", "g", g)
        _set_solver(problem, solver, order, cells, degree)
        _set_left_end(problem, incident, u_left)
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


def _set_terms(session: Session, problem: Any, n0: str | complex | Curve, nj: str | Modes | None) -> None:
    lib = library()
    if not callable(nj):
        mean = ffi.NULL if callable(n0) else formula_or_number("n0", n0)
        terms = ffi.NULL if nj is None else formula_or_number("nj", nj)
        call(lib.fccs_helmholtz_set_medium_formulas, problem, mean, terms)
    elif isinstance(n0, str):
        raise InputError("n0 and nj must both be functions if nj is one; n0 may also be a number")
    else:

        def fill(j: int, count: int, x: Any, values: Any) -> None:
            _tabulate("nj", functools.partial(nj, j), count, x, values, real=True)

        lib.fccs_helmholtz_set_medium_callback(problem, session.c_function("fccs_medium_fn", fill), ffi.NULL)
    if callable(n0) or callable(nj):
        _set_profile(session, problem, "n0", "n0", n0 if callable(n0) else lambda _: n0)


def _set_covariance(session: Session, problem: Any, covariance: str | Kernel | None) -> None:
    lib = library()
    if callable(covariance):

        def fill(count: int, x1: Any, x2: Any, values: Any) -> None:
            first = view(x1, [count], np.float64).copy()
            _tabulate("covariance", functools.partial(covariance, first), count, x2, values, real=True)

        lib.fccs_helmholtz_set_covariance_callback(problem, session.c_function("fccs_covariance_fn", fill), ffi.NULL)
    elif covariance is not None:
        call(lib.fccs_helmholtz_set_covariance_formula, problem, formula("covariance", covariance))


def _set_left_end(problem: Any, incident: float | None, u_left: complex | None) -> None:
    lib = library()
    if incident is not None and u_left is not None:
        raise InputError("give either `incident` or `u_left`; each is the condition on the left")
    if incident is not None:
        call(lib.fccs_helmholtz_set_incident, problem, real("incident", incident))
    elif u_left is not None:
        left = scalar("u_left", u_left, real=False)
        call(lib.fccs_helmholtz_set_left_value, problem, left.real, left.imag)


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
