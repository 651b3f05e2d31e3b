"""The symbols that object code takes from outside. LLVM ends the process if one is missing.

They are read from the object itself, because LLVM adds calls such as `memset` only as it emits it.
"""

import ctypes
import struct
import sys

import llvmlite.binding as llvm

_FROM_C = ("memset", "memcpy", "memmove", "bzero", "sqrt")  # older numba leaves calls to sqrt
_SYMBOL_TABLE = 2  # in both formats
_MACH_O_SYMBOL, _DEFINED = struct.Struct("<IB11x"), 0x0E
_SECTION, _SYMBOL = struct.Struct("<4xI16xQQI20x"), struct.Struct("<I2xH16x")


def resolve(code: bytes) -> None:
    """Make all that the code needs known to LLVM, or raise LookupError."""
    for name in needed(code):
        function = name.lstrip("_")  # macOS puts one or more in front
        if function not in _FROM_C:
            raise LookupError(f"the compiled code calls {name}")
        library = ctypes.cdll.msvcrt if sys.platform == "win32" else ctypes.CDLL(None)
        llvm.add_symbol(name, ctypes.cast(library[function], ctypes.c_void_p).value)


def needed(code: bytes) -> list[str]:
    """List the undefined symbols. LLVM emits Mach-O on macOS, and ELF elsewhere, Windows too."""
    if code.startswith(b"\x7fELF\x02\x01"):
        return _needed_by_elf(code)
    if code.startswith(b"\xcf\xfa\xed\xfe"):
        return _needed_by_mach_o(code)
    raise LookupError("the compiled code is in a format that cannot be checked")


def _needed_by_elf(code: bytes) -> list[str]:
    start, count = struct.unpack_from("<40xQ12xH", code)
    sections = list(_SECTION.iter_unpack(code[start : start + count * _SECTION.size]))
    names = []
    for kind, offset, size, link in sections:
        if kind == _SYMBOL_TABLE:
            for name, section in _SYMBOL.iter_unpack(code[offset : offset + size]):
                if name and not section:
                    names.append(_text(code, sections[link][1] + name))
    return names


def _needed_by_mach_o(code: bytes) -> list[str]:
    command = 32  # the size of the header
    while (head := struct.unpack_from("<II", code, command))[0] != _SYMBOL_TABLE:
        command += head[1]
    offset, count, texts = struct.unpack_from("<8xIII", code, command)
    entries = _MACH_O_SYMBOL.iter_unpack(code[offset : offset + count * _MACH_O_SYMBOL.size])
    return [_text(code, texts + name) for name, kind in entries if not kind & _DEFINED]


def _text(code: bytes, start: int) -> str:
    return code[start : code.index(0, start)].decode()
