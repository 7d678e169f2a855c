"""Independent values for the Helmholtz tests: Gauss collocation in x, Bessel functions, and tensor Gauss rules in y."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import special

POINTWISE = ("mean", "square", "intensity", "variance")
STAGES = 12
NAMES = {name: getattr(np, name) for name in ("sin", "cos", "exp", "sqrt", "tanh", "abs", "floor", "pi")}


def evaluate(formula, x, j=0):
    """A formula of the program's language that is also one of Python's."""
    return eval(formula.replace("^", "**"), {**NAMES, "i": 1j, "x": x, "j": j}) + 0 * x


@dataclass
class Problem:
    nj: str
    dim: int
    k: float
    n0: str = "1"
    source: str = "0"
    u_left: complex = 1
    n_inf: float = 1
    x: tuple = (1.0,)
    g: str = "1"
    g_slope: str = "0"
    breaks: tuple = ()  # of any of the functions
    detail: float = 20  # the highest frequency in any of them

    def line(self, quantities=POINTWISE):
        weight = f"--g '{self.g}' " if {"l2", "h1"} & set(quantities) else ""
        left = complex(self.u_left)
        return (
            f"helmholtz --dim {self.dim} --k {self.k!r} --n0 '{self.n0}' --nj '{self.nj}' --source '{self.source}' "
            f"--u-left '{left.real!r}+({left.imag!r})*i' --n-inf {self.n_inf!r} --x {','.join(map(repr, self.x))} "
            f"{weight}--quantity {','.join(quantities)}"
        )

    def terms(self, x):
        return np.array([evaluate(self.nj if j else self.n0, x, j) for j in range(self.dim + 1)])


def collocation():
    """The nodes and weights on [0, 1], and the matrix that integrates from 0 to each node."""
    t, w = legendre.leggauss(STAGES)
    basis = np.linalg.inv(legendre.legvander(t, STAGES - 1))
    return (t + 1) / 2, w / 2, legendre.legval(t, legendre.legint(basis, lbnd=-1)).T / 2


def solve(problem, y):
    """u at each x, and the two functionals, for each row of y. It shoots from x = 1, towards which waves decay."""
    nodes, weights, integral = collocation()
    largest = np.abs(problem.terms(np.linspace(0, 1, 501))).sum(axis=0).max()
    cells = int(max(problem.k * largest, problem.detail) / 3) + 1
    mesh = np.unique([*np.linspace(0, 1, cells + 1), *problem.x, *problem.breaks])[::-1]
    y = np.column_stack([np.ones(len(y)), y])
    # Column 0 is a homogeneous solution and column 1 a driven one.
    value = np.tile([1.0 + 0j, 0], (len(y), 1))
    slope = 1j * problem.k * problem.n_inf * value
    seen, l2, h1 = {1.0: value}, 0, 0
    for start, end in pairwise(mesh):
        h = end - start
        x = start + h * nodes
        square = (problem.k * y @ problem.terms(x))[:, :, None] ** 2
        line = value[:, None, :] + slope[:, None, :] * (h * nodes)[:, None]
        load = np.outer(evaluate(problem.source, x), [0, 1]) - square * line
        bend = np.linalg.solve(np.eye(STAGES) + square * (h * h * integral @ integral), load.view(float)).view(complex)
        slopes = slope[:, None, :] + h * integral @ bend
        l2 = l2 - h * (weights * np.conj(evaluate(problem.g, x))) @ (value[:, None, :] + h * integral @ slopes)
        h1 = h1 - h * (weights * np.conj(evaluate(problem.g_slope, x))) @ slopes
        value, slope = value + h * weights @ slopes, slope + h * weights @ bend
        seen[end] = value
    share = (problem.u_left - value[:, 1]) / value[:, 0]
    return np.array([share * pair[:, 0] + pair[:, 1] for pair in [*(seen[x] for x in problem.x), l2, l2 + h1]])


def solve_linear(problem, y):
    """u at each x, in closed form, for no source and an index that is linear in x and rises or falls for every y."""
    ends = np.column_stack([np.ones(len(y)), y]) @ problem.terms(np.array([0.0, 1.0]))
    rate, k = ends[:, 1] - ends[:, 0], problem.k

    def pair(x):
        """sqrt(n) H(1/4, k n^2 / (2 |n'|)) and its slope, less the phase at x = 0. Its conjugate is a solution too."""
        n = ends[:, 0] + rate * x
        z = k * n * n / (2 * np.abs(rate))
        phase = np.exp(1j * np.sign(rate) * k * x * (ends[:, 0] + n) / 2)
        return np.sqrt(n) * special.hankel1e(0.25, z) * phase, np.sign(rate) * k * n**1.5 * special.hankel1e(
            -0.75, z
        ) * phase

    value, slope = pair(1.0)
    outer = 1j * k * problem.n_inf
    ratio = -(slope - outer * value) / (np.conj(slope) - outer * np.conj(value))
    u = [pair(x)[0] + ratio * np.conj(pair(x)[0]) for x in (0.0, *problem.x)]
    return problem.u_left * np.array(u[1:]) / u[0]


def gauss_rule(points):
    rules = [special.roots_legendre(count) for count in points]
    nodes = np.stack(np.meshgrid(*(rule[0] for rule in rules), indexing="ij"), axis=-1).reshape(-1, len(points))
    weights = np.prod(np.meshgrid(*(rule[1] / 2 for rule in rules), indexing="ij"), axis=0).ravel()
    return nodes, weights


def statistics(problem, points, quantities=POINTWISE, solver=solve):
    """The results in the program's order, by the tensor rule with `points` in each dimension."""
    y, weights = gauss_rule(points)
    rows = solver(problem, y)
    u = rows[: len(problem.x)]
    mean = u @ weights
    table = {
        "mean": mean,
        "square": u**2 @ weights,
        "intensity": np.abs(u) ** 2 @ weights,
        "variance": np.abs(u - mean[:, None]) ** 2 @ weights,
        "l2": rows[-2:-1] @ weights,
        "h1": rows[-1:] @ weights,
    }
    return np.concatenate([table[quantity] for quantity in quantities])


def settled_statistics(problem, points, quantities=POINTWISE, solver=solve):
    """The same with a bound on its own error. The rule grows until it agrees with the one before."""
    size, spread = (
        np.abs(statistics(problem, [5] * problem.dim, ("intensity", "variance"), solver)).reshape(2, -1) ** 0.5
    )
    scales = {"mean": size, "square": size**2, "intensity": size**2, "variance": size * spread}
    rounding = 1e-15 * (10 + problem.k) * np.concatenate([scales.get(q, [size.max()]) for q in quantities])
    fine = statistics(problem, points, quantities, solver)
    for _ in range(4):
        points = [count + count // 2 for count in points]
        coarse, fine = fine, statistics(problem, points, quantities, solver)
        if np.all(np.abs(fine - coarse) <= rounding + 1e-10 * np.abs(fine)):
            break
    return fine, np.abs(fine - coarse) + rounding


def assert_honest(report, truth, doubt, tolerance=None):
    """Every error covers the true one, and `converged` means within the tolerance."""
    misses = np.abs(np.array(report.values) - truth) - doubt
    assert np.all(misses <= report.errors), f"true errors {misses}, reported {report.errors}"
    if tolerance is not None:
        assert report["status"] == "converged", report.get("notes")
        assert np.all(misses <= tolerance * np.abs(truth))


def draw_problem(seed):
    """A seeded problem in one or two dimensions, with the Gauss points that resolve it."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    k = float(f"{10 ** random.uniform(-3, 1) if seed % 4 == 0 else 10 ** random.uniform(0.5, 3):.4g}")
    dim = pick(1, 2) if k < 150 else 1
    size = f"{min(0.25, pick(0.3, 3, 12) / k) * random.uniform(0.5, 1):.4g}"
    n0, breaks = pick(
        ("1", ()),
        ("1.5-x/2", ()),
        ("1+0.3*sin(5*x)", ()),
        ("0.8+exp(-30*(x-0.4)^2)", ()),
        ("1+abs(x-0.3)", (0.3,)),
        ("1+0.2*floor(x+0.45)", (0.55,)),
        (f"1+{min(0.1, 2 / k):.3g}*cos({2 * k:.5g}*x)", ()),
    )
    g, g_slope = pick(("1", "0"), ("x", "1"), ("exp(3*i*x)", "3*i*exp(3*i*x)"), ("x*(1-x)", "1-2*x"))
    problem = Problem(
        n0=n0,
        nj=size + "*" + pick("sin(j*pi*x)/j", "cos(j*x)/j^2", "1/j", "x^j/j", "sin(2*j*pi*x)/j", "exp(-9*(x-j/3)^2)/j"),
        dim=dim,
        k=k,
        source=pick("0", "x", f"{k * k:.3g}*cos(2*x)", "(1+2*i)*exp(x)", f"{k:.3g}*exp(i*{k:.4g}*x)"),
        u_left=pick(1, 1, 0.5 - 2j, 0.01),
        n_inf=pick(1, 1, 1.7, 0.5, 4, 0.15),
        x=(pick(0.002, 0.1, 0.5), round(random.uniform(0.2, 1), 3), 1.0),
        g=g,
        g_slope=g_slope,
        breaks=breaks,
        detail=2 * k + 40,
    )
    resonance = max(problem.n_inf, 1 / problem.n_inf)
    return problem, [int(14 + (2 + 7 * resonance) * k * float(size) / j) for j in range(1, dim + 1)]
