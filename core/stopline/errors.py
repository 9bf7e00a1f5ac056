"""The ways a computation can refuse."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """An input that cannot be used.

    Args:
        field: Its dotted path, such as `plant.repair_cost`.
        message: The cause and the fix.

    >>> print(InputError("limit", "Must be greater than 0.").under("rule"))
    rule.limit: Must be greater than 0.
    """

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message

    def under(self, parent: str) -> "InputError":
        """The same error, as seen from the object that holds the faulty one as `parent`."""
        return type(self)(f"{parent}.{self.field}" if self.field else parent, self.message)


class WorkLimitError(InputError):
    """A valid request that is too much work.

    Args:
        field: The input to make smaller.
        message: What would fit.

    >>> from stopline import CusumRule, examples, simulate
    >>> try:
    ...     simulate(examples.PRESS, CusumRule(0.01, 4), cycles=10**12)
    ... except WorkLimitError as error:
    ...     print(error.field)
    cycles
    """


class SolverError(RuntimeError):
    """A solver could not reach an answer that it trusts. Its one argument says why.

    It is no fault of the input, so it is not caught as one:

    >>> isinstance(SolverError("The search did not converge."), InputError)
    False
    """


@contextmanager
def within(parent: str) -> Iterator[None]:
    """Report the input errors of a block as those of the field `parent`."""
    try:
        yield
    except InputError as error:
        raise error.under(parent) from error
