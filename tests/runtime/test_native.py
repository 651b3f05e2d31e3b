"""Kernels run, however compiling goes."""

import llvmlite.binding as llvm
import numpy as np
import pytest

from windgrid.runtime.native import compiler, kernel, machine, symbols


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
    target = llvm.Target.from_triple(f"{processor}-unknown-{system}").create_target_machine()
    assert symbols.needed(target.emit_object(llvm.parse_assembly(CLEARS))) == [name]
