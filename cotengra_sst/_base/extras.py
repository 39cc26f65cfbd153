"""Importing the libraries that only some users install."""

from importlib import import_module
from typing import Any

from cotengra_sst._base.errors import InputError

#: The extra of each library that has one of another name.
_EXTRAS = {"matplotlib": "plot", "networkx": "plot", "distributed": "dask"}


def require(module: str, user: str, kind: type[Exception] = InputError) -> Any:
    """Return a module, or say which extra ``user`` needs."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        extra = _EXTRAS.get(library, library)
        raise kind(f"{user} needs {library}: install the extra cotengra-sst[{extra}]") from None
