"""Nodes whose C libraries round differently. A setting of glibc makes this machine act as an older one."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from test_stored_file import checksum

pytestmark = pytest.mark.unsanitized

DATA = Path(__file__).parent.parent / "data"
OLDER = {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX"}
POWERS = "integrate --f 'exp(y1/2)' --dim 3000 --k 3 --a '1/j^1.7' --mean"
SMOOTH = "integrate --f 'exp(y1*y2+y3/2)'"


def powers(environment):
    script = "print(*(1 / j**1.7 for j in range(1, 3001)))"
    done = subprocess.run(
        [sys.executable, "-c", script], env={**os.environ, **environment}, capture_output=True, check=True
    )
    return np.array(done.stdout.split(), float)


@pytest.fixture(scope="module")
def unlike_power():
    """A j for which 1/j^1.7 differs on the older node."""
    unlike = np.flatnonzero(powers({}) != powers(OLDER))
    if len(unlike) == 0:
        pytest.skip("this processor rounds as the older one does")
    return unlike[0] + 1


@pytest.fixture
def mixed(fccs, tmp_path, unlike_power):
    """The program, with rank 1 on an older node."""
    script = tmp_path / "mixed"
    script.write_text(
        "#!/bin/sh\n"
        f'[ "${{OMPI_COMM_WORLD_RANK:-$PMI_RANK}}" = 1 ] && export GLIBC_TUNABLES={OLDER["GLIBC_TUNABLES"]}\n'
        f'exec "{fccs.path}" "$@"\n'
    )
    script.chmod(0o755)
    fccs.path = script
    return fccs


def has_note(report, words):
    return any(words in note for note in report["notes"])


def powers_truth():
    z = 3j / np.arange(1, 3001) ** 1.7
    z[0] += 0.5
    return np.prod(np.sinh(z) / z)


@pytest.mark.parametrize("rule", ["--level 2", "--tol 1e-6", "--rule lattice --points 4000"])
def test_mixed_ranks_take_the_inputs_of_rank_0(mixed, rule):
    alone = mixed.json(f"{POWERS} {rule}")
    report = mixed.json(f"{POWERS} {rule}", ranks=2)
    assert abs(report.values[0] - powers_truth()) <= report.errors[0]
    assert report.values == pytest.approx(alone.values, rel=1e-12)
    assert has_note(report, "those of rank 0")
    assert has_note(report, "round differently")


def test_like_ranks_get_no_note(fccs):
    assert fccs.json(f"{POWERS} --level 2", ranks=2, env=OLDER)["notes"] == []


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize("rule", ["--level 2", "--rule lattice --points 4000"])
def test_another_node_resumes_with_the_stored_inputs(mixed, rule, ranks):
    line = f"{POWERS} {rule} --batch 100"
    first = mixed.json(f"{line} --output run.h5 --time-limit 1e-9", env=OLDER, code=4)
    report = mixed.json(f"{line} --output run.h5 --resume", ranks=ranks)
    assert report["samples"] - report["fresh_samples"] == first["samples"]
    assert report.values == pytest.approx(mixed.json(line).values, rel=1e-12)
    assert has_note(report, "the stored ones were used")


@pytest.mark.parametrize(("stored", "other"), [("1e15", "1e15+1"), ("1.5", "1.5+1e-13")])
def test_a_small_but_real_change_is_still_refused(fccs, stored, other):
    fccs.run(f"{SMOOTH} --a 1 --k {stored} --level 2 --output run.h5")
    assert "different problem" in fccs.refusal(f"{SMOOTH} --a 1 --k {other} --level 2 --output run.h5 --resume")


@pytest.mark.parametrize("rule", ["--tol 1e-7", "--level 4", "--rule gauss --points 8"])
def test_helmholtz_runs_on_mixed_ranks(mixed, unlike_power, rule):
    k = f"2^{int(np.log2(9 * unlike_power**1.7))}*(1/{unlike_power}^1.7)"
    line = f"helmholtz --dim 3 --nj 'exp(-j)*sin(j*pi*x)' --source x --k '{k}' {rule}"
    alone, report = mixed.json(line), mixed.json(line, ranks=2)
    assert report.values == pytest.approx(alone.values, rel=1e-11)
    assert has_note(report, "those of rank 0")
    assert report["results"][0]["k"] == alone["results"][0]["k"]


def stored_generator(path, dim):
    with h5py.File(path) as file:
        entries = np.split(file["journal/data"][:], np.cumsum(file["journal/lengths"][:], dtype=int))
    (generator,) = (list(entry) for entry in entries if len(entry) == dim)
    return generator


@pytest.mark.usefixtures("unlike_power")
@pytest.mark.parametrize("points", [2000, 5000, 12345, 2**16, 2**18, 2**19, 2**20])
def test_the_lattice_is_the_same_on_every_node(fccs, tmp_path, points):
    line = f"integrate --f y1 --dim 12 --rule lattice --points {points} --batch 100 --time-limit 1e-9 --output"
    fccs.run(line, "new.h5", code=4)
    fccs.run(line, "old.h5", code=4, env=OLDER)
    assert stored_generator(tmp_path / "new.h5", 12) == stored_generator(tmp_path / "old.h5", 12)


# Unfinished runs that hold neither a generator nor the diagnostic sums, with the values of unbroken runs of the program
# that wrote them. The two lattices took opposite sides of the tie in their second component.
EARLIER_RUNS = [
    ("lattice-usual.h5", "--rule lattice --points 8192", 372, 8.81497971776533),
    ("lattice-inverse.h5", "--rule lattice --points 4096", 600, 8.814298863419562),
    ("gauss-unfinished.h5", "--rule gauss --points 12", 60, 8.814855486199153),
]


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize(("name", "rule", "stored", "value"), EARLIER_RUNS)
def test_an_earlier_checkpoint_goes_on_with_its_own_nodes(fccs, tmp_path, name, rule, stored, value, ranks):
    shutil.copyfile(DATA / name, tmp_path / "run.h5")
    line = f"{SMOOTH} {rule} --batch 100 --output run.h5 --resume"
    first = fccs.json(f"{line} --time-limit 1e-9", ranks=ranks, code=(0, 4))
    assert first["samples"] - first["fresh_samples"] == stored
    report = fccs.json(line, env=OLDER)
    assert report["samples"] - report["fresh_samples"] == first["samples"]
    assert report.values[0] == pytest.approx(value, rel=1e-14)
    assert has_note(report, "lack some of the tests")


def test_sums_of_an_unknown_lattice_are_not_continued(fccs, tmp_path):
    shutil.copyfile(DATA / "lattice-usual.h5", tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        data = file["journal/data"]
        data[1] *= 1 + 1e-6
        data.attrs.modify("checksum", np.uint64(checksum(data[:].tobytes())))
    line = f"{SMOOTH} --rule lattice --points 8192 --batch 100"
    report = fccs.json(f"{line} --output run.h5 --resume")
    assert report["fresh_samples"] == report["samples"]
    assert report["results"] == fccs.json(line)["results"]
    assert has_note(report, "were not used")
