"""Tight tolerances at a high k, against transfer matrices and closed forms in 40 digits, on the doubles given."""

import mpmath
import numpy as np
import pytest
from mpmath.calculus.quadrature import GaussLegendre
from stack_truth import Stack

pytestmark = pytest.mark.unsanitized

QUANTITIES = ("mean", "square", "intensity")


def field(stack, y):
    """u at each x of a stack of constant layers with at most one mode."""
    k = mpmath.mpf(stack.k)
    u, slope = mpmath.mpc(1), 1j * k * stack.n_inf
    found = {1.0: u}
    for layer, (left, right, start, _) in reversed(list(enumerate(stack.layers()))):
        v = k * (mpmath.mpc(start) + (y * stack.modes[0][layer] if stack.modes else 0))
        for x in [*(x for x in stack.x if left < x < right), left]:
            cosine, sine = mpmath.cos_sin(v * (mpmath.mpf(x) - right))
            found[x] = u * cosine + slope * sine / v
        u, slope = found[left], slope * cosine - u * v * sine
    scale = (u + slope / (1j * k * stack.incident)) / 2 if stack.incident else u
    return [found[x] / scale for x in stack.x]


def moments(solve, panels):
    """QUANTITIES at each x, by a composite Gauss rule in y. No panels stand for a medium that is not random."""
    nodes = GaussLegendre(mpmath.mp).calc_nodes(4, 130) if panels else []
    rule = [((2 * p + 1 + t) / panels - 1, w / (2 * panels)) for p in range(panels) for t, w in nodes] or [(0, 1)]
    samples = [
        [w * f(u) for f in (lambda u: u, lambda u: u * u, lambda u: abs(u) ** 2) for u in us]
        for us, w in ((solve(y), w) for y, w in rule)
    ]
    return [mpmath.fsum(column) for column in zip(*samples, strict=True)]


def assert_covered(report, truths):
    for value, error, truth in zip(report.values, report.errors, truths, strict=True):
        assert abs(mpmath.mpc(value) - truth) <= error


def draw_exact(seed):
    """A constant with three decimals, or layers whose indices and edges are short binary numbers."""
    random = np.random.default_rng(seed)
    layers = 1 + seed % 3
    k = float(10 ** random.uniform(4, 6))
    edges = [0.0, *map(float, np.sort(random.choice(np.arange(1, 16), layers - 1, replace=False)) / 16), 1.0]
    starts = random.integers(80, 112, layers) / 64 if layers > 1 else [round(random.uniform(1.2, 1.8), 3)]
    modes = [list(map(float, random.uniform(0.5, 4, layers) / k))] if seed % 4 >= 2 else []
    return Stack(
        edges, list(starts), k, modes=modes, incident=1.2 * (seed % 2), n_inf=1.4, x=(float(random.uniform()), 1.0)
    )


@pytest.mark.parametrize("seed", range(12))
def test_an_exact_index_converges_at_a_tight_tolerance(fccs, seed):
    stack = draw_exact(seed)
    line = stack.line(QUANTITIES)
    if len(stack.starts) == 1:
        line = line.replace(line.split("'")[1], repr(stack.starts[0]))
    report = fccs.json(line, "--tol", 1e-11, "--abs-tol", 1e-11)
    assert report["status"] == "converged"
    with mpmath.workdps(40):
        assert_covered(report, moments(lambda y: field(stack, y), 4 * len(stack.modes)))


@pytest.mark.parametrize(
    ("n0", "exact"), [("sqrt(2)", lambda: mpmath.sqrt(2)), ("1+1e-16*x", lambda: 1 + mpmath.mpf(5e-17))]
)
def test_an_index_that_was_rounded_keeps_its_error(fccs, n0, exact):
    report = fccs.json(
        f"helmholtz --n0 '{n0}' --k 1e6 --incident 1 --quantity {','.join(QUANTITIES)} --tol 1e-12", code=3
    )
    with mpmath.workdps(40):
        assert_covered(report, moments(lambda y: field(Stack([0.0, 1.0], [exact()], 1e6), y), 0))
