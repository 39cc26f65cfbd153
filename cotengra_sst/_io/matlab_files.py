"""MATLAB's ``.mat`` files, up to version 7, through scipy."""

import pickle
import subprocess
import sys

import numpy as np
import scipy.sparse

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.limits import MAX_LETTERS
from cotengra_sst._io.parsed import Options, Parsed
from cotengra_sst._io.records import read_record

_MAGIC = b"MATLAB "
#: scipy's reader crashes the interpreter on some damaged files, so it gets one of its own.
_READER = f"""
import io, math, pickle, sys, scipy.io
file = io.BytesIO(sys.stdin.buffer.read())
shapes = {{name: shape for name, shape, _ in scipy.io.whosmat(file)}}
for name, shape in shapes.items():
    if math.prod(shape) > {2 * MAX_LETTERS}:
        sys.exit(f"{{name}} has the shape {{shape}}, which is past the limit")
variables = scipy.io.loadmat(file)
pickle.dump({{name: variables[name] for name in shapes}}, sys.stdout.buffer)
"""


def is_mat(data: bytes) -> bool:
    """Its header is text, so the mark of the byte order tells it from a title."""
    return data.startswith(_MAGIC) and data[126:128] in (b"IM", b"MI")


def read_mat(data: bytes, options: Options) -> Parsed:
    if data.startswith(_MAGIC + b"7.3"):
        raise InputError(
            "it is a MATLAB v7.3 file, which is HDF5 and is not read; save it with -v7"
        )
    done = subprocess.run([sys.executable, "-P", "-c", _READER], input=data, capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"this MATLAB file cannot be read: {cause or 'it is damaged'}")
    with as_input_error("this MATLAB file"):
        variables = {name: _plain(value, name) for name, value in pickle.loads(done.stdout).items()}
    return read_record(variables, options)


def _plain(value: object, name: str) -> object:
    """MATLAB has no scalars and no lists: a number is a 1 by 1 matrix, and a struct an array."""
    if scipy.sparse.issparse(value):
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
        return value
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names and value.size == 1:
        return {key: _plain(value[key].item(), key) for key in value.dtype.names}
    if value.dtype.hasobject:
        return [np.squeeze(cell).tolist() if np.size(cell) == 1 else cell for cell in value.ravel()]
    return value.item() if value.size == 1 and name.lower() in ("n", "k", "q", "d") else value
