"""The kinds of picture. Each function lists the panels of its kind that a record has the data for."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter
from numpy.typing import NDArray

from fccs._record import Record, Stage
from fccs._result import POWER_RATIOS, REAL_QUANTITIES, WITHOUT_X, Result

Panel = Callable[[Axes], None]
Item = TypeVar("Item")

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
SYMBOLS = {
    "mean": "E[u]",
    "square": "E[u²]",
    "intensity": "E[|u|²]",
    "variance": "Var[u]",
    "reflection": "E[r]",
    "transmission": "E[t]",
    "reflectance": "E[R]",
    "transmittance": "E[T]",
}
MAX_FIELDS = 4
MAX_MARKERS = 40


def field(record: Record, chosen: Sequence[int]) -> list[Panel]:
    """A panel for each quantity and chosen wavenumber. With the mean, the variance is a band around it."""
    if record.x is None or record.x.size < 2:
        return []
    names = [name for name in record.quantities if name not in WITHOUT_X]
    if {"mean", "variance"} <= set(names):
        names.remove("variance")
    return [
        functools.partial(_draw_field, record, name, row)
        for row in _spread(chosen, MAX_FIELDS)
        for name in names
        if np.isfinite(_table(record[name])[0][row]).any()
    ]


def spectrum(record: Record) -> list[Panel]:
    """A panel each for the mean reflectance and transmittance, against the wavelength in vacuum."""
    names = [name for name in record.quantities if name in POWER_RATIOS and record.k.size > 1]
    return [functools.partial(_draw_spectrum, record, name) for name in names if np.isfinite(record[name].values).any()]


def against_k(record: Record, column: int) -> list[Panel]:
    """The size and the error of every output, or of every quantity at the position numbered `column`."""
    if record.k.size < 2 or not np.isfinite(record.values).any():
        return []
    return [functools.partial(_draw_against_k, record, column)]


def convergence(record: Record, chosen: Sequence[int]) -> list[Panel]:
    stages = [(label, stage) for label, stage in _stages(record, chosen) if _visible(stage.error).any()]
    return [functools.partial(_draw_convergence, _spread(stages, len(COLOURS)))] if stages else []


def refinement(record: Record, chosen: Sequence[int]) -> list[Panel]:
    stages = [(label, stage) for label, stage in _stages(record, chosen) if stage.top_levels.size]
    return [functools.partial(_draw_refinement, _spread(stages, len(COLOURS)))] if stages else []


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` items, evenly from first to last."""
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items)))]


def _table(result: Result) -> tuple[NDArray[Any], NDArray[np.float64]]:
    """Values and errors with a row for each wavenumber."""
    return result.values.reshape(result.k.size, -1), result.errors.reshape(result.k.size, -1)


