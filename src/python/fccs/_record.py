"""Reads an output file. docs/file-format.md has the layout."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fccs._errors import AccuracyWarning, InputError
from fccs._interpolant import InFile
from fccs._result import WITHOUT_X, Layout, Result
from fccs._sobol import Sobol

_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Stage:
    """One application of a rule: the highest level in each dimension, and the state after each round of refinement.

    `value` and `error` follow the result that was furthest from its tolerance; `excess` is that error / tolerance.
    """

    top_levels: NDArray[np.uint8]
    samples: NDArray[np.uint64]
    value: NDArray[np.complex128]
    error: NDArray[np.float64]
    excess: NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Record(Result):
    """A stored result, with the problem as texts by name, the file's root attributes, and the stages of the run."""

    problem: dict[str, list[str]]
    attributes: dict[str, Any]
    stages: tuple[Stage, ...]


def load(path: str | os.PathLike[str], *, check: bool = True) -> Record:
    """Reads a finished or interrupted run. Warns of one that is not converged, unless check=False.

    Axes of length 1 are left out of `value` and `error`.
    """
    import h5py  # Slow to import, and `integrate` and `helmholtz` do without it.

    with Path(path).open("rb") as stream:
        try:
            with h5py.File(stream, "r") as file:
                record = _read_record(file, Path(path), os.fstat(stream.fileno()))
        except InputError as refusal:
            raise InputError(f"{path} {refusal}") from None
        except (OSError, LookupError, RuntimeError, TypeError, ValueError) as cause:
            raise InputError(f"{path} is damaged, or is not an output file of fccs") from cause
    if check and not record.ok:
        warnings.warn(f"{path}: {record}", AccuracyWarning, stacklevel=2)
    return record


def _read_record(file: Any, path: Path, status: os.stat_result) -> Record:
    attributes = {name: _plain(value) for name, value in file.attrs.items()}
    if attributes.get("format") != "fccs":
        raise InputError("is not an output file of fccs")
    if attributes["format_version"] > _FORMAT_VERSION:
        raise InputError(f"has format {attributes['format_version']}, which is newer than this package; upgrade fccs")

    results = file["results"]
    problem = {
        name: _texts(dataset)
        for group in ("facts", "settings", "details")
        for name, dataset in file["problem"][group].items()
    }
    layout = _read_layout(results, problem)
    return Record(
        layout=layout,
        values=_checked(results["value"]),
        errors=_checked(results["error"]),
        status=attributes["status"],
        samples=attributes["samples"],
        fresh_samples=attributes["fresh_samples"],
        seconds=attributes["total_seconds"],
        notes=tuple(note for note in (attributes["failure"], *_texts(results["notes"])) if note),
        grid_points=tuple(_checked(results["grid_points"]).tolist()) if "grid_points" in results else None,
        rule=attributes.get("rule", problem["rule"][0]),
        verified="check" in file and bool(file["check"].attrs["verified"]),
        check=_read_check(file["check"], layout) if "check" in file else None,
        sobol=_read_sobol(file["sobol"]) if "sobol" in file else (),
        find_interpolant=InFile(path, status, layout.outputs),
        problem=problem,
        attributes=attributes,
        stages=tuple(_read_stage(file["stages"][str(n)]) for n in range(len(file["stages"]))),
    )


def _read_check(group: Any, layout: Layout) -> Result:
    return Result(
        layout=layout,
        values=_checked(group["value"]),
        errors=_checked(group["error"]),
        status=_plain(group.attrs["status"]),
        samples=_plain(group.attrs["samples"]),
        seconds=0.0,
        notes=(),
        grid_points=None,
        rule=_plain(group.attrs["rule"]),
        verified=False,
        check=None,
    )


def _read_sobol(group: Any) -> tuple[Sobol, ...]:
    rows, variances, errors = (_checked(group[name]).tolist() for name in ("row", "variance", "error"))
    first, total = (_checked(group[name]).reshape(len(rows), -1) for name in ("first", "total"))
    return tuple(map(Sobol, rows, variances, first, total, errors))


def _read_layout(results: Any, problem: dict[str, list[str]]) -> Layout:
    """Every wavenumber has the same rows, so the first one's give the other axes."""
    k = _checked(results["k"]).reshape(problem["k"][0].count(",") + 1, -1)
    rows = k.shape[1]
    labels = _texts(results["quantity"])[:rows]
    if not labels[0]:
        names = tuple(problem.get("f") or problem.get("column", ()))
        return Layout(k[:, 0].squeeze(), outputs=(rows,) if rows > 1 else (), names=names if len(names) == rows else ())
    field = next((label for label in labels if label not in WITHOUT_X), None)
    x = None if field is None else _checked(results["x"])[:rows][np.array(labels) == field].squeeze()
    return Layout(k[:, 0].squeeze(), quantities=tuple(dict.fromkeys(labels)), x=x)


def _read_stage(group: Any) -> Stage:
    history = {name: _checked(group["history"][name]) for name in ("samples", "value", "error", "excess")}
    return Stage(top_levels=_checked(group["top_levels"]), **history)


def _plain(attribute: Any) -> Any:
    if isinstance(attribute, bytes):
        return attribute.decode("utf-8", "replace")
    return attribute.item() if isinstance(attribute, np.generic) else attribute


def _texts(dataset: Any) -> list[str]:
    return [_plain(text) for text in _checked(dataset)]


def _checked(dataset: Any) -> NDArray[Any]:
    data: NDArray[Any] = dataset[...]
    if _checksum(data.tobytes()) != int(dataset.attrs["checksum"]):
        raise InputError(f"is damaged: {dataset.name} fails its checksum")
    return data


def _checksum(data: bytes) -> int:
    mask = 2**64 - 1
    state = 0
    for word in np.frombuffer(data + bytes(-len(data) % 8), "<u8").tolist():
        state = ((state ^ word) + 0x9E3779B97F4A7C15) & mask
        state = ((state ^ state >> 30) * 0xBF58476D1CE4E5B9) & mask
        state = ((state ^ state >> 27) * 0x94D049BB133111EB) & mask
        state ^= state >> 31
    return state
