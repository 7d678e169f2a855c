"""A finite-element solve starts MPI and PETSc inside the user's Python process, and must leave that as it was."""

import sys

import pytest

from built import run

pytestmark = pytest.mark.unsanitized

SCRIPT = """
import ctypes, faulthandler, signal, subprocess
import fccs

def handler(number):
    action = (ctypes.c_void_p * 32)()
    ctypes.CDLL(None).sigaction(number, None, action)
    return action[0]

def state():
    # os.environ does not see what C code sets, but a child does.
    return set(subprocess.check_output(["env", "-0"]).split(b"\\0")), [handler(number) for number in range(1, 32)]

if {own_handlers}:
    faulthandler.enable()
    signal.signal(signal.SIGTERM, print)
before = state()
problem = dict(k=8, dim=1, nj="0.1*x")
for _ in range(2):
    assert abs(fccs.helmholtz(**problem, solver="fem").value - fccs.helmholtz(**problem).value) < 1e-8
    after = state()
    assert after[0] == before[0], after[0] ^ before[0]
    assert after[1] == before[1]
subprocess.run(["mpirun", "-n", "2", "echo", "child"], check=True)
"""


@pytest.mark.parametrize("own_handlers", [False, True])
def test_a_solve_leaves_no_handlers_or_variables_and_a_child_mpirun_works(own_handlers):
    assert run(sys.executable, "-c", SCRIPT.format(own_handlers=own_handlers)).split() == ["child", "child"]


def test_petsc_options_reach_the_solver_only_with_the_prefix():
    script = "import fccs; print(fccs.helmholtz(k=8, dim=1, nj='0.1*x', solver='fem').value)"
    assert run(sys.executable, "-c", script, PETSC_OPTIONS="-pc_type jacobi") == run(sys.executable, "-c", script)
    assert "did not converge" in run(sys.executable, "-c", script, code=1, PETSC_OPTIONS="-fccs_pc_type jacobi")
