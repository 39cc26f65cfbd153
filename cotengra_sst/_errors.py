"""The two errors that users catch."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class TooExpensiveError(RuntimeError):
    """The job is out of reach. Raised before the work starts, with its cost and what to try."""
