"""The interpolant from a result, from a file, and by the manual's NumPy code; and Sobol indices in Python."""

import gc
import pickle
import re
import shutil

import h5py
import numpy as np
import pytest
from scipy import special

import fccs
from built import PROGRAM, ROOT, run
from fccs import plot

pytestmark = pytest.mark.unsanitized

RULES = ("sparse", "train")
K = np.array([0.5, 7, 300, 1e5])


def on_interval(rate, lower=-1, upper=1):
    return (np.exp(rate * upper) - np.exp(rate * lower)) / rate


def power_moment(power, k):
    """Of y^power exp(i k y) on [0, 1], as the half line less the part past 1, along a ray in the complex plane."""
    t, w = special.roots_laguerre(150)
    tail = 1j * np.exp(1j * k) / k * ((1 + 1j * t / k[:, None]) ** power @ w)
    return special.gamma(power + 1) / (-1j * k) ** (power + 1) - tail


# The formula, the keywords, the same in NumPy, the range of the test points, and the integral with a = 1.
CASES = {
    "box": (
        "exp(y1+i*y2)",
        {"box": [(0, 2), (1, -1)], "mean": True},
        lambda a, b: np.exp(a + 1j * b),
        (0, 1),
        on_interval(1 + 1j * K, 0, 2) * on_interval(1j + 1j * K) / 4,
    ),
    "breakpoint and jump": (
        "(1+step(y1-0.3))*exp(y2)",
        {"box": [(0, 1), (0, 0.6, 1)]},
        lambda a, b: (1 + (a > 0.3)) * np.exp(b),
        (0, 1),
        (on_interval(1j * K, 0, 1) + on_interval(1j * K, 0.3, 1)) * on_interval(1 + 1j * K, 0, 1),
    ),
    "power and tail": (
        "y1^-0.25*exp(-y2)",
        {"box": [(0, 1), (0, np.inf)]},
        lambda a, b: a**-0.25 * np.exp(-b),
        (0.01, 1),
        power_moment(-0.25, K) / (1 - 1j * K),
    ),
    "graded and weighted": (
        "(1+sqrt(y1))*(1+y2)",
        {"box": (0, 1), "weight": "y2^p", "define": {"p": -0.5}},
        lambda a, b: (1 + np.sqrt(a)) * (1 + b),
        (0.01, 1),
        (on_interval(1j * K, 0, 1) + power_moment(0.5, K)) * (power_moment(-0.5, K) + power_moment(0.5, K)),
    ),
    "laws": (
        "exp(y1/2)*y2",
        {"distribution": ["normal(0,1)", "gamma(2,1)"]},
        lambda a, b: np.exp(a / 2) * b,
        (0.1, 2),
        np.exp((0.5 + 1j * K) ** 2 / 2) * 2 / (1 - 1j * K) ** 3,
    ),
    "lognormal and uniform": (
        "y1*exp(y2)",
        {"distribution": ["lognormal(0,0.3)", "uniform(0,2)"]},
        lambda a, b: a * np.exp(b),
        (0.5, 2),
        None,
    ),
}


@pytest.fixture(scope="module")
def by_the_manual():
    """The function that docs/file-format.md defines."""
    page = (ROOT / "docs" / "file-format.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(import numpy.*?)\nwith h5py", page, re.S)[1], names)
    return names["interpolate"]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", CASES)
