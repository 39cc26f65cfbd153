"""Marking the classes that users import from the top of the package."""

from typing import TypeVar

_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Show the class as ``cotengra_sst.Name`` in reprs, tracebacks and pickles."""
    cls.__module__ = "cotengra_sst"
    return cls
