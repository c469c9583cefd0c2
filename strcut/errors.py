"""Everything that strcut raises on purpose."""


class StrcutError(Exception):
    """The base of all strcut errors. The message is fit to show to a user."""


class InputError(StrcutError, ValueError):
    """The values, the goal, a setting or an id cannot be used as given."""


class WrongType(InputError, TypeError):
    """A Python argument is of a type that it cannot have.

    Callers catch it as either of its bases.
    """


class UnknownIdError(InputError):
    """No stored batch or job has that id."""


class InfeasibleError(StrcutError):
    """No cut of these values meets the goal."""


class NotFinishedError(StrcutError, TimeoutError):
    """Some of the jobs asked for are still queued or running."""


class ServiceError(StrcutError):
    """The database or the broker cannot be used."""


class StatementRefused(ServiceError):
    """The database answered, but lacks the tables or the rules that this release expects."""


class NothingStored(ServiceError):
    """The embedded database is not there yet, and a client that only looks will not make it."""
