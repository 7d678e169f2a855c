"""The table that people read."""

import contextlib
import fcntl
import os
import pty
import re
import termios

import pytest

LONG = "integrate --f 'exp(y1)' --a 1 --k 1:300:300"


def on_terminal(fccs, line, *, controlling):
    ours, theirs = pty.openpty()
    take_control = (lambda: fcntl.ioctl(1, termios.TIOCSCTTY, 0)) if controlling else None
    process = fccs.start(line, stdout=theirs, preexec_fn=take_control)
    os.close(theirs)
    text = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
        while piece := terminal.read(1 << 16):
            text += piece
    process.communicate(timeout=60)
    assert process.returncode == 0
    return text.decode()


def wavenumbers(table):
    return [int(k) for k in re.findall(r"^ *(\d+)  ", table, re.M)]


def test_a_terminal_gets_the_ends_of_a_long_table(fccs):
    table = on_terminal(fccs, LONG, controlling=True)
    assert wavenumbers(table) == [*range(1, 16), *range(286, 301)]
    largest = float(re.search(r"270 more rows, whose largest error is (\S+); --csv", table)[1])
    assert largest / 1.1 <= max(fccs.json(LONG).errors[15:285]) <= largest


def test_a_pipe_gets_every_row(fccs):
    assert wavenumbers(fccs.run(LONG).stdout) == list(range(1, 301))


def test_a_terminal_that_a_launcher_provides_gets_every_row(fccs):
    assert wavenumbers(on_terminal(fccs, LONG, controlling=False)) == list(range(1, 301))


@pytest.mark.parametrize("scale", ["1", "1e-120"])
def test_points_and_exponents_line_up(fccs, scale):
    line = f"integrate --f 'exp(y1)' --f '{scale}*cos(9*y1)*exp(y1)' --a 1 --k 0.25,101.5,1000000.125 --level 5"
    rows = fccs.run(line).stdout.splitlines()[1:7]
    assert len({tuple(mark.start() for mark in re.finditer(r"\.\d|(?<=\d)e[-+]", row))[:7] for row in rows}) == 1
    report = fccs.json(line)
    for row, value, error in zip(rows, report.values, report.errors, strict=True):
        assert abs(complex(*map(float, row.split()[1:3])) - value) <= error / 10
