"""Runs under mpirun: the same bits, one voice, and no hang."""

import subprocess

import pytest

SMOOTH = "integrate --f 'exp(sum(j,1,d,y[j]/j^2))' --f 'cos(y1*y2)+i*y3' --dim 6 --k 0,40 --a 1/j"
RULES = {
    "standard": f"{SMOOTH} --level 8",
    "adaptive": f"{SMOOTH} --tol 1e-9",
    "published": "integrate --f 'exp(sum(j,1,d,y[j]/j^2))' --dim 6 --k 40 --a 1/j --paper --tol 1e-9",
    "gauss": f"{SMOOTH} --rule gauss --points 6",
    "lattice": f"{SMOOTH} --rule lattice --points 50000",
    "helmholtz": "helmholtz --dim 3 --k 9,300 --nj '0.2*sin(j*x)/j^2' --source x --quantity mean,variance --tol 1e-6",
}
FAILS_ON_RANK_1 = """
#include <complex.h>
#include <stdlib.h>
#include <unistd.h>
int f(size_t count, const double *points, double complex *values, void *context)
{
    usleep(2000);
    for (size_t p = 0; p < count; p++) values[p] = 1;
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    return atoi(rank != NULL ? rank : getenv("PMI_RANK")) == 1 ? 7 : 0;
}
"""


def essence(report):
    return report["status"], report["samples"], report["results"], report["notes"]


@pytest.mark.parametrize("rule", RULES)
def test_same_bits_on_any_number_of_ranks(fccs, rule):
    alone = fccs.json(RULES[rule])
    for ranks in (2, 3):
        report = fccs.json(RULES[rule], ranks=ranks)
        assert (report["ranks"], essence(report)) == (ranks, essence(alone))


@pytest.mark.parametrize(
    "rule", ["--level 2", "--tol 1e-3", "--paper --tol 0.1", "--rule gauss --points 3", "--rule lattice --points 64"]
)
def test_more_ranks_than_blocks(fccs, rule):
    line = f"integrate --f 'exp(y1/9)' --k 2 --a 1 {rule}"
    assert essence(fccs.json(line, ranks=5)) == essence(fccs.json(line))


def test_one_rank_under_a_launcher(fccs):
    assert essence(fccs.json(RULES["standard"], ranks=1)) == essence(fccs.json(RULES["standard"]))


def test_only_rank_0_speaks(fccs):
    assert fccs.run("--version", ranks=2).stdout == fccs.run("--version").stdout
    assert "did you mean --level?" in fccs.refusal("integrate --levle 3", ranks=3)
    assert fccs.json("integrate --f 'abs(y1-0.3)' --max-samples 99", ranks=2, code=3)["status"] == "budget"


def test_a_bad_sample_gives_the_same_message_on_any_ranks(fccs):
    line = "integrate --f '1/(y1+y2+y3+y4-4)' --dim 6 --level 7 --batch 50"
    assert fccs.refusal(line, code=1) in fccs.refusal(line, code=1, ranks=3)


def test_an_integrand_that_fails_on_one_rank(fccs, compile_plugin):
    plugin = f"--plugin={compile_plugin(FAILS_ON_RANK_1)}:f"
    assert "code 7" in fccs.refusal("integrate --dim 4 --level 8 --batch 10", plugin, ranks=3, code=1)


@pytest.mark.parametrize(
    ("line", "second_file", "cause"),
    [
        ("integrate problem.ini", None, "on rank 1: "),
        ("integrate problem.ini", "f = y1\nlevel = 3\n", "on rank 1: the options or the problem file differ"),
        ("integrate --plugin ./model.so:f --dim 2", None, "on rank 1: --plugin: ./model.so"),
    ],
)
def test_a_file_that_one_rank_lacks(fccs, tmp_path, compile_plugin, line, second_file, cause):
    (tmp_path / "problem.ini").write_text("f = y1\nlevel = 2\n")
    (tmp_path / "model.so").symlink_to(compile_plugin(FAILS_ON_RANK_1))
    (tmp_path / "elsewhere").mkdir()
    if second_file is not None:
        (tmp_path / "elsewhere" / "problem.ini").write_text(second_file)
    second = [":", "-n", 1, "-wdir", tmp_path / "elsewhere", fccs.path, *line.split()]
    assert cause in fccs.refusal(line, *second, ranks=1)


def test_ranks_with_different_builds_of_a_plugin(fccs, compile_plugin):
    first, second = (f"--plugin={compile_plugin(FAILS_ON_RANK_1.replace('7', code))}:f" for code in ("7", "0"))
    assert "plugin differs" in fccs.refusal(
        "integrate --dim=2", first, ":", "-n", 1, fccs.path, "integrate", "--dim=2", second, ranks=1
    )


def test_mpi_is_not_started_without_a_launcher(fccs):
    # MPI_Init would fail on this setting.
    broken = {"OMPI_MCA_pml": "absent", "SLURM_PROCID": "0", "SLURM_NTASKS": "4"}
    assert fccs.json(RULES["standard"], env=broken)["ranks"] == 1
    assert fccs.json(RULES["standard"], env={**broken, "PMI_RANK": "0", "FCCS_MPI": "0"})["ranks"] == 1


def test_copies_that_srun_started_without_mpi_are_refused(fccs):
    step = {"SLURM_STEP_NUM_TASKS": "4"}
    assert "--mpi=pmix" in fccs.refusal(RULES["standard"], env={**step, "SLURM_PROCID": "0"})
    assert fccs.run(RULES["standard"], env={**step, "SLURM_PROCID": "1"}, code=2, stderr=subprocess.STDOUT).stdout == ""
