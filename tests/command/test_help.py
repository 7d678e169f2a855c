"""The help, the manual page, completion and docs/command.md describe the same options."""

import re
import subprocess
import sys
import venv

import pytest

COMMANDS = ("integrate", "helmholtz", "show")


def options_in_help(fccs, command):
    return set(re.findall(r"^  (--[a-z0-9-]+)", fccs.run(command, "--help").stdout, re.MULTILINE))


def complete(fccs, *words):
    script = 'eval "$1"; shift; COMP_WORDS=(fccs "$@"); COMP_CWORD=$#; _fccs; echo "${COMPREPLY[@]}"'
    command = ["bash", "-c", script, "bash", fccs.run("completion bash").stdout, *words]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_version(fccs):
    assert re.fullmatch(r"fccs \d+\.\d+\.\d+\n", fccs.run("--version").stdout)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_a_terminal(fccs, command):
    text = fccs.run(command, "--help").stdout
    assert text.startswith(f"Usage: fccs {command}")
    assert max(map(len, text.splitlines())) <= 80
    assert fccs.run(f"help {command}").stdout == text


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_described_everywhere(fccs, command):
    options = options_in_help(fccs, command)
    manual = fccs.run("manual").stdout.replace("\\-", "-")
    page = (fccs.examples.parent / "docs" / "command.md").read_text()
    assert "--json" in options
    assert complete(fccs, command, "--") == {*options, "--help"}
    assert options <= set(re.findall(r"^\\fB(--[a-z0-9-]+)", manual, re.MULTILINE))
    assert options <= set(re.findall(r"`(--[a-z0-9-]+)", page))
    assert options <= set(re.findall(r"(--[a-z0-9-]+)=?\[", fccs.run("completion zsh").stdout))
    assert options <= {f"--{name}" for name in re.findall(r" -l (\S+)", fccs.run("completion fish").stdout)}


def test_completion_of_commands_and_choices(fccs):
    assert complete(fccs, "he") == {"helmholtz"}
    assert complete(fccs, "helmholtz", "--solver", "a") == {"auto", "asymptotic"}
    assert complete(fccs, "helmholtz", "--quantity", "=", "v") == {"variance"}


def test_plot_hands_over_to_python(fccs, tmp_path):
    package = tmp_path / "site" / "fccs"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "plot.py").write_text("import sys\nprint(__name__, sys.argv[1:])\nsys.exit(5)\n")
    env = {"FCCS_PYTHON": sys.executable, "PYTHONPATH": str(package.parent)}
    assert fccs.run("plot 'a b.h5' --help", env=env, code=5).stdout == "__main__ ['a b.h5', '--help']\n"


def test_plot_says_what_is_missing(fccs, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    bare = {"FCCS_PYTHON": str(tmp_path / "bare" / "bin" / "python"), "PYTHONPATH": ""}
    assert "pip install" in fccs.refusal("plot run.h5", env=bare, code=1)
    assert "FCCS_PYTHON" in fccs.refusal("plot run.h5", env={"FCCS_PYTHON": str(tmp_path / "absent")}, code=1)
