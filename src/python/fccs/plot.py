"""Draws an output file of fccs as PNG, SVG or PDF."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import NDArray

from fccs import _panels
from fccs._errors import InputError
from fccs._record import Record, load

__all__ = ["figure", "main"]

NEEDS = {
    "field": "a Helmholtz run with several x",
    "spectrum": "the reflectance or the transmittance at several wavenumbers",
    "k": "results at several wavenumbers",
    "sobol": "a run with Sobol indices",
    "convergence": "a run with an error estimate",
    "refinement": "a run of the sparse rule",
}
SUFFIXES = (".png", ".svg", ".pdf")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.prop_cycle": cycler(color=_panels.COLOURS),
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "0.92",
    "lines.linewidth": 1.4,
    "lines.markersize": 3,
    "legend.frameon": False,
    "legend.columnspacing": 1,
    "legend.handlelength": 1.5,
    "legend.fontsize": 8,
}


def figure(
    record: Record, panels: Sequence[str] | None = None, k: Sequence[float] | None = None, x: float | None = None
) -> Figure:
    """Draws the `panels` named, or all that the record has data for.

    `k` picks the stored wavenumbers whose fields, Sobol indices and stages are drawn. `x` picks the stored position
    for the results against k; the default is the largest.
    """
    fields, others = _choose(record, panels, k, x)
    rows = len(fields) + bool(others)
    with matplotlib.rc_context(STYLE):
        width = max(3.6 * len(others), 8 if fields else 5.5)
        picture = Figure(figsize=(width, 0.3 + 2.4 * len(fields) + 3.8 * bool(others)), layout="constrained")
        grid = picture.add_gridspec(rows, max(len(others), 1))
        for row, draw in enumerate(fields):
            draw(picture.add_subplot(grid[row, :]))
        for column, draw in enumerate(others):
            draw(picture.add_subplot(grid[-1, column]))
        picture.suptitle(
            f"fccs {record.attributes['command']}, d = {record.attributes['dim']}: {record.headline}",
            color="0.35" if record.ok else "#C00000",
            fontsize=10,
            parse_math=False,
        )
        # Ticks are made at the first drawing, and take the style in force then.
        picture.draw_without_rendering()
    return picture


def _choose(
    record: Record, names: Sequence[str] | None, k: Sequence[float] | None, x: float | None
) -> tuple[list[_panels.Panel], list[_panels.Panel]]:
    """The panels that take a row each, and those that share the last row."""
    chosen = range(record.k.size) if k is None else [_find("k", record.k, value) for value in k]
    positions = np.empty(0) if record.x is None else record.x
    column = _find("x", positions, x) if x is not None else int(positions.argmax()) if positions.size else 0
    available = {
        "field": _panels.field(record, chosen),
        "spectrum": _panels.spectrum(record),
        "k": _panels.against_k(record, column),
        "sobol": _panels.sobol(record, chosen),
        "convergence": _panels.convergence(record, chosen),
        "refinement": _panels.refinement(record, chosen),
    }
    for name in names or ():
        if name not in NEEDS:
            raise InputError(f"there is no panel {name!r}; choose from {', '.join(NEEDS)}")
        if not available[name]:
            raise InputError(f"the panel {name!r} needs {NEEDS[name]}")
    wanted = {name: available[name] for name in names or NEEDS}
    if not any(wanted.values()):
        raise InputError("the run has nothing to draw; `fccs show` prints what it holds")
    wide = [panel for name in ("field", "spectrum", "sobol") for panel in wanted.pop(name, [])]
    return wide, [panel for group in wanted.values() for panel in group]


def _find(name: str, stored: NDArray[np.float64], value: float) -> int:
    """Accepts a value to the six digits that titles show."""
    if stored.size == 0:
        raise InputError(f"the run has no {name}")
    nearest = int(np.abs(stored - value).argmin())
    if not np.isclose(stored.flat[nearest], value, rtol=1e-5, atol=1e-12):
        raise InputError(f"the run has no {name} = {value:g}; the nearest is {stored.flat[nearest]:g}")
    return nearest


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fccs plot", description=__doc__)
    parser.add_argument("file", metavar="FILE.h5", type=Path)
    parser.add_argument("-o", "--output", metavar="PICTURE", type=Path, help="default: FILE.png")
    parser.add_argument("--panels", metavar="LIST", help=f"from {', '.join(NEEDS)}; default: all that have data")
    parser.add_argument("--k", metavar="LIST", type=numbers, help="the wavenumbers whose fields and stages are drawn")
    parser.add_argument("--x", type=float, help="the position for the results against k; default: the largest")
    parser.add_argument("--dpi", type=int, default=150, help="of a PNG; default: 150")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """The command. Returns 2 for bad input, and 1 if the picture cannot be written."""
    parser = _parser()
    options = parser.parse_args(arguments)
    output = options.output or options.file.parent / f"{options.file.stem}.png"
    if output.suffix.lower() not in SUFFIXES:
        parser.error(f"{output} must end in one of {', '.join(SUFFIXES)}")
    if output.resolve() == options.file.resolve():
        parser.error(f"the picture would replace {options.file}; name another with -o")
    if not 10 <= options.dpi <= 1200:
        parser.error("--dpi must be from 10 to 1200")
    try:
        panels = options.panels.split(",") if options.panels else None
        picture = figure(load(options.file, check=False), panels, options.k, options.x)
    except (InputError, OSError) as refusal:
        print(f"fccs: {refusal}", file=sys.stderr)
        return 2
    try:
        picture.savefig(output, dpi=options.dpi)
    except OSError as failure:
        print(f"fccs: cannot write {output}: {failure.strerror}", file=sys.stderr)
        return 1
    print(output)
    return 0


if __name__ == "__main__":
    sys.exit(main())
