"""Every way of getting fccs, tried from outside the tree."""

import cmath
import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from built import BUILD, HEADERS, ROOT, install, run, variables_for

pytestmark = pytest.mark.unsanitized

INTEGRAL = pytest.approx(2 * cmath.sinh(1 + 50j) / (1 + 50j), rel=1e-8)
COMMAND = ["integrate", "--f", "exp(y1)", "--k", "50", "--a", "1", "--json"]


@pytest.fixture
def prefix(tmp_path):
    """An installation that has been moved."""
    install(tmp_path / "first")
    return (tmp_path / "first").rename(tmp_path / "moved")


@pytest.fixture
def consumer(tmp_path):
    return shutil.copytree(ROOT / "tests/install/consumer", tmp_path / "my project")


@pytest.fixture
def git_url(tmp_path):
    """A repository of the files as they are now, committed or not."""
    copy = tmp_path / "repository"
    copy.mkdir()
    git = ["git", "--git-dir", copy / ".git", "--work-tree", ROOT, "-c", "user.name=test", "-c", "user.email=test"]
    run("git", "init", "--initial-branch", "main", copy)
    run(*git, "add", "--all", cwd=ROOT)
    run(*git, "commit", "--no-gpg-sign", "--message", "Copy the tree", cwd=ROOT)
    return copy.as_uri()


@pytest.fixture
def rebuild(tmp_path):
    """The CMake settings and the environment for compiling a clone in `tmp_path`.

    If the build under test went through ccache, as in CI, they repeat its commands and so reuse its objects. Otherwise
    they choose the build that is quickest to compile.
    """
    cache = dict(re.findall(r"^(\w+):\w+=(.*)", (BUILD / "CMakeCache.txt").read_text("utf-8"), re.M))
    if "ccache" not in cache.get("CMAKE_C_COMPILER_LAUNCHER", "") or "CCACHE_BASEDIR" not in os.environ:
        return {"CMAKE_BUILD_TYPE": "Debug"}, {}
    settings = {name: cache[name] for name in ("CMAKE_BUILD_TYPE", "CMAKE_C_COMPILER_LAUNCHER", "FCCS_WERROR")}
    return settings, {"CC": cache["CMAKE_C_COMPILER"], "CCACHE_BASEDIR": tmp_path, "TMPDIR": tmp_path}


def check_program(program):
    assert complex(*json.loads(run(program, *COMMAND))["results"][0]["value"]) == INTEGRAL


def check_cmake_consumers(consumer, *options, **variables):
    build = consumer / "build"
    run("cmake", "-S", consumer, "-B", build, *options, **variables)
    run("cmake", "--build", build, **variables)
    assert complex(run(build / "from_c")) == INTEGRAL
    assert complex(run(build / "from_cpp")) == INTEGRAL
    assert complex(run(build / "from_fortran")) == INTEGRAL
    assert [complex(line) for line in run("mpirun", "-n", 2, build / "with_mpi").split()] == [INTEGRAL] * 2


def test_the_prefix_is_complete_and_names_no_other_folder_of_ours(prefix):
    version = run("pkg-config", "--modversion", "fccs", **variables_for(prefix)).strip()
    assert version in run(prefix / "bin/fccs", "--version")
    check_program(prefix / "bin/fccs")

    library = next(prefix.rglob("libfccs.so"))
    assert library.resolve().name == f"libfccs.so.{version}"
    assert f"soname: [libfccs.so.{version.split('.')[0]}]" in run("readelf", "--dynamic", library)
    assert sorted(path.name for path in (prefix / "include/fccs").iterdir()) == [path.name for path in HEADERS]
    assert ".TH " in (prefix / "share/man/man1/fccs.1").read_text("utf-8")
    assert "fccs" in run("bash", "-ec", '. "$0"; complete -p', prefix / "share/bash-completion/completions/fccs")

    settings = [path.read_text("utf-8") for pattern in ("*.cmake", "*.pc") for path in prefix.rglob(pattern)]
    for text in [*settings, run("readelf", "--dynamic", library), run("readelf", "--dynamic", prefix / "bin/fccs")]:
        paths = map(Path, re.findall(r"(?<![\w}./])/[\w./-]+", text))
        assert [path for path in paths if path.is_relative_to(ROOT) or path.is_relative_to(prefix.parent)] == []


