"""Two ranks beside one, timed inside the program."""

from pathlib import Path

from harness import MODEL, Row, run_command

SMOOTH = ["integrate", "--f", "exp(sum(j,1,d,y[j]/j^2))", "--a", "1/j^2", "--k", "10", "--mean"]
WORKS = {
    "standard rule, formula": [*SMOOTH, "--dim", "16", "--level", "10"],
    "adaptive rule, Helmholtz": ["helmholtz", MODEL, "--dim", "30", "--nj", "0.2*sin(j*pi*x)/j^3", "--k", "30"],
    "adaptive rule, FEM": ["helmholtz", MODEL, "--dim", "6", "--k", "1000", "--solver", "fem"],
    "adaptive rule, formula": [*SMOOTH, "--dim", "100"],
}


def run(build: Path, quick: bool) -> list[Row]:
    rows = []
    for name, words in WORKS.items():
        reports = [[run_command(build, words, ranks) for ranks in (2, 1)] for _ in range(1 if quick else 3)]
        if any(two["results"] != one["results"] for two, one in reports):
            raise RuntimeError(f"{name}: the ranks change the result")
        two, one = (min(report["seconds"] for report in side) for side in zip(*reports, strict=True))
        alone = reports[0][1]
        serial = 1 - alone["traffic"]["working_seconds"] / alone["seconds"]
        rows.append(Row(f"Two ranks, {name}", "one rank", two, one, "s", 1.85, f"serial share {serial:.1%}"))
    return rows
