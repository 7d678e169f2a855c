"""The `fccs` command that pip installs. It is outside the package so that it starts without importing NumPy."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    """Replaces this process with the program, which so gets every signal and gives the exit code."""
    program = Path(__file__).parent / "fccs" / "bin" / "fccs"
    if not os.environ.get("FCCS_PYTHON"):
        os.environ["FCCS_PYTHON"] = sys.executable
    # Python ignores these two at its start, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execv(program, [str(program), *sys.argv[1:]])
    except OSError as error:
        sys.exit(f"fccs: cannot start {program}: {error.strerror}; install the package again")
