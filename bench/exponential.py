"""The mean of exp((1 + i k) sum of y_j / j^power) over [-1, 1]^dim: in closed form, by fccs, and by Tasmanian."""

import cmath
import importlib.util
import json
import math
import subprocess
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import one_thread, run_json

PEER = Path(__file__).parent / "drivers" / "tasmanian_peer.py"


def has_tasmanian() -> bool:
    return importlib.util.find_spec("Tasmanian") is not None


@dataclass(frozen=True)
class Exponential:
    dim: int
    power: int
    k: float = 0

    @property
    def truth(self) -> complex:
        rates = ((1 + 1j * self.k) / j**self.power for j in range(1, self.dim + 1))
        return complex(math.prod(cmath.sinh(rate) / rate for rate in rates))

    def error(self, report: Any) -> float:
        return abs(complex(*report["value"]) / self.truth - 1)

    def ours(self, build: Path, level: int = 0, tolerance: float = 1e-8, seconds: float = 1) -> Any:
        return run_json([build / "bench" / "quadrature", self.dim, self.power, self.k, level, tolerance, seconds])

    def tasmanian(self, level: int) -> Any:
        return run_json([sys.executable, PEER, "standard", self.dim, self.power, level])

    def refinements(self, kind: str, seconds: float) -> Iterator[Any]:
        """Tasmanian's reports within the time; a single refinement can take far longer, so it is then ended."""
        command = [sys.executable, PEER, kind, self.dim, self.power, self.k, seconds]
        words = [str(word) for word in command]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=one_thread()) as peer:
            timer = threading.Timer(seconds + 1, peer.terminate)
            timer.start()
            try:
                yield from map(json.loads, peer.stdout or ())
                if peer.wait() > 0:
                    raise RuntimeError(f"{' '.join(words)} failed")
            finally:
                timer.cancel()
                peer.terminate()
