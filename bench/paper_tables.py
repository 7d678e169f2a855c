"""Regenerates the tables of the paper's section 6 with `fccs --paper`, beside the printed figures.

Each cell is ours, then the paper's in brackets. A * marks one that differs for a known reason, and a ! one that
differs for none, in which case the exit status is 1.
"""

import argparse
import json
import math
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from harness import run_json

HERE = Path(__file__).resolve().parent
PRINTED = json.loads((HERE / "paper_tables.json").read_text())["tables"]
MODEL = "helmholtz --nj exp(-j)*sin(j*pi*x) --source x"
EXAMPLE_6 = "--f 1/sqrt(1+sum(j,1,d,exp(-j)*sin(j*pi/2)*y[j])) --a exp(-j)*(1-cos(j*pi/2))/(j*pi) --k 101.53"

Row = Sequence[float | str]


class Experiments:
    """Each public method computes one row of a table, given the row's label last."""

    def __init__(self, command: Sequence[str], elements: str = "") -> None:
        self._command = command
        self._elements = elements
        self._reports: dict[str, Any] = {}

    def _report(self, line: str) -> Any:
        if line not in self._reports:
            self._reports[line] = run_json([*self._command, *line.split(), "--json", "--quiet"])
        return self._reports[line]

    def _values(self, line: str) -> list[complex]:
        return [complex(*result["value"]) for result in self._report(line)["results"]]

    def _integrals(self, problem: str, level: int | str) -> list[complex]:
        return self._values(f"integrate --paper {problem} --level {level}")

    def _means(self, dim: int, wavenumbers: str, rule: str) -> list[complex]:
        return self._values(f"{MODEL} --paper --dim {dim} --k {wavenumbers} {rule}")

    def exactness(self, k: str) -> list[float]:
        w = {"pi/2": math.pi / 2, "2*pi": 2 * math.pi}[k]
        moment = 2 * math.sin(w) / w + 4 * math.cos(w) / w**2 - 4 * math.sin(w) / w**3
        problem = f"--f (y1*y2*y3*y4)^2 --k {k} --a 1,0,1,0"
        return [abs(self._integrals(problem, level)[0] - (2 / 3 * moment) ** 2) for level in range(1, 8)]

    def levels(self, level: str) -> list[float]:
        problem = " ".join(f"--f cos({m}*y1*y2*y3)" for m in (2, 4, 8, 16)) + " --k 32*pi+1 --a 1,1,1"
        return relative(self._integrals(problem, level), self._integrals(problem, 10))

    def decay(self, first_level: str, periods: str) -> list[float]:
        problem = f"--f cos(2*y1*y2*y3) --k {wavenumber(periods)} --a 1,1,1"
        exact = self._integrals(problem, 10)[0]
        row = [abs(exact)] if first_level == "midpoint" else []
        for level in (3, 4):
            error = abs(self._integrals(f"{problem} --first-level {first_level}", level)[0] - exact)
            row += [error, error / abs(exact)]
        return row

    def decay_rates(self, first_level: str, periods: str) -> list[float]:
        earlier = str(int(periods) // 2)
        pairs = zip(self.decay(first_level, earlier), self.decay(first_level, periods), strict=True)
        return [math.log(a / b, wavenumber(periods) / wavenumber(earlier)) for a, b in pairs]

    def small_direction(self, first: float, level: str) -> list[float]:
        wavenumbers = ",".join(str(wavenumber(periods)) for periods in ("4", "16", "32"))
        problem = f"--f cos(2*y1*y2*y3) --k {wavenumbers} --a {first},1,1"
        exact = self._integrals(problem, 10)
        return [abs(value) for value in exact] if level == "|I|" else relative(self._integrals(problem, level), exact)

    def importance(self, weights: Sequence[float], level: str) -> list[float]:
        formulas, exact = [], []
        for m in (1, 2, 3, 4):
            formulas.append("*".join(f"cos({m}*{w}*y{2 * n + 1}*y{2 * n + 2})" for n, w in enumerate(weights)))
            pairs = " ".join(f"--f cos({m}*{w}*y1*y2)" for w in weights)
            exact.append(math.prod(self._integrals(f"{pairs} --k 16*pi+1 --a 1", 10)))
        problem = " ".join(f"--f {formula}" for formula in formulas) + " --k 16*pi+1 --a 1"
        return relative(self._integrals(problem, level), exact)

    @staticmethod
    def _example_6(dim: str) -> list[str]:
        rules = ["--tol 1e-4" if dim == "4" else "--tol 1e-6", "--level 4", "--level 5", "--level 6"]
        return [f"integrate --paper {EXAMPLE_6} --dim {dim} {rule}" for rule in rules]

    def adaptive(self, dim: str) -> list[float]:
        # As accurate as the paper's 25 points in every dimension: nothing depends on y4 or y8.
        points = ",".join(["25", "16", "9", "1", "6", "4", "4", "1"][: int(dim)])
        exact = self._values(f"integrate {EXAMPLE_6} --rule gauss --points {points}")
        return relative([self._values(line)[0] for line in self._example_6(dim)], exact * 4)

    def adaptive_points(self, dim: str) -> list[str]:
        return [str(self._report(line)["samples"]) for line in self._example_6(dim)]

    def fem(self, level: str) -> list[float]:
        # These give E[u(1)] to 1e-9, where the paper takes 50 points in every dimension.
        rules = {8: "20,7,5,3", 16: "22,7,5,3", 32: "36,6,6,3", 64: "58,6,7,3"}
        lines = [f"{MODEL} --solver fem {self._elements} --rule gauss --k {k} --points {n}" for k, n in rules.items()]
        exact = [self._values(line)[0] for line in lines]
        return distances(self._means(4, "8,16,32,64", f"--level {level}"), exact)

    def fem_rates(self, level: str) -> list[float]:
        errors = self.fem(level)
        return [math.log2(errors[n] / errors[n + 1]) for n in range(3)]

    def proxy(self, dim: int, gap: int, level: str) -> list[float]:
        return distances(*(self._means(dim, "32,64,128", f"--level {int(level) + more}") for more in (0, gap)))

    def tau(self, dim: int, tau: str) -> list[float]:
        return distances(*(self._means(dim, "32,64,128,256", f"--tol {tau}/{part}") for part in (1, 4)))

    def grids(self, dim: int, tau: str) -> list[str]:
        reports = [self._report(f"{MODEL} --paper --dim {dim} --k {k} --tol {tau}") for k in (32, 64, 128, 256)]
        return ["/".join(map(str, report["grid_points"])) for report in reports]

    def tables(self) -> dict[str, Callable[[str], Row]]:
        return {
            "exactness": self.exactness,
            "levels": self.levels,
            "decay": partial(self.decay, "midpoint"),
            "decay-rates": partial(self.decay_rates, "midpoint"),
            "endpoints": partial(self.decay, "endpoints"),
            "endpoints-rates": partial(self.decay_rates, "endpoints"),
            "small-a": partial(self.small_direction, 0.01),
            "zero-a": partial(self.small_direction, 0),
            "equal-weights": partial(self.importance, (1, 1, 1)),
            "falling-weights": partial(self.importance, (1, 0.1, 0.01)),
            "adaptive": self.adaptive,
            "adaptive-points": self.adaptive_points,
            "fem": self.fem,
            "fem-rates": self.fem_rates,
            "proxy-4": partial(self.proxy, 4, 4),
            "proxy-6": partial(self.proxy, 6, 2),
            **{f"tau-{dim}": partial(self.tau, dim) for dim in (6, 8, 10)},
            **{f"grids-{dim}": partial(self.grids, dim) for dim in (6, 8, 10)},
        }


def wavenumber(periods: str) -> float:
    return 2 * int(periods) * math.pi + math.pi / 4


def distances(values: Sequence[complex], others: Sequence[complex]) -> list[float]:
    return [abs(value - other) for value, other in zip(values, others, strict=True)]


def relative(values: Sequence[complex], exact: Sequence[complex]) -> list[float]:
    return [error / abs(truth) for error, truth in zip(distances(values, exact), exact, strict=True)]


# How far a table's figures may be from ours, beyond their last digit, and why.
ALLOWANCES = {
    "exactness": (2e-16, "both figures are round-off"),
    "endpoints-rates": (0.18, "2.24 is a misprint: the paper's own errors give 2.42"),
    "falling-weights": (2.5e-12, "round-off: in exact arithmetic these are 6.75e-10, 5.04e-13 and 8.74e-10"),
    "adaptive": (1e-10, "the paper's figure for d = 8 carries round-off, and should be close to that for d = 6"),
    "fem": (1e-7, "the paper's finite-element reference is off by up to 1e-7"),
    "fem-rates": (0.15, "the paper's finite-element reference is off by up to 1e-7"),
}


@dataclass(frozen=True)
class Cell:
    ours: str
    printed: str
    mark: str  # "", "*" or "!"


def compare(table: str, ours: float | str, printed: str) -> Cell:
    """Figures agree if they are within one unit of the last digit printed."""
    if isinstance(ours, str):
        return Cell(ours, printed, "" if ours == printed else "!")
    _, scientific, exponent = printed.partition("e")
    text = f"{ours:.2e}".replace("e-0", "e-").replace("e+0", "e") if scientific else f"{ours:.2f}"
    miss = abs(ours - float(printed)) - 10.0 ** (int(exponent or 0) - 2)
    return Cell(text, printed, "" if miss <= 0 else "*" if miss <= ALLOWANCES.get(table, (0, ""))[0] else "!")


def regenerate(experiments: Experiments, table: str, label: str) -> list[Cell]:
    pairs = zip(experiments.tables()[table](label), PRINTED[table]["rows"][label].split(), strict=True)
    return [compare(table, ours, printed) for ours, printed in pairs]


def show(experiments: Experiments, table: str) -> list[Cell]:
    rows = {label: regenerate(experiments, table, label) for label in PRINTED[table]["rows"]}
    lines = [["", *PRINTED[table]["columns"]]]
    lines += [[label, *(f"{c.ours} ({c.printed}){c.mark}" for c in row)] for label, row in rows.items()]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print(f"{PRINTED[table]['title']}  [{table}]")
    for line in lines:
        print("  ".join(text.ljust(width) for text, width in zip(line, widths, strict=True)).rstrip())
    cells = [cell for row in rows.values() for cell in row]
    if any(cell.mark == "*" for cell in cells):
        print(f"* {ALLOWANCES[table][1]}")
    print(flush=True)
    return cells


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"default: all of {', '.join(PRINTED)}")
    parser.add_argument("--command", help="for example 'mpirun -n 2 build/fccs'; default: $FCCS or build/fccs")
    parser.add_argument("--linear-elements", action="store_true", help="use the paper's own mesh, which takes minutes")
    options = parser.parse_args()
    for table in set(options.tables) - set(PRINTED):
        parser.error(f"there is no table {table}; choose from {', '.join(PRINTED)}")
    program = os.environ.get("FCCS", str(HERE.parent / "build" / "fccs"))
    command = shlex.split(options.command) if options.command else [program]
    experiments = Experiments(command, "--degree 1 --cells 65537" if options.linear_elements else "")
    try:
        marks = [cell.mark for table in options.tables or PRINTED for cell in show(experiments, table)]
    except (OSError, RuntimeError) as problem:
        sys.exit(f"paper_tables: {problem}")
    print(f"{marks.count('')} figures agree, {marks.count('*')} differ for a known reason, {marks.count('!')} for none")
    return int("!" in marks)


if __name__ == "__main__":
    sys.exit(main())
