"""Two ranks beside one, timed inside the program."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import MODEL, Row, fastest, run_command

WAVE = ["--a", "1/j^2", "--k", "10", "--mean"]
CHEAP = ["integrate", "--f", "exp(sum(j,1,d,y[j]/j^2))", *WAVE]
COSTLY = ["integrate", "--f", "sum(m,1,2000,exp(cos(m)*sum(j,1,d,y[j]/j^2)))", *WAVE]
WIDE = ["--dim", "100", "--nj", "0.2*sin(j*pi*x)/j^2"]
ONE_TERM = "adaptive rule, formula of one term"
WORKS = {
    "standard rule, formula": [*CHEAP, "--dim", "16", "--level", "10"],
    "adaptive rule, FEM": ["helmholtz", MODEL, "--dim", "6", "--k", "96", "--solver", "fem"],
    "adaptive rule, formula of 2,000 terms": [*COSTLY, "--dim", "30", "--rule", "sparse"],
    "adaptive rule, Helmholtz": ["helmholtz", MODEL, *WIDE, "--k", "16", "--tol", "1e-7"],
    ONE_TERM: [*CHEAP, "--dim", "100", "--rule", "sparse"],
}


def side_by_side(build: Path, words: list[str]) -> float:
    """The time of two separate runs at once, which shows what the machine itself loses when both cores are busy."""
    with ThreadPoolExecutor() as pool:
        return sum(float(report["seconds"]) for report in pool.map(run_command, [build] * 2, [words] * 2)) / 2


def compare(build: Path, name: str, words: list[str], repeats: int) -> Row:
    trials = [
        (run_command(build, words, 2), run_command(build, words), side_by_side(build, words)) for _ in range(repeats)
    ]
    if any(two["results"] != one["results"] for two, one, _ in trials):
        raise RuntimeError(f"{name}: the ranks change the result")
    shared = min(two["seconds"] for two, _, _ in trials)
    alone = fastest(one for _, one, _ in trials)
    ceiling = 2 * alone["seconds"] / min(both for _, _, both in trials)
    serial = 1 - alone["traffic"]["working_seconds"] / alone["seconds"]
    note = f"serial share {serial:.1%}; two separate runs reach {ceiling:.2f}"
    return Row(f"Two ranks, {name}", "one rank", shared, alone["seconds"], "s", 1.5 if name == ONE_TERM else 1.85, note)


def run(build: Path, quick: bool) -> list[Row]:
    return [compare(build, name, words, 1 if quick else 5) for name, words in WORKS.items()]
