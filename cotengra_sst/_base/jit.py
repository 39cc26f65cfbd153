"""How kernels are compiled, and the machine operations that numba lacks."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing import Signature

from cotengra_sst._base.kernel_cache import attach_cache

_Function = TypeVar("_Function", bound=Callable[..., object])

#: The address of an array's first item. Indexing it skips numba's reference counts and its test
#: for negative indices. It does not keep the array alive.
Pointer: TypeAlias = Any

#: What an `intrinsic` returns: its signature, and the function that emits its LLVM code.
Lowering: TypeAlias = tuple[Signature, Callable[..., ir.Value | None]]

_kept_alive: list[object] = []


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """The kernels use pointers and vectors, so they cannot honour NUMBA_DISABLE_JIT."""
    disabled = numba.config.DISABLE_JIT
    numba.config.DISABLE_JIT = False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def _compiled(function: Callable[..., object], **options: bool | str) -> Any:
    with _jit_enabled():
        dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    # numba would compile it anew for each constant that a caller passes. LLVM folds constants
    # anyway.
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kws: template(
            tuple(map(types.unliteral, args)), kws
        )
    if numba.config.DISABLE_JIT:
        # numba compiles its own library functions along with ours.
        dispatcher.compile = global_compiler_lock(_jit_enabled()(dispatcher.compile))
    return dispatcher


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Lets Ctrl-C through as itself.

    A signal that comes while a kernel runs is handled in the next Python code, with which numba
    wraps the result. numba does not expect that code to raise, and ends in a `SystemError`.
    """

    def __call__(self, *args: object, **keywords: object) -> object:
        try:
            return super().__call__(*args, **keywords)
        except SystemError as error:
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first use, cached on disk and free of the GIL.

    It must not return a named tuple: numba crashes if Ctrl-C comes while it wraps one.
    """
    compiled = _compiled(function, nogil=True)
    compiled.__class__ = _Kernel
    attach_cache(compiled, function)
    return cast(_Function, compiled)


@cache
def address_of(function: Callable[..., object]) -> int:
    """Compile ``function(memory: Pointer, a: int, b: int) -> int``, for `call_at`.

    Its callers need not be compiled with it, so of several such functions only the ones that run
    are compiled.
    """
    arguments = types.CPointer(types.int64), types.int64, types.int64
    with _jit_enabled():
        compiled: Any = CFunc(function, (arguments, types.int64), {}, {"error_model": "numpy"})
        attach_cache(compiled, function)
        compiled.compile()
    _kept_alive.append(compiled)
    return int(compiled.address)


def inline(function: _Function) -> _Function:
    """Compile ``function`` into its callers, where constant arguments fold away.

    Only kernels may call it: a wrapper for Python would double the time to compile it.
    """
    return cast(_Function, _compiled(function, forceinline=True, no_cpython_wrapper=True))


def source_inline(function: _Function) -> _Function:
    """Like `inline`, but never compiled by itself. That is quicker where it has few callers."""
    return cast(_Function, _compiled(function, inline="always"))


def intrinsic(function: Callable[..., object]) -> Callable[..., Any]:
    """Make a function that returns a signature and an LLVM emitter callable from kernels."""
    return cast(Callable[..., Any], numba.extending.intrinsic(function))


def _pointer_type(array: types.Array) -> types.CPointer:
    """numba cannot store through a pointer to booleans, so booleans are read as bytes."""
    return types.CPointer(types.uint8 if array.dtype == types.boolean else array.dtype)


@intrinsic
def pointer(_: object, array: types.Type) -> Lowering:
    """Return the `Pointer` of a contiguous array."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, _: object, args: Sequence[ir.Value]
    ) -> ir.Value:
        return context.make_array(array)(context, builder, args[0]).data

    return _pointer_type(array)(array), emit


@intrinsic
def pointers(_: object, fields: types.Type) -> Lowering:
    """Return a named tuple with each of its contiguous arrays replaced by its `Pointer`."""
    kinds = [_pointer_type(f) if isinstance(f, types.Array) else f for f in fields]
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
