"""A build with FCCS_MPI=OFF. pytest runs this file only when it is named, with FCCS set to that build's program."""

import json
import os
import sys

import pytest

from built import BUILD, ROOT, run

LINE = "integrate --f 'exp(y1*y2)' --k 5 --a 1,1 --output run.h5"


@pytest.mark.parametrize("file", ["fccs", "libfccs.so"])
def test_no_mpi_is_loaded(file):
    libraries = run("ldd", BUILD / file)
    assert "libhdf5" in libraries
    assert "mpi" not in libraries


def test_the_results_are_those_of_two_ranks_to_the_bit(fccs):
    words = ["helmholtz", fccs.examples / "model.ini", "--tol", "1e-5", "--json"]
    with_mpi = json.loads(run("mpirun", "-n", 2, os.environ.get("FCCS_WITH_MPI", ROOT / "build/fccs"), *words))
    alone = json.loads(run(fccs.path, *words))
    assert (alone["ranks"], with_mpi["ranks"]) == (1, 2)
    assert alone["results"] == with_mpi["results"]


@pytest.mark.parametrize(
    "launcher",
    [
        {"ranks": 2},
        {"env": {"PMI_SIZE": "2", "PMI_RANK": "0"}},
        {"env": {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}},
        {"env": {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0", "PMIX_RANK": "0", "FCCS_MPI": "1"}},
    ],
)
def test_copies_are_refused_before_they_write(fccs, tmp_path, launcher):
    message = fccs.refusal(LINE, **launcher)
    assert "started 2 processes" in message
    assert "built without MPI" in message
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("launcher", [{"ranks": 1}, {"env": {"PMI_SIZE": "2", "PMI_RANK": "1", "FCCS_MPI": "0"}}])
def test_one_process_or_a_separate_run_may_be_launched(fccs, launcher):
    assert fccs.json(LINE, **launcher)["status"] == "converged"


def test_python_refuses_a_communicator():
    script = "import fccs; from mpi4py import MPI; fccs.integrate(lambda y: y[:, 0], dim=1, comm=MPI.COMM_WORLD)"
    last_line = run(sys.executable, "-c", script, code=1).splitlines()[-1]
    assert "InputError" in last_line
    assert "built without MPI" in last_line


def test_a_machine_without_mpi_or_fortran_gets_such_a_build(tmp_path):
    configure = ["cmake", "-S", ROOT, "-B", tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON"]
    assert "Building without MPI" in run(*configure, FC="no-such-compiler")
    assert "PETSc needs MPI" in run(*configure, "-DFCCS_PETSC=ON", code=1)
