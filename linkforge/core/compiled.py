"""This module compiles loops with numba: on first use, once per installation, and free of the GIL."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event

Function = TypeVar("Function", bound=Callable[..., Any])

NEAR, FAR = 8, 16
"""How many steps ahead a loop prefetches a row, and the place that says where a row starts."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    It is built without reference counting, which would otherwise cost two atomic operations for each
    array in each tuple that it is passed. It is copied into its callers, since tuples cost more to pass than most
    functions do to run. Its integers are widened to 64 bits, or numba would compile it again for each mix of sizes.
    """
    compiled: Any = _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)
    if for_types := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda kinds, named: for_types(tuple(map(_widened, kinds)), named)
    return cast(Function, compiled)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        to_read, to_keep, as_data = map(cgutils.int32_t, (0, 3, 1))
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), to_read, to_keep, as_data])

    return numba.void(array, numba.intp), emit


prefetch: Callable[[Any, Any], None] = numba.extending.intrinsic(_prefetch)
"""Start to load `array[index]` into the processor's cache. It changes no result, and any index is safe.

A loop over pairs spends most of its time waiting for the rows of their targets, which lie all over the memory.
"""


def _find_byte(_typing: Any, array: Any, _start: Any, _stop: Any, _byte: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data, (start, stop, byte) = context.make_array(array)(context, builder, arguments[0]).data, arguments[1:]
        shape = ir.FunctionType(cgutils.voidptr_t, [cgutils.voidptr_t, cgutils.int32_t, cgutils.intp_t])
        memchr = cgutils.get_or_insert_function(builder.module, shape, "memchr")
        found = builder.call(memchr, [builder.gep(data, [start]), byte, builder.sub(stop, start)])
        position = builder.sub(*(builder.ptrtoint(address, cgutils.intp_t) for address in (found, data)))
        return builder.select(cgutils.is_null(builder, found), stop, position)

    return numba.intp(array, numba.intp, numba.intp, numba.int32), emit


find_byte: Callable[[Any, int, int, int], int] = numba.extending.intrinsic(_find_byte)
"""Return the first position of a byte in `data[start:stop]`, or else `stop`. C's memchr tests many bytes at a time."""


def _word_at(_typing: Any, array: Any, _index: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_word_address(context, builder, array, arguments), align=1)

    return numba.int64(array, numba.intp), emit


def _set_word(_typing: Any, array: Any, _index: Any, _word: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _word_address(context, builder, array, arguments), align=1)

    return numba.void(array, numba.intp, numba.int64), emit


def _word_address(context: Any, builder: Any, array: Any, arguments: Any) -> Any:
    address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
    return builder.bitcast(address, ir.IntType(64).as_pointer())


word_at: Callable[[Any, int], int] = numba.extending.intrinsic(_word_at)
set_word: Callable[[Any, int, int], None] = numba.extending.intrinsic(_set_word)
"""Read and write the eight bytes from an index on as one integer. Nothing checks that the array has so many."""


def _count_bits(_typing: Any, _number: Any) -> Any:
    return numba.int64(numba.int64), lambda _context, builder, _signature, arguments: builder.ctpop(arguments[0])


count_bits: Callable[[int], int] = numba.extending.intrinsic(_count_bits)


def _compile(function: Function, **flags: bool) -> Function:
    decorate = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **flags)
    compiled = decorate(function)
    with suppress(RuntimeError):  # Neither the installation nor the user's cache folder is writable.
        compiled.enable_caching()
    return cast(Function, compiled)


class _CompileListener(event.Listener):  # type: ignore[misc]
    """This listens to numba, so that the user is told why a first run is slow."""

    def on_start(self, happening: Any) -> None:
        dispatcher = happening.data["dispatcher"]
        if dispatcher.py_func.__module__.startswith("linkforge"):
            _announce(dispatcher.stats.cache_path is not None)

    def on_end(self, happening: Any) -> None:
        pass


@cache
def _announce(is_kept: bool) -> None:
    advice = (
        "Later runs reuse it." if is_kept else "Set NUMBA_CACHE_DIR to a writable folder, so that later runs need not."
    )
    logging.getLogger("linkforge").info("Compiling for this machine, which takes some seconds. %s", advice)


event.register("numba:compile", _CompileListener())
