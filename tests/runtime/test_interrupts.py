"""Ctrl-C at the moments at which Python or numba would lose it."""

import _thread
import ctypes
import importlib
import pkgutil
import signal
import time
import typing

import numpy as np
import pytest

import cotengra_sst as sst
from cotengra_sst._base.errors import interruptible
from cotengra_sst._base.jit import kernel


@pytest.fixture(autouse=True)
def usual_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_within_a_kernel():
    @kernel
    def pressing(press):
        press()
        return np.zeros(1), [np.zeros(1)]

    action = ctypes.CFUNCTYPE(None)
    pressing(action(lambda: None))
    with pytest.raises(KeyboardInterrupt):
        pressing(ctypes.cast(ctypes.pythonapi.PyErr_SetInterrupt, action))


def test_no_kernel_returns_a_named_tuple():
    names = [each.name for each in pkgutil.walk_packages(sst.__path__, "cotengra_sst.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    values = [value for module in modules for value in vars(module).values()]
    kernels = [value for value in values if type(value) is type(kernel(lambda: None))]
    assert len(kernels) > 50
    for each in kernels:
        returned = typing.get_type_hints(each.py_func)["return"]
        assert not any(hasattr(kind, "_fields") for kind in (returned, *typing.get_args(returned)))


def test_ctrl_c_within_a_destructor():
    class Pressing:
        def __del__(self):
            _thread.interrupt_main()
            time.sleep(0)

    def endless():
        Pressing()
        while True:
            time.sleep(0.001)

    with pytest.raises(sst.Interrupted), interruptible():
        endless()
