"""One run of the library: owns its handles, and carries exceptions across C and across ranks."""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Callable, Iterator
from types import TracebackType
from typing import TYPE_CHECKING, Any

from fccs._errors import Error
from fccs._library import call, ffi, library

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class Session(contextlib.ExitStack):
    def __init__(self, comm: Intracomm | None) -> None:
        super().__init__()
        if comm is not None and not (hasattr(comm, "py2f") and hasattr(comm, "allgather")):
            raise TypeError(f"comm must be an mpi4py communicator, not {type(comm).__name__}")
        self.comm = comm
        self._raised: list[BaseException] = []
        self._functions: list[Any] = []

    def create(self, kind: str, function: Any, *arguments: Any) -> Any:
        """Calls a function that makes a handle of the C type `kind`, which then lasts as long as the session."""
        handle = ffi.new(f"{kind} **")
        destroy = getattr(library(), f"{kind}_destroy")
        self.callback(lambda: destroy(handle[0]))
        call(function, *arguments, handle)
        return handle[0]

    def c_function(self, kind: str, body: Callable[..., int | None], stop: int = 1) -> Any:
        """Makes a C callback that returns `stop` once any has raised. `body` does not receive the context.

        Ctrl-C is raised between any two bytecodes, so a try block in here could miss it. cffi's `onerror` cannot.
        """

        def guarded(*arguments: Any) -> int:
            return stop if self._raised else body(*arguments[:-1]) or 0

        def keep(_: type, exception: BaseException, traceback: TracebackType | None) -> None:
            self._raised.append(exception.with_traceback(traceback))

        self._functions.append(ffi.callback(kind, guarded, error=stop, onerror=keep))
        return self._functions[-1]

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Collective. If the block or a callback raises on any rank, all ranks raise, so that none waits for another.

        An exception from a callback comes first: the library's own error then says only that a callback failed.
        """
        failure = None
        try:
            yield
        except BaseException as exception:
            failure = exception
        raised = self._raised[0] if self._raised else None
        if self.comm is not None:
            reports = self.comm.allgather((_pack(raised), _pack(failure)))
            raised = _first_of_ranks(raised, [report[0] for report in reports])
            failure = _first_of_ranks(failure, [report[1] for report in reports])
        for first in (raised, failure):
            if first is not None:
                raise first

    @contextlib.contextmanager
    def alone(self) -> Iterator[None]:
        """For a call on one rank, after the run, that may use the callbacks. An exception from those comes first."""
        try:
            yield
        finally:
            if self._raised:
                raise self._raised.pop()


def _pack(exception: BaseException | None) -> tuple[str, bytes] | None:
    if exception is None:
        return None
    description = f"{type(exception).__name__}: {exception}"
    try:
        return description, pickle.dumps(exception)
    except Exception:
        return description, b""


def _first_of_ranks(own: BaseException | None, packed: list[tuple[str, bytes] | None]) -> BaseException | None:
    """This rank's own exception, or else a copy of the lowest rank's, as an Error if it cannot be copied."""
    if own is not None:
        return own
    for rank, report in enumerate(packed):
        if report is not None:
            origin = Error(f"rank {rank} raised {report[0]}")
            try:
                copy: BaseException = pickle.loads(report[1])
            except Exception:
                return origin
            copy.__cause__ = origin
            return copy
    return None
