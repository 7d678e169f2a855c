"""How often the error of the Sobol indices covers the true one, on random functions with known indices.

Each function is a sum of two products of factors in one variable, so its partial variances follow from 1-D integrals.
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "build" / "python"))
import fccs

Reals = NDArray[np.float64]
Factor = tuple[str, Callable[[Reals], Reals]]
KINK = 0.3


def legendre(*edges: float) -> tuple[Reals, Reals]:
    t, w = special.roots_legendre(120)
    lower, width = np.array(edges[:-1])[:, None], np.diff(edges)[:, None]
    return (lower + width * (t + 1) / 2).ravel(), (width * w).ravel() / (width.sum() * 2)


def hermite() -> tuple[Reals, Reals]:
    t, w = special.roots_hermitenorm(140)
    return t, w / w.sum()


def factor(family: str, j: int, rate: float, shift: float) -> Factor:
    y = f"y{j}"
    choices: dict[str, Factor] = {
        "waves": (f"cos({3 * rate}*{y}+{shift})", lambda t: np.cos(3 * rate * t + shift)),
        "peaks": (f"1/(1+({3 * rate}*({y}-{shift}))^2)", lambda t: 1 / (1 + (3 * rate * (t - shift)) ** 2)),
        "kinks": (
            f"(1+{rate}*abs({y}-{KINK})*exp({shift}*{y}))",
            lambda t: 1 + rate * abs(t - KINK) * np.exp(shift * t),
        ),
        "odd": (f"sin({1 + rate}*{y})", lambda t: np.sin((1 + rate) * t)),
        "normal": (f"(exp({rate}*{y})+{shift}*sin({y}))", lambda t: np.exp(rate * t) + shift * np.sin(t)),
    }
    return choices[family]


def exact(values: Reals, weights: Reals) -> tuple[float, Reals, Reals]:
    """`values` has the factors at the nodes of a 1-D rule, as products x variables x nodes."""
    means = values @ weights
    squares = np.einsum("ajn,bjn,n->jab", values, values, weights)
    outer = np.einsum("aj,bj->jab", means, means)
    variance = float((squares.prod(0) - outer.prod(0)).sum())
    first, total = (
        np.array([((squares[j] - outer[j]) * np.delete(others, j, 0).prod(0)).sum() for j in range(len(outer))])
        for others in (outer, squares)
    )
    return variance, first / variance, total / variance


def run_case(family: str, rule: Any, seed: int) -> tuple[bool, float, float, float]:
    """Whether it converged, the tolerance, and the true and the reported error."""
    random = np.random.default_rng(seed)
    dim = int(random.choice([1, 2, 3] if family in ("odd", "kinks", "normal") else [1, 2, 3, 5, 12]))
    tolerance = 10.0 ** -random.integers(2, 9)
    decay = np.arange(1.0, dim + 1) ** -random.uniform(1, 3)
    rates, shifts = random.uniform(0.2, 1.2, (2, dim)) * decay, random.uniform(0, 0.8, (2, dim))
    terms = [[factor(family, j + 1, rates[a, j], shifts[a, j]) for j in range(dim)] for a in range(2)]
    nodes, weights = hermite() if family == "normal" else legendre(-1, KINK, 1)
    variance, first, total = exact(np.array([[f(nodes) for _, f in term] for term in terms]), weights)
    result = fccs.integrate(
        "+".join("*".join(text for text, _ in term) for term in terms),
        distribution="normal(0,1)" if family == "normal" else None,
        sobol=True,
        rule=rule,
        tol=tolerance,
        abs_tol=tolerance,
        max_samples=200_000,
        seed=seed,
        check=False,
    )
    found = result.sobol[0]
    miss = np.abs([found.variance / variance - 1, *(found.first - first), *(found.total - total)]).max()
    return result.ok, tolerance, max(float(miss) - 1e-13, 0), found.error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the first case")
    parser.add_argument("--cases", type=int, default=100, help="for each family and rule")
    options = parser.parse_args()
    print("family  rule    cases  converged  false converged  not covered  least reported / true")
    for family in ("waves", "peaks", "kinks", "odd", "normal"):
        for rule in ("sparse", "train"):
            cases = [run_case(family, rule, options.seed + n) for n in range(options.cases)]
            converged, tolerance, miss, error = np.array(cases).T
            false = int((converged * (miss > tolerance)).sum())
            least = np.min(error[miss > 0] / miss[miss > 0], initial=np.inf)
            print(
                f"{family:8}{rule:7}{len(cases):6}{int(converged.sum()):11}{false:17}"
                f"{int((~(miss <= error)).sum()):13}{least:23.1f}"
            )


if __name__ == "__main__":
    main()
