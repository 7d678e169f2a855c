"""The keywords that `integrate` and `helmholtz` share, and the run itself."""

from __future__ import annotations

import dataclasses
import difflib
import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np

from fccs import _interpolant
from fccs._convert import Path, formula, names, text, view
from fccs._errors import AccuracyWarning, NotConvergedError
from fccs._library import call, decode, ffi, library
from fccs._request import Request, Spelling, comma_list, flag, integer, is_list, number, seconds
from fccs._result import Layout, Result
from fccs._session import Session
from fccs._sobol import Sobol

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
    """The command's options. None is the same as leaving one out, and text is read as the command reads it."""

    tol: float | None
    abs_tol: float | None
    level: int | None
    rule: Literal["auto", "sparse", "train", "gauss", "lattice"] | None
    points: int | Sequence[int] | None
    first_level: Literal["midpoint", "endpoints"] | None
    paper: bool | None
    max_samples: float | None
    time_limit: float | str | None
    seed: int | None
    probes: int | None
    verify: bool | None
    sobol: bool | None
    interpolant: bool | None
    batch: int | None
    dry_run: bool | None
    output: Path | None
    resume: bool | None
    force: bool | None
    checkpoint_interval: float | str | None
    samples_from: Path | None
    progress: Callable[[Progress], object] | None
    comm: Intracomm | None
    check: bool | None


_PYTHON_ONLY = ("progress", "comm", "check")
# How each of the other options is written as text for the library.
_SPELLINGS: dict[str, Spelling] = {
    **dict.fromkeys(("tol", "abs_tol"), number),
    **dict.fromkeys(("level", "max_samples", "seed", "probes", "batch"), integer),
    **dict.fromkeys(("time_limit", "checkpoint_interval"), seconds),
    **dict.fromkeys(("rule", "first_level"), formula),
    **dict.fromkeys(("paper", "verify", "sobol", "interpolant", "dry_run", "resume", "force"), flag),
    "points": comma_list(integer),
    **dict.fromkeys(("output", "samples_from"), text),
}


def _create_options(session: Session, progress: Callable[[Progress], object] | None) -> Any:
    lib = library()
    handle = session.create("fccs_options", lib.fccs_options_create)
    _set_progress(session, handle, progress)
    if session.comm is not None:
        call(lib.fccs_options_set_fortran_communicator, handle, session.comm.py2f())
    return handle


def _idle_keywords(command: str, given: dict[str, Any], *, has_file: bool) -> set[str]:
    """Those that have no effect on this run. The command refuses them, but a script may pass them for every rule."""
    idle = {name for name in ("max_samples", "probes", "batch") if np.array_equal(given.get(name, 1), 0)}
    pointwise = given.get("rule") in ("gauss", "lattice")
    if is_list(given.get("points")) and len(given["points"]) == 0:
        idle.add("points")
    if pointwise or "level" in given or given.get("paper"):
        idle.add("probes")
    if pointwise and command == "integrate":
        idle.update(name for name in ("tol", "abs_tol") if not given.get(name))
    if (pointwise and command == "helmholtz") or (given.get("paper") and "level" not in given):
        idle.add("abs_tol")
    if given.get("first_level") == "midpoint" and (pointwise or given.get("rule") == "train"):
        idle.add("first_level")
    if "output" not in given and not has_file:
        idle.update(("force", "checkpoint_interval"))
    return idle


def _refuse_unknown(options: Options) -> None:
    known = list(Options.__annotations__)
    for name in options:
        if name not in known:
            nearest = "".join(f"; did you mean {match!r}?" for match in difflib.get_close_matches(name, known, 1))
            raise TypeError(f"unknown keyword {name!r}{nearest}")


def _set_progress(session: Session, handle: Any, progress: Callable[[Progress], object] | None) -> None:
    """Set even when nobody watches: Python handles Ctrl-C only while it runs Python code."""

    def report(now: Any) -> None:
        if progress is not None:
            fraction, excess = (None if number < 0 else number for number in (now.fraction, now.excess))
            phase = ffi.string(now.phase).decode() if now.phase else None
            progress(Progress(now.samples, now.seconds, fraction, excess, phase))

    lib = library()
    lib.fccs_options_set_progress(handle, session.c_function("fccs_progress_fn", report, lib.FCCS_INTERRUPT), ffi.NULL)


def run(
    command: str,
    solver: Any,
    prepare: Callable[[Session, Request, Any], tuple[Any, Layout]],
    options: Options,
    *,
    has_file: bool,
) -> Result:
    """Solves the problem that `prepare` describes, on every rank of the communicator if there is one.

    `prepare` gets a request that holds the options, and the C options that posing the problem completes.
    """
    with Session(options.get("comm")) as session:
        with session.together():
            _refuse_unknown(options)
            method = _create_options(session, options.get("progress"))
            request = Request(session, command)
            given = {name: value for name, value in options.items() if value is not None and name not in _PYTHON_ONLY}
            idle = _idle_keywords(command, given, has_file=has_file)
            for name, value in given.items():
                request.set(name, None if name in idle else value, _SPELLINGS[name])
            problem, layout = prepare(session, request, method)
        with session.together():
            handle = session.create("fccs_result", solver, problem, method)
            call(library().fccs_request_annotate, request.handle, method, handle)
            result = dataclasses.replace(
                _copy_result(handle, layout, request.dim),
                find_interpolant=_interpolant.of_result(handle, layout.outputs, session),
            )
    for note in result.notes:
        if note.startswith("Warning: "):
            warnings.warn(note.removeprefix("Warning: "), AccuracyWarning, stacklevel=3)
    check = options.get("check")
    if not result.ok and result.status != "waiting" and (check is None or check):
        raise NotConvergedError(result)
    return result


def _copy_result(handle: Any, layout: Layout, dim: int) -> Result:
    lib = library()
    shape = [lib.fccs_result_count(handle)]
    points = ffi.new("uint64_t[3]")
    check = lib.fccs_result_check(handle)
    wanted = lib.fccs_result_node_count(handle)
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
        check=_copy_result(check, layout, dim) if check else None,
        fresh_samples=lib.fccs_result_fresh_samples(handle),
        nodes=view(lib.fccs_result_nodes(handle), [wanted, dim], np.float64).copy() if wanted else None,
        sobol=tuple(_copy_sobol(handle, dim)),
    )


def _copy_sobol(handle: Any, dim: int) -> Iterator[Sobol]:
    index = 0
    while entry := library().fccs_result_sobol(handle, index):
        first, total = (view(indices, [dim], np.float64).copy() for indices in (entry.first, entry.total))
        yield Sobol(entry.row, entry.variance, first, total, entry.error)
        index += 1
