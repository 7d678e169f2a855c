"""Functions, numbers and arrays state the same scattering problem as formulas do."""

import numpy as np
import pytest

import fccs
import fccs.plot

WAVE = {"domain": (100, 400), "k": 0.05, "incident": 1.1, "n_inf": 1.3, "quantity": ["reflection", "transmittance"]}
LAW = "beta(2,3,-1,2)"
X = np.linspace(100, 400, 101)


def mean(x):
    return 1.3 + x / 1000 + 1e-4j * x


def mode(j, x):
    return 0.05 * np.cos(j * x / 200) / j


def kernel(x1, x2):
    return 1e-3 * np.exp(-abs(x1 - x2) / 90)


@pytest.fixture(scope="module")
def by_formulas():
    return fccs.helmholtz(dim=2, n0="1.3+x/1000+1e-4i*x", nj="0.05*cos(j*x/200)/j", distribution=LAW, **WAVE)


@pytest.mark.parametrize(
    "medium",
    [
        {"dim": 2, "n0": mean, "nj": mode},
        {"dim": 2, "n0": mean, "nj": "0.05*cos(j*x/200)/j"},
        {"medium": np.column_stack([X, mean(X), mode(1, X), mode(2, X)])},
        {"medium": {"x": X, "mean": mean(X), "modes": [mode(1, X), mode(2, X)]}},
    ],
)
def test_every_form_of_a_medium_agrees(by_formulas, medium):
    assert fccs.helmholtz(**medium, distribution=[LAW, LAW], **WAVE).values == pytest.approx(by_formulas.values, 2e-8)


def test_a_medium_that_is_not_random_has_the_airy_formula():
    n, k = 3.5 + 2.8j, np.array([0.01, 0.02])
    result = fccs.helmholtz(n0=n, domain=(0, 50), k=k, incident=1, quantity=["reflection", "reflectance", "mean"])
    face, trip = (1 - n) / (1 + n), np.exp(100j * k * n)
    r = face * (1 - trip) / (1 - face**2 * trip)
    assert result["reflection"].value == pytest.approx(r, rel=1e-12)
    assert result["reflectance"].value == pytest.approx(abs(r) ** 2, rel=1e-12)
    assert result["reflectance"].value.dtype == np.float64
    assert result.x == 50


def test_a_covariance_as_a_function_resumes_only_with_the_same_values(tmp_path):
    problem = {"dim": 3, "n0": mean, **WAVE}
    stored = {"output": tmp_path / "run.h5", "resume": True}
    expected = fccs.helmholtz(covariance="1e-3*exp(-abs(x1-x2)/90)", **problem)
    fccs.helmholtz(covariance=kernel, tol=1e-3, **problem, **stored)
    assert fccs.helmholtz(covariance=kernel, **problem, **stored).values == pytest.approx(expected.values, rel=2e-8)
    for change in ({"covariance": lambda x1, x2: 1.001 * kernel(x1, x2)}, {"n0": lambda x: mean(x) + 1e-6j}):
        with pytest.raises(fccs.InputError, match="different problem"):
            fccs.helmholtz(**{**problem, "covariance": kernel, **change}, **stored)


def test_a_spectrum_is_drawn_against_the_wavelength(tmp_path):
    wavelengths = np.linspace(400, 700, 7)
    wave = {**WAVE, "k": 2 * np.pi / wavelengths, "quantity": ["reflectance", "transmittance"]}
    result = fccs.helmholtz(n0=1.5, output=tmp_path / "run.h5", **wave)
    record = fccs.load(tmp_path / "run.h5")
    for axes, name in zip(fccs.plot.figure(record, ["spectrum"]).axes, record.quantities, strict=True):
        assert axes.lines[0].get_xydata() == pytest.approx(np.c_[wavelengths, result[name].value])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"n0": 1, "domain": (0, 1, 2)}, "two ends"),
        ({"n0": 1, "incident": 1, "u_left": 1}, "`incident` conflicts with `u_left`"),
        ({"n0": lambda x: 1 - 0.1j * x}, "sign convention"),
        ({"n0": 1, "distribution": LAW}, "no random terms"),
        ({"covariance": kernel}, "dim"),
        ({"covariance": kernel, "nj": "0.1", "dim": 1}, "conflicts with `nj`"),
        ({"covariance": lambda x1, _: x1, "dim": 1}, "not symmetric"),
    ],
)
def test_bad_input_is_refused(keywords, message):
    with pytest.raises(fccs.InputError, match=message):
        fccs.helmholtz(k=3, **keywords)
