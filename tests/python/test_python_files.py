"""fccs.load and the pictures."""

import re
import shutil
import sys

import h5py
import numpy as np
import pytest

import fccs
from built import PROGRAM, run
from fccs import plot

pytestmark = pytest.mark.unsanitized

FIELD = {"k": [40, 20], "x": [1, 0.2, 0.6], "dim": 2, "nj": "0.1*x^j", "quantity": ["l2", "mean", "variance"], "g": 1}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("field") / "run.h5"
    return path, fccs.helmholtz(**FIELD, output=path)


@pytest.fixture
def path(original, tmp_path):
    return shutil.copy(original[0], tmp_path / "run.h5")


def waves(y):
    return np.cos(y)


def titles(picture):
    return [axes.get_title(loc="left") for axes in picture.axes]


def test_load_gives_back_the_result(original):
    record, result = fccs.load(original[0]), original[1]
    assert (record.status, record.samples, record.quantities) == (result.status, result.samples, result.quantities)
    assert (record.k.tolist(), record.x.tolist(), record.problem["nj"]) == (FIELD["k"], FIELD["x"], [FIELD["nj"]])
    for name in record.quantities:
        np.testing.assert_array_equal(record[name].value, result[name].value, strict=True)
        np.testing.assert_array_equal(record[name].error, result[name].error, strict=True)


def test_load_tells_repeated_wavenumbers_from_outputs(tmp_path):
    result = fccs.integrate(waves, k=[5, 5, 5], a=[1, 2], output=tmp_path / "run.h5")
    np.testing.assert_array_equal(fccs.load(tmp_path / "run.h5").value, result.value, strict=True)


@pytest.mark.parametrize(
    "imports", ["import h5py, fccs", "import fccs; fccs.version(); import h5py"], ids=["h5py first", "fccs first"]
)
def test_both_copies_of_hdf5_work_in_one_process(imports, tmp_path):
    script = f"""{imports}
with h5py.File("own.h5", "w") as own:
    own["value"] = fccs.integrate(lambda y: y[:, 0] ** 2, dim=1, output="run.h5").value
    assert own["value"][()] == fccs.load("run.h5").value
"""
    assert run(sys.executable, "-c", script, cwd=tmp_path) == ""


def change_a_value(file):
    file["results/value"][0] = 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (change_a_value, "results/value fails its checksum"),
        (lambda file: file.attrs.modify("format_version", 2), "newer"),
        (lambda file: file.attrs.pop("format"), "not an output file"),
        (lambda file: file.pop("results"), "damaged"),
    ],
)
def test_load_refuses_a_changed_file(path, change, message):
    with h5py.File(path, "r+") as file:
        change(file)
    with pytest.raises(fccs.InputError, match=message):
        fccs.load(path)


def test_load_refuses_a_cut_or_missing_file(path):
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(fccs.InputError, match="damaged"):
        fccs.load(path)
    with pytest.raises(FileNotFoundError):
        fccs.load(path.with_name("none.h5"))


def test_the_picture_shows_the_stored_numbers(original):
    record = fccs.load(original[0])
    picture = plot.figure(record, k=[20], x=0.6)
    assert titles(picture) == ["E[u] at k = 20", "Results at x = 0.6", "", "Convergence", "Refinement"]
    mean, deviation = record["mean"].value, np.sqrt(record["variance"].value)
    np.testing.assert_array_equal(picture.axes[0].lines[0].get_ydata(), mean[1, [1, 2, 0]].real)
    band = picture.axes[0].collections[0].get_paths()[0].vertices
    assert np.ptp(band[band[:, 0] == 0.6, 1]) == pytest.approx(2 * deviation[1, 2])
    (curve,) = (line for line in picture.axes[1].lines if line.get_label() == "E[u]")
    np.testing.assert_allclose(curve.get_xydata(), [[20, abs(mean[1, 2])], [40, abs(mean[0, 2])]], rtol=1e-15)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_legends_name_the_result_that_each_stage_follows(tmp_path):
    x = np.linspace(0, 1, 121)
    fccs.helmholtz(k=[20, 30], x=x, dim=1, nj="0.1*x", tol=1e-4, output=tmp_path / "run.h5")
    record = fccs.load(tmp_path / "run.h5")
    assert len(record.stages) > 2
    (axes,) = plot.figure(record, panels=["convergence"], k=[30]).axes
    ends = {complex(stage.value[-1]): stage.excess[-1] for stage in record.stages}
    for label, curve in zip(legend(axes), axes.lines[:-1], strict=True):
        position = float(re.fullmatch(r"x = (\S+), k = 30", label)[1])
        assert ends[record.value[1, np.abs(x - position).argmin()]] == curve.get_ydata()[-1]


def test_errors_do_not_flatten_the_results(tmp_path):
    result = fccs.integrate(["exp(y1)", "2+y1"], k="0:1:5", a=1, output=tmp_path / "run.h5")
    results, errors = plot.figure(fccs.load(tmp_path / "run.h5"), panels=["k"]).axes
    assert np.ptp(abs(result.values)) > 0.8 * np.ptp(results.get_ylim())
    np.testing.assert_array_equal(errors.lines[1].get_ydata(), result.error[:, 1])
    assert legend(errors) == ["exp(y1)", "2+y1"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "keywords",
    [
        {"k": [0, -3, 1e6], "a": [1], "abs_tol": 1e-9},
        {"dim": 50, "level": 2},
        {"k": [1, 2], "a": [1], "rule": "lattice", "points": 1000},
        {"dim": 3, "tol": 1e-15, "max_samples": 200},
    ],
)
def test_any_run_can_be_drawn(keywords, tmp_path):
    result = fccs.integrate(waves, **keywords, output=tmp_path / "run.h5", check=False)
    picture = plot.figure(fccs.load(tmp_path / "run.h5", check=False))
    assert picture.axes
    assert ("NOT CONVERGED" in picture.texts[0].get_text()) == (not result.ok)


@pytest.mark.parametrize(("suffix", "signature"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_formats(path, suffix, signature):
    output = path.with_suffix(f".{suffix}")
    assert plot.main([str(path), "-o", str(output), "--panels", "refinement"]) == 0
    assert output.read_bytes().startswith(signature)


def test_the_program_hands_over(path):
    assert run(PROGRAM, "plot", "run.h5", cwd=path.parent, FCCS_PYTHON=sys.executable).endswith("run.png\n")
    assert path.with_suffix(".png").exists()


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--k", "21"], 2, "the nearest is 20"),
        (["--panels", "fields"], 2, "choose from field"),
        (["--panels", "k", "-o", "none/run.png"], 1, "cannot write"),
    ],
)
def test_the_command_names_what_is_wrong(path, options, code, message, capsys):
    assert plot.main([str(path), *options]) == code
    assert message in capsys.readouterr().err


def test_a_verified_train_is_returned_and_stored(tmp_path):
    path = tmp_path / "run.h5"
    result = fccs.integrate(lambda y: np.exp(y.sum(axis=1)), dim=3, mean=True, rule="train", verify=True, output=path)
    for found in (result, fccs.load(path)):
        assert (found.rule, found.verified, found.check.rule) == ("train", True, "sparse")
        assert abs(found.value - np.sinh(1) ** 3) <= found.error
        assert abs(found.check.value - np.sinh(1) ** 3) <= found.check.error
