"""The standard rule's whole job beside Tasmanian on the same nodes, and beside the integrand alone."""

import sys
from collections.abc import Iterator
from pathlib import Path

from exponential import Exponential, has_tasmanian
from harness import Row, check, fastest

# Dimension, level, the ratio aimed for, and the rule's own relative error on this integrand, rounded up.
GRIDS = [(4, 12, 50, 1e-12), (6, 9, 50, 1e-12), (10, 8, 50, 1e-11), (20, 6, 50, 1e-9), (100, 4, 300, 1e-5)]


def compare(build: Path, dim: int, level: int, target: float, accuracy: float, peer: bool) -> Iterator[Row]:
    work = f"Standard rule, d = {dim}, level {level}"
    case, waving = Exponential(dim, 2), Exponential(dim, 2, 1000)
    # The sides take turns, so that a slow spell of the machine meets both.
    still, moving, peers = [], [], []
    for _ in range(3 if dim < 100 else 2):
        still.append(case.ours(build, level, seconds=2))
        moving.append(waving.ours(build, level, seconds=2))
        if peer:
            peers.append(case.tasmanian(level))
    ours, fast = fastest(still), fastest(moving)
    check(work, complex(*ours["value"]), case.truth, accuracy)
    check(work, complex(*fast["value"]), waving.truth, fast["error"] / abs(waving.truth) + 1e-10)
    nanoseconds = 1e9 / ours["samples"]
    bare = min(report["bare"] for report in still)
    yield Row(work, "its integrand alone", ours["seconds"] * nanoseconds, bare * nanoseconds, "ns/node", 1 / 3)
    if not peer:
        return
    theirs = fastest(peers)
    # Its weights cancel, which costs it 6e-9 at d = 100.
    check("Tasmanian", complex(*theirs["value"]), complex(*ours["value"]), 1e-9 if dim < 100 else 1e-7)
    check("Tasmanian's count of nodes", theirs["samples"], ours["samples"], 0)
    yield Row(work, "Tasmanian", ours["seconds"], theirs["seconds"], "s", target, f"{ours['samples']:,} nodes")
    yield Row(f"{work}, k = 1000", "Tasmanian at k = 0", fast["seconds"], theirs["seconds"], "s", target)
    if dim == 100:
        yield Row(f"{work}, memory", "Tasmanian", ours["megabytes"], theirs["megabytes"], "MB", 100)


def grow(build: Path, dim: int, level: int, accuracy: float) -> Iterator[Row]:
    case = Exponential(dim, 2)
    small, large = Exponential(10, 2).ours(build, 8), case.ours(build, level)
    check(f"d = {dim}, level {level}", complex(*large["value"]), case.truth, accuracy)
    work = f"Standard rule, d = {dim}, level {level} ({large['samples']:,} nodes)"
    yield Row(f"{work}, memory", "d = 10, level 8", large["megabytes"], small["megabytes"], "MB", 0.9)
    overheads = [report["seconds"] / report["bare"] for report in (large, small)]
    yield Row(f"{work}, time", "d = 10, level 8", overheads[0], overheads[1], "integrands", 1)


def run(build: Path, quick: bool) -> list[Row]:
    if not has_tasmanian():
        print("Tasmanian is not installed; the integrand alone is the baseline", file=sys.stderr)
    rows = [row for grid in GRIDS for row in compare(build, *grid, has_tasmanian() and not (quick and grid[0] > 10))]
    rows += grow(build, 1000, 3, 1e-3)
    if not quick:
        rows += grow(build, 16, 10, 1e-11)
    return rows
