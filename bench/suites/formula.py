"""Formula integrands beside the same in C, and beside muparser."""

import sys
from dataclasses import dataclass
from pathlib import Path

from harness import Row, check, run_json


@dataclass(frozen=True)
class Case:
    name: str  # of the C version
    formula: str
    expanded: str  # for muparser, which has no sums, with the constants worked out
    dim: int
    level: int


def weighted_sum(dim: int) -> str:
    return "+".join(f"y{j}*{1 / j**2:.15g}" for j in range(1, dim + 1))


def exponential(dim: int, level: int) -> Case:
    return Case("exponential", "exp(sum(j,1,d,y[j]/j^2))", f"exp({weighted_sum(dim)})", dim, level)


CASES = [
    Case("cosine", "cos(2*y1*y2*y3)", "cos(2*y1*y2*y3)", 3, 15),
    Case("monomial", "y1^2*y2^2*y3^2*y4^2", "y1^2*y2^2*y3^2*y4^2", 4, 13),
    Case("root", "1/sqrt(2+sum(j,1,d,y[j]/j^2))", f"1/sqrt(2+{weighted_sum(6)})", 6, 11),
    Case("peak", "prod(j,1,d,1/(1+y[j]^2/j^2))", "1" + "".join(f"/(1+y{j}^2/{j * j})" for j in range(1, 11)), 10, 8),
    exponential(4, 13),
    exponential(10, 8),
    exponential(20, 6),
    exponential(100, 4),
    exponential(1000, 3),
]

MUPARSER_LONGEST = 20000  # characters


def run(build: Path, quick: bool) -> list[Row]:
    repeats = 2 if quick else 9
    muparser = build / "bench" / "formula_muparser"
    if not muparser.exists():
        print("muparser is not installed: formulas are compared with C alone", file=sys.stderr)
    rows = []
    for case in CASES:
        work = f"{case.formula}, d = {case.dim}"
        whole = run_json([build / "bench" / "formula", case.name, case.formula, case.dim, case.level, repeats])
        check(work, whole["our_value"], whole["their_value"], 1e-10)
        note = f"level {case.level}, {whole['samples']:,} nodes"
        rows.append(Row(f"Integrate {work}", "the same in C", whole["ours"], whole["theirs"], "s", 0.5, note))
        if muparser.exists() and len(case.expanded) < MUPARSER_LONGEST:
            one = run_json([muparser, case.formula, case.expanded, case.dim, repeats])
            check(work, one["our_value"], one["their_value"], 1e-13)
            rows.append(
                Row(f"Evaluate {work}", "muparser", 1e9 * one["ours"], 1e9 * one["theirs"], "ns", 3, "dense points")
            )
    return rows
