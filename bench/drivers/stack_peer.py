"""stack_peer POWER TRUTH: the mean transmittance of 20 random layers by transfer matrices on scrambled Sobol points.

Prints as JSON the root-mean-square relative error at 2^POWER points, its rate of fall, and the time for a point.
"""

import json
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

LAYERS = 20
WAVENUMBER = 90
SUBSTRATE = 1.5
SCRAMBLINGS = 8
BATCH_POWER = 12  # the arrays stay in the cache


def transmittance(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The transfer matrix is [[a, i b], [i c, d]] with real entries. The wave arrives out of a medium of index 1."""
    a, b, c, d = np.ones(len(points)), np.zeros(len(points)), np.zeros(len(points)), np.ones(len(points))
    for layer, u in enumerate(points.T):
        index = 1.5 + 0.2 * (layer % 2) - 0.02 + 0.04 * u
        phase = WAVENUMBER / LAYERS * index
        cos, sin = np.cos(phase), np.sin(phase)
        over, times = sin / index, sin * index
        a, b, c, d = a * cos - b * times, a * over + b * cos, c * cos + d * times, d * cos - c * over
    return np.asarray(4 * SUBSTRATE / ((a + SUBSTRATE * d) ** 2 + (SUBSTRATE * b + c) ** 2))


def main(power: int, truth: float) -> None:
    counts = 2 ** np.arange(BATCH_POWER, power + 1)
    sums = np.zeros((SCRAMBLINGS, counts[-1] // counts[0]))
    seconds = np.zeros(SCRAMBLINGS)
    for seed, row in enumerate(sums):
        sequence = qmc.Sobol(LAYERS, seed=seed)
        started = time.process_time()
        row[:] = [transmittance(sequence.random(counts[0])).sum() for _ in row]
        seconds[seed] = time.process_time() - started
    means = sums.cumsum(axis=1)[:, counts // counts[0] - 1] / counts
    errors = np.sqrt(((means / truth - 1) ** 2).mean(axis=0))
    report = {
        "points": int(counts[-1]),
        "value": means[:, -1].mean(),
        "error": errors[-1],
        "rate": -np.polyfit(np.log(counts), np.log(errors), 1)[0],
        "seconds_per_point": seconds.min() / counts[-1],
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
