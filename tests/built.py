"""The build under test, and running other programs against it."""

import os
import subprocess
from pathlib import Path

from conftest import MPI_ENVIRONMENT, PROGRAM, ROOT

BUILD = PROGRAM.parent
HEADERS = sorted((ROOT / "include" / "fccs").glob("*.h"))


def run(*words, cwd=None, code=0, timeout=300, **environment):
    """Runs a command with more variables in its environment, checks the exit code, and returns what it printed."""
    variables = {**os.environ, **MPI_ENVIRONMENT, "PYTHONPATH": BUILD / "python", **environment}
    with subprocess.Popen(
        [str(word) for word in words],
        cwd=cwd,
        env={name: str(value) for name, value in variables.items()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            output = process.communicate(timeout=timeout)[0]
        finally:
            # Not SIGKILL, which would leave mpirun's ranks running.
            process.terminate()
    assert process.returncode == code, f"{words} exited {process.returncode}:\n{output}"
    return output


def install(prefix: Path):
    """Installs the build, and returns the variables that a user of that prefix would set."""
    run("cmake", "--install", BUILD, "--prefix", prefix)
    return variables_for(prefix)


def variables_for(prefix: Path):
    libraries = next(prefix.rglob("libfccs.so")).parent
    return {
        "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}",
        "CMAKE_PREFIX_PATH": prefix,
        "PKG_CONFIG_PATH": libraries / "pkgconfig",
        "LD_LIBRARY_PATH": f"{libraries}:{os.environ.get('LD_LIBRARY_PATH', '')}".rstrip(":"),
    }
