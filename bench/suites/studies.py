"""Whole Helmholtz studies with the default options: at a large dimension, and beside an earlier release of fccs.

`./build.sh bench` builds that release in build/release. FCCS_RELEASE names another copy of its program."""

import json
import os
import subprocess
from itertools import pairwise
from pathlib import Path
from typing import Any

from harness import MODEL, Row, fastest, one_thread

RELEASE = "commit 6676db5"
FIELD = [str(Path(MODEL).with_name("field.ini")), "--x", "0:1:1001"]
SLOW_DECAY = [MODEL, "--dim", "20", "--nj", "0.2/j^2*sin(j*pi*x)", "--k", "30"]
DIMENSIONS = (10, 100, 1000, 10000)
MEDIA = {
    "the model problem": [],
    "the model problem at k = 1e6": ["--k", "1e6"],
    "nj = 0.2 sin(j pi x)/j^4": ["--nj", "0.2*sin(j*pi*x)/j^4"],
    "the same at k = 1e3, with the intensity": [
        "--nj",
        "0.2*sin(j*pi*x)/j^4",
        "--k",
        "1e3",
        "--quantity",
        "mean,intensity",
    ],
    "nj = 0.2 sin(j pi x)/j^3": ["--nj", "0.2*sin(j*pi*x)/j^3"],
}


def solve_once(program: Path, words: list[str]) -> Any:
    """The program's report, with the peak memory of its process in `megabytes`."""
    command = [str(program), "helmholtz", *words, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=one_thread()) as process:
        assert process.stdout is not None
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"{' '.join(command)} exited {os.waitstatus_to_exitcode(status)}")
    return {**json.loads(text), "megabytes": usage.ru_maxrss * 1024 / 1e6}


def solve(program: Path, words: list[str]) -> Any:
    """The best of three runs, unless one takes seconds."""
    first = solve_once(program, words)
    return fastest([first, *(solve_once(program, words) for _ in range(2 if first["seconds"] < 2 else 0))])


def check_agreement(work: str, ours: Any, theirs: Any, slack: float = 0) -> None:
    """Stops the benchmark unless all results agree within their errors, and a relative `slack`."""
    for one, other in zip(ours["results"], theirs["results"], strict=True):
        value = complex(*one["value"])
        if not abs(value - complex(*other["value"])) <= one["error"] + other["error"] + slack * abs(value):
            raise RuntimeError(f"{work}: {one} disagrees with {other}")


def dimension_row(program: Path, name: str, words: list[str]) -> Row:
    """The worst of the steps. Each result is checked against the one before, which lacks only small terms."""
    reports = [solve(program, [MODEL, *words, "--dim", str(dim)]) for dim in DIMENSIONS]
    steps = list(pairwise(reports))
    for lower, higher in steps:
        check_agreement(name, higher, lower, 1e-4 if lower["dim"] < 100 else 1e-7)
    lower, higher = max(steps, key=lambda step: step[1]["seconds"] / step[0]["seconds"])
    note = "; ".join(f"d = {r['dim']:,}: {r['seconds']:.2g} s, {r['samples']:,} solves" for r in reports)
    peer = f"15 times the time at d = {lower['dim']:,}"
    return Row(f"Ten times the dimension, {name}", peer, higher["seconds"], 15 * lower["seconds"], "s", 1, note)


def beside_release(program: Path, release: Path, work: str, words: list[str]) -> tuple[Any, Any]:
    ours, theirs = solve(program, words), solve(release, words)
    check_agreement(work, ours, theirs)
    return ours, theirs


def release_rows(program: Path, release: Path, quick: bool) -> list[Row]:
    """The targets for solves and memory are absolute, so their ratios follow from the release's figures."""
    work = "The model problem, d = 10, k = 64, to 1e-8"
    ours, theirs = beside_release(program, release, work, [MODEL, "--dim", "10"])
    rows = [Row(work, RELEASE, ours["samples"], theirs["samples"], "solves", theirs["samples"] / 60_000)]

    work = "examples/field.ini at 1,001 positions"
    ours, theirs = beside_release(program, release, work, FIELD)
    rows.append(Row(work, RELEASE, ours["seconds"], theirs["seconds"], "s", 5))
    if quick:
        return rows

    work = "d = 20, nj = 0.2 sin(j pi x)/j^2, k = 30"
    ours, theirs = beside_release(program, release, work, SLOW_DECAY)
    return [
        *rows,
        Row(work, RELEASE, ours["samples"], theirs["samples"], "solves", theirs["samples"] / 400_000),
        Row(work, RELEASE, ours["megabytes"], theirs["megabytes"], "MB", theirs["megabytes"] / 200),
        Row(work, RELEASE, ours["seconds"], theirs["seconds"], "s", 5),
    ]


def run(build: Path, quick: bool) -> list[Row]:
    program = build / "fccs"
    release = Path(os.environ.get("FCCS_RELEASE", build / "release" / "build" / "fccs"))
    cases = list(MEDIA.items())[: 1 if quick else None]
    rows = [dimension_row(program, name, words) for name, words in cases]
    if not release.is_file():
        print(f"{release} is missing, so the rows beside {RELEASE} are left out")
        return rows
    return rows + release_rows(program, release, quick)
