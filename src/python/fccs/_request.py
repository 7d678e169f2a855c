"""Keywords as the text of the command's options, which the library reads along with a problem file."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fccs._convert import Path, formula, formula_or_number, real, reals, text, view, whole
from fccs._errors import InputError
from fccs._library import call, decode, ffi, library
from fccs._session import Session

Spelling = Callable[[str, Any], bytes]


class Request:
    """Owns an `fccs_request`. Give the options, `load`, and then pose the problem."""

    def __init__(self, session: Session, command: str) -> None:
        self.handle = session.create("fccs_request", library().fccs_request_create, command.encode())
        self._single_lists: list[str] = []

    def set(self, name: str, value: Any, spell: Spelling) -> None:
        """Text goes as it is, and None is left out."""
        if value is not None:
            words = text(name, value) if isinstance(value, str) else spell(name, value)
            call(library().fccs_request_set, self.handle, name.encode(), words)

    def set_for_dimensions(self, name: str, value: Any, spell: Spelling, *, listed: bool) -> None:
        """One item for all dimensions, or a list with one for each."""
        if listed and len(value) == 1:
            self._single_lists.append(name)
        self.set(name, value, comma_list(spell) if listed else spell)

    def set_dim(self, dim: int | str | None, problem: Path | None) -> None:
        """As text, a list of one item looks like one item for all. But it means that there is one dimension."""
        self.set("dim", 1 if dim is None and problem is None and self._single_lists else dim, integer)

    def set_or_reserve(self, name: str, value: Any, spell: Spelling) -> None:
        """A function has no text, so the caller gives it to the problem later."""
        if callable(value):
            self.reserve(name)
        else:
            self.set(name, value, spell)

    def set_axis(self, name: str, value: Any) -> NDArray[np.float64] | None:
        """For k and x. Numbers come back as an array, which the caller gives to the problem later."""
        if value is None or has_text(value):
            self.set(name, value, comma_list(number))
            return None
        self.reserve(name)
        return reals(name, value)

    def reserve(self, name: str) -> None:
        call(library().fccs_request_reserve, self.handle, name.encode())

    def load(self, problem: Path | None) -> None:
        call(library().fccs_request_load, self.handle, ffi.NULL if problem is None else text("problem", problem))

    def pose(self, session: Session, kind: str, *arguments: Any) -> Any:
        """The `fccs_integral` or the `fccs_helmholtz`."""
        problem = session.create(f"fccs_{kind}", getattr(library(), f"fccs_request_{kind}"), self.handle, *arguments)
        if self._single_lists and self.dim != 1:
            raise InputError(f"`{self._single_lists[0]}` is a list of one item, but there are {self.dim} dimensions")
        return problem

    @property
    def dim(self) -> int:
        return int(library().fccs_request_dim(self.handle))

    def value(self, name: str, index: int = 0) -> str | None:
        found = library().fccs_request_value(self.handle, name.encode(), index)
        return decode(found) if found else None

    def numbers(self, name: str, default: Sequence[float]) -> NDArray[np.float64]:
        count, numbers = ffi.new("size_t *"), ffi.new("double **")
        call(library().fccs_request_numbers, self.handle, name.encode(), count, numbers)
        return view(numbers[0], [count[0]], np.float64).copy() if count[0] else np.array(default, dtype=np.float64)

    def axis(self, name: str, keyword: Any, default: float) -> NDArray[np.float64]:
        """The k or x that was given as text. One number has the shape (), unless the keyword is a list."""
        numbers = self.numbers(name, [default])
        return numbers if is_list(keyword) else numbers.squeeze()

    def inner_point(self) -> NDArray[np.float64]:
        point = np.empty(self.dim)
        library().fccs_request_inner_point(self.handle, ffi.from_buffer("double[]", point))
        return point


def is_list(value: object) -> bool:
    if isinstance(value, Sequence):
        return not isinstance(value, str | bytes)
    return np.ndim(value) > 0 if hasattr(value, "__array__") else False


def has_text(value: object) -> bool:
    return isinstance(value, str) or (isinstance(value, list | tuple) and any(isinstance(item, str) for item in value))


def number(name: str, value: Any) -> bytes:
    """The shortest digits that read back as the same double."""
    if isinstance(value, float) and math.isfinite(value):
        return float.__repr__(value).encode()
    return formula_or_number(name, real(name, value))


def integer(name: str, value: Any) -> bytes:
    return str(whole(name, value)).encode()


def seconds(name: str, value: Any) -> bytes:
    return number(name, min(real(name, value), np.finfo(np.float64).max))


def flag(_name: str, value: Any) -> bytes:
    return b"yes" if value else b"no"


def comma_list(spell: Spelling, separator: bytes = b",") -> Spelling:
    def join(name: str, value: Any) -> bytes:
        items = value if is_list(value) else [value]
        return separator.join(text(name, item) if isinstance(item, str) else spell(name, item) for item in items)

    return join


def interval(name: str, value: Any) -> bytes:
    """The limits, with any breakpoints between them."""

    def limit(name: str, value: Any) -> bytes:
        end = real(name, value)
        return repr(end).encode() if math.isinf(end) else number(name, end)

    if not is_list(value) or len(value) < 2:
        raise InputError(f"{name} has shape {np.shape(value)} for an interval; give (lower, upper)")
    return comma_list(limit, b":")(name, value)


def set_definitions(request: Request, define: str | Sequence[str] | Mapping[str, str | complex]) -> None:
    if isinstance(define, Mapping):
        define = [
            f"{formula('define', name).decode()}={formula_or_number(name, define[name]).decode()}" for name in define
        ]
    for definition in [define] if isinstance(define, str) else define:
        request.set("define", definition, formula)
