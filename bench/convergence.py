"""Draws the true error against the samples for the sparse rule, the train and a lattice, with and without decay."""

import argparse
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from harness import run_json
from train_cases import lorentzian_mean

DIM = 20
BUDGETS = [round(10 ** (n / 3)) for n in range(9, 19)]
LEAST_ERROR = 1e-15  # of the true values
STYLES = {"sparse": "o-", "train": "s-", "lattice": "^-"}


def draw(build: Path, axes: Any, power: int, scale: float, k: float) -> None:
    """The mean of exp(i k a.y) / (1 + scale sum of (a_j y_j)^2), with a_j = j^-power."""
    a = np.arange(1.0, DIM + 1) ** -power
    truth = lorentzian_mean(scale * a * a, k * a)
    problem = ["integrate", "--f", f"1/(1+{scale}*sum(j,1,d,(y[j]/j^{power})^2))", "--dim", DIM, "--mean", "--json"]
    for rule, style in STYLES.items():
        errors: dict[int, float] = {}
        for budget in BUDGETS:
            effort = ["--points", budget] if rule == "lattice" else ["--tol", 1e-13, "--max-samples", budget]
            words: list[Any] = [build / "fccs", *problem, "--k", k, "--a", f"1/j^{power}", "--rule", rule, *effort]
            report = run_json(words, exits=(0, 3))
            errors[report["samples"]] = max(abs(complex(*report["results"][0]["value"]) / truth - 1), LEAST_ERROR)
            if rule != "lattice" and report["status"] != "budget":
                break
        axes.loglog(list(errors), list(errors.values()), style, ms=4, label=f"--rule {rule}")
    axes.set(xlabel="samples")
    axes.grid(alpha=0.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--output", type=Path, default=Path("docs/images/convergence.png"))
    options = parser.parse_args()
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.4), sharex=True, sharey=True, layout="constrained")
    draw(options.build, left, 3, 1, 10)
    draw(options.build, right, 0, 1 / DIM, 1)
    left.set(title=r"With decay: $a_j = j^{-3}$, $c = 1$, $k = 10$", ylabel="true relative error")
    right.set(title=r"Without: $a_j = 1$, $c = 1/d$, $k = 1$")
    right.legend(loc="lower left")
    figure.suptitle(rf"The mean of $e^{{i k\, a \cdot y}} \,/\, (1 + c \sum_j a_j^2 y_j^2)$ over $[-1, 1]^{{{DIM}}}$")
    figure.savefig(options.output, dpi=90)


if __name__ == "__main__":
    main()
