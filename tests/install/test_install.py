"""Every way of getting fccs, tried from outside the tree."""

import cmath
import json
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


def check_program(program):
    assert complex(*json.loads(run(program, *COMMAND))["results"][0]["value"]) == INTEGRAL


def check_cmake_consumers(consumer, *options):
    build = consumer / "build"
    run("cmake", "-S", consumer, "-B", build, *options)
    run("cmake", "--build", build)
    assert complex(run(build / "from_c")) == INTEGRAL
    assert complex(run(build / "from_cpp")) == INTEGRAL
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


def test_fetch_content_leaves_the_parent_project_alone(git_url, consumer):
    check_cmake_consumers(consumer, f"-DFCCS_URL={git_url}", "-DCMAKE_BUILD_TYPE=Debug")
    cache = (consumer / "build/CMakeCache.txt").read_text("utf-8")
    for option in ("WERROR", "TESTS", "PROGRAM", "INSTALL"):
        assert f"FCCS_{option}:BOOL=OFF" in cache


def test_pip_installs_from_a_git_url(git_url, tmp_path):
    site = tmp_path / "site"
    options = ["--no-index", "--no-deps", "--no-build-isolation", "--config-settings", "cmake.build-type=Debug"]
    run(sys.executable, "-m", "pip", "install", *options, "--target", site, f"git+{git_url}")
    script = (
        "import fccs, importlib.metadata, numpy;"
        "assert importlib.metadata.version('fccs') == fccs.version();"
        "print(fccs.__file__, fccs.integrate(lambda y: numpy.exp(y[:, 0]), k=50, a=[1], output='run.h5').value)"
    )
    module, value = run(sys.executable, "-c", script, cwd=tmp_path, PYTHONPATH=site).split()
    assert module == str(site / "fccs/__init__.py")
    assert complex(value) == INTEGRAL
    assert (site / "fccs/py.typed").exists()
    run(site / "bin/fccs-plot", "run.h5", cwd=tmp_path, PYTHONPATH=site)
    assert (tmp_path / "run.png").exists()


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
