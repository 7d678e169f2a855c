"""How often the adaptive rule's `converged` and `error` are true, on seeded random integrals with known values."""

import argparse
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harness import run_json

FAMILIES = ("oscillatory", "product peak", "corner peak", "Gaussian", "continuous (kinks)", "discontinuous")
SMOOTH_FAMILIES = 4

Case = dict[str, Any]


def is_false(case: Case) -> bool:
    return bool(case["status"] == "converged" and case["actual"] > case["tolerance"] * case["size"])


def is_uncovered(case: Case) -> bool:
    return bool(case["actual"] > case["reported"])


def summary(name: str, cases: Sequence[Case]) -> str:
    converged = [case for case in cases if case["status"] == "converged"]
    # A true error cannot be told from zero below the rounding of the value itself.
    ratios = [case["reported"] / max(case["actual"], 1e-16 * case["size"]) for case in converged]
    cells = (
        name,
        len(cases),
        len(converged),
        sum(map(is_false, cases)),
        sum(map(is_uncovered, cases)),
        f"{statistics.median(ratios):.0f}" if ratios else "-",
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cases", type=int, default=3000)
    parser.add_argument("--budget", type=int, default=1_000_000, help="samples for one case")
    options = parser.parse_args()
    cases = run_json([options.build / "bench" / "genz", options.seed, 0, options.cases, options.budget])

    print("| Family | Cases | Converged | False `converged` | Error not covered | Median reported / true |")
    print("| --- | --- | --- | --- | --- | --- |")
    for number, name in enumerate(FAMILIES):
        print(summary(name, [case for case in cases if case["family"] == number]))
    print(summary("all", cases))
    for case in filter(is_uncovered, cases):
        print(case, file=sys.stderr)
    smooth = [case for case in cases if case["family"] < SMOOTH_FAMILIES]
    rough = [case for case in cases if case["family"] >= SMOOTH_FAMILIES]
    return int(any(map(is_false, smooth)) or sum(map(is_false, rough)) >= 0.01 * len(rough))


if __name__ == "__main__":
    sys.exit(main())
