"""Runs that are killed, signalled or starved of disk lose no stored work, and end on the bits of an unbroken run."""

import contextlib
import os
import random
import resource
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import h5py
import pytest

pytestmark = pytest.mark.unsanitized

POINT_BYTES = 4 * 8
STORED = "--output run.h5 --resume --checkpoint-interval 0.002"
RULES = ["--tol 1e-4", "--paper --tol 1e-13", "--level 7", "--rule gauss --points 7", "--rule lattice --points 2048"]


@pytest.fixture(scope="module")
def problem(compile_plugin):
    library = compile_plugin(Path(__file__).with_name("logged_plugin.c").read_text())
    return f"integrate --plugin {library}:logged --k 2,3 --a 1,0.5,-1,0 --batch 16"


def stored_samples(path):
    if not path.exists():
        return 0
    with h5py.File(path) as file:
        return int(file.attrs["samples"])


def logged_points(log):
    data = log.read_bytes() if log.exists() else b""
    return [data[start : start + POINT_BYTES] for start in range(0, len(data), POINT_BYTES)]


def wait_until(condition, process):
    deadline = time.monotonic() + 60
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.001)


def last_descendants(pid):
    """The ranks below a launcher. MPICH puts a proxy between them."""
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for task in tasks for child in task.read_text().split()]
    return [last for child in children for last in last_descendants(child) or [child]]


def signal_ranks(process, ranks, number, hold=None):
    """Signals the ranks themselves, as a scheduler does, and returns the exit status."""
    for target in [process.pid] if ranks is None else last_descendants(process.pid):
        with contextlib.suppress(ProcessLookupError):
            os.kill(target, number)
    if hold is not None:
        hold.unlink()
    process.communicate(timeout=60)
    return process.returncode


def rank_counts(generator):
    ranks = 0
    while True:
        ranks = generator.choice([count for count in (None, 2, 3) if count != ranks])
        yield ranks


def assert_same_run(report, whole):
    for name in ("status", "samples", "results"):
        assert report[name] == whole[name]


@pytest.mark.parametrize("rule", RULES)
def test_a_run_killed_at_seeded_moments_ends_on_the_same_bits(fccs, tmp_path, problem, rule):
    whole = fccs.json(f"{problem} {rule}", env={"POINT_LOG": "points-whole"})
    generator = random.Random(rule)
    counts = rank_counts(generator)
    signals = [signal.SIGKILL] * 3 + generator.sample([signal.SIGTERM, signal.SIGINT, signal.SIGUSR1], 2)
    generator.shuffle(signals)
    evaluations = Counter()
    lost = 0

    for turn, number in enumerate(signals):
        log = tmp_path / f"points-{turn}"
        before = stored_samples(tmp_path / "run.h5")
        moment = int(generator.uniform(0.02, 0.1) * whole["samples"]) * POINT_BYTES
        ranks = next(counts)
        (tmp_path / "hold").touch()
        env = {"POINT_LOG": str(log), "LOG_LIMIT": str(moment + 32 * POINT_BYTES)}
        process = fccs.start(f"{problem} {rule} {STORED}", ranks=ranks, env=env)
        wait_until(lambda log=log, moment=moment: log.exists() and log.stat().st_size > moment, process)
        time.sleep(generator.uniform(0, 0.002))
        status = signal_ranks(process, ranks, number, tmp_path / "hold")

        points = logged_points(log)
        gained = stored_samples(tmp_path / "run.h5") - before
        assert 0 <= gained <= len(points)
        if number != signal.SIGKILL:
            assert (status, gained) == (4, len(points))
        evaluations.update(points)
        lost += len(points) - gained

    log = tmp_path / "points-last"
    assert_same_run(fccs.json(f"{problem} {rule} {STORED}", ranks=next(counts), env={"POINT_LOG": str(log)}), whole)
    evaluations.update(logged_points(log))
    assert set(evaluations) == set(logged_points(tmp_path / "points-whole"))
    assert sum(evaluations.values()) == whole["samples"] + lost
    assert [path.name for path in tmp_path.iterdir() if "run.h5" in path.name] == ["run.h5"]


