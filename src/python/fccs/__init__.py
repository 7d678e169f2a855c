"""Oscillatory integrals in many dimensions, and statistics of a Helmholtz problem with a random index."""

from fccs._errors import AccuracyWarning, Error, InputError, NotConvergedError
from fccs._helmholtz import helmholtz
from fccs._integrate import integrate
from fccs._interpolant import Interpolant
from fccs._library import version
from fccs._options import Options, Progress
from fccs._record import Record, Stage, load
from fccs._result import Result
from fccs._sobol import Sobol

__all__ = [
    "AccuracyWarning",
    "Error",
    "InputError",
    "Interpolant",
    "NotConvergedError",
    "Options",
    "Progress",
    "Record",
    "Result",
    "Sobol",
    "Stage",
    "helmholtz",
    "integrate",
    "load",
    "version",
]
