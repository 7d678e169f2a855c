"""The adaptive rule beside Tasmanian's anisotropic refinement, each stopped as soon as its true error is 1e-8, and its
time for a sample beside the standard rule's."""

import sys
from pathlib import Path
from typing import Any

from exponential import Exponential, has_tasmanian
from harness import Row, check, fastest, run_command

GOAL = 1e-8


def first_to_reach(build: Path, case: Exponential) -> Any:
    for digits in range(2, 9):
        if case.error(case.ours(build, tolerance=10.0**-digits, seconds=0)) <= GOAL:
            return case.ours(build, tolerance=10.0**-digits)
    raise RuntimeError(f"{case} misses its tolerance")


def compare(build: Path, case: Exponential, seconds: float) -> Row:
    ours, certified = first_to_reach(build, case), case.ours(build, tolerance=GOAL, seconds=0.3)
    check(str(case), complex(*certified["value"]), case.truth, GOAL)
    note = f"{ours['samples']:,} samples; `--tol 1e-8` takes {certified['samples']:,} and {certified['seconds']:.2g} s"
    best, closest = None, float("inf")
    # Its global grids do not get through their first refinements in more dimensions.
    for kind in ("sequence", "global") if case.dim <= 10 else ("sequence",):
        for report in case.refinements(kind, best["seconds"] if best else seconds):
            closest = min(closest, case.error(report))
            if case.error(report) <= GOAL:
                best = report if best is None or report["seconds"] < best["seconds"] else best
                break
    work = f"Adaptive rule to 1e-8, d = {case.dim}, k = {case.k}"
    if best is None:
        reached = f"at {closest:.0e}" if closest < 1 else "with no digit"
        return Row(work, f"Tasmanian, stopped {reached}", ours["seconds"], seconds, "s", 10, f"lower bound; {note}")
    return Row(work, f"Tasmanian, {best['samples']:,} samples", ours["seconds"], best["seconds"], "s", 10, note)


def time_for_a_sample(build: Path, power: int, rule: str, repeats: int) -> Row:
    case = Exponential(100, power, 10)
    formula = f"exp(sum(j,1,d,y[j]/j^{power}))"
    words = ["integrate", "--f", formula, "--a", f"1/j^{power}", "--k", str(case.k), "--dim", str(case.dim), "--mean"]
    adaptive = fastest(run_command(build, [*words, "--rule", rule]) for _ in range(repeats))
    standard = fastest(run_command(build, [*words, "--level", "4"]) for _ in range(repeats))
    for report in (adaptive, standard):
        result = report["results"][0]
        check(formula, complex(*result["value"]), case.truth, result["error"] / abs(case.truth))
    ours, theirs = (1e9 * report["seconds"] / report["samples"] for report in (adaptive, standard))
    note = f"{ours / theirs:.1f} times the time; {adaptive['samples']:,} samples by the {adaptive['rule']} rule"
    work = f"One sample of `{formula}`, d = 100, `--rule {rule}`"
    return Row(work, "the standard rule at level 4", ours, theirs, "ns", 1 / 3, note)


def run(build: Path, quick: bool) -> list[Row]:
    repeats = 2 if quick else 5
    rows = [time_for_a_sample(build, power, rule, repeats) for power, rule in ((2, "sparse"), (3, "auto"))]
    if not has_tasmanian():
        print("Tasmanian is not installed; the adaptive rule has no peer", file=sys.stderr)
        return rows
    cases = [Exponential(dim, 3, k) for dim in ((10,) if quick else (10, 100, 1000)) for k in (0, 10, 100)]
    return rows + [compare(build, case, 2 if quick else 20) for case in cases]
