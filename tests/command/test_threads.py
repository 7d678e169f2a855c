"""Separate handles may be used from separate threads, whichever of FFTW's threading libraries the host links."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from built import BUILD, ROOT, run

pytestmark = pytest.mark.unsanitized


@pytest.fixture(params=["fftw3_omp", "fftw3_threads"])
def host(request, tmp_path):
    x = np.linspace(0, 1, 9)
    with h5py.File(tmp_path / "medium.h5", "w") as file:
        file["medium"] = np.column_stack([x, 1 + x / 4, x * (1 - x) / 4])
    source = Path(__file__).with_name("threaded_host.c")
    libraries = [f"-l{request.param}", "-lfftw3", f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lfccs", "-lm"]
    run(os.environ.get("CC", "cc"), "-pthread", f"-I{ROOT / 'include'}", source, *libraries, "-o", tmp_path / "host")
    return tmp_path / "host"


def test_threads_get_the_results_of_one_alone(host):
    run(host, "medium.h5", 20, cwd=host.parent)


@pytest.mark.skipif(shutil.which("valgrind") is None, reason="valgrind is not installed")
@pytest.mark.parametrize("host", ["fftw3_omp"], indirect=True)
def test_helgrind_finds_no_race(host):
    """Unlike ThreadSanitizer, it also sees inside FFTW and HDF5."""
    options = ["--tool=helgrind", "--quiet", "--error-exitcode=9", "--fair-sched=yes", "--history-level=approx"]
    run("valgrind", *options, host, "medium.h5", 1, cwd=host.parent)