@pytest.mark.parametrize(
    "method",
    [
        "--k 4,2000 --dim 3 --tol 1e-6 --quantity mean,variance",
        "--k 3,9 --dim 2 --solver fem --quantity mean,l2 --g x",
        "--k 64,128 --paper --tol 1e-6",
    ],
)
def test_a_helmholtz_run_of_several_stages_survives_being_killed(fccs, tmp_path, method):
    line = f"helmholtz {fccs.examples / 'model.ini'} --x 0.5,1 --batch 2 {method}"
    whole = fccs.json(line)
    output = tmp_path / "run.h5"

    # A checkpoint after every unit slows the run down enough to be caught.
    for ranks, number in ((2, signal.SIGKILL), (None, signal.SIGTERM)):
        before = stored_samples(output)
        process = fccs.start(f"{line} --output run.h5 --resume --checkpoint-interval 1e-9", ranks=ranks)
        wait_until(lambda before=before: stored_samples(output) > before + 20, process)
        assert signal_ranks(process, ranks, number) != 0
    before = stored_samples(output)
    assert_same_run(fccs.json(f"{line} --output run.h5 --resume", ranks=3), whole)
    with h5py.File(output) as file:
        assert file.attrs["fresh_samples"] == whole["samples"] - before > 0


def test_a_time_limit_stores_the_run(fccs, tmp_path, problem):
    line = f"{problem} --level 7"
    report = fccs.json(f"{line} --output run.h5 --time-limit 0.05", code=4, env={"POINT_LOG": "points"})
    assert report["samples"] == stored_samples(tmp_path / "run.h5") == len(logged_points(tmp_path / "points"))
    assert_same_run(fccs.json(f"{line} --output run.h5 --resume"), fccs.json(line))


def test_a_second_run_on_the_same_file_is_refused(fccs, tmp_path, problem):
    line = f"{problem} --rule gauss --points 100 --output run.h5 --resume"
    first = fccs.start(line, env={"POINT_LOG": "points"})
    wait_until((tmp_path / "points").exists, first)
    assert "another run is writing run.h5" in fccs.refusal(line)
    assert signal_ranks(first, None, signal.SIGTERM) == 4


GROWING = "integrate --f 1/(4+y1+y2+y3*y4) --k 5 --a 1,1,1,1 --batch 256 --tol 1e-6"


def assert_resumes_after_a_full_disk(fccs, tmp_path):
    assert stored_samples(tmp_path / "run.h5") > 0
    assert_same_run(fccs.json(f"{GROWING} --output run.h5 --resume"), fccs.json(GROWING))


def test_a_limit_on_file_size_leaves_the_last_checkpoint(fccs, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    message = fccs.refusal(f"{GROWING} --output run.h5 --checkpoint-interval 1e-9", code=1, preexec_fn=limit)
    assert "cannot write run.h5" in message
    assert len(message.splitlines()) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["run.h5"]
    assert_resumes_after_a_full_disk(fccs, tmp_path)


def test_a_full_disk_leaves_the_last_checkpoint(fccs, tmp_path):
    (tmp_path / "disk").mkdir()
    private = ["unshare", "--mount", "--map-root-user", "sh", "-c"]
    mount = "mount -t tmpfs -o size=128k small disk"
    if subprocess.run([*private, mount], cwd=tmp_path, capture_output=True, check=False).returncode != 0:
        pytest.skip("this machine does not allow a private mount")

    # The second run meets a disk without a free byte.
    script = f"""{mount}
        "$@" --output disk/run.h5 --checkpoint-interval 1e-9; echo $?; ls -A disk
        cat /dev/zero > disk/filler 2> /dev/null
        "$@" --output disk/run.h5 --resume; echo $?; cp disk/run.h5 ."""
    words = [*private, script, "sh", fccs.path, *GROWING.split()]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["1", "run.h5", "2"]
    assert done.stderr.count("cannot write disk/run.h5: No space left on device") == 2
    assert_resumes_after_a_full_disk(fccs, tmp_path)
