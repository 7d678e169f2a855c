"""Means of f(y) exp(i k a.y) whose f is no product, each as a formula, in NumPy, and with a true value."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


@dataclass(frozen=True)
class Case:
    """Over [lower, 1]^dim, with a = (1, ..., 1)."""

    name: str
    formula: str
    f: Callable[[Reals], Reals]  # of an array with a row for each point
    dim: int
    lower: float
    k: float
    truth: float


def lorentzian_mean(c: Reals, rates: Reals) -> float:
    """Of exp(i rates.y) / (1 + sum of c_j y_j^2) over [-1, 1]^d, for rates up to about 20.

    1/s is the integral of exp(-t s) over t > 0, which turns this into one integral of a product of 1-D means.
    """
    y, weights = np.polynomial.legendre.leggauss(40)
    t = (np.arange(1, 50, 2)[:, None] + y).ravel()
    product = np.exp(-t) * np.tile(weights, len(t) // len(y))
    for coefficient, rate in zip(c, rates, strict=True):
        product *= np.exp(-coefficient * np.outer(t, y * y)) @ (weights * np.cos(rate * y)) / 2
    return float(product.sum())


def lorentzian(y: Reals) -> Reals:
    return np.asarray(1 / (1 + np.einsum("ij,ij->i", y, y) / y.shape[1]))


def ising(y: Reals) -> Reals:
    return np.asarray(2 / ((1 + y.cumprod(axis=1).sum(axis=1)) * (1 + y[:, ::-1].cumprod(axis=1).sum(axis=1))))


# The true values are those of tests/command/reference/train.json.
LORENTZIAN = Case("Lorentzian, d = 20", "1/(1+sum(j,1,d,y[j]^2)/d)", lorentzian, 20, -1, 100, 6.248092841781916e-47)
ISING = Case(
    "Ising integral C_64",
    "2/((1+sum(j,1,d,prod(m,1,j,y[m])))*(1+sum(j,1,d,prod(m,j,d,y[m]))))",
    ising,
    63,
    0,
    0,
    0.6304735033743868,
)
CASES = {case.name: case for case in (LORENTZIAN, ISING)}
