"""A medium's table from a file, an array, or anything whose columns have names."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fccs._convert import Path, doubles, numeric, reals, text
from fccs._errors import InputError
from fccs._library import call, ffi, library

Table = Path | ArrayLike | Mapping[str, ArrayLike]
Names = str | Sequence[str] | None


def set_table(problem: Any, medium: Table, columns: Names, skip_columns: Names) -> None:
    """The library places the columns by their names, as it does those of a file."""
    lib = library()
    names, skipped = _as_list(columns), _as_list(skip_columns)
    if isinstance(medium, str | os.PathLike):
        lists = len(names), _c_strings("columns", names), len(skipped), _c_strings("skip_columns", skipped)
        call(lib.fccs_helmholtz_set_medium_file_columns, problem, text("medium", medium), *lists)
        return
    entries = _named_entries(medium)
    if entries is None and not skipped and np.iscomplexobj(array := np.asanyarray(medium)) and array.ndim == 2:
        entries = [(f"n{column - 1}" if column else "x", array[:, column]) for column in range(array.shape[1])]
    if entries is not None:
        header, table = _side_by_side(entries, names, skipped)
    elif skipped:
        raise InputError("an array has no names for `skip_columns`; put - for a column in `columns`")
    else:
        header, table = names, reals("medium", np.asanyarray(medium), max_ndim=2)
        if table.ndim != 2:
            raise InputError(f"medium has shape {table.shape}; it needs the columns x, n0, n1, ...")
        _check_count(names, table.shape[1])
    c_names = _c_strings("columns", header) if header else ffi.NULL
    call(lib.fccs_helmholtz_set_medium_table_columns, problem, *table.shape, doubles(table), c_names)


def _as_list(names: Names) -> list[str]:
    listed = names.split(",") if isinstance(names, str) else [] if names is None else names
    return [str(name).strip() for name in listed]


def _c_strings(keyword: str, names: Sequence[str]) -> list[Any]:
    return [ffi.new("char[]", text(keyword, name)) for name in names]


def _check_count(names: Sequence[str], count: int) -> None:
    if names and len(names) != count:
        raise InputError(f"`columns` has {len(names)} names, but the medium has {count} columns")


def _named_entries(medium: Any) -> list[tuple[str, Any]] | None:
    """The columns of a mapping, a record array or a data frame, with their names. None if it has no names."""
    if isinstance(medium, Mapping):
        return [(str(name), medium[name]) for name in medium]
    if isinstance(medium, np.ndarray):
        return [(name, medium[name]) for name in medium.dtype.names] if medium.dtype.names else None
    if hasattr(medium, "iloc") and hasattr(medium, "columns"):
        return _pandas_entries(medium)
    if hasattr(medium, "columns"):
        return [(str(name), medium[name]) for name in getattr(medium, "column_names", medium.columns)]
    return None


def _pandas_entries(frame: Any) -> list[tuple[str, Any]] | None:
    """The index is a column if it is called x, or if it holds fractions and x is nowhere else."""
    if frame.index.dtype.kind == "O" and "x" in frame.index:
        frame = frame.T
    names = [str(name).strip() for name in frame.columns]
    entries = [(name, frame.iloc[:, column]) for column, name in enumerate(names)]
    if names[:1] == ["Unnamed: 0"]:  # This is an index that was written to a file and read back.
        if entries[0][1].dtype.kind != "f":
            return entries[1:]
        return [("", entries[0][1]), *entries[1:]]
    index_is_x = str(frame.index.name).lower() == "x" or frame.index.dtype.kind == "f"
    if index_is_x and "x" not in map(str.lower, names):
        return [(str(frame.index.name or ""), frame.index), *entries]
    return None if names == [str(column) for column in range(len(names))] else entries


def _split_matrices(entries: list[tuple[str, Any]]) -> Iterator[tuple[str, NDArray[Any]]]:
    """A matrix gives the columns NAME[0], NAME[1], ... It is transposed if only that fits the length of x."""
    arrays = [(name, np.asanyarray(values)) for name, values in entries]
    rows = next((array.size for name, array in arrays if name.lower() == "x"), np.atleast_1d(arrays[0][1]).shape[0])
    for name, array in arrays:
        if array.ndim not in (1, 2) or rows not in array.shape:
            raise InputError(
                f"the medium's {name!r} has shape {array.shape}, which is no column of {rows} rows; "
                "leave it out with `skip_columns`"
            )
        if array.size == rows:
            yield name, array.ravel()
        else:
            matrix = array if array.shape[0] == rows else array.T
            yield from ((f"{name}[{column}]", matrix[:, column]) for column in range(matrix.shape[1]))


def _side_by_side(
    entries: list[tuple[str, Any]], names: list[str], skipped: list[str]
) -> tuple[list[str], NDArray[np.float64]]:
    present, unwanted = {name.lower() for name, _ in entries}, {name.lower() for name in skipped}
    for name in skipped:
        if name.lower() not in present:
            raise InputError(f"`skip_columns` names {name!r}, but no column of the medium has that name")
    if present <= unwanted:
        raise InputError("the medium has no columns; it needs x, n0, n1, ...")
    columns = list(_split_matrices([entry for entry in entries if entry[0].lower() not in unwanted]))
    _check_count(names, len(columns))
    header = names or [name for name, _ in columns]
    table = np.zeros((columns[0][1].size, len(columns)), dtype=np.complex128)
    for column, (name, values) in enumerate(columns):
        if header[column] != "-":
            table[:, column] = numeric(f"the medium's column {name!r}", values, real=False)
    complex_columns = np.flatnonzero((table.imag != 0).any(axis=0))
    header = [*header, *(f"{header[column]}_im" for column in complex_columns)]
    return header, np.hstack([table.real, table.imag[:, complex_columns]])
