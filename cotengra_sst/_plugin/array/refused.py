"""Where autoray looks for the functions that the backend lacks: each one is a clear error."""

from typing import NoReturn

import numpy as np

from cotengra_sst._plugin.array.array import refuse


class _Refused:
    """A function such as ``abs``, or a namespace of them such as ``linalg``."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *_: object, **__: object) -> NoReturn:
        refuse(f"the operation {self._name!r}")

    def __getattr__(self, name: str) -> "_Refused":
        if name.startswith("_"):
            raise AttributeError(name)
        return _Refused(f"{self._name}.{name}")


scipy = _Refused("scipy")


def __getattr__(name: str) -> _Refused:
    if name.startswith("_") or not hasattr(np, name):
        raise AttributeError(name)
    return _Refused(name)
