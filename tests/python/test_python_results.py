"""A result as text, as a DataFrame and as a Dataset."""

import sys

import numpy as np
import pytest

import fccs

pytestmark = pytest.mark.unsanitized


@pytest.fixture(scope="module")
def plane_wave():
    """u = exp(i k x), which nothing reflects."""
    return fccs.helmholtz(n0=1, k=[3, 5], x=[0.25, 1], incident=1, quantity=["mean", "transmittance", "intensity"])


def test_printing_shows_the_values_to_within_their_errors():
    result = fccs.integrate(["exp(y1)", "y1^2"], k=[1, 200], a=1)
    rows = [line.split() for line in str(result).splitlines()]
    assert rows[1] == ["k", "f", "real", "imaginary", "error"]
    assert [row[:2] for row in rows[2:4]] == [["1", "exp(y1)"], ["1", "y1^2"]]
    for row, value, error in zip(rows[2:], result.values, result.errors, strict=True):
        assert abs(float(row[2]) - value.real) <= error / 10
        assert error <= float(row[-1]) <= 1.1 * error


def test_a_long_result_is_cut():
    lines = repr(fccs.integrate("y1", k=np.arange(1000), a=1, abs_tol=1e-9)).splitlines()
    assert len(lines) < 20
    assert "990 more rows" in lines[7]
    assert lines[-1].split()[0] == "999"


def test_a_frame_has_a_row_for_each_value(plane_wave):
    frame = plane_wave.to_pandas()
    assert list(frame) == ["k", "quantity", "x", "value", "error", "status"]
    means, others = frame[frame.quantity == "mean"], frame[frame.quantity != "mean"]
    np.testing.assert_allclose(means.value, np.exp(1j * means.k * means.x))
    np.testing.assert_allclose(others.value, [1] * 6)
    assert frame.x.isna().tolist() == (frame.quantity == "transmittance").tolist()
    assert plane_wave["intensity"].to_pandas().value.dtype == float


def test_a_dataset_has_the_axes_of_the_result(plane_wave):
    data = plane_wave.to_xarray()
    assert data["mean"].sel(k=5, x=0.25).item() == pytest.approx(np.exp(1.25j))
    assert (data["transmittance"].dims, data["intensity_error"].dims) == (("k",), ("k", "x"))
    assert data.attrs["status"] == "converged"
    assert fccs.integrate("y1^2").to_xarray()["value"].item() == pytest.approx(2 / 3)


def test_outputs_keep_their_formulas_in_a_stored_run(tmp_path):
    result = fccs.integrate(["1", "y1^2"], output=tmp_path / "run.h5")
    for found in (result, fccs.load(tmp_path / "run.h5")):
        assert found.to_xarray()["value"].set_xindex("f").sel(f="y1^2").item() == pytest.approx(2 / 3)
        assert found.to_pandas().f.tolist() == ["1", "y1^2"]


@pytest.mark.parametrize("package", ["pandas", "xarray"])
def test_a_missing_package_is_named(plane_wave, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install {package}"):
        getattr(plane_wave, f"to_{package}")()
