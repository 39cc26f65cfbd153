"""A name for all that a kernel's machine code depends on.

numba freezes the constants and inlines the functions that a kernel uses, from any file, but its
cache notices only a change in the kernel's own file. So the names in the kernel's bytecode are
followed here, through the whole package. Code that the kernel never reaches is left out, so
changing that compiles nothing anew.
"""

import hashlib
import inspect
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = __name__.partition(".")[0]
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def fingerprint(function: FunctionType) -> str:
    """Return a digest of a function, and of every function, class and constant that it reaches."""
    walk = _Walk(homes={_PACKAGE, function.__module__.partition(".")[0]})
    walk.add(function)
    return hashlib.sha256("\n".join(walk.lines).encode()).hexdigest()


class _Walk:
    """Describes objects as lines of text. It looks inside only the objects from its ``homes``."""

    def __init__(self, homes: set[str]) -> None:
        self.lines: list[str] = []
        self._homes = homes
        self._seen: set[object] = set()

    def add(self, value: Any) -> None:
        if isinstance(value, ModuleType):
            self.lines.append(value.__name__)
        elif isinstance(value, FunctionType | type):
            self._add_definition(value)
        elif isinstance(value, np.ndarray):
            self.lines.append(f"{value.dtype} {value.shape} {value.tobytes().hex()}")
        elif isinstance(value, tuple | list):
            self.lines.append(f"{len(value)} items")
            for item in value:
                self.add(item)
        elif hasattr(value, "py_func"):  # A compiled function.
            self.lines.append(repr(sorted(value.targetoptions.items())))
            self.add(value.py_func)
        elif hasattr(value, "__wrapped__"):  # An intrinsic.
            # Its file also tells numba how to store and to add up the types that it returns.
            self.lines.append(_file_digest(inspect.getfile(value.__wrapped__)))
            self.add(value.__wrapped__)
        else:
            self.lines.append(_ADDRESS.sub("", repr(value)))

    def _is_at_home(self, module: str) -> bool:
        return module.partition(".")[0] in self._homes

    def _add_definition(self, definition: FunctionType | type) -> None:
        self.lines.append(definition.__qualname__)
        if definition in self._seen or not self._is_at_home(definition.__module__):
            return
        self._seen.add(definition)
        if isinstance(definition, type):
            self._add_class(definition)
        else:
            self._add_function(definition)

    def _add_class(self, kind: type) -> None:
        self.add(kind.__bases__)
        self.add(getattr(kind, "_fields", ()))
        self._add_annotated_classes(kind)
        for name, member in vars(kind).items():
            if isinstance(member, FunctionType) or not name.startswith("_"):
                self.add(member)

    def _add_function(self, function: FunctionType) -> None:
        names: dict[str, None] = {}
        for code in _nested(function.__code__):
            constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
            constants = [c for c in constants if c is None or c is not function.__doc__]
            self.lines.append(f"{code.co_code.hex()} {code.co_names}")
            self.add(constants)
            names.update(dict.fromkeys(code.co_names))
        self.add(function.__defaults__)
        self._add_annotated_classes(function)
        self._add_named(function.__globals__, list(names))

    def _add_named(self, namespace: dict[str, Any], names: list[str]) -> None:
        for name in names:
            value = namespace.get(name)
            if isinstance(value, ModuleType) and self._is_at_home(value.__name__):
                # The bytecode has one list of names for attributes and globals.
                self.add([vars(value).get(attribute) for attribute in names])
            else:
                self.add(value)

    def _add_annotated_classes(self, definition: FunctionType | type) -> None:
        """A kernel reads a named tuple by the places of its fields, and need not name its class."""
        for annotation in inspect.get_annotations(definition).values():
            if isinstance(annotation, type):
                self.add(annotation)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
