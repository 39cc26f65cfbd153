"""How kernels are compiled, and the machine operations that numba lacks."""

import inspect
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, event
from numba.core.base import BaseContext
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import Signature

from cotengra_sst._base.kernel_cache import cache_of

_Function = TypeVar("_Function", bound=Callable[..., object])

#: The address of an array's first item. Indexing it skips numba's reference counts and its test
#: for negative indices. It does not keep the array alive.
Pointer: TypeAlias = Any

#: What an `intrinsic` returns: its signature, and the function that emits its LLVM code.
Lowering: TypeAlias = tuple[Signature, Callable[..., ir.Value | None]]

_checksums: dict[str, int] = {}
_kept_alive: list[object] = []


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """numba compiles one function at a time, under a lock, and compiles others within it."""

    seconds, depth, started = 0.0, 0, 0.0

    def on_start(self, _: object) -> None:
        self.started, self.depth = self.started if self.depth else time.monotonic(), self.depth + 1

    def on_end(self, _: object) -> None:
        self.seconds += 0.0 if self.depth > 1 else time.monotonic() - self.started
        self.depth -= 1


_compiling = _CompileTimer()
event.register("numba:compile", _compiling)


def working_clock() -> float:
    """Return the seconds on a clock that stands still while kernels are compiled."""
    return (_compiling.started if _compiling.depth else time.monotonic()) - _compiling.seconds


def _sources_so_far(function: Callable[..., object]) -> int:
    """Return a checksum of the function's file and of the kernel files imported before it."""
    file = inspect.getfile(function)
    if file not in _checksums:
        previous = next(reversed(_checksums.values()), 0)
        _checksums[file] = zlib.crc32(Path(file).read_bytes(), previous)
    return _checksums[file]


def depend_on(function: Callable[..., object]) -> None:
    """Compile the kernels that are defined later anew if this function's file changes."""
    _sources_so_far(function)


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """The kernels use pointers and vectors, so they cannot honour NUMBA_DISABLE_JIT."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def _compiled(function: Callable[..., object], **options: bool | str) -> Any:
    with _jit_enabled():
        dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    # numba would compile it anew for each constant that a caller passes. LLVM folds those anyway.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template((*map(types.unliteral, args),), kws)
    if numba.config.DISABLE_JIT:
        # numba compiles its own library functions along with ours.
        dispatcher.compile = global_compiler_lock(_jit_enabled()(dispatcher.compile))
    return dispatcher


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use, cached on disk and free of the GIL."""
    # numba's cache notices a change in a kernel's own file only, not in those that it calls into.
    function.__qualname__ += f"_{_sources_so_far(function):08x}"
    compiled = _compiled(function, nogil=True)
    compiled._cache = cache_of(function)
    return cast(_Function, compiled)


@cache
def address_of(function: Callable[..., object]) -> int:
    """Compile ``function(memory: Pointer, a: int, b: int) -> int``, for `call_at`.

    Its callers need not be compiled with it, so of several such functions only those that run are.
    """
    signature = types.int64, (types.CPointer(types.int64), types.int64, types.int64)
    with _jit_enabled():
        compiled: Any = CFunc(function, signature[::-1], {}, {"error_model": "numpy"})
        compiled._cache = cache_of(function)
        compiled.compile()
    _kept_alive.append(compiled)
    return int(compiled.address)


def addressable(function: _Function) -> _Function:
    """Mark a function for `address_of`."""
    function.__qualname__ += f"_{_sources_so_far(function):08x}"
    return function


def inline(function: _Function) -> _Function:
    """Compile ``function`` into its callers, where constant arguments fold away.

    Only kernels may call it: a wrapper for Python would double the time to compile it.
    """
    _sources_so_far(function)
    return cast(_Function, _compiled(function, forceinline=True, no_cpython_wrapper=True))


def source_inline(function: _Function) -> _Function:
    """Like `inline`, but never compiled by itself. That is quicker where it has few callers."""
    _sources_so_far(function)
    return cast(_Function, _compiled(function, inline="always"))


def intrinsic(function: Callable[..., object]) -> Callable[..., Any]:
    """Make a function that returns a signature and an LLVM emitter callable from kernels."""
    _sources_so_far(function)
    return cast(Callable[..., Any], numba.extending.intrinsic(function))


@intrinsic
def pointer(_: object, array: types.Type) -> Lowering:
    """Return the `Pointer` of a contiguous array."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, _: object, args: Sequence[ir.Value]
    ) -> ir.Value:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def pointers(_: object, fields: types.Type) -> Lowering:
    """Return a named tuple with each of its contiguous arrays replaced by its `Pointer`."""
    kinds = [types.CPointer(f.dtype) if isinstance(f, types.Array) else f for f in fields]
    result = types.BaseTuple.from_types(kinds, fields.instance_class)

    def emit(
        context: BaseContext, builder: ir.IRBuilder, _: object, args: Sequence[ir.Value]
    ) -> ir.Value:
        values = [
            value if kind == field else context.make_array(field)(context, builder, value).data
            for field, kind, value in zip(
                fields, kinds, cgutils.unpack_tuple(builder, args[0]), strict=True
            )
        ]
        return context.make_tuple(builder, result, values)

    return result(fields), emit


@intrinsic
def pointer_to(_: object, start: types.Type, index: types.Type) -> Lowering:
    """Return the `Pointer` to an item after another."""
    return start(start, types.int64), lambda _, builder, __, args: builder.gep(args[0], args[1:])


@intrinsic
def as_floats(_: object, words: types.Type) -> Lowering:
    """Return a `Pointer` that reads the same words as floats."""
    floats = ir.DoubleType().as_pointer()
    return types.CPointer(types.float64)(words), lambda _, b, __, args: b.bitcast(args[0], floats)


@intrinsic
def call_at(
    _: object, address: types.Type, memory: types.Type, a: types.Type, b: types.Type
) -> Lowering:
    """Call the function that `address_of` has compiled."""

    def emit(_: object, builder: ir.IRBuilder, __: object, args: Sequence[ir.Value]) -> ir.Value:
        kind = ir.FunctionType(args[0].type, [arg.type for arg in args[1:]])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])

    return types.int64(address, memory, types.int64, types.int64), emit


@intrinsic
def keep_alive(_: object, arrays: types.Type) -> Lowering:
    """Keep arrays from being freed until here. numba frees each after its last use by name."""
    return types.void(arrays), lambda context, *_: context.get_dummy_value()


@intrinsic
def signed(_: object, number: types.Type) -> Lowering:
    """Return a small integer as an int64. numba keeps sums of unsigned ones unsigned."""
    return types.int64(types.int64), lambda _, __, ___, args: args[0]


@intrinsic
def trailing_zeros(_: object, word: types.Type) -> Lowering:
    """Return the position of the lowest set bit."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, _: object, args: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return word(word), emit


@intrinsic
def popcount(_: object, word: types.Type) -> Lowering:
    """Return the number of set bits."""
    return word(word), lambda _, builder, __, args: builder.ctpop(args[0])
