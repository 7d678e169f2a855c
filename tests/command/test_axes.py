"""Singular points, infinite ranges, phases, weights and laws, against closed forms."""

import cmath
import shlex
from math import atan, cos, e, erfc, exp, factorial, gamma, log, pi, sin, sqrt

import pytest
from scipy.special import airy, hyp1f1, j0, j1, jv, k0, sici

pytestmark = pytest.mark.unsanitized

EULER = 0.5772156649015329


def normal_tail(z):
    return erfc(z / sqrt(2)) / 2


ENDS = {
    "--f '(1-cos(y1))/y1^2' --box 0:1": sici(1)[0] + cos(1) - 1,
    "--f '1+sqrt(y1)' --box 0:1": 5 / 3,
    "--f '1/sqrt(y1+1e-18)' --box 0:1 --tol 1e-11": 2 - 2e-9,
    "--f 'step(y1-1e-7)/sqrt(y1)' --box 0:1": 2 - 2 * sqrt(1e-7),
    "--f 'sqrt(tan(y1))' --box 0:pi/2": pi / sqrt(2),
    "--f 'log(1-y1)*log(y1)' --box 0:1": 2 - pi**2 / 6,
    "--f '(1-y1)^(-0.99)+1' --box 0:1": 101,
    "--f 'sqrt(1-y1^2)' --k 1e3 --a 1": pi * j1(1e3) / 1e3,
    "--f 'sqrt(y1)' --box 4:0": -16 / 3,
    "--f 'sqrt(y1)' --box 0:4 --mean": 4 / 3,
}
EDGES = {
    "--f 'floor(exp(y1))' --box 0:3": 60 - log(factorial(20)),
    "--f 'abs(y1-1/3)^(-0.8)' --box 0:1": 5 * ((2 / 3) ** 0.2 + (1 / 3) ** 0.2),
    "--f 'log(abs(y1))' --box -1:2": 2 * log(2) - 3,
    "--f 'cos(y1)+1e-5*abs(y1-0.3)' --box 0:1 --tol 1e-12": sin(1) + 0.29e-5,
    "--f 'tanh(1e5*(y1-0.3))' --box 0:1": 0.4,
    "--f '1e-5/((y1-0.3)^2+1e-10)' --box 0:1": atan(7e4) + atan(3e4),
}
INFINITE = {
    "--f 'exp(-y1^2)+exp(-(y1-50)^2)' --box -inf:inf": 2 * sqrt(pi),
    "--f 'exp(-(y1+300)^2)' --box -inf:inf": sqrt(pi),
    "--f 'exp(-(y1-700)^2)' --box 0:inf": sqrt(pi),
    "--f 'exp(y1)/(1+exp(y1))^2' --box -inf:inf": 1,
    "--f 'exp(-abs(y1-1))' --box -inf:inf --k 3 --a 1": cmath.exp(3j) / 5,
    "--f 'exp(-1e6*y1)' --box 0:inf": 1e-6,
    "--f 'exp(-1e-9*y1)' --box inf:0": -1e9,
    "--f 'y1^(-1.01)' --box 1:inf": 100,
    "--f 'log(y1)/y1^2' --box 1:inf": 1,
    "--f '1/sqrt(y1)' --box 0:inf --k 1 --a 1": sqrt(pi / 2) * (1 + 1j),
    "--f '1/sqrt(1+y1^2)' --box -inf:inf --k 1 --a 1": 2 * k0(1),
    "--f 1 --box -inf:inf --k 1 --phase 'y1^3/3-5*y1'": 2 * pi * airy(-5)[0],
}
WEIGHTS = {
    "--f 1 --weight '1/sqrt(1-y1^2)' --k 100 --a 1": pi * j0(100),
    "--f 1 --weight 'log(1-y1)' --box 0:1": -1,
    "--f 'cos(y1)' --weight 'exp(-y1^2)' --box -inf:inf": sqrt(pi) * exp(-0.25),
    "--f 'exp(-y1)' --weight 'y1^3' --box 0:inf": 6,
    "--f 1 --phase 'log(y1)' --box 0:1 --k 100": 1 / (1 + 100j),
    "--f 1 --phase 'abs(y1-0.3)' --box 0:1 --k 1e3": (cmath.exp(300j) + cmath.exp(700j) - 2) / 1000j,
    "--f 1 --phase 'sin(50*y1)' --box 0:2*pi --k 1e3": 2 * pi * j0(1e3),
    "--f 'exp(-y1^2)' --phase 'cos(2*y1)' --box -inf:inf --k 10": sqrt(pi)
    * sum(1j**n * jv(n, 10) * exp(-n * n) for n in range(-8, 9)),
    "--f 1 --phase 1/y1 --box 0:1 --k 1": complex(cos(1) + sici(1)[0] - pi / 2, sin(1) - sici(1)[1]),
    "--f 'exp(-y1)' --weight 'cos(3*y1)' --box 0:inf": 0.1,
}
LAWS = {
    "--f 'abs(y1-0.009)+y1^2' --distribution 'triangular(0,1,1)' --tol 1e-6": 7 / 6 - 0.009 + 2 * 0.009**3 / 3,
    "--f 'abs(y1-0.009)' --distribution 'beta(2,2)' --tol 1e-6": 0.491 + 2 * 0.009**3 - 0.009**4,
    "--f 'abs(y1-0.009)' --distribution 'beta(3,3)'": 0.491 + 5 * 0.009**4 - 6 * 0.009**5 + 2 * 0.009**6,
    "--f '1+step(y1-4.5)' --distribution 'normal(0,1)'": 1 + normal_tail(4.5),
    "--f 'y1+min(y2,5)' --distribution 'normal(1,1),normal(0,1)'": 1 - exp(-12.5) / sqrt(2 * pi) + 5 * normal_tail(5),
    "--f 'sqrt(8+y1)^2' --distribution 'normal(0,1)'": 8,
    "--f '1/y1' --distribution 'gamma(2,1)'": 1,
    "--f 'log(y1)' --distribution 'beta(2,1)'": -0.5,
    "--f 'y1^3+1/y1' --distribution 'lognormal(0,0.3)'": exp(0.405) + exp(0.045),
    "--f 'log(exp(y1))' --distribution 'lognormal(0,0.3)'": exp(0.045),
    "--f 'exp(3*y1)' --distribution 'normal(0,1)'": exp(4.5),
    "--f '(y1-1e6)^2' --distribution 'normal(1e6,1)'": 1,
    "--f 'step(y1-3)' --distribution 'normal(0,1)'": normal_tail(3),
    "--f 1 --distribution 'normal(0,1)' --phase 'y1^2' --k 1e4": (1 - 2e4j) ** -0.5,
    "--f 'max(y1-1,0)' --distribution 'lognormal(0,0.5)'": exp(0.125) * normal_tail(-0.5) - 0.5,
    "--f 'sqrt(y1)' --distribution 'gamma(0.3,2)'": sqrt(2) * gamma(0.8) / gamma(0.3),
    "--f 'log(y1)' --distribution 'exponential(1)'": -EULER,
    "--f 1 --distribution 'beta(0.1,3)' --k 5 --a 1": hyp1f1(0.1, 3.1, 5j),
    "--f 'y1^2' --distribution 'triangular(0,0.3,1)'": 1.39 / 6,
    "--f 'abs(y1-1.3)' --distribution 'uniform(1,2)'": 0.29,
}
PRODUCTS = {
    "--f 'log(y1*y2*y3)' --box 0:1": -3,
    "--f 'y1^(-y2)' --box 0:1,0:0.9": log(10),
    "--f '1/(y1+y2)' --box 0:1 --tol 1e-5": 2 * log(2),
    "--f 'step(0.2-y1)*step(0.1-y2)*exp(y1+y2+y3)' --box 0:1": (exp(0.2) - 1) * (exp(0.1) - 1) * (e - 1),
    "--f '1/((1+y1^2)*(1+y2^2))' --box -inf:inf --k 1 --a 1,2": pi**2 * exp(-3),
}
CASES = ENDS | EDGES | INFINITE | WEIGHTS | LAWS | PRODUCTS
MIXED = "integrate --f 'exp(-y1)*abs(y2-0.3)/sqrt(y3)' --f 'exp(-2*y1)*log(y3)' --box 0:inf,0:1,0:1 --k 0,7 --a 1,0,0"
MIXED_VALUES = [0.58, -0.5, 0.58 / (1 - 7j), -1 / (2 - 7j)]


