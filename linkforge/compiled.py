"""How loops are compiled: on first use, once per installation, and free of the GIL."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    It is built without reference counting, which would otherwise cost two atomic operations for each
    array in each tuple that it is passed.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def _compile(function: Function, **flags: bool) -> Function:
    decorate = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **flags)
    compiled = decorate(function)
    with suppress(RuntimeError):  # Neither the installation nor the user's cache folder is writable.
        compiled.enable_caching()
    return cast(Function, compiled)
