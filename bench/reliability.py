"""How often an adaptive rule's `converged` and `error` are true, on seeded random problems with known values."""

import argparse
import statistics
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from harness import run_json

RULES = {"sparse": 0, "train": 3, "auto": 4}  # the values of fccs_rule
CHUNK = 100  # cases for one process
HEADER = """\
| Family | Cases | Converged | False `converged` | Error not covered | Median reported / true | Samples |
| --- | --- | --- | --- | --- | --- | --- |"""

Case = dict[str, Any]


def is_false(case: Case) -> bool:
    return bool(case["status"] == "converged" and case["actual"] > case["tolerance"] * case["size"])


def is_uncovered(case: Case) -> bool:
    return bool(case["actual"] > case["reported"])


def summary(name: str, cases: Sequence[Case]) -> str:
    converged = [case for case in cases if case["status"] == "converged"]
    # A true error cannot be told from zero below the rounding of the value itself.
    ratios = [case["reported"] / max(case["actual"], 1e-16 * case["size"], 1e-300) for case in converged]
    cells = (
        name,
        f"{len(cases):,}",
        f"{len(converged):,}",
        sum(map(is_false, cases)),
        sum(map(is_uncovered, cases)),
        f"{statistics.median(ratios):,.0f}" if ratios else "-",
        f"{statistics.geometric_mean(case['samples'] for case in cases):,.0f}" if cases else "-",
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def run_family(options: argparse.Namespace, number: int, count: int) -> list[Case]:
    def run_chunk(first: int) -> Any:
        size = min(CHUNK, count - first)
        return run_json([options.driver, number, options.seed, first, size, options.budget, RULES[options.rule]])

    with ThreadPoolExecutor(options.jobs) as pool:
        return [case for chunk in pool.map(run_chunk, range(0, count, CHUNK)) for case in chunk]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="only those whose names contain one of these words")
    parser.add_argument("--driver", type=Path, default=Path("build/bench/study"))
    parser.add_argument("--rule", choices=RULES, default="sparse")
    parser.add_argument("--seed", type=int, default=7001, help="lower ones were used for tuning")
    parser.add_argument("--share", type=float, default=1, help="of each family's cases")
    parser.add_argument("--budget", type=int, default=100_000, help="samples for one case")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    smooth: list[Case] = []
    rough: list[Case] = []

    print(HEADER)
    for number, family in enumerate(run_json([options.driver])):
        if not options.families or any(word in family["name"] for word in options.families):
            cases = run_family(options, number, round(options.share * family["cases"]))
            (smooth if family["smooth"] else rough).extend(cases)
            print(summary(family["name"], cases), flush=True)
            for case in (case for case in cases if is_uncovered(case) or is_false(case) or case["status"] == "failed"):
                print(number, case, file=sys.stderr)
    print(summary("all smooth", smooth))
    return int(any(map(is_false, smooth + rough)))


if __name__ == "__main__":
    sys.exit(main())
