"""Signals, time limits and the progress line."""

import contextlib
import os
import pty
import re
import signal
import subprocess
import time

import pytest

# Says when it is first called, and takes $PAUSE microseconds a call.
SLOW = """
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
int f(size_t count, const double *y, double complex *values, void *context)
{
    static int calls;
    if (calls++ == 0) { printf("sampling\\n"); fflush(stdout); }
    for (long left = atol(getenv("PAUSE")); left > 0; left -= 1000) usleep(1000);
    for (size_t p = 0; p < count; p++) values[p] = exp(y[2 * p] * y[2 * p + 1]);
    return 0;
}
"""
CRAWL = {"PAUSE": "10000"}


@pytest.fixture
def line(compile_plugin):
    return f"integrate --plugin {compile_plugin(SLOW)}:f --k 5 --a 1,1 --level 13 --batch 4"


def wait_for_samples(process):
    while "sampling" not in (row := process.stderr.readline()):
        assert row != "", "the run ended early"


@pytest.mark.parametrize(
    ("number", "ranks"), [(signal.SIGUSR1, None), (signal.SIGTERM, None), (signal.SIGINT, None), (signal.SIGUSR1, 2)]
)
def test_a_signal_stores_the_run_and_ends_it(fccs, line, number, ranks):
    process = fccs.start(f"{line} --output run.h5 --json", env=CRAWL, ranks=ranks)
    wait_for_samples(process)
    process.send_signal(number)
    report = fccs.parse(process.communicate(timeout=60)[0])
    assert (process.returncode, report["status"]) == (4, "interrupted")
    assert "unfinished" in fccs.run("show run.h5").stdout
    resumed = fccs.json(f"{line} --output run.h5 --resume", env={"PAUSE": "0"})
    assert 0 < resumed["fresh_samples"] < resumed["samples"]
    assert resumed["results"] == fccs.json(line, env={"PAUSE": "0"})["results"]


def test_a_second_interrupt_ends_a_stuck_integrand(fccs, line):
    process = fccs.start(f"{line} --json", env={"PAUSE": "1000000000"})
    wait_for_samples(process)
    for _ in range(100):
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(timeout=0.2)
    assert process.returncode == -signal.SIGINT


def test_a_signal_leaves_no_part_of_a_file_of_nodes(fccs, tmp_path):
    process = fccs.start("integrate --dim 10 --level 12 --write-nodes nodes.csv")
    while process.poll() is None and not any(path.stat().st_size > 1 for path in tmp_path.iterdir()):
        time.sleep(0.01)
    process.terminate()
    assert process.wait(timeout=60) == -signal.SIGTERM
    assert list(tmp_path.iterdir()) == []


def test_time_limit(fccs, line):
    report = fccs.json(f"{line} --time-limit 1/20", env=CRAWL, code=4)
    assert report["status"] == "interrupted"
    assert any("--output" in note for note in report["notes"])


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("3600-60", 3540),
        ("1.5m", 90),
        ("2d3h4m5s", 183845),
        ("10:05", 605),
        ("2:10:05", 7805),
        ("1-02:10", 94200),
        ("1-02:10:05", 94205),
    ],
)
def test_forms_of_time(fccs, text, seconds):
    fccs.run("integrate --f 1 --level 1 --output run.h5 --time-limit", text)
    assert float(dict(fccs.json("show run.h5")["settings"])["time-limit"]) == seconds


def on_terminal(fccs, line, until=None):
    """What the run writes to a terminal. It is interrupted once that holds the text `until`."""
    ours, theirs = pty.openpty()
    process = fccs.start(line, env={**CRAWL, "TERM": "xterm"}, stderr=theirs)
    os.close(theirs)
    text = ""
    with os.fdopen(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
        while piece := terminal.read(1 << 16):
            text += piece.decode()
            if until is not None and until in text:
                process.terminate()
    process.communicate(timeout=60)
    assert process.returncode == 4
    return text


def test_progress_shows_on_a_terminal_and_is_wiped(fccs, line):
    text = on_terminal(fccs, line, until="left")
    assert re.search(r"\r *\d+%  0:\d\d, [\d:]+ left  [\d,]+ samples", text)
    assert text.endswith("\r\x1b[K")


def test_progress_shows_nowhere_else(fccs, line):
    assert on_terminal(fccs, f"{line} --time-limit 0.4 --quiet") == ""
    assert fccs.run(f"{line} --time-limit 0.4", env=CRAWL, code=4).stderr == ""


def test_progress_can_be_logged(fccs, line):
    process = fccs.start(f"{line} --progress", env=CRAWL)
    assert re.fullmatch(r" ?\d+%  0:\d\d  [\d,]+ samples\n", process.stderr.readline())


@pytest.mark.unsanitized
def test_the_time_left_is_never_past_the_limit(fccs):
    """The run would take far longer, and the first line has no estimate yet."""
    process = fccs.start("integrate --f 'abs(sum(j,1,d,y[j]))' --dim 30 --level 10 --time-limit 20 --progress")
    for _ in range(2):
        spent, left = re.search(r"0:(\d\d), time limit in 0:(\d\d) ", process.stderr.readline()).groups()
        assert int(spent) + int(left) in (20, 21)
