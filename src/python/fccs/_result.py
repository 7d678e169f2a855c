"""The numbers of a run, and how they are arranged."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fccs import _sobol, _tables

if TYPE_CHECKING:
    from fccs._interpolant import Interpolant

POWER_RATIOS = ("reflectance", "transmittance")
WITHOUT_X = ("l2", "h1", "reflection", "transmission", *POWER_RATIOS)
REAL_QUANTITIES = ("intensity", "variance", *POWER_RATIOS)


@dataclass(frozen=True, eq=False)
class Layout:
    """The axes of the results. One that was given as a number, not a list, has the shape ()."""

    k: NDArray[np.float64]
    outputs: tuple[int, ...] = ()
    quantities: tuple[str, ...] = ()
    x: NDArray[np.float64] | None = None
    names: tuple[str, ...] = ()  # of the outputs, if they are formulas or the columns of a table

    @property
    def is_real(self) -> bool:
        return bool(self.quantities) and set(self.quantities) <= set(REAL_QUANTITIES)

    def positions(self, quantity: str) -> NDArray[np.float64]:
        """The x of each result of a quantity at one wavenumber, which is NaN if it has none."""
        return np.array([np.nan]) if self.x is None or quantity in WITHOUT_X else self.x.ravel()

    def shape(self, quantity: str | None) -> tuple[int, ...]:
        """Of the results of one quantity, or of an integral, at one wavenumber."""
        return self.outputs if self.x is None or quantity in WITHOUT_X else self.x.shape


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`value` and `error` have the shape of k followed by that of the outputs or of x.

    `values` and `errors` are flat, in the order of the command's JSON. A Helmholtz result with several quantities is
    indexed by name: `result["variance"].value`. `rule` gave the results. With `verify=True`, `check` is the second
    computation, and `verified` says that it agrees and is about as accurate. `fresh_samples` are those not
    taken from a stored run. While the status is "waiting", `nodes` holds the points, one in each row, whose values the
    rule needs next. With `sobol=True`, `sobol` has an entry for each output, or for each intensity, reflectance and
    transmittance.
    """

    layout: Layout
    values: NDArray[np.complex128]
    errors: NDArray[np.float64]
    status: str
    samples: int
    seconds: float
    notes: tuple[str, ...]
    grid_points: tuple[int, ...] | None
    rule: str
    verified: bool
    check: "Result | None"
    fresh_samples: int | None = dataclasses.field(default=None, kw_only=True)
    nodes: NDArray[np.float64] | None = dataclasses.field(default=None, kw_only=True)
    sobol: tuple[_sobol.Sobol, ...] = dataclasses.field(default=(), kw_only=True)
    find_interpolant: "Callable[[], Interpolant] | None" = dataclasses.field(default=None, kw_only=True)

    @property
    def ok(self) -> bool:
        """Whether the run did what was asked: met the tolerance, applied the fixed rule, or counted its nodes."""
        return self.status in ("converged", "fixed", "dry-run")

    @property
    def headline(self) -> str:
        verdict = self.status if self.ok else f"NOT CONVERGED ({self.status})"
        return f"{verdict}, {self.samples:,} samples"

    @property
    def k(self) -> NDArray[np.float64]:
        return self.layout.k

    @property
    def x(self) -> NDArray[np.float64] | None:
        return self.layout.x

    @property
    def quantities(self) -> tuple[str, ...]:
        return self.layout.quantities

    @property
    def value(self) -> Any:
        """A number or an array: real for intensity, variance, reflectance and transmittance, otherwise complex."""
        return self._shaped(self.values.real if self._quantity() in REAL_QUANTITIES else self.values)

    @property
    def error(self) -> Any:
        """Estimates the absolute error of each value."""
        return self._shaped(self.errors)

    @property
    def interpolant(self) -> "Interpolant":
        """The interpolant of f, after a run with interpolant=True. Otherwise it raises, and says how to get one."""
        if self.find_interpolant is None:
            raise ValueError("the second computation of `verify` keeps no interpolant")
        return self.find_interpolant()

    def __getitem__(self, quantity: str) -> "Result":
        if quantity not in self.quantities:
            raise KeyError(f"{quantity!r} is not among this result's quantities, {self.quantities}")
        sizes = [math.prod(self.layout.shape(name)) for name in self.quantities]
        owners = np.repeat(np.arange(len(sizes)), sizes)
        chosen = np.tile(owners == self.quantities.index(quantity), self.k.size)
        layout = dataclasses.replace(self.layout, quantities=(quantity,))
        check = None if self.check is None else self.check[quantity]
        sobol = _sobol.select(self.sobol, chosen)
        return dataclasses.replace(
            self, layout=layout, values=self.values[chosen], errors=self.errors[chosen], check=check, sobol=sobol
        )

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each value: k, the output or the quantity and x, value, error and status."""
        return _tables.as_frame(self)

    def to_xarray(self) -> Any:
        """A Dataset over k and the output or x. It has `value` and `error`, or each quantity and its `_error`."""
        return _tables.as_dataset(self)

    def __repr__(self) -> str:
        table = [] if self.status == "dry-run" else _tables.as_text(self)
        return "\n".join([self.headline, *table, *_sobol.as_text(self.sobol if table else ()), *self.notes])

    def _quantity(self) -> str | None:
        if len(self.quantities) > 1:
            raise ValueError(f"this result has several quantities; choose one, as in result[{self.quantities[0]!r}]")
        return self.quantities[0] if self.quantities else None

    def _shaped(self, flat: NDArray[Any]) -> Any:
        shaped = flat.reshape(self.k.shape + self.layout.shape(self._quantity()))
        return shaped if shaped.ndim else shaped.item()
