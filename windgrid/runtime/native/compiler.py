"""From a Python function to machine code, through numba."""

import contextlib
import gc
import re
from collections.abc import Callable, Iterator
from typing import cast

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from windgrid.runtime.native import machine, symbols

# Without reference counts and Python's division errors, the code needs nothing of numba's runtime.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

_NEWEST_NUMBA_TRIED = (0, 68)
_MOST_OPTIMISATIONS = 4

_registered: set[Callable[..., object]] = set()
_callbacks: list[CFunc] = []  # their code lives only as long as they do


class Kernel:
    """A function, ready to be compiled for arguments like these."""

    def __init__(
        self,
        function: Callable[..., int],
        arguments: tuple[object, ...],
        routines: list[Callable[..., object]],
    ) -> None:
        for routine in {function, *routines} - _registered:
            register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(routine)
            _registered.add(routine)
        self._entry, self._words = _entry_point(function, arguments)

    def object_code(self) -> bytes:
        """Return code that runs without numba, or raise an exception."""
        with _translating_only():
            compiled = self._callback()
        # Only once all is inlined can LLVM see that no exception is raised and no array counted.
        module = llvm.parse_assembly(re.sub(r"\bnoinline\b", "nounwind", compiled.inspect_llvm()))
        for symbol in (*module.functions, *module.global_variables):
            if symbol.name == compiled.native_name:
                symbol.name = machine.ENTRY
            elif not symbol.is_declaration:
                symbol.linkage = "internal"  # lets LLVM drop the paths that report exceptions
        target = machine.target()
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = False  # halves the code, and gains nothing on short loops
        for _ in range(_MOST_OPTIMISATIONS):  # each sees through one more level of calls
            passes = llvm.create_pass_builder(target, tuning)
            passes.getModulePassManager().run(module, passes)
            if all(f.name.startswith("llvm.") for f in module.functions if f.is_declaration):
                break
        code = bytes(target.emit_object(module))
        symbols.resolve(code)
        return code

    def address(self) -> int:
        """Leave it all to numba. The code lasts as long as this process."""
        _callbacks.append(self._callback())
        return cast(int, _callbacks[-1].address)

    def _callback(self) -> CFunc:
        # NUMBA_DISABLE_JIT is meant for debugging other code: kernels do not run as Python.
        with _replaced(numba.config, DISABLE_JIT=0), _without_garbage_collection():
            return numba.cfunc(numba.int64(*self._words))(self._entry)


@contextlib.contextmanager
def _translating_only() -> Iterator[None]:
    """Stop numba from optimising and assembling each routine again for each of its callers.

    That takes half of the time, and `object_code` does both once. It reaches into numba, so a
    release that it was not tried on is left alone, and is merely slower.
    """
    if numba.version_info.short > _NEWEST_NUMBA_TRIED:
        yield
        return
    from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
    from numba.core.compiler_lock import global_compiler_lock

    steps = {
        "_optimize_functions": lambda library, module: None,
        "_optimize_final_module": lambda library: None,
        "_finalize_final_module": lambda library: setattr(library, "_finalized", True),
    }
    with (
        global_compiler_lock,
        _replaced(JITCodeLibrary, **steps),
        _replaced(JITCPUCodegen, set_env=lambda *_: None),
    ):
        yield


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """numba makes millions of objects, and the collector would go through them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextlib.contextmanager
def _replaced(owner: object, **values: object) -> Iterator[None]:
    before = {name: getattr(owner, name) for name in values}
    try:
        for name in before:
            setattr(owner, name, values[name])
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


def _entry_point(
    function: Callable[..., int], arguments: tuple[object, ...]
) -> tuple[Callable[..., int], list[numba.types.Type]]:
    """Write a function that rebuilds such arguments from machine words and passes them on."""
    words: list[numba.types.Type] = []
    names: dict[str, object] = {"function": function, "carray": numba.carray, "__name__": __name__}

    def word(kind: numba.types.Type) -> str:
        words.append(kind)
        return f"word{len(words) - 1}"

    def expression(value: object) -> str:
        if isinstance(value, np.ndarray):
            address = word(numba.types.CPointer(numba.from_dtype(value.dtype)))
            shape = "".join(f"{word(numba.int64)}, " for _ in value.shape)
            return f"carray({address}, ({shape}))"
        if isinstance(value, tuple):
            names[type(value).__name__] = type(value)
            return f"{type(value).__name__}({', '.join(map(expression, value))})"
        return word(numba.int64)

    call = f"function({', '.join(map(expression, arguments))})"
    parameters = ", ".join(f"word{index}" for index in range(len(words)))
    return eval(f"lambda {parameters}: {call}", names), words
