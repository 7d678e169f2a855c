"""Integrates a model that a UM-Bridge server offers. It needs `pip install umbridge`.

python3 examples/umbridge_client.py URL MODEL [PROBLEM.ini] [--workers N]

The model's input vectors, one after another, are y, and each number that it returns is an output. The problem file
gives the rest: the box or the distribution, k and the phase, the tolerance, and `output` and `resume` for a long run.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import umbridge
from numpy.typing import NDArray

import fccs


def integrate(url: str, name: str, problem: str | None, workers: int) -> fccs.Result:
    model = umbridge.HTTPModel(url, name)
    sizes = model.get_input_sizes()

    def evaluate(point: NDArray[np.float64]) -> NDArray[np.float64]:
        vectors = np.split(point, np.cumsum(sizes)[:-1])
        return np.concatenate(model([vector.tolist() for vector in vectors]))

    # The protocol takes one point in each request, so a batch is sent as several requests at a time.
    with ThreadPoolExecutor(workers) as pool:
        return fccs.integrate(
            lambda points: np.array(list(pool.map(evaluate, points))),
            problem=problem,
            dim=sum(sizes),
            outputs=sum(model.get_output_sizes()),
            name=f"UM-Bridge model {name}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Integrates a model that a UM-Bridge server offers.")
    parser.add_argument("url", help="the server's address")
    parser.add_argument("model", help="the model's name on that server")
    parser.add_argument("problem", nargs="?", help="a problem file without f")
    parser.add_argument("--workers", type=int, default=1, help="the requests that the server can work on at a time")
    arguments = parser.parse_args()
    print(integrate(arguments.url, arguments.model, arguments.problem, arguments.workers))


if __name__ == "__main__":
    main()
