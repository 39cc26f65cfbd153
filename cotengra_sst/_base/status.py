"""How a long call has ended."""

from typing import Final, Literal, TypeAlias

Status: TypeAlias = Literal["done", "out of time", "interrupted"]
DONE: Final = "done"
OUT_OF_TIME: Final = "out of time"
INTERRUPTED: Final = "interrupted"


def status_of(is_done: bool) -> Status:
    return DONE if is_done else OUT_OF_TIME


def with_status(text: str, status: Status) -> str:
    """Return a printed result, which shows any status but "done"."""
    return text if status == DONE else f"{text} [{status}]"
