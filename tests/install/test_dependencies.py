"""Finding PETSc where clusters keep it, on stand-in installations."""

import pytest

from built import ROOT, run

pytestmark = pytest.mark.unsanitized

PROJECT = """
cmake_minimum_required(VERSION 3.18)
project(probe LANGUAGES C)
find_package(ComplexPETSc REQUIRED)
"""


def make_petsc(prefix, *settings):
    (prefix / "include").mkdir(parents=True)
    (prefix / "include/petscconf.h").write_text("".join(f"#define PETSC_USE_{name} 1\n" for name in settings))
    (prefix / "lib/pkgconfig").mkdir(parents=True)
    (prefix / "lib/libpetsc.so").touch()
    (prefix / "lib/pkgconfig/PETSc.pc").write_text(
        f"includedir={prefix}/include\nName: PETSc\nDescription: stand-in\nVersion: 3.20\n"
        f"Cflags: -I{prefix}/include\nLibs: -L{prefix}/lib -lpetsc\n"
    )


@pytest.fixture
def configure(tmp_path):
    make_petsc(tmp_path / "real", "REAL_DOUBLE")
    make_petsc(tmp_path / "single", "COMPLEX", "REAL_SINGLE")
    make_petsc(tmp_path / "complex", "COMPLEX", "REAL_DOUBLE")
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    command = ["cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_MODULE_PATH={ROOT / 'cmake'}"]
    return lambda **variables: run(*command, **{"PETSC_DIR": "", "PETSC_ARCH": "", **variables})


def test_petsc_dir_and_arch_win_over_the_system(configure, tmp_path):
    assert f"{tmp_path}/complex/lib/libpetsc.so" in configure(PETSC_DIR=tmp_path, PETSC_ARCH="complex")


def test_other_scalars_are_passed_over(configure, tmp_path):
    path = ":".join(str(tmp_path / name) for name in ("real", "single", "complex"))
    assert f"{tmp_path}/complex/lib/libpetsc.so" in configure(CMAKE_PREFIX_PATH=path)


def test_a_real_petsc_dir_is_refused_by_name(configure, tmp_path):
    message = " ".join(configure(PETSC_DIR=tmp_path / "real", code=1).split())
    assert "real/include/petscconf.h is not for complex doubles" in message
