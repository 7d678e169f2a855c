#!/usr/bin/env bash
# Sets up a Debian or Ubuntu machine and builds fccs in build/. Elsewhere, or without root, see docs/install.md.
set -euo pipefail

usage="usage: ./build.sh               build build/fccs and build/libfccs.so
       ./build.sh run [ARGS]    build, then run fccs; without ARGS, the model problem on two ranks
       ./build.sh test          build, then run every test
       ./build.sh wheel         build a wheel that needs nothing but Python, in build/dist
       ./build.sh bench [ARGS]  build, install the peers, then run bench/run.py"

root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
build=$root/build
python=$build/venv/bin/python

base_packages=(build-essential cmake ninja-build pkg-config libfftw3-dev liblapack-dev)
build_packages=("${base_packages[@]}" libopenmpi-dev openmpi-bin libhdf5-openmpi-dev hdf5-tools libpetsc-complex-dev)
serial_packages=("${base_packages[@]}" libhdf5-dev)
python_packages=(python3-venv)
test_packages=(libcmocka-dev gfortran git file locales valgrind)
bench_packages=(libgsl-dev libmuparser-dev python3-dev git libinih-dev)

# The earlier release that the benchmarks compare with. It is what needs git and inih.
release=6676db5

export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

say() {
    echo "build.sh: $*" >&2
}

fail() {
    say "$@"
    exit 1
}

is_installed() {
    dpkg-query --show --showformat '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

# Installs those of the Debian packages named that are missing.
install_packages() {
    command -v apt-get >/dev/null || fail "this is not Debian or Ubuntu; docs/install.md shows how to use plain CMake"
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    say "installing with apt-get: ${missing[*]}"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300)
    if ((EUID != 0)); then
        sudo true || fail "that needs root or sudo; docs/install.md shows how to build without them"
        apt=(sudo "${apt[@]}")
    fi
    "${apt[@]}" update >&2 || say "some package lists could not be updated; trying with those at hand"
    mkdir -p "$build"
    "${apt[@]}" install --no-install-recommends "${missing[@]}" </dev/null >"$build/apt.log" ||
        fail "apt-get failed; its output is in $build/apt.log"
}

# Installs into build/venv. The arguments are pip's.
install_python() {
    [[ -x $build/venv/bin/pip ]] || /usr/bin/python3 -m venv "$build/venv"
    say "installing into $build/venv with pip: $*"
    "$python" -m pip install --quiet --disable-pip-version-check "$@" >&2
}

# compile [CMAKE_OPTION...] -- TARGET...
compile() {
    local options=()
    while [[ $1 != -- ]]; do
        options+=("$1")
        shift
    done
    cmake -S "$root" -B "$build" --log-level=WARNING -DFCCS_MPI=ON -DFCCS_PETSC=ON "${options[@]}" >&2
    cmake --build "$build" --target "${@:2}" >&2
}

use_local_mpi() {
    set -a
    # shellcheck source=/dev/null
    source "$root/tests/mpi.env"
    set +a
}

build_product() {
    install_packages "${build_packages[@]}"
    compile -- fccs fccs_shared fccs_manual
}

run_product() {
    build_product
    if (($# == 0)); then
        use_local_mpi
        set -- mpirun -n 2 "$build/fccs" helmholtz "$root/examples/model.ini" --output "$build/model.h5" --force
        say "$*"
        exec "$@"
    fi
    if [[ $1 == plot ]]; then
        install_packages "${python_packages[@]}"
        install_python -r "$root/tests/requirements.txt"
        export FCCS_PYTHON=$python PYTHONPATH=$build/python
    fi
    exec "$build/fccs" "$@"
}

# run_suites FOLDER [PYTEST_OPTION...]: runs both suites on the build in FOLDER, the second even if the first fails.
run_suites() {
    local status=0
    (cd "$1" && ctest --parallel "$(nproc)" --output-on-failure --no-tests=error) || status=1
    (cd "$root" && FCCS=$1/fccs "$python" -m pytest --quiet --numprocesses "$(nproc)" --maxprocesses 8 "${@:2}") ||
        status=1
    return $status
}

run_tests() {
    install_packages "${build_packages[@]}" "${python_packages[@]}" "${test_packages[@]}"
    install_python -r "$root/tests/requirements.txt"
    compile -DFCCS_TESTS=ON -- all
    run_suites "$build" "$@"
}

build_wheel() {
    install_packages "${serial_packages[@]}" "${python_packages[@]}"
    install_python -r "$root/packaging/requirements.txt"
    PATH=$build/venv/bin:$PATH exec "$root/packaging/build-wheel" "$build/dist"
}

# Builds the earlier release's program in build/release, if the checkout has its commit.
build_release() {
    local folder=$build/release
    [[ ! -x $folder/build/fccs ]] || return 0
    git -C "$root" cat-file -e "$release^{commit}" 2>/dev/null || return 1
    say "building commit $release in $folder"
    mkdir -p "$folder" &&
        git -C "$root" archive "$release" | tar -x -C "$folder" &&
        cmake -S "$folder" -B "$folder/build" --log-level=WARNING -DFCCS_TESTS=OFF -DFCCS_WERROR=OFF >&2 &&
        cmake --build "$folder/build" --target fccs >&2
}

run_bench() {
    install_packages "${build_packages[@]}" "${python_packages[@]}" "${bench_packages[@]}"
    install_python -r "$root/tests/requirements.txt"
    local peers peer
    mapfile -t peers < <(grep -v '^#' "$root/bench/requirements.txt")
    for peer in "${peers[@]}"; do
        # Tasmanian's wheel holds the path it was built for, so a cached one may not load.
        install_python --no-cache-dir "$peer" || say "going on without $peer"
    done
    compile -DFCCS_BENCH=ON -- all
    [[ -n ${FCCS_RELEASE:-} ]] || build_release || say "going on without commit $release"
    use_local_mpi
    PYTHONPATH=$build/python exec "$python" "$root/bench/run.py" "$@"
}

main() {
    case ${1:-} in
    "") build_product ;;
    run) run_product "${@:2}" ;;
    test) run_tests "${@:2}" ;;
    wheel) build_wheel ;;
    bench) run_bench "${@:2}" ;;
    -h | --help | help) echo "$usage" ;;
    *)
        echo "$usage" >&2
        exit 2
        ;;
    esac
}

# .ci/run loads this file for its functions.
if [[ ${BASH_SOURCE[0]} == "$0" ]]; then
    main "$@"
fi
