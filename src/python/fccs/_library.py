"""Loads libfccs, and declares its functions from the C headers that are installed beside it."""

import functools
import re
from importlib import resources
from typing import Any

import cffi

from fccs._errors import Error, InputError

ffi = cffi.FFI()

_HEADERS = ("fccs.h", "helmholtz.h", "request.h", "surrogate.h", "mpi.h")

# What cffi cannot parse, in the order of removal. MPI_Comm differs between MPI libraries; the Fortran handle serves.
_NOT_DECLARATIONS = (
    r"(?s)/\*.*?\*/",
    r"(?s)#ifdef __cplusplus.*?#(else|endif)",
    r"#(?!define FCCS_MAX_).*",
    r"FCCS_API[^;]*\bMPI_Comm\b[^;]*;",
    r"FCCS_API",
)


def _load() -> Any:
    package = resources.files("fccs")
    declarations = "".join((package / "include" / name).read_text("utf-8") for name in _HEADERS)
    for pattern in _NOT_DECLARATIONS:
        declarations = re.sub(pattern, "", declarations)
    ffi.cdef(declarations)
    return ffi.dlopen(str(package / "libfccs.so"))


@functools.cache
def library() -> Any:
    """Loaded at first use, so that reading and plotting files needs neither MPI nor PETSc to load."""
    return ffi.init_once(_load, "library")


def call(function: Any, *arguments: Any) -> None:
    """Calls a function that returns a status and ends in an error argument, and raises what it reports."""
    lib = library()
    error = ffi.new("fccs_error *")
    status = function(*arguments, error)
    if status != lib.FCCS_OK:
        kind = {lib.FCCS_BAD_INPUT: InputError, lib.FCCS_NO_MEMORY: MemoryError}.get(status, Error)
        raise kind(decode(error.message))


def decode(text: Any) -> str:
    return str(ffi.string(text), "utf-8", "replace")


def version() -> str:
    """The version of the C library."""
    return decode(library().fccs_version())
