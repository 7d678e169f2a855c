"""The keywords that `integrate` and `helmholtz` share, and the run itself."""

from __future__ import annotations

import difflib
import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np

from fccs._convert import Path, choice, names, real, text, view, whole
from fccs._errors import AccuracyWarning, InputError, NotConvergedError
from fccs._library import call, decode, ffi, library
from fccs._result import Layout, Result
from fccs._session import Session

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


@dataclass(frozen=True)
class Progress:
    """`fraction` of the work is done, if that is known. `excess` is the largest error / tolerance, if there is one.

    During a long set-up, `phase` says what is being done, and `fraction` is of that phase alone.
    """

    samples: int
    seconds: float
    fraction: float | None
    excess: float | None
    phase: str | None = None


class Options(TypedDict, total=False):
    """Named as the options of the command. None is the same as leaving one out."""

    tol: float | None
    abs_tol: float | None
    level: int | None
    rule: Literal["auto", "sparse", "train", "gauss", "lattice"] | None
    points: int | Sequence[int] | None
    first_level: Literal["midpoint", "endpoints"] | None
    paper: bool | None
    max_samples: float | None
    time_limit: float | None
    seed: int | None
    probes: int | None
    verify: bool | None
    batch: int | None
    dry_run: bool | None
    output: Path | None
    resume: bool | None
    force: bool | None
    checkpoint_interval: float | None
    progress: Callable[[Progress], object] | None
    comm: Intracomm | None
    check: bool | None


def create_options(session: Session, options: Options) -> Any:
    """The C library's options, which check their own ranges."""
    lib = library()
    given = {name: value for name, value in options.items() if value is not None}
    _refuse_unknown(options)
    handle = session.create("fccs_options", lib.fccs_options_create)
    _set_rule(handle, given)
    _set_effort(handle, given)
    _set_output(handle, given)
    _set_progress(session, handle, options.get("progress"))
    if session.comm is not None:
        call(lib.fccs_options_set_fortran_communicator, handle, session.comm.py2f())
    return handle


def _refuse_unknown(options: Options) -> None:
    known = list(Options.__annotations__)
    for name in options:
        if name not in known:
            nearest = "".join(f"; did you mean {match!r}?" for match in difflib.get_close_matches(name, known, 1))
            raise TypeError(f"unknown keyword {name!r}{nearest}")


def _set_rule(handle: Any, given: dict[str, Any]) -> None:
    lib = library()
    rule = choice("rule", given.get("rule", "auto"), ("sparse", "gauss", "lattice", "train", "auto"))
    points = [whole("points", count) for count in np.ravel(given.get("points", [])).tolist()]
    call(lib.fccs_options_set_rule, handle, rule, len(points), points)
    first = choice("first_level", given.get("first_level", "midpoint"), ("midpoint", "endpoints"))
    call(lib.fccs_options_set_first_level, handle, first)
    lib.fccs_options_set_verify(handle, bool(given.get("verify")))
    lib.fccs_options_set_paper(handle, bool(given.get("paper")))
    if "level" in given:
        call(lib.fccs_options_set_level, handle, whole("level", given["level"], least=1, bits=31))
    if "tol" in given or "abs_tol" in given:
        if "level" in given:
            raise InputError("level is for a fixed rule and a tolerance for the adaptive rule; give one of them")
        tolerances = real("tol", given.get("tol", 1e-8)), real("abs_tol", given.get("abs_tol", 0))
        call(lib.fccs_options_set_tolerance, handle, *tolerances)


def _set_effort(handle: Any, given: dict[str, Any]) -> None:
    lib = library()
    for name in given.keys() & {"max_samples", "probes", "batch"}:
        call(getattr(lib, f"fccs_options_set_{name}"), handle, whole(name, given[name]))
    for name in given.keys() & {"time_limit", "checkpoint_interval"}:
        call(getattr(lib, f"fccs_options_set_{name}"), handle, real(name, given[name]))
    if "seed" in given:
        lib.fccs_options_set_seed(handle, whole("seed", given["seed"]))
    lib.fccs_options_set_dry_run(handle, bool(given.get("dry_run")))


def _set_output(handle: Any, given: dict[str, Any]) -> None:
    lib = library()
    resume, force = given.get("resume"), given.get("force")
    if resume and force:
        raise InputError("resume continues the run in the file and force discards it; give one of them")
    if "output" in given:
        mode = lib.FCCS_OUTPUT_RESUME if resume else lib.FCCS_OUTPUT_REPLACE if force else lib.FCCS_OUTPUT_NEW
        call(lib.fccs_options_set_output, handle, text("output", given["output"]), mode)
    elif resume:
        raise InputError("resume needs output, the file that holds the run")


def _set_progress(session: Session, handle: Any, progress: Callable[[Progress], object] | None) -> None:
    """Set even when nobody watches: Python handles Ctrl-C only while it runs Python code."""

    def report(now: Any) -> None:
        if progress is not None:
            fraction, excess = (None if number < 0 else number for number in (now.fraction, now.excess))
            phase = ffi.string(now.phase).decode() if now.phase else None
            progress(Progress(now.samples, now.seconds, fraction, excess, phase))

    lib = library()
    lib.fccs_options_set_progress(handle, session.c_function("fccs_progress_fn", report, lib.FCCS_INTERRUPT), ffi.NULL)


def run(solver: Any, prepare: Callable[[Session], tuple[Any, Layout]], options: Options) -> Result:
    """Solves the problem that `prepare` describes, on every rank of the communicator if there is one."""
    with Session(options.get("comm")) as session:
        with session.together():
            method = create_options(session, options)
            problem, layout = prepare(session)
        with session.together():
            result = _copy_result(session.create("fccs_result", solver, problem, method), layout)
    for note in result.notes:
        if note.startswith("Warning: "):
            warnings.warn(note.removeprefix("Warning: "), AccuracyWarning, stacklevel=3)
    check = options.get("check")
    if not result.ok and (check is None or check):
        raise NotConvergedError(result)
    return result


def _copy_result(handle: Any, layout: Layout) -> Result:
    lib = library()
    shape = [lib.fccs_result_count(handle)]
    points = ffi.new("uint64_t[3]")
    check = lib.fccs_result_check(handle)
    return Result(
        layout=layout,
        values=view(lib.fccs_result_values(handle), shape, np.complex128).copy(),
        errors=view(lib.fccs_result_errors(handle), shape, np.float64).copy(),
        status=decode(lib.fccs_outcome_name(lib.fccs_result_outcome(handle))),
        samples=lib.fccs_result_samples(handle),
        seconds=lib.fccs_result_seconds(handle),
        notes=tuple(names(functools.partial(lib.fccs_result_note, handle))),
        grid_points=tuple(points) if lib.fccs_result_grid_points(handle, points) else None,
        rule=decode(lib.fccs_rule_name(lib.fccs_result_rule(handle))),
        verified=bool(lib.fccs_result_verified(handle)),
        check=_copy_result(check, layout) if check else None,
    )
