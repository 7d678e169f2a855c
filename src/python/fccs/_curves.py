"""Calls the user's functions that act on arrays element by element: of x, or of one variable."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fccs._convert import numeric, view
from fccs._errors import InputError


def tabulate(
    name: str, function: Callable[..., ArrayLike], count: int, arguments: Sequence[Any], values: Any, *, real: bool
) -> None:
    """Fills the library's `values` from its arrays of `arguments`, each of `count` doubles."""
    arrays = [view(argument, [count], np.float64) for argument in arguments]
    try:
        answer = function(*(array.copy() for array in arrays))
    except (TypeError, ValueError) as cause:
        if not gives_numbers(function, [float(array[0]) for array in arrays]):
            raise
        raise InputError(
            f"{name} works for one number, but raised {type(cause).__name__} for an array of {count}. "
            "Write it with NumPy's functions, such as np.sin and np.where, or loop, as in [g(t) for t in x]."
        ) from cause
    found = numeric(f"the values of {name}", answer, real=real)
    if found.shape not in ((), (count,)):
        raise InputError(f"{name} returned shape {found.shape} for an array of {count} values")
    view(values, [count], np.float64 if real else np.complex128)[...] = found


def gives_numbers(function: Callable[..., ArrayLike], arguments: Sequence[Any]) -> bool:
    try:
        numeric("the values", function(*arguments), real=False)
    except Exception:
        return False
    return True
