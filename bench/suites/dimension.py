"""The default rule on formulas at ten times the dimension, beside ten times the cost of the smaller run."""

import json
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from exponential import Exponential
from harness import Row, check, one_thread

SUM = "sum(j,1,d,y[j]/j^3)"
TARGET = 10 / 15


def reciprocal_mean(dim: int, k: float) -> complex:
    """1 / (2 + s) is the integral of exp(-t (2 + s)) over t > 0, and the mean of that is a product."""
    nodes, weights = np.polynomial.laguerre.laggauss(100)
    sizes = np.arange(1.0, dim + 1) ** -3
    rates = ((1j * k - node / 2) * sizes for node in nodes)
    return complex(weights @ np.array([np.prod(np.sinh(rate) / rate) for rate in rates]) / 2)


TRUTHS: dict[str, Callable[[int, float], complex]] = {
    f"exp({SUM})": lambda dim, k: Exponential(dim, 3, k).truth,
    f"1/(2+{SUM})": reciprocal_mean,
}


@dataclass(frozen=True)
class Cost:
    """Of the whole process, so that reading and compiling the formula count too."""

    seconds: float
    megabytes: float
    samples: int


def measure(build: Path, formula: str, dim: int, k: float) -> Cost:
    words = ["integrate", "--f", formula, "--dim", str(dim), "--a", "1/j^3", "--k", str(k), "--mean", "--json"]
    with subprocess.Popen([build / "fccs", *words], stdout=subprocess.PIPE, env=one_thread()) as process:
        report = json.loads(process.stdout.read() if process.stdout else b"")
        usage = os.wait4(process.pid, 0)[2]
    check(f"{formula} at d = {dim}", complex(*report["results"][0]["value"]), TRUTHS[formula](dim, k), 1e-8)
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, report["samples"])


def compare(build: Path, formula: str, k: float, dims: tuple[int, ...], repeats: int) -> list[Row]:
    costs = {
        dim: min((measure(build, formula, dim, k) for _ in range(repeats)), key=lambda cost: cost.seconds)
        for dim in dims
    }
    rows = []
    for dim in dims[1:]:
        small, large = costs[dim // 10], costs[dim]
        note = (
            f"{large.seconds / small.seconds:.1f} times the time; {large.samples:,} samples, {large.megabytes:.0f} MB"
        )
        work = f"`{formula}`, k = {k}, d = {dim:,}"
        rows.append(Row(work, f"ten runs at d = {dim // 10:,}", large.seconds, 10 * small.seconds, "s", TARGET, note))
    return rows


def run(build: Path, quick: bool) -> list[Row]:
    dims = (1_000, 10_000) if quick else (1_000, 10_000, 100_000)
    return [row for formula in TRUTHS for k in (0, 10) for row in compare(build, formula, k, dims, 1 if quick else 2)]
