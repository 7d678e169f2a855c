"""Stands in for a simulator that cannot be linked: evaluates one share of a file of nodes.

fccs integrate --dim 3 --level 6 --write-nodes nodes.csv
python3 examples/simulator.py nodes.csv 0 2 > part-0.csv
python3 examples/simulator.py nodes.csv 1 2 > part-1.csv
fccs integrate --dim 3 --level 6 --values part-*.csv --k 10,1000 --a 1,1/2,1/3

It serves the rounds of an adaptive rule in the same way; see docs/simulators.md.
"""

import cmath
import csv
import sys
from itertools import islice
from pathlib import Path


def simulate(y: list[float]) -> complex:
    return cmath.exp(sum((0.5 + 0.25j) * value / j for j, value in enumerate(y, 1)))


def main(nodes: str, task: str, tasks: str) -> None:
    with Path(nodes).open(newline="") as file:
        rows = csv.reader(file)
        out = csv.writer(sys.stdout, lineterminator="\n")
        # Repeating the coordinates lets fccs check that the values belong to its grid.
        out.writerow([*next(rows), "u_re", "u_im"])
        for row in islice(rows, int(task), None, int(tasks)):
            value = simulate([float(cell) for cell in row[1:]])
            out.writerow([*row, value.real, value.imag])
            # A task that is killed then keeps what it has done.
            sys.stdout.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
