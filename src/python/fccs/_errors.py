"""What the package raises and warns of."""

from fccs._result import Result


class Error(RuntimeError):
    """The run failed: a sample that is not finite, a solver, or the disk."""


class InputError(Error, ValueError):
    """The problem, the options or a file was refused before any sampling."""


class NotConvergedError(Error):
    """The run ended short of its tolerance. `result` has the best values and their errors."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"{self.result}\nPass check=False to get this result instead of an exception."


class AccuracyWarning(UserWarning):
    """The run in a file ended short of its tolerance, or a run may not have solved the problem that was meant."""
