"""Measures fccs beside its peers, and prints the ratios as a table."""

import argparse
import importlib
import sys
from pathlib import Path

from harness import Row

HERE = Path(__file__).parent
SUITES = sorted(path.stem for path in (HERE / "suites").glob("*.py"))


def figure(number: float) -> str:
    return f"{float(f'{number:.3g}'):,g}"


def amount(number: float, unit: str) -> str:
    if unit == "s" and number < 1:
        return f"{figure(number * 1e3)} ms" if number >= 1e-3 else f"{figure(number * 1e6)} µs"
    return f"{figure(number)} {unit}"


def line(row: Row) -> str:
    target = "" if row.target is None else figure(row.target) + ("" if row.ratio >= row.target else ", **missed**")
    cells = (row.work, row.peer, amount(row.ours, row.unit), amount(row.theirs, row.unit), figure(row.ratio), target)
    return "| " + " | ".join((*cells, row.note)) + " |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; default all")
    parser.add_argument("--build", type=Path, default=HERE.parent / "build")
    parser.add_argument("--quick", action="store_true", help="leave out the cases that take minutes")
    options = parser.parse_args()
    for name in set(options.suites) - set(SUITES):
        parser.error(f"there is no suite {name}")

    print("| Work | Beside | Ours | Theirs | Ratio | Target | Notes |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name in options.suites or SUITES:
        for row in importlib.import_module(f"suites.{name}").run(options.build, options.quick):
            print(line(row), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