def test_values_and_integrals_on_every_kind_of_axis(name, rule, tmp_path, by_the_manual):
    formula, keywords, function, limits, integrals = CASES[name]
    path = tmp_path / "run.h5"
    result = fccs.integrate(formula, **keywords, k=2, a=1, tol=1e-11, rule=rule, interpolant=True, output=path)
    kept, stored = result.interpolant, fccs.load(path).interpolant
    y = np.random.default_rng(1).uniform(*limits, (11, 2))

    assert np.abs(kept(y) - function(*y.T)).max() < 1e-8
    assert kept(y).dtype == function(*y.T).dtype
    assert kept.error == stored.error < 1e-8
    assert abs(kept.integrate(2) - result.value) < 1e-13
    assert integrals is None or np.abs(kept.integrate(K) - integrals).max() < 1e-9
    assert np.array_equal(stored(y), kept(y))
    assert np.array_equal(stored.integrate(K[:2]), kept.integrate(K[:2]))
    with h5py.File(path) as file:
        assert np.abs([by_the_manual(file["interpolant"], point)[0] for point in y[:4]] - kept(y[:4])).max() < 1e-12


@pytest.mark.parametrize("rule", RULES)
def test_coupled_outputs_in_another_direction(rule, tmp_path, by_the_manual):
    formulas = ["1/(5+y1+y2+y3)", "exp(i*y1*y2)*y3"]
    path = tmp_path / "run.h5"
    f = fccs.integrate(formulas, k=3, a=1, rule=rule, sobol=True, interpolant=True, output=path).interpolant
    y = np.random.default_rng(2).uniform(-1, 1, (50, 4, 3))
    truth = np.stack([1 / (5 + y.sum(-1)), np.exp(1j * y[..., 0] * y[..., 1]) * y[..., 2]], -1)
    residual = np.sqrt(np.mean(np.abs(f(y) - truth) ** 2, (0, 1)))

    assert np.all(residual < 3 * f.error + 1e-14)
    assert np.all(f.error < 25e-8 * truth.std((0, 1)))
    direct = fccs.integrate(formulas, k=[1, 40], a=[1, -2, 0.5], tol=1e-10)
    assert np.all(np.abs(f.integrate([1, 40], [1, -2, 0.5]) - direct.value) < 8 * f.error + direct.error)
    with h5py.File(path) as file:
        assert np.abs(by_the_manual(file["interpolant"], y[0, 0]) - f(y[0, 0])).max() < 1e-13


def test_the_error_shows_what_the_integral_did_not_need():
    result = fccs.integrate("1+sin(9*y1)*sin(9*y2)*sin(9*y3)", rule="sparse", interpolant=True, tol=1e-6)
    y = np.random.default_rng(3).uniform(-1, 1, (2000, 3))
    residual = np.sqrt(np.mean((result.interpolant(y) - 1 - np.sin(9 * y).prod(1)) ** 2))
    assert residual / 2 - 1e-14 < result.interpolant.error < 2 * residual + 1e-14


def test_a_train_of_many_variables_stays_in_range():
    f = fccs.integrate(
        "exp(sum(j,1,d,y[j])/d)", dim=400, box=(0, 9), mean=True, rule="train", interpolant=True
    ).interpolant
    assert f(np.full(400, 2.0)) == pytest.approx(np.exp(2), rel=1e-7)
    assert f.integrate(1, a=1) == pytest.approx((on_interval(1 / 400 + 1j, 0, 9) / 9) ** 400, rel=1e-6, abs=0)


def test_a_phase_that_is_a_function_lasts_with_the_result_but_not_in_a_file(tmp_path):
    broken = []

    def phase(_, y):
        return broken[0] / 0 if broken else y**2

    path = tmp_path / "run.h5"
    f = fccs.integrate(lambda y: np.exp(y[:, 0]), dim=1, phase=phase, k=5, interpolant=True, output=path).interpolant
    gc.collect()
    assert f.integrate(80) == pytest.approx(fccs.integrate("exp(y1)", phase="y1^2", k=80).value, rel=1e-7)
    assert fccs.load(path).interpolant([0.5, 1]) == pytest.approx(np.exp([0.5, 1]), rel=1e-7)
    with pytest.raises(fccs.InputError, match="phase was a function"):
        fccs.load(path).interpolant.integrate(1)
    with pytest.raises(fccs.InputError, match="excludes `a`"):
        f.integrate(1, a=1)
    broken.append(1)
    with pytest.raises(ZeroDivisionError):
        f.integrate(3)


