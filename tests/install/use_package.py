"""Usage: python use_package.py COMMAND

Does the main job with a package that pip installed, and its command, in the current folder. It needs nothing else of
the checkout, so that it can run on a bare machine. The command's folder need not be on the path.
"""

import cmath
import json
import os
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import h5py
import numpy as np

import fccs

COMMAND = sys.argv[1]
INTEGRAL = 2 * cmath.sinh(1 + 50j) / (1 + 50j)
MODEL = ["helmholtz", "--dim", "4", "--k", "64", "--nj", "exp(-j)*sin(j*pi*x)", "--source", "x"]
MODEL_MEAN = 0.01600993055969398 + 0.03711754752031276j  # by Taylor-series solves on a tensor Gauss rule


def command(*words, code=0):
    done = subprocess.run([COMMAND, *words], capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == code, f"{words} exited {done.returncode}: {done.stderr}"
    return done.stdout


def value_from(*words):
    return complex(*json.loads(command(*words, "--json"))["results"][0]["value"])


def check_the_command():
    assert command("--version") == f"fccs {metadata.version('fccs')}\n"
    assert cmath.isclose(value_from("integrate", "--f", "exp(y1)", "--k", "50", "--a", "1"), INTEGRAL, rel_tol=1e-8)
    mean = value_from(*MODEL, "--tol", "1e-6", "--output", "model.h5")
    assert cmath.isclose(mean, MODEL_MEAN, rel_tol=1e-6)
    assert value_from("show", "model.h5") == mean
    command("plot", "model.h5")
    assert Path("model.png").read_bytes().startswith(b"\x89PNG")


def check_exit_codes_and_signals():
    command("integrate", "--f", "y1 +", code=2)
    command("integrate", "--f", "cos(9*y1*y2*y3)", "--dim", "3", "--max-samples", "100", code=3)

    long_run = [COMMAND, "integrate", "--f", "y1", "--dim", "40", "--level", "8", "--progress", "--time-limit", "60"]
    with subprocess.Popen(long_run, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        process.communicate(timeout=30)
    assert process.returncode == 4

    reader, writer = os.pipe()
    os.close(reader)
    assert subprocess.run([COMMAND, "--help"], stdout=writer, check=False).returncode == -signal.SIGPIPE


def check_python_beside_h5py():
    with h5py.File("own.h5", "w") as own:
        result = fccs.integrate(lambda y: np.exp(y[:, 0]), k=50, a=[1], output="integral.h5")
        own["value"] = result.value
        own.create_dataset("medium", data=[[x, 1, 0] for x in np.linspace(0, 1, 9)], dtype=float, compression="gzip")
    assert cmath.isclose(result.value, INTEGRAL, rel_tol=1e-8)
    assert value_from("show", "integral.h5") == result.value
    assert fccs.load("model.h5").status == "converged"
    # In a uniform medium u(x) = exp(i k x).
    assert cmath.isclose(value_from("helmholtz", "--medium", "own.h5:medium", "--k", "5"), cmath.exp(5j), rel_tol=1e-8)


def check_lapack():
    """The one mode of a constant covariance c is the constant sqrt(3 c)."""
    by_covariance = fccs.helmholtz(k=5, dim=1, covariance="0.03").value
    assert np.allclose(by_covariance, fccs.helmholtz(k=5, dim=1, nj="0.3").value, rtol=1e-7, atol=0)


assert fccs.version() == metadata.version("fccs")
check_the_command()
check_exit_codes_and_signals()
check_python_beside_h5py()
check_lapack()
print(fccs.__file__)