def _visible(numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which numbers a logarithmic axis can show."""
    return np.isfinite(numbers) & (numbers > 0)


def _short(number: float) -> str:
    """Six digits, with 1e6 for 1e+06."""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{number:g}")


def _marker(count: int) -> str:
    return "o" if count <= MAX_MARKERS else ""


def _stages(record: Record, chosen: Sequence[int]) -> list[tuple[str, Stage]]:
    """The file does not label stages. A finished run with as many as it has wavenumbers has one for each."""
    if record.quantities and len(record.stages) == record.k.size and record.status != "interrupted":
        return [(f"k = {_short(record.k.flat[row])}", record.stages[row]) for row in chosen]
    several = len(record.stages) > 1
    return [(f"stage {n}" if several else "", stage) for n, stage in enumerate(record.stages)]


def _legend(axes: Axes, *, above: bool = False) -> None:
    """Outside the axes, where it hides no data."""
    labels = axes.get_legend_handles_labels()[1]
    entries = len(labels)
    if entries and above:
        axes.legend(ncol=entries, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    elif entries:
        columns = 2 if entries == 4 or sum(map(len, labels[:3])) > 36 else 3
        axes.legend(ncol=columns, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4)


def _draw_field(record: Record, name: str, row: int, axes: Axes) -> None:
    assert record.x is not None
    order = np.argsort(record.x)
    x, values = record.x[order], _table(record[name])[0][row, order]
    symbol = SYMBOLS.get(name, name)
    if name in REAL_QUANTITIES:
        axes.plot(x, values.real, marker=_marker(x.size))
    else:
        axes.plot(x, values.real, marker=_marker(x.size), label=f"Re {symbol}", zorder=3)
        axes.plot(x, values.imag, marker=_marker(x.size), label=f"Im {symbol}", linewidth=0.9, linestyle="--")
    if name == "mean" and "variance" in record.quantities:
        deviation = np.sqrt(np.maximum(_table(record["variance"])[0][row, order].real, 0))
        band = values.real - deviation, values.real + deviation
        axes.fill_between(x, *band, alpha=0.2, linewidth=0, label="± standard deviation of u")
    axes.margins(x=0)
    axes.set(xlabel="x", title=f"{symbol} at k = {_short(record.k.flat[row])}")
    _legend(axes, above=True)


def _draw_spectrum(record: Record, name: str, axes: Axes) -> None:
    order = np.argsort(-record.k)
    wavelengths = 2 * np.pi / record.k[order]
    values, errors = record[name].values.real[order], record[name].errors[order]
    axes.plot(wavelengths, values, marker=_marker(values.size), color=COLOURS[POWER_RATIOS.index(name)])
    if _visible(values).all() and values.max() > 1e4 * values.min():
        axes.set_yscale("log")
    if (errors > 1e-3 * np.ptp(values[np.isfinite(values)])).any():
        axes.set_ylim(axes.get_ylim())
        axes.fill_between(wavelengths, values - errors, values + errors, color="0.85", label="± error estimate")
    if wavelengths[-1] > 10 * wavelengths[0]:
        axes.set_xscale("log")
    axes.margins(x=0)
    axes.set(xlabel="wavelength in vacuum, 2π/k", ylabel=SYMBOLS[name], title=f"Mean {name}")
    _legend(axes, above=True)


def _series(record: Record, column: int) -> list[tuple[str, NDArray[Any], NDArray[np.float64]]]:
    """The label, the values and the errors of each curve against k."""
    if not record.quantities:
        values, errors = _table(record)
        outputs = range(values.shape[1])
        labels = [f"output {n}" if len(outputs) > 1 else "|integral|" for n in outputs]
        return [(labels[n], values[:, n], errors[:, n]) for n in _spread(outputs, len(COLOURS))]
    series = []
    for name in record.quantities:
        values, errors = _table(record[name])
        n = 0 if name in WITHOUT_X else column
        series.append((SYMBOLS.get(name, name), values[:, n], errors[:, n]))
    return series


def _draw_against_k(record: Record, column: int, axes: Axes) -> None:
    order = np.argsort(record.k)
    k = record.k[order]
    series = _series(record, column)
    for label, values, errors in series:
        (line,) = axes.plot(k, np.abs(values[order]), marker=_marker(k.size), label=label)
        axes.plot(k, errors[order], color=line.get_color(), linestyle=":", linewidth=1)
    axes.plot([], [], color="grey", linestyle=":", linewidth=1, label="error estimate")
    # Evenly spaced wavenumbers read best on a linear axis, however wide their range.
    if k[0] > 0 and np.median(k) < (k[0] + k[-1]) / 4:
        axes.set_xscale("log")
    if any(_visible(np.abs(values)).any() for _, values, _ in series):
        axes.set_yscale("log", nonpositive="mask")
    where = "" if record.x is None else f" at x = {record.x.flat[column]:g}"
    axes.set(xlabel="wavenumber k", ylabel="absolute value", title=f"Results{where}")
    _legend(axes)


def _draw_convergence(stages: list[tuple[str, Stage]], axes: Axes) -> None:
    """The worst result changes from round to round, so an adaptive rule's errors compare only over their tolerances."""
    adaptive = all(_visible(stage.excess).any() for _, stage in stages)
    for label, stage in stages:
        heights = stage.excess if adaptive else stage.error
        shown = _visible(heights) & (stage.samples > 0)
        axes.loglog(stage.samples[shown], heights[shown], marker=_marker(shown.sum()), label=label)
    if adaptive:
        axes.axhline(1, color="grey", linestyle=":", linewidth=1)
    if np.divide(*axes.get_xlim()) > 0.03:
        axes.set_xscale("linear")
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(lambda samples, _: _short(samples))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(
        xlabel="samples", ylabel="error estimate / tolerance" if adaptive else "error estimate", title="Convergence"
    )
    _legend(axes)


def _draw_refinement(stages: list[tuple[str, Stage]], axes: Axes) -> None:
    dim = stages[0][1].top_levels.size
    dimensions = np.arange(1, dim + 1)
    width = 0.8 / len(stages)
    for n, (label, stage) in enumerate(stages):
        if dim <= MAX_MARKERS:
            axes.bar(dimensions - 0.4 + (n + 0.5) * width, stage.top_levels, width, label=label)
        else:
            axes.semilogx(dimensions, stage.top_levels, drawstyle="steps-mid", label=label)
    if dim <= MAX_MARKERS:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlim(0.4, dim + 0.6)
        axes.grid(axis="x", visible=False)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="dimension", ylabel="highest level", title="Refinement", ylim=(0, None))
    _legend(axes)