def assert_covered(report, truths):
    for value, error, truth in zip(report.values, report.errors, truths, strict=True):
        assert abs(value - truth) <= error + 1e-14 * abs(truth)


@pytest.mark.parametrize("words", CASES)
def test_it_converges_and_the_error_covers(fccs, words):
    assert_covered(fccs.json(f"integrate {words} --max-samples {300_000 if 'y2' in words else 20_000}"), [CASES[words]])


@pytest.mark.parametrize(
    "words",
    [
        "--f 1/y1 --box 0:1",
        "--f 1/y1 --box 1:inf",
        "--f 1/y1 --box 0:inf --k 1 --a 1",
        "--f '1/(y1-0.3)' --box 0:1",
        "--f '1+1e-20/y1^2' --box 0:1",
        "--f 'y1/(1+y1^2)' --box -inf:inf",
        "--f 1 --box 0:inf --k 1 --a 1",
        "--f 'exp(y1)' --box 0:inf",
        "--f 'exp(-y1)+1e-12' --box 0:inf",
        "--f 1 --weight 1/y1 --box 0:1",
        "--f 1/y1 --distribution 'normal(0,1)'",
        "--f 'exp(y1^2)' --distribution 'normal(0,1)'",
        "--f 'y1+exp(y2^4/900)' --distribution 'normal(0,1)' --tol 1e-2",
        "--f 'exp(y1)' --distribution 'lognormal(0,0.01)'",
        "--f 'exp(y1)' --distribution 'lognormal(0,0.25)'",
        "--f 'exp(y1)' --distribution 'lognormal(0,0.27)'",
        "--f 'exp(y1+1/y2)' --distribution 'normal(0,1),lognormal(0,0.1)' --rule train",
    ],
)
def test_a_divergent_integral_fails(fccs, words):
    assert "diverges" in fccs.refusal(f"integrate {words}", code=1)


