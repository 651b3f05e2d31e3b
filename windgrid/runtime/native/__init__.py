"""Kernels: plain functions that numba compiles once, and that later runs load without numba.

Importing numba and loading its own cache takes as long as all of windgrid's other imports
together. So the machine code is kept on disk here instead, and called through ctypes, which also
releases the GIL. In exchange a kernel allocates nothing, raises nothing, calls no library (not even
`exp`) and returns an integer. It takes integers, C-ordered arrays and named tuples of those. Write
`x * x` for `x ** 2`, which leaves a call to a library on numba 0.62 to 0.65.

Import a routine or a constant with `from windgrid.x import name`, so the cache sees its source.
"""

import ctypes
import functools
import logging
import operator
import threading
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numpy as np

from windgrid.runtime.budget import clock

Arguments = ParamSpec("Arguments")
Function = TypeVar("Function", bound=Callable[..., object])

# Each mix of integer widths among a routine's arguments would be compiled by itself.
as_int64 = cast(Callable[[object], int], np.int64)

_routines: list[Callable[..., object]] = []
_log = logging.getLogger("windgrid")
_loading = threading.Lock()


def routine(function: Function) -> Function:
    """Let kernels call this function."""
    _routines.append(function)
    return function


def kernel(function: Callable[Arguments, int]) -> Callable[Arguments, int]:
    """Run this function as machine code. Pass its arguments by position."""
    entries: dict[tuple[str, ...], Callable[..., int]] = {}

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **_: Arguments.kwargs) -> int:
        kinds, words = zip(*_flatten(arguments), strict=True)
        if kinds not in entries:
            with _loading:
                if kinds not in entries:
                    entries[kinds] = _load(function, arguments, kinds)
        return entries[kinds](*words)

    return call


def _flatten(values: tuple[object, ...]) -> list[tuple[str, int]]:
    """List the machine words that stand for values: an array is its address, then its shape."""
    words: list[tuple[str, int]] = []
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("a kernel takes C-ordered arrays only")
            words.append((_describe(value.dtype), value.ctypes.data))
            for length in value.shape:
                words.append(("", length))
        elif isinstance(value, tuple):
            words += _flatten(value)
        else:
            words.append(("", operator.index(cast(int, value))))
    return words


@functools.cache
def _describe(kind: np.dtype) -> str:
    """All record types have the same character, and it takes long to spell one out."""
    return str(kind) if kind.names else kind.char


def _load(
    function: Callable[..., int], arguments: tuple[object, ...], kinds: tuple[str, ...]
) -> Callable[..., int]:
    words = [ctypes.c_void_p if kind else ctypes.c_int64 for kind in kinds]
    prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *words)
    try:
        return prototype(_linked(function, arguments, kinds))
    except Exception as error:  # whatever went wrong, numba by itself may still manage
        _log.debug("%s is left to numba", function.__name__, exc_info=error)
    _say_once("the compiled solver cannot be kept on this machine, so each run compiles it")
    with clock.paused():
        from windgrid.runtime.native import compiler

        return prototype(compiler.Kernel(function, arguments, _routines).address())


def _linked(
    function: Callable[..., int], arguments: tuple[object, ...], kinds: tuple[str, ...]
) -> int:
    """Return the address of the kernel's object code: from the disk, or compiled and kept."""
    from windgrid.runtime.native import cache, machine

    name = cache.file_name(function, f"{kinds} {machine.description()}")
    code = cache.read(name)
    if code is None:
        _say_once(
            "compiling the solvers that this run needs. That may take a minute, but only once."
        )
        with clock.paused():
            from windgrid.runtime.native import compiler

            code = compiler.Kernel(function, arguments, _routines).object_code()
        if not cache.write(name, code):
            _say_once("no folder can keep the compiled solver; set NUMBA_CACHE_DIR to one that can")
    return machine.link(code)


@functools.cache
def _say_once(message: str) -> None:
    _log.warning(message)
