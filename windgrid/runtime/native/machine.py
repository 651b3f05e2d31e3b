"""This machine's processor, as LLVM sees it, and the linking of object code into the process."""

import llvmlite
import llvmlite.binding as llvm

from windgrid.runtime.native import symbols

ENTRY = "windgrid_entry"

_engines: list[llvm.ExecutionEngine] = []  # linked code lives only as long as its engine


def description() -> str:
    """Everything that decides whether object code can run here."""
    return " ".join(
        (llvmlite.__version__, llvm.get_process_triple(), llvm.get_host_cpu_name(), _features())
    )


def target() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    family = llvm.Target.from_triple(llvm.get_process_triple())
    return family.create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=_features(),
        opt=3,
        reloc="static" if family.name.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )


def link(code: bytes) -> int:
    """Load object code and return the address of its entry point."""
    symbols.resolve(code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    if not (address := int(engine.get_function_address(ENTRY))):
        raise LookupError("the compiled code has no entry point")
    return address


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot ask every processor
        return ""
