"""The output file as docs/file-format.md describes it, read without fccs."""

import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

# Written by the first release, with --tol 1e-4. It must never be regenerated: users have files like it.
VERSION_1 = Path(__file__).parent.parent / "data" / "format-1.h5"
LINE = "integrate --f 'exp(y1+y2/2)' --k 0,30 --a 1,2"
TRUTH = [np.prod([2 * np.sinh(rate) / rate for rate in (1 + 1j * k, 0.5 + 2j * k)]) for k in (0, 30)]


def checksum(data):
    mask = 2**64 - 1
    state = 0
    for start in range(0, len(data), 8):
        state = ((state ^ int.from_bytes(data[start : start + 8], "little")) + 0x9E3779B97F4A7C15) & mask
        state = ((state ^ (state >> 30)) * 0xBF58476D1CE4E5B9) & mask
        state = ((state ^ (state >> 27)) * 0x94D049BB133111EB) & mask
        state ^= state >> 31
    return state


def datasets(file):
    names = []
    file.visit(names.append)
    return {name: file[name] for name in names if isinstance(file[name], h5py.Dataset)}


def test_the_file_holds_the_run(fccs, tmp_path):
    (tmp_path / "problem.ini").write_text("# \N{GREEK SMALL LETTER PI}\ntol = 1e-9\n", encoding="utf-8")
    report = fccs.json(f"{LINE} problem.ini --output run.h5", ranks=2)
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file.attrs["format_version"], file.attrs["status"], file.attrs["ranks"]) == (1, b"converged", 2)
        assert file.attrs["samples"] == report["samples"] == file["stages/0/history/samples"][-1]
        assert file["results/value"].dtype == np.complex128
        assert list(file["results/value"]) == report.values
        assert list(file["results/error"]) == report.errors
        assert list(file["results/k"]) == [0, 30]
        assert "'exp(y1+y2/2)'" in file["problem/command_line"].asstr()[()]
        assert file["problem/file"].asstr()[()].startswith("# \N{GREEK SMALL LETTER PI}\n")
        assert list(file["problem/facts/a"]) == [b"1,2"]
        assert list(file["problem/settings/tol"]) == [b"1e-09"]

        stage = file["stages/0"]
        dims, levels = stage["index_dims"][:], stage["index_levels"][:]
        assert stage["index_starts"][-1] == len(dims) == len(levels)
        assert list(stage["top_levels"]) == [levels[dims == dim].max() for dim in (0, 1)]
        for dataset in datasets(file).values():
            assert dataset.attrs["checksum"] == checksum(np.asarray(dataset[()], dataset.dtype).tobytes())


@pytest.mark.skipif(shutil.which("h5dump") is None, reason="h5dump is not installed")
def test_h5dump_reads_it(fccs, tmp_path):
    fccs.run(f"{LINE} --level 3 --output run.h5")
    dump = subprocess.run(["h5dump", tmp_path / "run.h5"], capture_output=True, text=True, check=True)
    assert '"fixed"' in dump.stdout


def test_a_version_1_file_opens_and_resumes(fccs, tmp_path):
    shutil.copy(VERSION_1, tmp_path / "run.h5")
    old = fccs.json("show run.h5")
    assert old.values == pytest.approx(TRUTH, rel=1e-4)
    new = fccs.json(f"{LINE} --tol 1e-11 --output run.h5 --resume")
    assert new.values == pytest.approx(TRUTH, rel=1e-11)
    with h5py.File(VERSION_1) as before, h5py.File(tmp_path / "run.h5") as after:
        assert after.attrs["samples"] - after.attrs["fresh_samples"] > old["samples"] / 2
        assert (after.attrs["runs"], after.attrs["created"]) == (2, before.attrs["created"])
        assert set(before.attrs) <= set(after.attrs)
        assert set(datasets(before)) <= set(datasets(after))


def raise_version(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2


def edit_a_sample(path):
    with h5py.File(path, "r+") as file:
        file["journal/data"][3] += 1e-9


def drop_the_journal(path):
    with h5py.File(path, "r+") as file:
        del file["journal"]


def overwrite_metadata(path):
    data = path.read_bytes()
    start = data.index(b"OHDR", 2000) + 12
    path.write_bytes(data[:start] + b"\xff" * 16 + data[start + 16 :])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (raise_version, "newer format"),
        (edit_a_sample, "damaged"),
        (drop_the_journal, "damaged"),
        pytest.param(overwrite_metadata, "damaged", marks=pytest.mark.unsanitized),  # HDF5 itself leaks on this
        (lambda path: path.write_bytes(path.read_bytes()[:-1]), "damaged"),
        (lambda path: path.write_bytes(b""), "not an HDF5 file"),
        (lambda path: h5py.File(path, "w").close(), "not a run stored by fccs"),
    ],
)
def test_a_spoilt_file_is_refused_and_left_alone(fccs, tmp_path, spoil, words):
    path = Path(shutil.copy(VERSION_1, tmp_path / "run.h5"))
    spoil(path)
    before = path.read_bytes()
    message = fccs.refusal(f"{LINE} --output run.h5 --resume")
    assert words in message
    assert "run.h5" in message
    assert len(message.splitlines()) == 1
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_another_formula_is_refused_by_name(fccs, tmp_path):
    shutil.copy(VERSION_1, tmp_path / "run.h5")
    message = fccs.refusal(f"{LINE.replace('/2', '/3')} --output run.h5 --resume")
    assert "f is 'exp(y1+y2/2)' there and 'exp(y1+y2/3)' here" in message
    assert (tmp_path / "run.h5").read_bytes() == VERSION_1.read_bytes()


def test_a_failed_run_keeps_its_work_and_its_message(fccs, tmp_path):
    line = "integrate --f 'log(0.9-y1)+y2' --k 1 --a 1,1 --rule gauss --points 40 --batch 40 --output run.h5"
    message = fccs.refusal(line, code=1)
    with h5py.File(tmp_path / "run.h5") as file:
        assert file.attrs["status"] == b"interrupted"
        assert file.attrs["failure"].decode() in message
        assert 0 < file.attrs["samples"] < 1600
