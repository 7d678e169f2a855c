"""Tasmanian on the mean of exp((1 + i k) sum of y_j / j^power), in a process of its own so that its memory shows.

tasmanian_peer.py standard DIM POWER LEVEL
tasmanian_peer.py global|sequence DIM POWER K SECONDS

The second form prints a line after each anisotropic refinement, so that the caller may end it at any time.
"""

import importlib
import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np


def load_tasmanian() -> Any:
    """A wheel cannot hold the symbolic links by which Tasmanian finds its libraries, so this puts them back."""
    for library in Path(sys.prefix, "lib").glob("libtasmanian*.so.*.*.*"):
        for parts in (2, 3):
            link = library.with_name(".".join(library.name.split(".")[:parts]))
            if not link.exists():
                link.symlink_to(library.name)
    return importlib.import_module("Tasmanian")


def standard(dim: int, power: float, level: int) -> None:
    tasmanian = load_tasmanian()
    rates = np.arange(1.0, dim + 1) ** -power
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    best = float("inf")
    end = time.perf_counter() + 2
    while time.perf_counter() < end:
        started = time.perf_counter()
        grid = tasmanian.makeGlobalGrid(dim, 0, level - 1, "level", "clenshaw-curtis")
        values = np.exp(grid.getPoints() @ rates)
        mean = float(grid.getQuadratureWeights() @ values) / 2**dim
        best = min(best, time.perf_counter() - started)
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(json.dumps({"seconds": best, "samples": len(values), "value": [mean, 0], "megabytes": megabytes}))


def refine(kind: str, dim: int, power: float, wavenumber: float, seconds: float) -> None:
    tasmanian = load_tasmanian()
    rates = np.arange(1.0, dim + 1) ** -power
    outputs = 1 if wavenumber == 0 else 2
    spent = 0.0
    started = time.perf_counter()
    if kind == "global":
        grid = tasmanian.makeGlobalGrid(dim, outputs, 2 if dim <= 10 else 1, "level", "clenshaw-curtis")
    else:
        grid = tasmanian.makeSequenceGrid(dim, outputs, 3 if dim <= 10 else 1, "level", "rleja")
    while spent < seconds:
        sums = grid.getNeededPoints() @ rates
        values = np.exp(sums) if outputs == 1 else np.exp((1 + 1j * wavenumber) * sums).view(float)
        grid.loadNeededPoints(values.reshape(-1, outputs))
        spent += time.perf_counter() - started
        # Only the last integral is charged: an oracle says when to stop.
        started = time.perf_counter()
        mean = [*(grid.integrate() / 2.0**dim), 0.0][:2]
        total = spent + time.perf_counter() - started
        print(json.dumps({"seconds": total, "samples": grid.getNumLoaded(), "value": mean}), flush=True)
        started = time.perf_counter()
        grid.setAnisotropicRefinement("iptotal", max(20, grid.getNumLoaded() // 2), 0)


if __name__ == "__main__":
    if sys.argv[1] == "standard":
        standard(int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
    else:
        refine(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4]), float(sys.argv[5]))
