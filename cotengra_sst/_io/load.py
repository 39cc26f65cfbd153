"""Opening a file and telling its format from its content."""

import json
import os
from pathlib import Path
from typing import Any

from quimb.tensor import Tensor, TensorNetwork

from cotengra_sst._errors import InputError
from cotengra_sst._files import FilePath
from cotengra_sst._io.network import read_network
from cotengra_sst._io.pauli_text import read_pauli_text
from cotengra_sst._io.text import decode
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code


def load(path: FilePath) -> StabilizerCode | LegoNetwork:
    """Read a file of Pauli strings, one on each line, or a network file.

    Raises
    ------
    InputError
        If the file cannot be read or is malformed. The message names the file and the place.
    """
    try:
        text = decode(Path(path).read_bytes())
        if text.lstrip().startswith("{"):
            return read_network(json.loads(text))
        return read_pauli_text(text)
    except OSError as error:
        cause = error.strerror
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error}"
    except RecursionError:
        cause = "the JSON is nested too deeply"
    except ValueError as error:
        cause = str(error)
    raise InputError(f"{os.fspath(path)}: {cause}")


def as_code_or_network(x: Any) -> Any:
    """Return the `StabilizerCode` that ``x`` describes, or ``x`` if it is made of legos."""
    if isinstance(x, str | os.PathLike):
        return load(x)
    return x if isinstance(x, Tensor | TensorNetwork) else as_code(x)
