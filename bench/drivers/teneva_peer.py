"""teneva_peer FCCS CASE GOAL LEVEL RANK: teneva's quickest cross that meets a true relative error, as JSON.

It gets the nodes and Filon weights of fccs for nothing. It crosses f times the moduli of the weights, which takes a far
lower rank than f alone, at a fixed rank and for a half or a whole sweep. It makes no estimate of its error.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import teneva
from numpy.typing import NDArray

sys.path.insert(0, str(Path(__file__).parent.parent))
from train_cases import CASES, Case, Reals

REPEAT_SECONDS = 1.5


def filon_rule(program: str, case: Case, level: int) -> tuple[Reals, NDArray[np.complex128]]:
    """The weights are the integrals of the columns of the identity."""
    rule = [program, "integrate", "--dim", "1", "--level", str(level), f"--box={case.lower}:1"]
    listing = subprocess.run([*rule, "--write-nodes", "-"], capture_output=True, text=True, check=True).stdout
    nodes = np.loadtxt(listing.splitlines()[1:], delimiter=",")[:, 1]
    with tempfile.NamedTemporaryFile(suffix=".csv") as table:
        names = ",".join(f"f{n}" for n in range(len(nodes)))
        np.savetxt(table.name, np.eye(len(nodes)), delimiter=",", header=names, comments="")
        words = [*rule, "--values", table.name, "--k", str(case.k), "--a", "1", "--mean", "--json"]
        report = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    return nodes, np.array([complex(*result["value"]) for result in report["results"]])


def cross(case: Case, nodes: Reals, weights: NDArray[np.complex128], rank: int, sweeps: float) -> dict[str, Any]:
    started = time.process_time()
    moduli = abs(weights) / abs(weights).max()
    calls = iter(range(round(2 * sweeps * case.dim)))
    info: dict[str, Any] = {}

    def weighted(indices: NDArray[np.int64]) -> Reals | None:
        """teneva calls once for each core, and stops at None."""
        return None if next(calls, None) is None else case.f(nodes[indices]) * moduli[indices].prod(axis=1)

    start = teneva.rand([len(nodes)] * case.dim, rank, seed=0)
    value = np.ones(1, complex)
    for core in teneva.cross(weighted, start, nswp=1, dr_min=0, dr_max=0, info=info):
        value = value @ np.einsum("inj,n->ij", core, weights / moduli)
    return {
        "seconds": time.process_time() - started,
        "value": [value[0].real, value[0].imag],
        "error": abs(value[0] / case.truth - 1),
        "samples": info["m"],
        "rank": rank,
        "sweeps": sweeps,
    }


def main(program: str, name: str, goal: str, level: str, first_rank: str) -> None:
    case = CASES[name]
    rule = filon_rule(program, case, int(level))
    best = cross(case, *rule, int(first_rank), 1)
    while best["error"] <= float(goal) and (lower := cross(case, *rule, best["rank"] - 1, 1))["error"] <= float(goal):
        best = lower
    while best["error"] > float(goal):
        if best["rank"] > 2 * int(first_rank):
            sys.exit(f"teneva does not reach {goal} on level {level}")
        best = cross(case, *rule, best["rank"] + 1, 1)
    # Half a sweep at sqrt(2) times the rank takes as many samples.
    for rank in range(int(best["rank"] * 2**0.5), best["rank"] - 1, -1):
        if (half := cross(case, *rule, rank, 0.5))["error"] > float(goal):
            break
        best = min(best, half, key=lambda report: report["seconds"])
    for _ in range(int(REPEAT_SECONDS / best["seconds"])):
        best["seconds"] = min(best["seconds"], cross(case, *rule, best["rank"], best["sweeps"])["seconds"])
    print(json.dumps(best))


if __name__ == "__main__":
    main(*sys.argv[1:])
