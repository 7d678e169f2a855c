"""Helmholtz runs on nodes whose mathematical libraries round differently."""

import shlex

import pytest

pytestmark = pytest.mark.unsanitized

# With this, glibc's sin, cos, exp and pow act as on a processor without fused multiply-adds.
OLDER = {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX"}
# The two kinds differ at about one argument in 1000. These terms take enough of atan and pow for their fits to differ.
PROBLEM = (
    "helmholtz --dim 3 --nj '0.02*atan(30*x-j) + 0.003*(1.01+sin(25*j*x))^1.3' --source 'exp(3*i*x)' --n-inf 1.6 "
    "--g 'cos(x)' --quantity mean,variance,l2"
)
METHODS = {
    "auto": "--k 5,30000 --x 0.37,1 --tol 1e-4",
    "standard": "--k 20000,30000 --x 0:1:40 --level 3",
    "asymptotic": "--k 30000 --solver asymptotic --order 3 --tol 1e-4",
    "fem": "--k 3,5 --solver fem --tol 1e-6",
    "fem, standard": "--k 30 --x 0:1:40 --solver fem --level 4",
    "fem, gauss": "--k 30 --solver fem --rule gauss --points 6",
    "fem, lattice": "--k 30 --solver fem --rule lattice --points 256",
}


def assert_agree(first, second, share=1.0):
    for a, b, error in zip(first.values, second.values, first.errors, strict=True):
        assert abs(a - b) <= share * error + 1e-15


@pytest.mark.parametrize("older_rank", [0, 1])
@pytest.mark.parametrize("method", ["auto", "standard", "asymptotic", "fem"])
def test_an_older_node_among_the_ranks(fccs, method, older_rank):
    line = f"{PROBLEM} {METHODS[method]} --batch 4 --json"
    environment, other = (OLDER, "") if older_rank == 0 else ({}, OLDER["GLIBC_TUNABLES"])
    other_rank = [":", "-n", "1", "env", f"GLIBC_TUNABLES={other}", fccs.path, *shlex.split(line)]
    mixed = fccs.parse(fccs.run(line, *other_rank, ranks=1, env=environment).stdout)
    assert mixed["ranks"] == 2
    assert_agree(fccs.parse(fccs.run(line, env=environment).stdout), mixed)


@pytest.mark.parametrize("method", METHODS)
def test_a_finished_run_needs_no_solve_on_another_kind_of_node(fccs, method):
    line = f"{PROBLEM} {METHODS[method]} --output run.h5 --resume"
    first = fccs.json(line)
    second = fccs.json(line, env=OLDER)
    assert (second["samples"], second["fresh_samples"]) == (first["samples"], 0)
    assert_agree(first, second, 0.1)


@pytest.mark.parametrize("solver", ["auto", "fem"])
def test_an_unfinished_run_continues_on_another_kind_of_node(fccs, solver):
    line = f"{PROBLEM} --k 5 --solver {solver} --tol 1e-7"
    part = fccs.json(f"{line} --max-samples 100 --output run.h5", env=OLDER, code=3)
    rest = fccs.json(f"{line} --output run.h5 --resume")
    assert rest["samples"] - rest["fresh_samples"] >= 0.8 * part["samples"]
    assert_agree(fccs.json(line), rest, 2)
