"""Helmholtz: single samples, and a whole mean with its set-up, beside the paper's method, riccati and our FEM."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from harness import Row, check, run_json

# E[u(1)] of the model problem at d = 4 and k = 128, from a run to 1e-11. Every peer is checked against it too.
MEAN = 0.0165375317536 - 0.0172128196535j
MEAN_ERROR = 1e-7
WHOLE_JOB = "E[u(1)], d = 4, k = 128, to 1e-7"

Driver = Callable[..., Any]


def first_order(driver: Driver) -> Row:
    report = driver("first-order")
    for point, theirs in zip(report["ours"]["points"], report["values"], strict=True):
        check("the one-quadrature form", complex(*point["u"]), complex(*theirs), 1e-10)
    ours = report["ours"]["seconds"]
    return Row("One m = 1 Helmholtz sample", "the paper's scheme", ours, report["seconds"], "s", 100, "both tabulated")


def riccati_sample(k: float, y: list[float]) -> tuple[complex, float]:
    """u(1) and the least time for it, from one initial-value problem in s = 1 - x."""
    import riccati

    orders = np.arange(1, len(y) + 1)
    weights = np.exp(-orders) * y

    def frequency(s: Any) -> Any:
        return k * (1 + np.sin(np.multiply.outer(1 - s, np.pi * orders)) @ weights)

    best = np.inf
    for _ in range(3):
        setup = riccati.solversetup(frequency, np.zeros_like, n=32, p=32)
        start = time.process_time()
        values = riccati.solve(setup, 0.0, 1.0, 1 + 0j, -1j * k, eps=1e-11, epsh=1e-13, hard_stop=True)[1]
        best = min(best, time.process_time() - start)
    return 1 / complex(values[-1]), best


def all_k(driver: Driver, k: float) -> list[Row]:
    """There is no source, which riccati cannot take. Round-off in the phase alone is about 2e-16 k."""
    work = f"One all-k sample, k = {k:g}"
    accuracy = max(1e-10, 2e-15 * k)
    ours = driver("sample", k, "auto", 0)
    truths = [complex(*point["u"]) for point in ours["points"]]
    rows = []
    try:
        solved = [riccati_sample(k, point["y"]) for point in ours["points"]]
    except ImportError:
        print("riccati is not installed, so it is left out")
    else:
        for (value, _), truth in zip(solved, truths, strict=True):
            check("riccati", value, truth, accuracy)
        rows.append(Row(work, "riccati", ours["seconds"], sum(t for _, t in solved) / len(solved), "s", 10))

    # The elements aim well below their tolerance, so they get the loosest one that is accurate enough.
    for tolerance in (1e-6, 1e-8, 1e-10) if k < 1e5 else (1e-8,):
        elements = driver("sample", k, "fem", tolerance)
        values = [complex(*point["u"]) for point in elements["points"]]
        if np.allclose(values, truths, rtol=accuracy, atol=0):
            break
    for value, truth in zip(values, truths, strict=True):
        check("the finite elements", value, truth, accuracy)
    return [*rows, Row(work, "our finite elements", ours["seconds"], elements["seconds"], "s", 10)]


def miss(report: Any) -> float:
    return abs(complex(*report["value"]) - MEAN)


def is_enough(driver: Driver, *words: Any) -> bool:
    """Whether a rule is accurate enough, with a little room for another solver's error."""
    return miss(driver("mean", *words)) <= 0.9 * MEAN_ERROR


def gauss_points(driver: Driver) -> list[int]:
    """The fewest points in each dimension in turn, from a rule that has plenty."""
    points = [64, 16, 16, 8]
    for j in range(len(points)):
        low = 1
        while low < points[j]:
            middle = (low + points[j]) // 2
            if is_enough(driver, "auto", "gauss", 1e-8, 0, *points[:j], middle, *points[j + 1 :]):
                points[j] = middle
            else:
                low = middle + 1
    return points


def whole_job(driver: Driver, quick: bool) -> list[Row]:
    """Our side finds and checks its own grid. Each peer is given the smallest rule that is accurate enough, which is
    found with the fast solver. The two largest would take minutes, so they are scaled from a smaller run."""
    ours = driver("mean", "auto", "sparse", 0, MEAN_ERROR)
    check("the default method", complex(*ours["value"]), MEAN, MEAN_ERROR / abs(MEAN))

    def beside(peer: str, target: float | None, timed: Any, samples: int, remark: str = "") -> Row:
        scaled = "" if samples == timed["samples"] else f", scaled from {timed['samples']:,}"
        note = f"{ours['samples']:,} solves against {samples:,}{scaled}{remark}"
        return Row(WHOLE_JOB, peer, ours["seconds"], timed["seconds"] * samples / timed["samples"], "s", target, note)

    level = next(level for level in range(9, 16) if is_enough(driver, "paper", "sparse", 1e-8, 0, level))
    published = driver("mean", "paper", "sparse", 1e-8, 0, level)
    rows = [beside("`--paper`", 10, published, published["samples"])]
    if quick:
        return rows

    points = gauss_points(driver)
    tuned = driver("mean", "fem", "gauss", 1e-5, 0, *points)
    check("FEM with Gauss", complex(*tuned["value"]), MEAN, MEAN_ERROR / abs(MEAN))
    rows.append(beside("FEM with Gauss, the same points in each dimension", 300, tuned, max(points) ** len(points)))
    rows.append(beside(f"FEM with Gauss, {' x '.join(map(str, points))} points", None, tuned, tuned["samples"]))

    sizes = [2**n for n in range(14, 23)]
    size = next((size for size in sizes if is_enough(driver, "auto", "lattice", 1e-8, 0, size)), None)
    timed, same = (driver("mean", solver, "lattice", 1e-5, 0, sizes[0]) for solver in ("fem", "auto"))
    check("FEM with a lattice", complex(*timed["value"]), complex(*same["value"]), 0.1 * MEAN_ERROR / abs(MEAN))
    rows.append(beside("FEM with a lattice", 300, timed, size or sizes[-1], "" if size else "; still not enough"))
    return rows


def run(build: Path, quick: bool) -> list[Row]:
    def driver(*words: Any) -> Any:
        return run_json([build / "bench" / "helmholtz", *words])

    rows = [first_order(driver)]
    for k in (10, 1e3) if quick else (10, 1e2, 1e3, 1e4, 1e5, 1e6):
        rows += all_k(driver, k)
    return rows + whole_job(driver, quick)
