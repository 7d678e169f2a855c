"""What every benchmark suite shares: the row it reports, and running a driver."""

import json
import os
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MODEL = str(Path(__file__).parent.parent / "examples" / "model.ini")


@dataclass(frozen=True)
class Row:
    """One ratio, measured in one run: the peer's cost over ours, so larger is better."""

    work: str
    peer: str
    ours: float
    theirs: float
    unit: str
    target: float | None  # the least ratio aimed for
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def one_thread() -> dict[str, str]:
    return {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def run_json(command: Sequence[str | Path | float], exits: Sequence[int] = (0,)) -> Any:
    """Runs a command on one thread and parses the JSON it prints."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, env=one_thread(), check=False)
    if done.returncode not in exits:
        raise RuntimeError(f"{' '.join(words)} exited {done.returncode}: {done.stderr.strip()}")
    return json.loads(done.stdout)


def run_command(build: Path, words: Sequence[str | Path | float], ranks: int = 1) -> Any:
    """The report of the program itself."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return run_json([*launcher, build / "fccs", *words, "--json"])


def fastest(reports: Iterable[Any]) -> Any:
    return min(reports, key=lambda report: report["seconds"])


def check(what: str, value: complex, truth: complex, tolerance: float) -> None:
    """Stops the benchmark if an answer's relative error is too large: a fast wrong answer is no result."""
    if not abs(value - truth) <= tolerance * abs(truth):
        raise RuntimeError(f"{what} gave {value}, not {truth} to {tolerance:g}")
