"""An incident wave, absorption and layers, against transfer matrices, Hankel functions and identities."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
import tmm
from scipy import stats
from stack_truth import POINTWISE, SCATTERING, Stack, draw, statistics

pytestmark = pytest.mark.unsanitized


def assert_covered(report, truths, uncertainty):
    assert report["status"] == "converged"
    for value, error, truth in zip(report.values, report.errors, truths, strict=True):
        assert abs(value - truth) <= error + uncertainty


@pytest.mark.parametrize("seed", range(8))
def test_random_stacks_agree_with_tmm(fccs, seed):
    random = np.random.default_rng(seed)
    stack = draw(random, int(random.integers(1, 30)), 0, float(10 ** random.uniform(0, 4)), 0, absorbing=seed % 2)
    thicknesses = [np.inf, *np.diff(stack.edges), np.inf]
    truth = tmm.coh_tmm("s", [stack.incident, *stack.starts, stack.n_inf], thicknesses, 0, 2 * np.pi / stack.k)
    report = fccs.json(stack.line(SCATTERING))
    assert_covered(report, [truth[name] for name in "rtRT"], 2e-15 * (10 + stack.k))
    assert max(report.errors) < 1e-13 * (100 + stack.k)


@pytest.mark.parametrize(
    ("layers", "dim", "k", "spread", "graded", "absorbing", "incident"),
    [
        (1, 1, 0.01, 1, False, True, True),
        (2, 2, 3.0, 1, True, True, False),
        (1, 2, 60.0, 4, True, False, True),
        (3, 2, 200.0, 10, False, True, True),
        (2, 1, 300.0, 40, True, True, True),
        (4, 1, 2e3, 150, True, False, True),
        (2, 1, 1e4, 500, False, False, False),
        (3, 1, 1e4, 500, True, True, False),
    ],
)
def test_statistics_agree_with_brute_force(fccs, layers, dim, k, spread, graded, absorbing, incident):
    stack = draw(np.random.default_rng(layers), layers, dim, k, spread, graded, absorbing)
    stack = stack if incident else replace(stack, incident=0)
    quantities = POINTWISE + SCATTERING * incident
    report = fccs.json(stack.line(quantities) + " --tol 1e-7")
    assert_covered(report, statistics(stack, quantities), 1e-13)


@pytest.mark.parametrize(("law", "density"), [("beta(2,4,-1,1)", stats.beta(2, 4, -1, 2).pdf)])
@pytest.mark.parametrize("incident", [0, 1.1])
@pytest.mark.parametrize("layers", [1, 2])
def test_a_law_that_is_not_uniform(fccs, law, density, incident, layers):
    stack = replace(draw(np.random.default_rng(5), layers, 1, 1e3, 100), incident=incident)
    report = fccs.json(stack.line(POINTWISE) + f" --distribution '{law}' --tol 1e-6")
    assert_covered(report, statistics(stack, POINTWISE, density=density), 1e-13)


SMOOTH = "--dim 3 --n0 '1.4+0.3*x^2+0.2*step(x-0.4)' --nj '0.05/j^2*cos(j*x)'"


@pytest.mark.parametrize("k", [1e-3, 7, 150, 1e5])
def test_energy_is_conserved_without_absorption(fccs, k):
    report = fccs.json(f"helmholtz {SMOOTH} --k {k} --incident 1.2 --n-inf 2 --quantity reflectance,transmittance")
    assert report["status"] == "converged"
    assert abs(sum(report.values) - 1) <= sum(report.errors) + 2e-16


@pytest.mark.parametrize("k", [5, 90, 2e4])
def test_transmission_is_reciprocal(fccs, k):
    def transmit(x, first, last):
        n0 = f"1.5+0.3*{x}^2+0.2*abs({x}-0.3)+2i*exp({x})/{k}"
        return fccs.json(
            f"helmholtz --dim 2 --k {k} --n0 '{n0}' --nj '0.04/j*cos(j*{x})' --incident {first} --n-inf {last} "
            "--quantity transmission,transmittance --tol 1e-7"
        )

    there, back = transmit("x", 1, 2), transmit("(1-x)", 2, 1)
    assert abs(2 * there.values[0] - back.values[0]) <= 2 * there.errors[0] + back.errors[0]
    assert abs(there.values[1] - back.values[1]) <= there.errors[1] + back.errors[1]


@pytest.mark.parametrize("n0", ["1.5+0.2*abs(x-0.3)", "1.5+0.2*step(x-0.3)-0.1*step(x-0.5)+0.2*abs(x-0.75)"])
@pytest.mark.parametrize("left", ["--incident 1", "--u-left 1"])
def test_solves_do_not_grow_with_k(fccs, n0, left):
    line = f"helmholtz --dim 2 --n0 '{n0}' --nj '0.05*cos(j*x)/j' {left} --n-inf 1.5 --quantity mean,intensity"
    low, high = (fccs.json(f"{line} --k {k} --tol 1e-6") for k in (1e4, 1e6))
    assert low["status"] == high["status"] == "converged"
    assert high["samples"] <= 1.5 * low["samples"] <= 3000


def exact_transmittance(stack, y=0):
    """By transfer matrices in 40 digits."""
    with mpmath.workdps(40):
        u, slope = mpmath.mpc(1), mpmath.mpc(0, stack.n_inf)
        for layer, (left, right, start, _) in reversed(list(enumerate(stack.layers()))):
            n = mpmath.mpc(start) + sum(mode[layer] * mpmath.mpf(y) for mode in stack.modes)
            phase = stack.k * n * (mpmath.mpf(right) - left)
            cos, sin = mpmath.cos(phase), mpmath.sin(phase)
            u, slope = cos * u - sin * slope / n, n * sin * u + cos * slope
        return float(stack.n_inf / stack.incident * 4 / abs(u + slope / (1j * stack.incident)) ** 2)


@pytest.mark.parametrize("spread", [0.001, 0.1])
def test_an_opaque_metal_loses_no_digits(fccs, spread):
    stack = Stack([0.0, 0.25, 0.75, 1.0], [1.5, 0.3 + 4j, 1.5], 58.0, modes=[[spread, spread, -spread]], n_inf=1.2)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    truth = sum(w * exact_transmittance(stack, y) for y, w in zip(nodes, weights, strict=True)) / 2
    assert truth < 1e-100
    assert_covered(fccs.json(stack.line(["transmittance"]) + " --tol 1e-11"), [truth], 1e-14 * truth)


def test_a_deep_stop_band_loses_no_digits(fccs):
    edges = [(n // 2 + 0.75 * (n % 2)) / 128 for n in range(257)]
    stack = Stack(edges, [1.0, 3.0] * 128, 268.0)
    truth = exact_transmittance(stack)
    assert truth < 1e-100
    line = "helmholtz --k 268 --n0 '1+2*step(mod(128*x,1)-0.75)' --incident 1 --quantity transmittance --tol 1e-11"
    assert_covered(fccs.json(line), [truth], 0)


@pytest.mark.parametrize("k", [0.05, 12, 400])
@pytest.mark.parametrize("left", ["--incident 1.3", "--u-left 1+i"])
def test_auto_and_fem_agree_with_absorption_and_a_source(fccs, k, left):
    line = (
        f"helmholtz --dim 1 --k {k} --n0 '1.4+0.3*x+0.2*step(x-0.6)+i*(1+x^2)/{5 + k}' --nj '0.02*cos(x)' {left} "
        f"--source '{k}^2*exp(i*x)' --g 'cos(x)+i*x' --x 0,0.3,1 --tol 1e-6 --quantity"
    )
    fem = fccs.json(f"{line} mean,intensity,l2,h1 --solver fem --rule gauss --points 60")
    for quantities in ("mean,intensity", "mean,intensity,l2,h1"):
        auto = fccs.json(f"{line} {quantities}")
        assert auto["status"] == "converged"
        for first, second, error, fem_error in zip(auto.values, fem.values, auto.errors, fem.errors, strict=False):
            assert abs(first - second) <= error + fem_error <= 1e-5 * abs(first)


@pytest.mark.parametrize("method", ["--paper", "--solver asymptotic"])
@pytest.mark.parametrize(("problem", "name"), [("--incident 1", "--incident"), ("--n0 1+0.1i", "complex n0")])
def test_the_expansions_refuse_by_name(fccs, method, problem, name):
    assert name in fccs.refusal(f"helmholtz --dim 1 --nj 0.1*x --k 50 {problem} {method}")
