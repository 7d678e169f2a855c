"""Folders depend on each other in one direction, and the library shows only its public interface."""

import ast
import re

import pytest

from built import BUILD, HEADERS, ROOT, run

pytestmark = pytest.mark.unsanitized

# Each folder may include these, and whatever they may.
BELOW = {
    "base": [],
    "rule": ["base"],
    "axis": ["rule"],
    "grid": ["axis"],
    "interpolant": ["grid"],
    "surrogate": ["grid"],
    "parallel": ["rule"],
    "quadrature": ["interpolant", "surrogate", "parallel"],
    "store": ["quadrature"],
    "run": ["store", "formula"],
    "text": ["base"],
    "formula": ["rule", "text"],
    "helmholtz": ["run"],
    "request": ["helmholtz"],
    "cli": ["request"],
}
SOURCES = sorted((ROOT / "src").rglob("*.[ch]"))


def folder_of(source):
    return source.relative_to(ROOT / "src").parts[0]


def allowed(folder):
    return {folder}.union(*map(allowed, BELOW[folder]))


def symbols(*words):
    return {line.split()[-1] for line in run("nm", *words).splitlines() if re.match(r"[0-9a-f ]{8,} \w ", line)}


def test_folders_include_only_those_below_them():
    assert {folder_of(source) for source in SOURCES} == set(BELOW)
    upward = [
        f"{source.relative_to(ROOT)} includes {header}"
        for source in SOURCES
        for header in re.findall(r'#\s*include "(.+/.+)"', source.read_text("utf-8"))
        if header.split("/")[0] not in allowed(folder_of(source))
    ]
    assert upward == []


def test_only_the_parallel_folder_moves_messages():
    message = re.compile(r"\bMPI_I?(s?send|recv|bcast|scatter|gather|reduce|allgather|allreduce|probe)v?\(", re.I)
    assert {folder_of(source) for source in SOURCES if message.search(source.read_text("utf-8"))} == {"parallel"}


def test_only_folders_named_mpi_include_mpi():
    """A build without MPI leaves those out. The sources that use PETSc get MPI through its headers."""
    including = [source for source in SOURCES if re.search(r"#\s*include <(fccs/)?mpi\.h>", source.read_text("utf-8"))]
    assert {source.parent.name for source in including} == {"mpi"}


def test_only_the_command_names_flags():
    """The library's messages serve C and Python too. Only the catalog of options and `fccs plot` name flags."""
    comment_or_literal = re.compile(r"""/\*.*?\*/|'(?:\\.|[^\\'])'|"(?:\\.|[^\\"])*\"""", re.S)
    texts = [
        (source, text)
        for source in SOURCES
        if folder_of(source) != "cli" and source.name != "catalog.c"
        for text in comment_or_literal.findall(source.read_text("utf-8"))
        if text.startswith('"')
    ]
    texts += [
        (module, node.value)
        for module in (ROOT / "src" / "python").rglob("*.py")
        if module.name != "plot.py"
        for node in ast.walk(ast.parse(module.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    assert any("`max_samples`" in text for _, text in texts)
    assert [f"{path.relative_to(ROOT)}: {text}" for path, text in texts if re.search(r"--[a-z]", text)] == []


def test_the_shared_library_exports_exactly_what_the_headers_declare():
    declared = {name for h in HEADERS for name in re.findall(r"^FCCS_API [^(]*?(\w+)\(", h.read_text("utf-8"), re.M)}
    assert all(name.startswith("fccs_") for name in declared)
    assert symbols("--dynamic", "--defined-only", BUILD / "libfccs.so") == declared


def test_every_global_symbol_has_the_prefix():
    defined = symbols("--extern-only", "--defined-only", BUILD / "libfccs_internal.a")
    assert "fccs_integrate" in defined
    assert {name for name in defined if not name.startswith("fccs_")} == set()


@pytest.mark.parametrize("file", ["fccs", "libfccs.so"])
def test_one_hdf5_is_loaded(file):
    assert len(set(re.findall(r"libhdf5(?!_hl|\w*fortran)\w*\.so", run("ldd", BUILD / file)))) == 1
