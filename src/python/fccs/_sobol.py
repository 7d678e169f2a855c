"""The Sobol indices of a run."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_MOST_SHOWN = 3
_MOST_VARIABLES = 10


@dataclass(frozen=True, eq=False)
class Sobol:
    """Of one output of an integral, without the oscillator, or of one intensity, reflectance or transmittance.

    `row` is its place in the result's `values`. `first` and `total` have an index for each variable. `error` bounds the
    error of each index, and the relative error of `variance`.
    """

    row: int
    variance: float
    first: NDArray[np.float64]
    total: NDArray[np.float64]
    error: float


def select(entries: tuple[Sobol, ...], chosen: NDArray[np.bool_]) -> tuple[Sobol, ...]:
    """Those of the chosen rows, with the rows counted anew."""
    places = np.cumsum(chosen) - 1
    return tuple(dataclasses.replace(entry, row=int(places[entry.row])) for entry in entries if chosen[entry.row])


def as_text(entries: tuple[Sobol, ...]) -> list[str]:
    """A few lines for each of the first entries."""
    lines = []
    for entry in entries[:_MOST_SHOWN]:
        subject = f" of value {entry.row}" if len(entries) > 1 else ""
        lines.append(f"Sobol indices{subject}: variance {entry.variance:.6g}, error {entry.error:.1e}")
        for name, indices in (("first", entry.first), ("total", entry.total)):
            shown = " ".join(f"{index:.6f}" for index in indices[:_MOST_VARIABLES])
            lines.append(f"  {name}  {shown}{' ...' if indices.size > _MOST_VARIABLES else ''}")
    if len(entries) > _MOST_SHOWN:
        lines.append(f"and the Sobol indices of {len(entries) - _MOST_SHOWN} more")
    return lines