@pytest.mark.parametrize(
    "words", ["--f '1/(y1*log(y1))' --box 2:inf", "--f '1/(y1*log(y1))' --box 0:0.5", "--f '1/(y1^2+y2^2)' --box 0:1"]
)
def test_a_slowly_divergent_integral_does_not_converge(fccs, words):
    fccs.run(f"integrate {words} --tol 1e-2 --max-samples 20000", code=(1, 3))


def test_the_mass_that_doubles_cannot_reach_is_in_the_error(fccs):
    report = fccs.json("integrate --f '1/(y1*log(y1)^2)' --box 0:0.5", code=3)
    assert report["status"] == "roundoff"
    assert_covered(report, [1 / log(2)])


@pytest.mark.parametrize("c", [0.5, 0.05])
def test_a_pole_of_the_weight_that_is_no_breakpoint_is_in_the_error(fccs, c):
    report = fccs.json(f"integrate --f 1 --weight 'abs(y1-0.3)^({c - 1})' --box 0:1", code=3)
    assert_covered(report, [(0.3**c + 0.7**c) / c])


def test_a_weight_of_zero_gives_zero(fccs):
    assert fccs.json("integrate --f 1 --weight 0 --abs-tol 1e-12").values[0] == 0


def test_a_periodic_phase_on_a_slow_tail_is_named(fccs):
    assert "keeps oscillating" in fccs.refusal("integrate --f '1/(1+y1^2)' --phase 'sin(y1)' --k 1 --box 0:inf", code=1)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_time_limit_ends_the_making_of_the_axes(fccs, ranks):
    line = "integrate --f y1 --dim 2e4 --phase 'sum(j,1,d,y[j]^2/j^2)' --k 10 --mean --level 2 --time-limit 0.01"
    report = fccs.json(line, code=4, ranks=ranks)
    assert report["status"] == "interrupted"


def test_the_searches_of_both_rules_stay_within_the_budget(fccs):
    assert fccs.json("integrate --f 'sqrt(y1+y2)' --box 0:1 --tol 1e-7 --max-samples 2e5", code=3)["samples"] <= 200_000


def test_the_rounding_of_the_phase_is_in_the_error(fccs):
    report = fccs.json("integrate --f 1 --phase '1e6+y1^2' --box -inf:inf --k 1e4", code=3)
    assert_covered(report, [cmath.exp(1e10j) * cmath.sqrt(1j * pi / 1e4)])


def test_an_f_that_oscillates_to_infinity_is_pointed_to_the_phase(fccs):
    assert "--phase" in fccs.refusal("integrate --f 'sin(y1)/y1' --box 0:inf", code=1)


def test_an_f_that_is_undefined_on_an_interval_is_named(fccs):
    assert "not finite" in fccs.refusal("integrate --f 'sqrt(y1)'", code=1)


@pytest.mark.parametrize("rule", ["sparse", "train"])
def test_the_kinds_combine_with_the_same_bits_on_any_ranks(fccs, rule):
    line = f"{MIXED} --tol 1e-6 --rule {rule}"
    alone = fccs.json(line)
    assert_covered(alone, MIXED_VALUES)
    together = fccs.json(line, ranks=3)
    assert (together["results"], together["samples"]) == (alone["results"], alone["samples"])


def test_a_run_resumes_through_its_search(fccs):
    line = f"{MIXED} --rule sparse --output run.h5 --resume"
    fccs.json(f"{line} --tol 1e-3")
    resumed = fccs.json(f"{line} --tol 1e-6")
    assert resumed["notes"] == []
    assert resumed["results"] == fccs.json(f"{MIXED} --rule sparse --tol 1e-6")["results"]


@pytest.mark.parametrize(
    ("words", "truth"),
    [
        ("--f 'exp(-y1-2*y2)' --box 0:inf --k 3 --a 1,1 --level 12", 1 / ((1 - 3j) * (2 - 3j))),
        ("--f 'exp(y1+y2)' --distribution 'normal(0,0.3)' --k 2 --a 1,0 --level 8", cmath.exp(0.6j * 0.3 - 0.09)),
        ("--f 'abs(y1)*y2' --box -1:0:2,0:1 --weight 'y2^(-0.5)' --level 4", 5 / 3),
    ],
)
def test_the_standard_rule_takes_the_same_axes(fccs, words, truth):
    assert abs(fccs.json(f"integrate {words}").values[0] - truth) < 1e-9 * abs(truth)


def test_a_smooth_integrand_keeps_its_plain_axis(fccs):
    smooth = fccs.json("integrate --f 'cos(300*sin(y1))' --box 0:pi --rule sparse")
    assert_covered(smooth, [pi * j0(300)])
    assert smooth["samples"] < 2000


@pytest.mark.parametrize("words", ["--paper --level 3", "--first-level endpoints --level 3", "--level 15"])
def test_rules_without_such_nodes_are_refused(fccs, words):
    assert shlex.split(words)[0] in fccs.refusal(f"integrate --f y1 --phase 'y1^2' --k 1 {words}")
