"""Measures what limits scaling, and from that models the efficiency on many ranks.

A run is its serial time on rank 0, and then its rounds: one for a fixed rule, many for the adaptive one. A round takes
the longer of the busiest rank's units and rank 0's handling of all units and messages, and one round trip. The sizes
of units and messages follow the library's rules.
"""

import argparse
import itertools
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import h5py

from harness import MODEL, run_command

RANKS = (64, 1024, 16384)
# Assumed, as two cores cannot measure them: rank 0's time for a message, and a round trip.
MESSAGE_SECONDS = 5e-6
TRIP_SECONDS = 20e-6

CHEAP = ["integrate", "--f", "exp(sum(j,1,d,y[j]/j^2))", "--a", "1/j^2", "--k", "10", "--mean", "--dim", "100"]
FEM = ["helmholtz", MODEL, "--solver", "fem"]
PAPER_MESH = ["--degree", "1", "--cells", "65537"]
WIDE = ["--dim", "100", "--nj", "0.2*sin(j*pi*x)/j^3"]


@dataclass(frozen=True)
class Run:
    name: str
    serial: float  # seconds
    sample: float  # seconds for one
    rounds: list[tuple[float, float]]  # the samples and the units of each

    def efficiency(self, ranks: int, handling: float, message: float = MESSAGE_SECONDS) -> float:
        seconds = self.serial
        for samples, units in self.rounds:
            unit = samples * self.sample / units
            bundle = max(1.0, max(2e-3, 50e-6 * ranks) / unit)
            messages = min(units, units / bundle + 4 * ranks * (1 + math.log(bundle)))
            root = units * handling + 2 * messages * message
            seconds += max(math.ceil(units / ranks) * unit, root) + TRIP_SECONDS
        return (self.serial + sum(samples for samples, _ in self.rounds) * self.sample) / (ranks * seconds)


def costs(build: Path, words: list[str]) -> tuple[float, float, float]:
    """Seconds outside the units, seconds for a sample, and samples in a unit."""
    report = run_command(build, words)
    working = report["traffic"]["working_seconds"]
    return report["seconds"] - working, working / report["samples"], report["samples"] / report["traffic"]["units"]


def fixed(build: Path, name: str, small: list[str], large: list[str], serial: float = 0) -> Run:
    """The large rule is only counted; the small one times its samples."""
    setup, sample, grain = costs(build, small)
    nodes = run_command(build, [*large, "--dry-run"])["samples"]
    return Run(name, setup + serial, sample, [(nodes, nodes / (grain * min(64, 1 + nodes // grain // 2**20)))])


def adaptive(build: Path, name: str, words: list[str], sample: float = 0) -> Run:
    """With `sample`, the same rounds for samples of that cost, each a unit."""
    serial, own_sample, grain = costs(build, words)
    with tempfile.TemporaryDirectory() as folder:
        run_command(build, [*words, "--output", f"{folder}/run.h5"])
        with h5py.File(f"{folder}/run.h5") as file:
            history = [0, *sorted(set(file["stages/0/history/samples"][:].tolist()))]
    sizes = [after - before for before, after in itertools.pairwise(history)]
    print(f"{name}: {len(sizes)} rounds of {', '.join(f'{size:,}' for size in sizes)} samples.\n")
    return Run(
        name, serial, sample or own_sample, [(size, size if sample else math.ceil(size / grain)) for size in sizes]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    build = parser.parse_args().build

    serial, _, _ = costs(build, [*CHEAP, "--level", "4", "--batch", "1"])
    handling = serial / run_command(build, [*CHEAP, "--level", "4", "--dry-run"])["samples"]
    print(f"Rank 0 takes {handling * 1e9:.0f} ns to describe a unit and add its sums.\n")
    for name, words in (("standard", [*CHEAP, "--level", "5"]), ("adaptive", [*CHEAP, "--tol", "1e-6"])):
        traffic = run_command(build, words, 2)["traffic"]
        sent = traffic["units"] / 2
        print(
            f"The {name} rule: {traffic['messages'] / sent:.2g} messages and {traffic['bytes'] / sent:,.0f} bytes",
            end=" ",
        )
        print("for each unit that leaves rank 0.\n")

    gauss, lattice = ([*FEM, *PAPER_MESH, "--rule", rule] for rule in ("gauss", "lattice"))
    construction = costs(build, [*CHEAP, "--rule", "lattice", "--points", "1e7"])[0]
    runs = [
        fixed(build, "Standard rule, formula, d = 100, level 8", [*CHEAP, "--level", "5"], [*CHEAP, "--level", "8"]),
        adaptive(build, "Adaptive rule, formula, d = 100", CHEAP),
        fixed(build, "FEM, Gauss, 50^4 points", [*gauss, "--points", "3"], [*gauss, "--points", "50"]),
        fixed(
            build,
            "FEM, lattice, d = 100",
            [*lattice, *WIDE, "--points", "80"],
            [*lattice, *WIDE, "--points", "1e7"],
            construction,
        ),
    ]
    runs.append(adaptive(build, "FEM, adaptive rule, d = 100", ["helmholtz", MODEL, *WIDE], runs[-1].sample))
    print("| Run | Samples | Sample | Serial | " + " | ".join(f"{ranks:,} ranks" for ranks in RANKS) + " |")
    print("| --- " * (4 + len(RANKS)) + "|")
    for run in runs:
        samples = sum(size for size, _ in run.rounds)
        cells = [run.name, f"{samples:.1e}", f"{run.sample:.1e} s", f"{run.serial:.2g} s"]
        print("| " + " | ".join(cells + [f"{run.efficiency(ranks, handling):.0%}" for ranks in RANKS]) + " |")
    last, ranks = runs[-1], RANKS[-1]
    total = sum(size for size, _ in last.rounds)
    free = replace(last, serial=0).efficiency(ranks, 0, 0)
    single = replace(last, serial=0, rounds=[(total, total)]).efficiency(ranks, handling)
    print(f"\nThe last run on {ranks:,} ranks: {free:.0%} if rank 0 took no time; {single:.0%} if all were one round.")


if __name__ == "__main__":
    main()
