"""The classical batteries of 1-D quadrature, typed as they stand, at the default tolerance and with 20,000 samples.

They are Kahaner's 21 integrals (1971) with four later additions, and the families and examples of the QUADPACK book
(Piessens, de Doncker, Ueberhuber and Kahaner, 1983). The true values are closed forms, or mpmath's.
"""

import mpmath
import pytest
from mpmath import atan, besselj, cos, e, erf, euler, exp, gamma, log, mpf, pi, quad, si, sin, sqrt

pytestmark = pytest.mark.unsanitized

TOLERANCE = 1e-8


def sech_power(power, rate, centre):
    """Its integral over [0, 1]."""
    ends = (mpmath.tanh(-rate * centre), mpmath.tanh(rate * (1 - centre)))
    return quad(lambda t: (1 - t * t) ** (power // 2 - 1), ends) / rate


def kahaner():
    def sinc_squared(x):
        return si(2 * x) - sin(x) ** 2 / x

    def wavy(x):
        return cos(cos(x) + 3 * sin(x) + 2 * cos(2 * x) + 3 * sin(2 * x) + 3 * cos(3 * x))

    peaks = "sech(10*(y1-0.2))^2+sech(100*(y1-0.4))^4+sech(1000*(y1-0.6))^6"
    return [
        ("exp(y1)", "0:1", e - 1),
        ("step(y1-0.3)", "0:1", 0.7),
        ("sqrt(y1)", "0:1", 2 / 3),
        ("0.92*cosh(y1)-cos(y1)", "-1:1", 1.84 * mpmath.sinh(1) - 2 * sin(1)),
        ("1/(y1^4+y1^2+0.9)", "-1:1", quad(lambda x: 1 / (x**4 + x**2 + 0.9), [-1, 0, 1])),
        ("y1^1.5", "0:1", 0.4),
        ("1/sqrt(y1)", "0:1", 2),
        ("1/(1+y1^4)", "0:1", (pi + 2 * log(1 + sqrt(2))) / sqrt(32)),
        ("2/(2+sin(10*pi*y1))", "0:1", 2 / sqrt(3)),
        ("1/(1+y1)", "0:1", log(2)),
        ("1/(1+exp(y1))", "0:1", 1 + log(2 / (1 + e))),
        ("y1/(exp(y1)-1)", "0:1", quad(lambda x: x / mpmath.expm1(x), [0, 1])),
        ("sin(100*pi*y1)/(pi*y1)", "0.1:1", (si(100 * pi) - si(10 * pi)) / pi),
        ("sqrt(50)*exp(-50*pi*y1^2)", "0:10", erf(10 * sqrt(50 * pi)) / 2),
        ("25*exp(-25*y1)", "0:10", 1 - exp(-250)),
        ("50/(pi*(2500*y1^2+1))", "0:10", atan(500) / pi),
        ("50*(sin(50*pi*y1)/(50*pi*y1))^2", "0.01:1", (sinc_squared(50 * pi) - sinc_squared(pi / 2)) / pi),
        ("cos(cos(y1)+3*sin(y1)+2*cos(2*y1)+3*sin(2*y1)+3*cos(3*y1))", "0:pi", quad(wavy, mpmath.linspace(0, pi, 9))),
        ("log(y1)", "0:1", -1),
        ("1/(1.005+y1^2)", "-1:1", 2 * atan(1 / sqrt(1.005)) / sqrt(1.005)),
        (peaks, "0:1", sech_power(2, 10, 0.2) + sech_power(4, 100, 0.4) + sech_power(6, 1000, 0.6)),
        ("4*pi^2*y1*sin(20*pi*y1)*cos(2*pi*y1)", "0:1", -20 * pi / 99),
        ("1/(1+(230*y1-30)^2)", "0:1", (atan(200) + atan(30)) / 230),
        ("floor(exp(y1))", "0:3", 60 - log(gamma(21))),
        ("step(1-y1)*(y1+1)+(1-step(1-y1))*step(3-y1)*(3-y1)+2*(1-step(3-y1))", "0:5", 7.5),
    ]


def quadpack_singular():
    cases = [(f"y1^({a})*log(1/y1)", "0:1", 1 / (1 + a) ** 2) for a in (-0.9, -0.5, -0.1, 0, 0.5, 1.3, 2.6)]
    for text, c in (("1/3", mpf(1) / 3), ("pi/4", pi / 4)):
        for a in (-0.8, -0.5, -0.2, 0.1, 0.5, 1, 2.1):
            cases.append((f"abs(y1-{text})^({a})", "0:1", (c ** (a + 1) + (1 - c) ** (a + 1)) / (a + 1)))
    for a in (1, 5, 10, 20):
        cases.append((f"1/(sqrt(1-y1^2)*(y1+1+2^-{a}))", "-1:1", pi / sqrt(2.0**-a * (2 + 2.0**-a))))
    for a in (0.1, 0.5, 0.9, 1.4, 2):
        cases.append((f"sin(y1)^({a}-1)", "0:pi/2", mpmath.beta(a / 2, 0.5) / 2))
        cases.append((f"log(1/y1)^({a}-1)", "0:1", gamma(a)))
    return [
        *cases,
        ("y1^3*log(abs((y1^2-1)*(y1^2-2)))", "0:3", 61 * log(2) + 77 * log(7) / 4 - 27),
        ("cos(pi*y1/2)/sqrt(y1)", "0:1", 2 * mpmath.fresnelc(1)),
        ("log(y1)*sin(10*pi*y1)", "0:1", -(euler + log(10 * pi) - mpmath.ci(10 * pi)) / (10 * pi)),
        ("log(y1)/(1+log(y1)^2)^2", "0:1", quad(lambda t: -t * exp(-t) / (1 + t * t) ** 2, [0, 1, 10, mpmath.inf])),
    ]


def quadpack_peaked_and_oscillatory():
    cases = []
    for a in (0, 2, 4, 6, 8, 12):
        truth = atan((4 - pi) * 4 ** (a - 1)) + atan(pi * 4 ** (a - 1))
        cases.append((f"4^-{a}/((y1-pi/4)^2+16^-{a})", "0:1", truth))
    for a in (0, 3, 6, 9):
        w = 2**a
        cases.append((f"cos({w}*sin(y1))", "0:pi", pi * besselj(0, w)))
        cases.append((f"exp(20*(y1-1))*sin({w}*y1)", "0:1", (20 * sin(w) - w * cos(w) + w * exp(-20)) / (400 + w * w)))
        cases.append((f"cos({w}*y1)/sqrt(y1*(1-y1))", "0:1", pi * cos(w / 2) * besselj(0, w / 2)))
    return cases


def quadpack_infinite():
    cases = [(f"y1^2*exp(-2^-{a}*y1)", "0:inf", 2 ** (3 * a + 1)) for a in (0, 1, 3, 5)]
    for a in (0.1, 0.5, 0.9, 1.5, 1.9):
        cases.append((f"y1^({a}-1)/(1+10*y1)^2", "0:inf", 10**-a * (1 - a) * pi / sin(pi * a)))
    for a in (0, 2, 4):
        cases.append((f"exp(-2^-{a}*y1)*cos(y1)/sqrt(y1)", "0:inf", sqrt(pi / (2.0**-a - 1j)).real))
    return [
        *cases,
        ("log(y1)/(1+100*y1^2)", "0:inf", -pi * log(10) / 20),
        ("1/sqrt(y1)", "0:inf --k pi/2 --a 1", 1 + 1j),
        *((f"exp(-2^-{a}*y1)/sqrt(y1)", "0:inf --k 1 --a 1", sqrt(pi / (2.0**-a - 1j))) for a in (0, 7, 20)),
    ]


def outcome(fccs, formula, box, truth):
    """Whether the run converged to the truth, converged to something else, or said that it had not converged."""
    done = fccs.run(f"integrate --json --max-samples 20000 --f '{formula}' --box {box}", code=(0, 1, 3))
    if done.returncode != 0:
        return "not converged"
    return "right" if abs(fccs.parse(done.stdout).values[0] - truth) <= TOLERANCE * abs(truth) else "wrong"


@pytest.mark.parametrize("battery", ["Kahaner", "QUADPACK"])
def test_nearly_all_are_right_and_none_is_falsely_converged(fccs, battery):
    quadpack = (quadpack_singular, quadpack_peaked_and_oscillatory, quadpack_infinite)
    cases = kahaner() if battery == "Kahaner" else [case for family in quadpack for case in family()]
    found = {"right": [], "wrong": [], "not converged": []}
    for formula, box, truth in cases:
        found[outcome(fccs, formula, box, complex(truth))].append(formula)
    print(f"{battery}: {len(found['right'])} of {len(cases)} right; not converged: {found['not converged']}")
    assert found["wrong"] == []
    assert len(found["right"]) >= 0.95 * len(cases)