def test_refusals(tmp_path):
    result = fccs.integrate("exp(y1*y2)", interpolant=True, output=tmp_path / "run.h5")
    f, record = result.interpolant, fccs.load(tmp_path / "run.h5")
    fccs.integrate("exp(y1*y2)", interpolant=True, output=tmp_path / "run.h5", resume=True, tol=1e-12)
    for attempt, words in [
        (lambda: f([[0, 0], [0, 1.5]]), r"point 1 .* y2 = 1\.5, which is outside"),
        (lambda: f([0, np.nan]), "y2 = nan"),
        (lambda: f([0, 0, 0]), "2 coordinates"),
        (lambda: f.integrate(np.inf), "must be finite"),
        (lambda: f.integrate(1e200, a=1), "phase"),
        (lambda: f.integrate(1, a=[1, 2, 3]), "dimension is 2"),
        (lambda: record.interpolant, "has changed"),
        (lambda: pickle.loads(pickle.dumps(result)).interpolant, "copied result"),
        (lambda: fccs.integrate("1+y1").interpolant, "interpolant=True"),
        (lambda: fccs.integrate("y1", level=3, interpolant=True), "leave out `level`"),
    ]:
        with pytest.raises(fccs.InputError, match=words):
            attempt()


def test_a_stored_run_gets_its_interpolant_by_resuming(tmp_path):
    with pytest.raises(fccs.InputError, match="resume=True"):
        fccs.load(ROOT / "tests/data/train.h5", check=False).interpolant  # noqa: B018
    line = [PROGRAM, "integrate", "--f", "exp(y1*y2)", "--interpolant"]
    assert "--output" in run(*line, code=2)
    run(*line[:-1], "--output", tmp_path / "run.h5")
    run(*line, "--output", tmp_path / "run.h5", "--resume")
    record = fccs.load(tmp_path / "run.h5")
    assert record.attributes["fresh_samples"] == 128
    assert record.interpolant([1, 1]) == pytest.approx(np.e, rel=1e-4)


@pytest.mark.parametrize(
    ("rule", "name"),
    [("sparse", "index_dims"), ("sparse", "index_starts"), ("train", "ranks"), ("train", "axes/functions")],
)
def test_sizes_that_do_not_fit_are_refused_whatever_the_checksum(rule, name, tmp_path):
    path = tmp_path / "run.h5"
    fccs.integrate("exp(y1*y2)", rule=rule, interpolant=True, output=path)
    with h5py.File(shutil.copy(path, tmp_path / "bad.h5"), "r+") as file:
        dataset = file["interpolant"][name]
        dataset[len(dataset) // 2] += 1000
        dataset.attrs["checksum"] = np.uint64(fccs._record._checksum(dataset[...].tobytes()))
    with pytest.raises(fccs.InputError, match="damaged"):
        fccs.load(tmp_path / "bad.h5").interpolant  # noqa: B018


@pytest.mark.parametrize("dim", [3, 50])
def test_sobol_indices_are_returned_stored_and_drawn(dim, tmp_path):
    rates = 1 / np.arange(1.0, dim + 1)
    result = fccs.integrate(lambda y: 1 + y @ rates, dim=dim, sobol=True, output=tmp_path / "run.h5")
    record = fccs.load(tmp_path / "run.h5")
    for (entry,) in (result.sobol, record.sobol):
        assert entry.variance == pytest.approx(rates @ rates / 3, rel=1e-12)
        assert np.abs([entry.first, entry.total] - rates**2 / (rates @ rates)).max() <= entry.error < 1e-8
    assert "Sobol indices: variance" in repr(result)
    (axes,) = plot.figure(record, ["sobol"]).axes
    drawn = [bar.get_height() for bar in axes.containers[1]] if dim == 3 else axes.lines[1].get_ydata()
    assert np.array_equal(drawn, record.sobol[0].total)
