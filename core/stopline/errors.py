"""The ways a computation can refuse."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """An input that cannot be used. `field` is its dotted path, and `message` says the fix."""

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
    """A valid request that is too much work. The message says what would fit."""


class SolverError(RuntimeError):
    """A solver could not reach an answer that it trusts."""


@contextmanager
def within(parent: str) -> Iterator[None]:
    """Report the input errors of a block as those of the field `parent`."""
    try:
        yield
    except InputError as error:
        raise error.under(parent) from error
