"""The `fccs` fixture: runs the program, alone or under mpirun, in the test's own folder.

A command line is a string, split as a shell would, followed by any number of words taken as they are:

    report = fccs.json("integrate --f 'exp(y1)' --k 3 --a 1 --output", tmp_path / "run.h5", ranks=2)
    assert abs(report.values[0] - truth) <= report.errors[0]
    assert "--level" in fccs.refusal("integrate --f y1 --k 3 --a 1 --level 99")
"""

import contextlib
import json
import os
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("FCCS", ROOT / "build" / "fccs")).resolve()

MPI_ENVIRONMENT = dict(
    line.split("=", 1) for line in (ROOT / "tests" / "mpi.env").read_text().splitlines() if line and line[0] != "#"
)


class Report(dict):
    """The program's JSON, with its results as lists of numbers. A null is NaN."""

    @property
    def values(self):
        return [complex(*map(_number, result["value"] or (None, None))) for result in self["results"]]

    @property
    def errors(self):
        return [_number(result["error"]) for result in self["results"]]


def _number(item):
    return float("nan") if item is None else float(item)


def _refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


class Program:
    """`ranks` of None means no launcher. `env` adds to the environment."""

    path = PROGRAM
    examples = ROOT / "examples"

    def __init__(self, folder):
        self.folder = folder
        self._started = []

    def start(self, line, *words, ranks=None, env=None, **popen):
        """Starts the program in a process group of its own, which the fixture ends if the test does not."""
        launcher = [] if ranks is None else ["mpirun", "-n", str(ranks)]
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            [*launcher, str(self.path), *shlex.split(line), *map(str, words)],
            env={**os.environ, **MPI_ENVIRONMENT, **(env or {})},
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
            **{"cwd": self.folder, **streams, **popen},
        )
        self._started.append(process)
        return process

    def run(self, line, *words, code=0, timeout=120, **how):
        """Runs to the end and checks the exit code: one, a tuple of them, or None for any."""
        process = self.start(line, *words, **how)
        stdout, stderr = process.communicate(timeout=timeout)
        allowed = code if isinstance(code, tuple) else (code,)
        assert code is None or process.returncode in allowed, f"exit {process.returncode}: {stderr}{stdout}"
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def json(self, line, *words, **how):
        return self.parse(self.run(line, *words, "--json", **how).stdout)

    def refusal(self, line, *words, code=2, **how):
        """Checks that the program fails with one message and nothing on stdout, and returns the message."""
        done = self.run(line, *words, code=code, **how)
        assert done.stdout == ""
        assert sum(row.startswith("fccs: ") for row in done.stderr.splitlines()) == 1, done.stderr
        return done.stderr

    @staticmethod
    def parse(text):
        return Report(json.loads(text, parse_constant=_refuse_constant))

    def close(self):
        # SIGTERM first: mpirun's ranks have process groups of their own, and only mpirun can end them.
        for process in self._started:
            for number in (signal.SIGTERM, signal.SIGKILL):
                if process.poll() is None:
                    os.killpg(process.pid, number)
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.communicate(timeout=5)


@pytest.fixture(scope="session", autouse=True)
def _private_mpi_folder(tmp_path_factory):
    """Open MPI jobs that start at the same time race to make and remove a shared folder."""
    MPI_ENVIRONMENT["OMPI_MCA_orte_tmpdir_base"] = str(tmp_path_factory.mktemp("mpi"))


@pytest.fixture(scope="session")
def program():
    """The program's path, for fixtures that outlive a test."""
    return PROGRAM


@pytest.fixture(scope="session")
def compile_plugin(tmp_path_factory):
    """Builds a shared library from C text, once for each text, and gives its path."""
    folder = tmp_path_factory.mktemp("plugins")
    built = {}

    def build(source):
        if source not in built:
            library = folder / f"plugin{len(built)}.so"
            command = [os.environ.get("CC", "cc"), "-O1", "-shared", "-fPIC", "-x", "c", "-", "-o", library, "-lm"]
            subprocess.run(command, input=source, text=True, check=True)
            built[source] = library
        return built[source]

    return build


@pytest.fixture
def fccs(tmp_path):
    program = Program(tmp_path)
    yield program
    program.close()
