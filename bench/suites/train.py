"""The train rule beside teneva at equal true error, and on a stack of layers beside quasi-Monte Carlo."""

import importlib.util
import sys
from pathlib import Path

from harness import Row, check, run_json
from train_cases import ISING, LORENTZIAN, Case

DRIVERS = Path(__file__).parent.parent / "drivers"
SLACK = 3  # teneva's error may be this many times ours
ROUNDING = 2e-14  # errors below this are as good as equal

# The tolerance, and the level and the rank at which the search for teneva's best setting starts.
SHORT = [(LORENTZIAN, 1e-6, 4, 4), (LORENTZIAN, 1e-8, 5, 5), (ISING, 1e-8, 5, 10)]
LONG = [(ISING, 1e-10, 6, 11)]

STACK = [
    *("helmholtz", "--dim", "20", "--k", "90", "--incident", "1", "--n-inf", "1.5", "--quantity", "transmittance"),
    *("--n0", "1.5+0.2*mod(floor(x*d),2)", "--nj", "0.02*step(x*d-j+1)*(1-step(x*d-j))"),
]
TRANSMITTANCE = 0.9527665421915517  # to 1e-11, from transfer matrices by two tensor trains of another program
GOAL = 1e-8


def beside_teneva(build: Path, case: Case, tolerance: float, level: int, rank: int) -> Row:
    ours = run_json([build / "bench" / "train", case.formula, case.dim, case.lower, case.k, tolerance, 0.5])
    check(case.name, complex(*ours["value"]), case.truth, tolerance)
    error = abs(complex(*ours["value"]) / case.truth - 1)
    goal = max(SLACK * error, ROUNDING)
    theirs = run_json([sys.executable, DRIVERS / "teneva_peer.py", build / "fccs", case.name, goal, level, rank])
    check(f"teneva on {case.name}", complex(*theirs["value"]), case.truth, goal)
    return Row(
        f"Train rule, {case.name}, true error {error:.0e}",
        f"teneva, rank {theirs['rank']}, {theirs['sweeps']:g} sweeps, {theirs['samples']:,} samples",
        ours["seconds"],
        theirs["seconds"],
        "s",
        20,
        f"`--tol {tolerance:g}`, {ours['samples']:,} samples",
    )


def beside_sobol_points(build: Path, quick: bool) -> Row:
    ours = run_json([build / "fccs", *STACK, "--tol", GOAL, "--json"])
    check("the stack", complex(*ours["results"][0]["value"]), TRANSMITTANCE, GOAL)
    theirs = run_json([sys.executable, DRIVERS / "stack_peer.py", 18 if quick else 23, TRANSMITTANCE])
    check("transfer matrices", theirs["value"], TRANSMITTANCE, 2 * theirs["error"])
    points = theirs["points"] * (theirs["error"] / GOAL) ** (1 / theirs["rate"])
    fewest = theirs["points"] * (theirs["error"] / GOAL) ** (1 / 1.5)
    return Row(
        "Mean transmittance of 20 layers to 1e-8",
        "NumPy transfer matrices on Sobol points",
        ours["seconds"],
        points * theirs["seconds_per_point"],
        "s",
        100,
        f"{ours['samples']:,} solves. Theirs is scaled from {theirs['error']:.0e} at {theirs['points']:,} points by "
        f"the measured rate {theirs['rate']:.2f}; at their best rate, 1.5, it would be "
        f"{fewest * theirs['seconds_per_point']:.2g} s",
    )


def run(build: Path, quick: bool) -> list[Row]:
    if importlib.util.find_spec("teneva") is None or importlib.util.find_spec("scipy") is None:
        print("teneva or SciPy is not installed; the train rule has no peer", file=sys.stderr)
        return []
    rows = [beside_teneva(build, *setting) for setting in (SHORT if quick else SHORT + LONG)]
    return [*rows, beside_sobol_points(build, quick)]
