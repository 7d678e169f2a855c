"""Runs the sh, python, c and fortran blocks of a Markdown page in order, in the current folder.

The Python blocks share their variables; each sh block has a shell of its own. A C block that starts with a comment
such as /* name.c: ... */ is saved under that name for later blocks. One with `main` is built and run, and any other is
compiled. A Fortran block starts with such a comment too, and is only saved.
"""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

FENCE = re.compile(r"^( *)```(\S*)[^\n]*\n(.*?)^\1```$", re.M | re.S)


def blocks(page):
    """The line, the language and the code of each block that is to run."""
    text = page.read_text("utf-8")
    return [
        (text.count("\n", 0, match.start()) + 1, match[2], textwrap.dedent(match[3]))
        for match in FENCE.finditer(text)
        if match[2] in ("sh", "python", "c", "fortran")
    ]


def run_shell(code):
    subprocess.run(["bash", "-eo", "pipefail", "-c", code], check=True)


def run_c(code):
    named = re.match(r"/\* ([\w-]+\.c)\b", code)
    source = Path(named[1] if named else "block.c")
    source.write_text(code, "utf-8")
    compiler = "mpicc" if "mpi.h" in code else "cc"
    command = f"{compiler} -Wall -Werror {source} $(pkg-config --cflags fccs)"
    if re.search(r"^int main\(", code, re.M):
        run_shell(f"{command} $(pkg-config --libs fccs) -lm -o block; ./block")
    else:
        run_shell(f"{command} -fsyntax-only")


def save_fortran(code):
    Path(re.match(r"! ([\w-]+\.f90)\b", code)[1]).write_text(code, "utf-8")


def main(page):
    variables = {"__name__": "__main__"}
    for line, language, code in blocks(page):
        print(f"--- {page.name}:{line}", flush=True)
        if language == "python":
            exec(compile("\n" * line + code, page, "exec"), variables)
        else:
            {"sh": run_shell, "c": run_c, "fortran": save_fortran}[language](code)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
