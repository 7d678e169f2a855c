"""What a cluster brings: foreign launchers, file systems without locks, shared nodes and long set-ups."""

import errno
import re
import signal

import h5py
import pytest

pytestmark = pytest.mark.unsanitized

LINE = "integrate --f 'exp(y1*y2)' --k 5 --a 1,1 --level 8"


def test_the_launcher_of_another_mpi_is_refused(fccs):
    """Such a launcher sets these variables, and MPI_Init makes a job of one process."""
    message = fccs.refusal(LINE, env={"PMI_SIZE": "4", "PMI_RANK": "0"})
    assert re.search(r"started 4 processes \(PMI_SIZE\).*built with \(.*MPI", message)
    assert "fccs: " not in fccs.run(LINE, env={"PMI_SIZE": "4", "PMI_RANK": "3"}, code=2).stderr
    fccs.run(LINE, env={"PMI_SIZE": "1", "PMI_RANK": "0"})
    fccs.run(LINE, env={"PMI_SIZE": "4", "PMI_RANK": "0", "FCCS_MPI": "0"})


@pytest.mark.parametrize("cause", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_run_is_stored_and_resumed_without_flock(fccs, compile_plugin, tmp_path, cause):
    library = compile_plugin(
        f"#include <errno.h>\nint flock(int file, int operation) {{ errno = {cause}; return -1; }}"
    )
    env = {"LD_PRELOAD": str(library)}
    first = fccs.json(f"{LINE} --batch 16 --output run.h5 --time-limit 1e-9", env=env, code=4)
    report = fccs.json(f"{LINE} --batch 16 --output run.h5 --resume", env=env)
    assert report["samples"] - report["fresh_samples"] == first["samples"]
    assert fccs.json("show run.h5", env=env)["results"] == fccs.json(f"{LINE} --batch 16")["results"]
    assert [path.name for path in tmp_path.iterdir()] == ["run.h5"]


def test_ranks_on_one_node_share_its_memory(fccs):
    line = "integrate --f y1 --a 1 --k 1:2:100000 --level 20 --dry-run"
    alone, shared = (float(re.search(r"there are (\S+) GB", fccs.refusal(line, ranks=ranks))[1]) for ranks in (1, 3))
    assert shared == pytest.approx(alone / 3, rel=0.01)


@pytest.mark.parametrize(
    ("output", "cause"),
    [("none/run.h5", "No such file"), (".", "a directory"), ("other.h5", "--force"), ("x" * 250, "too long")],
)
def test_a_dry_run_refuses_the_output_as_the_run_would(fccs, tmp_path, output, cause):
    (tmp_path / "other.h5").write_text("mine")
    message = fccs.refusal(f"{LINE} --dry-run --output {output}")
    assert cause in message
    assert message == fccs.refusal(f"{LINE} --output {output}")


def test_a_dry_run_checks_the_run_to_resume_and_leaves_it_alone(fccs, tmp_path):
    fccs.run(f"{LINE} --output run.h5")
    before = (tmp_path / "run.h5").read_bytes()
    assert "different problem" in fccs.refusal(f"{LINE} --mean --output run.h5 --resume --dry-run")
    fccs.run(f"{LINE} --output run.h5 --resume --dry-run")
    fccs.run(f"{LINE} --output run.h5 --force --dry-run")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("integrate --f y1 --dim 16 --level 9 --time-limit 1e-9", 4),
        ("integrate --f y1 --dim 8 --level 8", 0),
    ],
)
def test_the_checkpoint_of_a_standard_rule_is_small(fccs, tmp_path, line, code):
    fccs.run(f"{line} --output run.h5", code=code)
    assert (tmp_path / "run.h5").stat().st_size < 500_000


# Each of these takes many seconds before its first sample.
SET_UPS = {
    "preparing the frequencies": "--dim 2000 --a 1/j^0.7 --k 1:2:4000 --mean",
    "constructing the lattice": "--dim 5000 --mean --rule lattice --points 2^22",
    "computing the Gauss nodes": "--dim 3 --rule gauss --points 10000,9999,9998",
}


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize("phase", SET_UPS)
def test_a_long_set_up_shows_progress_and_answers_a_signal(fccs, phase, ranks):
    process = fccs.start(f"integrate --f y1 {SET_UPS[phase]} --progress --json", ranks=ranks)
    assert re.fullmatch(rf"\d+:\d\d  {phase}: \d+%\n", process.stderr.readline())
    process.send_signal(signal.SIGUSR1)
    report = fccs.parse(process.communicate(timeout=60)[0])
    assert (process.returncode, report["status"]) == (4, "interrupted")


@pytest.mark.parametrize("phase", SET_UPS)
def test_a_long_set_up_keeps_the_time_limit(fccs, phase):
    assert fccs.json(f"integrate --f y1 {SET_UPS[phase]} --time-limit 0.1", code=4)["samples"] == 0


def test_a_resumed_run_continues_the_construction_of_its_lattice(fccs, tmp_path):
    def components():
        fccs.run(
            f"integrate --f y1 {SET_UPS['constructing the lattice']} --output run.h5 --resume --time-limit 0.1",
            code=4,
        )
        with h5py.File(tmp_path / "run.h5") as file:
            return [number for number in file["journal/data"][:] if number > 1]

    first, second = components(), components()
    assert len(second) > len(first)
    assert second[: len(first)] == first
