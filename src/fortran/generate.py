"""Writes fccs.f90 from the public headers. Run it after changing one; with --check it only compares."""

import argparse
import itertools
import re
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from string import Template

HERE = Path(__file__).resolve().parent
HEADERS = sorted((HERE.parent.parent / "include" / "fccs").glob("*.h"))

NUMBERS = {
    "int": "integer(c_int)",
    "size_t": "integer(c_size_t)",
    "uint64_t": "integer(c_int64_t)",
    "double": "real(c_double)",
    "fccs_complex": "complex(c_double_complex)",
}
POINTER = "type(c_ptr)"


@dataclass(frozen=True)
class Declaration:
    """A C declaration such as `const double *points` or `char message[1024]`."""

    const: bool
    base: str
    stars: int
    name: str
    length: str

    @staticmethod
    def parse(text: str) -> "Declaration":
        match = re.fullmatch(r"(const )?(\w+) ((?:\*(?:const )?)*)(\w+)(?:\[(\w+)\])?", text.strip())
        if match is None:
            sys.exit(f"generate.py: cannot read the declaration '{text.strip()}'")
        return Declaration(bool(match[1]), match[2], match[3].count("*"), match[4], match[5] or "")

    @property
    def is_text(self) -> bool:
        return self.const and self.base == "char" and self.stars == 1


@dataclass(frozen=True)
class Function:
    """`head` has the function's name and the type that it returns."""

    head: Declaration
    parameters: list[Declaration]

    @staticmethod
    def parse(head: str, parameters: str) -> "Function":
        texts = [] if parameters == "void" else parameters.split(",")
        return Function(Declaration.parse(head), [Declaration.parse(text) for text in texts])

    @property
    def keyword(self) -> str:
        return "subroutine" if self.head.base == "void" and not self.head.stars else "function"


def indent(lines: list[str]) -> list[str]:
    return [f"    {line}" if line else "" for line in lines]


def continued(statement: str) -> list[str]:
    lines = textwrap.wrap(statement, 104, subsequent_indent="        ", break_long_words=False)
    return [f"{line} &" for line in lines[:-1]] + lines[-1:]