def test_find_package(prefix, consumer):
    check_cmake_consumers(consumer, f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.parametrize(("compiler", "source"), [("cc -std=c99", "main.c"), ("c++ -std=c++11", "main.cpp")])
def test_pkg_config(prefix, consumer, compiler, source):
    variables = variables_for(prefix)
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "fccs", **variables))
    run(*compiler.split(), "-Wall", "-Wextra", "-Wpedantic", "-Werror", source, *flags, "-lm", cwd=consumer)
    assert complex(run(consumer / "a.out", **variables)) == INTEGRAL


def test_pkg_config_names_the_fortran_module(prefix, consumer):
    variables = variables_for(prefix)
    module = run("pkg-config", "--variable=fortran_source", "fccs", **variables).strip()
    flags = shlex.split(run("pkg-config", "--libs", "fccs", **variables))
    strict = ["-std=f2018", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fcheck=all"]
    run("gfortran", *strict, module, "main.f90", *flags, cwd=consumer)
    assert complex(run(consumer / "a.out", **variables)) == INTEGRAL


def test_fetch_content_leaves_the_parent_project_alone(git_url, consumer, rebuild):
    settings, variables = rebuild
    run("cmake", "-S", consumer, "-B", consumer / "build", "-GUnix Makefiles", f"-DFCCS_URL={git_url}", **variables)
    cache = (consumer / "build/CMakeCache.txt").read_text("utf-8")
    for option in ("WERROR", "TESTS", "PROGRAM", "INSTALL"):
        assert f"FCCS_{option}:BOOL=OFF" in cache
    check_cmake_consumers(consumer, *(f"-D{name}={value}" for name, value in settings.items()), **variables)


def test_pip_installs_the_package_and_the_command_from_a_git_url(git_url, tmp_path, rebuild):
    site = tmp_path / "site"
    settings, variables = rebuild
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--target", site]
    for_pip = {
        "SKBUILD_BUILD_DIR": "build",
        "SKBUILD_CMAKE_BUILD_TYPE": settings.pop("CMAKE_BUILD_TYPE"),
        "CMAKE_ARGS": " ".join(f"-D{name}={value}" for name, value in settings.items()),
    }
    run(sys.executable, "-m", "pip", "install", *options, f"git+{git_url}", **for_pip, **variables)

    installed = {"cwd": tmp_path, "PYTHONPATH": site}
    module = run(sys.executable, ROOT / "tests/install/use_package.py", site / "bin/fccs", **installed).strip()
    assert module == str(site / "fccs/__init__.py")
    assert (site / "fccs/py.typed").exists()
    run(site / "bin/fccs-plot", "integral.h5", **installed)
    assert (tmp_path / "integral.png").exists()

    model = site / "share/doc/fccs/examples/model.ini"
    words = ["helmholtz", model, "--k", "2", "--solver", "fem", "--tol", "1e-3", "--json"]
    assert json.loads(run("mpirun", "-n", 2, site / "bin/fccs", *words, **installed))["ranks"] == 2


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's packaging tools")
def test_the_deb_depends_on_the_package_of_every_library_it_needs(tmp_path):
    run("cpack", "-B", tmp_path, cwd=BUILD)
    (package,) = tmp_path.glob("fccs_*.deb")
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    program = tmp_path / "root/usr/bin/fccs"
    check_program(program)

    depends = set(re.findall(r"[a-z][\w.+-]+", run("dpkg-deb", "--field", package, "Depends")))
    assert not any(name.endswith("-dev") for name in depends)
    for file in (program, next((tmp_path / "root").rglob("libfccs.so"))):
        needed = re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "--dynamic", file))
        assert needed
        for library in needed:
            owners = re.findall(r"^([^:]+)", run("dpkg-query", "--search", f"*/{library}"), re.M)
            assert depends.intersection(owners), library
