"""Counts the rounds and the nodes that the adaptive rules ask of an outside simulator, and prints a Markdown table."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fccs

Array = NDArray[np.float64]


def decaying_sum(y: Array, power: int) -> Array:
    return np.asarray((y / np.arange(1, y.shape[1] + 1) ** power).sum(axis=1))


def kink(y: Array) -> Array:
    return np.abs(y[:, 0] - 0.3) * np.exp(y[:, 1])


WAVE = {"k": 50, "a": "1/j"}
CASES: list[tuple[str, Callable[[Array], Array], dict[str, Any]]] = [
    ("exp(y1 + y2 y3/2), k = 50", lambda y: np.exp(y[:, 0] + y[:, 1] * y[:, 2] / 2), {"dim": 3, **WAVE}),
    ("1/(2 + Σ y_j/j³)", lambda y: 1 / (2 + decaying_sum(y, 3)), {"dim": 20}),
    (
        "exp(Σ y_j/(2 j²)), normal laws",
        lambda y: np.exp(decaying_sum(y, 2) / 2),
        {"dim": 8, "distribution": "normal(0,1)"},
    ),
    ("exp(-y)/(1 + y) on `0:inf`", lambda y: np.exp(-y[:, 0]) / (1 + y[:, 0]), {"dim": 1, "box": "0:inf"}),
    ("abs(y1 - 0.3) exp(y2)", kink, {"dim": 2}),
    ("The same, with the breakpoint", kink, {"dim": 2, "box": "-1:0.3:1,-1:1"}),
    ("cos(Σ y_j)", lambda y: np.cos(decaying_sum(y, 0)), {"dim": 20, "rule": "train"}),
    ("1/(2 + Σ y_j/j²), k = 50", lambda y: 1 / (2 + decaying_sum(y, 2)), {"dim": 6, "rule": "train", **WAVE}),
]


def main() -> None:
    print("| f | d | Rule | Rounds | Nodes | Samples in process |\n| --- | --- | --- | --- | --- | --- |")
    for name, f, problem in CASES:
        rounds: list[tuple[Array, Array]] = []
        while (result := fccs.integrate(values=rounds, tol=1e-6, **problem)).nodes is not None:
            rounds.append((result.nodes, f(result.nodes)))
        direct = fccs.integrate(f, tol=1e-6, **problem)
        if result.value != direct.value:
            raise SystemExit(f"{name}: the rounds give {result.value}, and a run in process {direct.value}")
        nodes = sum(len(points) for points, _ in rounds)
        print(f"| {name} | {problem['dim']} | {result.rule} | {len(rounds)} | {nodes:,} | {direct.samples:,} |")


if __name__ == "__main__":
    main()
