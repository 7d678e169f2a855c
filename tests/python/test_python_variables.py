"""The keywords for phases, weights, laws, breakpoints and definitions, against closed forms."""

import numpy as np
import pytest
from scipy import special

import fccs

pytestmark = pytest.mark.unsanitized

RULES = [{"rule": "gauss", "points": 60}, {"tol": 1e-12}]


def one(y):
    return np.ones(len(y))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("phase", "weight"),
    [
        ("c*(y1^2+2*y2^2)", "3*y3^2"),
        (lambda j, y: np.pi / 2 * j * y**2 if j < 3 else 0, lambda j, y: 3 * y**2 if j == 3 else 1),
    ],
)
def test_a_phase_and_a_weight_are_formulas_or_functions(rule, phase, weight):
    result = fccs.integrate(one, k=9, dim=3, box=(0, 1), phase=phase, weight=weight, define={"c": np.pi / 2}, **rule)
    ends = np.sqrt([9, 18])
    sines, cosines = special.fresnel(ends)
    assert result.value == pytest.approx(np.prod((cosines + 1j * sines) / ends), rel=1e-12)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("laws", [["uniform(s,5)", "gamma(3,1/j)"], "uniform(s,5), gamma(3,1/j)"])
def test_f_is_called_only_where_the_laws_have_mass(rule, laws):
    def f(y):
        assert np.all(y >= [4, 0])
        return y

    assert fccs.integrate(f, distribution=laws, define="s=4", **rule).value == pytest.approx([4.5, 1.5])


@pytest.mark.parametrize("rule", RULES)
def test_intervals_may_have_different_numbers_of_breakpoints(rule):
    result = fccs.integrate(lambda y: abs(y[:, 0] - 0.3) * y[:, 1], box=[(-1, 0.3, 1), (0, 2)], **rule)
    assert result.value == pytest.approx(2.18, rel=1e-13)


def test_a_function_may_be_singular_at_a_limit_of_an_infinite_range():
    result = fccs.integrate(lambda y: np.exp(-y[:, 0]) / np.sqrt(y[:, 0]), box=[(0, np.inf)], k=7, a=1)
    assert abs(result.value - np.sqrt(np.pi / (1 - 7j))) <= result.error


def test_helmholtz_takes_definitions():
    named = fccs.helmholtz(k=9, dim=1, nj="c*s", define=["c=0.1", "s=sin(x)"], level=3)
    assert named.value == fccs.helmholtz(k=9, dim=1, nj="0.1*sin(x)", level=3).value


@pytest.mark.parametrize("rule", RULES)
def test_an_exception_in_a_phase_reaches_the_caller(rule):
    with pytest.raises(ZeroDivisionError):
        fccs.integrate(one, k=1, dim=1, phase=lambda j, y: y + 1 / (j - 1), **rule)


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"k": 1, "a": 1, "phase": "y1"}, fccs.InputError, "`phase` conflicts with `a`"),
        ({"phase": "y1"}, fccs.InputError, "`phase` needs `k`"),
        ({"k": 1, "phase": "y1*y2"}, fccs.InputError, r"`phase`: .*'y1\*y2' couples"),
        ({"weight": lambda j, y: max(y, 0)}, fccs.InputError, "weight works for one number"),
        ({"weight": 2}, TypeError, "weight must be given as text"),
        ({"box": (0, 1), "distribution": "normal(0,1)"}, fccs.InputError, "conflicts with `box`"),
        ({"distribution": ["normal(0,1)"] * 3}, fccs.InputError, "3 items, but `dim` is 2"),
        ({"distribution": object()}, TypeError, "distribution must be given as text"),
        ({"box": (0, 2, 1)}, fccs.InputError, "in order"),
        ({"define": {"pi": 3}}, fccs.InputError, "already has a meaning"),
    ],
)
def test_bad_keywords_are_refused(keywords, kind, message):
    with pytest.raises(kind, match=message):
        fccs.integrate(one, dim=2, **keywords)
