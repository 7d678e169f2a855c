"""A result as text, as a pandas DataFrame and as an xarray Dataset."""

from __future__ import annotations

import importlib
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from fccs._result import Result

_MOST_ROWS = 20
_ROWS_AT_EACH_END = 5
_FEWEST_DIGITS = 7
_MOST_DIGITS = 17


def labels(result: Result) -> dict[str, NDArray[Any]]:
    """What each of the flat values is: its k, and its output or its quantity and x."""
    layout = result.layout
    each_k: dict[str, NDArray[Any]] = {}
    if layout.quantities:
        places = [layout.positions(name) for name in layout.quantities]
        each_k = {"quantity": np.repeat(layout.quantities, [x.size for x in places]), "x": np.concatenate(places)}
    else:
        each_k = {"output": np.arange(math.prod(layout.outputs))}
        if layout.names:
            each_k["f"] = np.array(layout.names, dtype=object)
    k = np.repeat(layout.k.ravel(), result.values.size // layout.k.size)
    return {"k": k} | {name: np.tile(column, layout.k.size) for name, column in each_k.items()}


def as_text(result: Result) -> list[str]:
    """A row for each value, with its digits as far as the error makes them meaningful."""
    count = result.values.size
    cut = count > _MOST_ROWS
    rows = np.r_[:_ROWS_AT_EACH_END, count - _ROWS_AT_EACH_END : count] if cut else np.arange(count)
    values, errors = result.values[rows], result.errors[rows]
    decimals = max(map(_digits, values, errors)) - 1

    known = labels(result)
    if math.prod(result.layout.outputs) == 1 or "f" in known:
        known.pop("output", None)
    if math.prod(result.layout.outputs) == 1:
        known.pop("f", None)
    columns = {name: [_label(item) for item in column[rows]] for name, column in known.items()}
    columns["real"] = [f"{value.real: .{decimals}e}" for value in values]
    columns["imaginary"] = [f"{value.imag: .{decimals}e}" if value.imag else "" for value in values]
    columns["error"] = [_rounded_up(error) for error in errors]
    cells = [[name, *column] for name, column in columns.items() if any(column)]
    widths = [max(map(len, column)) for column in cells]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True)]
    if cut:
        lines.insert(1 + _ROWS_AT_EACH_END, f"... {count - rows.size:,} more rows; to_pandas() has them all")
    return lines


def _label(item: Any) -> str:
    if isinstance(item, str):
        return item if len(item) <= 40 else item[:37] + "..."
    return "" if np.isnan(item) else f"{item:.12g}"


def _digits(value: complex, error: float) -> int:
    """Enough that rounding adds nothing to the error shown."""
    if not 0 < abs(value) < math.inf or not error < math.inf:
        return _FEWEST_DIGITS
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 3 if error > 0 else _MOST_DIGITS
    return min(max(digits, _FEWEST_DIGITS), _MOST_DIGITS)


def _rounded_up(error: float) -> str:
    if not math.isfinite(error):
        return "unknown"
    shown = float(f"{error:.1e}")
    return f"{shown if shown >= error else shown + 10.0 ** (math.floor(math.log10(error)) - 1):.1e}"


def _optional(package: str) -> Any:
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as cause:
        if cause.name != package:
            raise
        raise ImportError(f"to_{package}() needs {package}; install it with: pip install {package}") from cause


def _attributes(result: Result) -> dict[str, Any]:
    return {"status": result.status, "rule": result.rule, "samples": result.samples, "notes": "\n".join(result.notes)}


def as_frame(result: Result) -> Any:
    columns = {"value": result.values.real if result.layout.is_real else result.values, "error": result.errors}
    frame = _optional("pandas").DataFrame(labels(result) | columns | {"status": result.status})
    frame.attrs.update(_attributes(result))
    return frame


def as_dataset(result: Result) -> Any:
    xarray, layout = _optional("xarray"), result.layout
    coordinates: dict[str, Any] = {"k": layout.k.copy()}
    if layout.outputs:
        coordinates["output"] = np.arange(layout.outputs[0])
        if layout.names:
            coordinates["f"] = ("output", list(layout.names))
    variables = {}
    for name, part in [(name, result[name]) for name in result.quantities] or [("value", result)]:
        if layout.x is not None and not np.isnan(layout.positions(name)).any():
            coordinates["x"] = layout.x.copy()
        dimensions = ["k"] * layout.k.ndim + ["x" if result.quantities else "output"] * len(layout.shape(name))
        variables[name] = dimensions, np.array(part.value)
        variables[f"{name}_error" if result.quantities else "error"] = dimensions, np.array(part.error)
    return xarray.Dataset(variables, coordinates, _attributes(result))