class Module:
    """The declarations of the headers, and their Fortran forms."""

    def __init__(self, headers: str) -> None:
        headers = re.sub(r"(?s)/\*.*?\*/|#ifdef __cplusplus.*?#(else|endif)", " ", headers)
        self.constants = re.findall(r"#define (\w+) (\d+)\s", headers)
        text = " ".join(re.sub(r"#.*", "", headers).split())
        self.enums = {name: body for body, name in re.findall(r"typedef enum \{(.*?)\} (\w+);", text)}
        self.structs = {name: body for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", text)}
        self.handles = {"void", *re.findall(r"typedef struct \w+ (\w+);", text)}
        self.callbacks = {
            name: Function.parse(f"{returned}{name}", parameters)
            for returned, name, parameters in re.findall(r"typedef ([\w *]+)\(\*(\w+)\)\((.*?)\);", text)
        }
        # A Fortran program passes its communicator by the call that takes a Fortran handle.
        self.functions = [
            Function.parse(head, parameters)
            for head, parameters in re.findall(r"FCCS_API ([^(;]+)\((.*?)\);", text)
            if "MPI_Comm" not in parameters
        ]

    def type_of(self, base: str) -> str:
        if base in self.structs:
            return f"type({base})"
        if base in self.enums or base in NUMBERS:
            return NUMBERS.get(base, NUMBERS["int"])
        sys.exit(f"generate.py: there is no Fortran type for '{base}'")

    def value_type(self, c: Declaration) -> str:
        """The type of a function's result or of a field."""
        if c.stars:
            return POINTER
        return "character(kind=c_char)" if c.base == "char" else self.type_of(c.base)

    def dummy(self, function: Function, c: Declaration) -> tuple[str, str]:
        """The type and attributes of an argument as C takes it, and its name with any bounds."""
        intent = "intent(in)" if c.const else "intent(out)"
        if c.base in self.callbacks:
            return f"procedure({c.base}), optional", c.name
        if c.stars == 2:
            return (
                (f"{POINTER}, intent(in)", f"{c.name}(*)") if c.base == "char" else (f"{POINTER}, intent(out)", c.name)
            )
        if c.is_text or c.base in self.handles:
            return f"{POINTER}, value", c.name
        if c.base == "fccs_error":
            return "type(fccs_error), intent(inout), optional", c.name
        if not c.stars and not c.length:
            return f"{self.type_of(c.base)}, value", c.name
        is_scalar = c.base in self.structs or (c.base == "size_t" and not c.const and not c.length)
        may_be_null = c.const and not is_scalar and function.head.name not in self.callbacks
        attributes = f"{intent}, optional" if may_be_null else intent
        return f"{self.type_of(c.base)}, {attributes}", c.name if is_scalar else f"{c.name}({c.length or '*'})"

    @staticmethod
    def declare(dummies: list[tuple[str, str]]) -> list[str]:
        groups = itertools.groupby(dummies, key=lambda dummy: dummy[0])
        return [f"{kind} :: {', '.join(name for _, name in group)}" for kind, group in groups]

    def interface(self, function: Function, alias: str | None = None) -> list[str]:
        name = alias or function.head.name
        returned = f"{self.value_type(function.head)} " if function.keyword == "function" else ""
        binding = f"bind(c, name='{function.head.name}')" if alias else "bind(c)"
        names = ", ".join(c.name for c in function.parameters)
        return [
            *continued(f"{returned}{function.keyword} {name}({names}) {binding}"),
            *indent(["import", *self.declare([self.dummy(function, c) for c in function.parameters])]),
            f"end {function.keyword}",
        ]

    def wrapper(self, function: Function) -> list[str]:
        """A procedure that converts between Fortran's strings and C's around the call."""
        head, parameters = function.head, function.parameters
        text = "character(*), intent(in), optional"
        declarations = self.declare([(text, c.name) if c.is_text else self.dummy(function, c) for c in parameters])
        arguments = [f"to_c({c.name}, {c.name}_copy)" if c.is_text else c.name for c in parameters]
        call = f"c_function({', '.join(arguments)})"
        if function.keyword == "subroutine":
            statement = f"call {call}"
        else:
            declarations.append(f"{'character(:), allocatable' if head.is_text else self.value_type(head)} :: answer")
            statement = f"answer = fccs_string({call})" if head.is_text else f"answer = {call}"
        copies = [("character(kind=c_char), allocatable, target", f"{c.name}_copy(:)") for c in parameters if c.is_text]
        result = " result(answer)" if function.keyword == "function" else ""
        interface = ["interface", *indent(self.interface(function, "c_function")), "end interface"]
        return [
            *continued(f"{function.keyword} {head.name}({', '.join(c.name for c in parameters)}){result}"),
            *indent([*declarations, *self.declare(copies), *interface, *continued(statement)]),
            f"end {function.keyword}",
        ]

    def struct(self, name: str) -> list[str]:
        fields = [Declaration.parse(field) for field in self.structs[name].split(";")[:-1]]
        lines = [f"{self.value_type(c)} :: {c.name}{f'({c.length})' if c.length else ''}" for c in fields]
        # A message that no call has written reads as empty.
        lines = [f"{line} = c_null_char" if line.startswith("character") else line for line in lines]
        return [f"type, bind(c) :: {name}", *indent(lines), "end type"]

    def enum(self, name: str) -> list[str]:
        members = [f"enumerator :: {member.strip()}" for member in self.enums[name].split(",") if member.strip()]
        return [f"enum, bind(c) ! {name}", *indent(members), "end enum"]

    def parts(self) -> dict[str, list[list[str]]]:
        """The paragraphs for each place in the template."""
        wrapped = [f for f in self.functions if any(c.is_text for c in (f.head, *f.parameters))]
        constants = [f"integer(c_int), parameter :: {name} = {value}" for name, value in self.constants]
        return {
            "types": [constants, *map(self.enum, self.enums), *map(self.struct, self.structs)],
            "callbacks": [indent(self.interface(f)) for f in self.callbacks.values()],
            "interfaces": [indent(self.interface(f)) for f in self.functions if f not in wrapped],
            "wrappers": [self.wrapper(f) for f in wrapped],
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    parts = Module("".join(header.read_text("utf-8") for header in HEADERS)).parts()
    texts = {place: "\n\n".join("\n".join(indent(lines)) for lines in parts[place]) for place in parts}
    source = Template((HERE / "fccs.f90.in").read_text("utf-8")).substitute(texts)
    module = HERE / "fccs.f90"
    if not check:
        module.write_text(source, "utf-8")
    elif module.read_text("utf-8") != source:
        sys.exit("fccs.f90 is out of step with the headers; run python3 src/fortran/generate.py")


if __name__ == "__main__":
    main()
