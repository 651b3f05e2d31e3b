"""Kernels run, however compiling goes."""

import ast
import importlib
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numpy as np
import pytest

import windgrid
from windgrid.runtime import native
from windgrid.runtime.native import cache, compiler, kernel, machine, symbols


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


def cleared_sum(values, count):
    for index in range(count):  # LLVM makes a call to memset of this
        values[index] = 0
    total = 0
    for value in values:
        total += value
    return total


def rounded_sine(values):
    return int(1000 * np.sin(values[0]))


def test_a_call_that_llvm_adds_is_linked_and_kept(tmp_path):
    assert kernel(cleared_sum)(np.ones(500, np.uint8), 400) == 100
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


def test_a_kernel_that_calls_a_library_is_left_to_numba(tmp_path):
    assert kernel(rounded_sine)(np.array([1.0])) == 841
    assert not list(tmp_path.rglob("*.kernel"))


@pytest.mark.parametrize(
    ("owner", "step"),
    [(compiler.Kernel, "object_code"), (llvm.TargetMachine, "emit_object"), (machine, "link")],
)
def test_any_failure_falls_back_to_numba(monkeypatch, owner, step):
    def fail(*_):
        raise RuntimeError(step)

    monkeypatch.setattr(owner, step, fail)
    assert kernel(cleared_sum)(np.ones(9, np.uint8), 4) == 5


def test_a_numba_that_was_never_tried_is_not_reached_into(monkeypatch, tmp_path):
    monkeypatch.setattr(compiler, "_NEWEST_NUMBA_TRIED", (0, 0))
    assert kernel(cleared_sum)(np.ones(9, np.int16), 4) == 5
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


CLEARS = """
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
define void @clear(ptr %p, i64 %n) {
  call void @llvm.memset.p0.i64(ptr %p, i8 1, i64 %n, i1 0)
  ret void
}"""


@pytest.mark.parametrize(
    ("system", "name"),
    [("linux-gnu", "memset"), ("windows-elf", "memset"), ("darwin", "_memset")],
)
def test_late_calls_are_seen_in_each_systems_objects(system, name):
    machine.target()
    processor = llvm.get_process_triple().partition("-")[0]
    target = llvm.Target.from_triple(f"{processor}-unknown-{system}").create_target_machine(
        codemodel="default"
    )
    assert symbols.needed(target.emit_object(llvm.parse_assembly(CLEARS))) == [name]


def test_editing_a_kernel_or_its_routine_compiles_it_again(tmp_path, monkeypatch):
    """The two modules pose as part of windgrid, whose imports are the ones that are followed."""
    monkeypatch.setattr(windgrid, "__path__", [*windgrid.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(native, "_routines", [])

    def answer(factor, addend):
        sources = {
            "edited_routine": f"@routine\ndef scaled(x):\n    return {factor} * x\n",
            "edited_kernel": "from windgrid.edited_routine import scaled\n"
            f"@kernel\ndef total(x):\n    return scaled(x) + {addend}\n",
        }
        for name, source in sources.items():
            head = "from windgrid.runtime.native import kernel, routine\n"
            (tmp_path / f"{name}.py").write_text(head + source, "utf-8")
        importlib.invalidate_caches()
        cache._source_digest.cache_clear()  # as a new process would
        try:
            result = importlib.import_module("windgrid.edited_kernel").total(10)
        finally:
            for name in sources:
                del sys.modules[f"windgrid.{name}"], vars(windgrid)[name]
        return result, len(list(tmp_path.rglob("*.kernel")))

    assert answer(2, 1) == (21, 1)
    assert answer(2, 1) == (21, 1)
    assert answer(2, 5) == (25, 2)
    assert answer(3, 5) == (35, 3)


def test_no_kernel_raises_to_a_power():
    """On numba 0.62 to 0.65 that leaves a call to a library, so every run would compile."""
    functions = [
        node
        for path in Path(windgrid.__file__).parent.rglob("*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if {"kernel", "routine"} & set(map(ast.unparse, getattr(node, "decorator_list", [])))
    ]
    assert len(functions) > 50
    powers = [f.name for f in functions if any(isinstance(n, ast.Pow) for n in ast.walk(f))]
    assert not powers
