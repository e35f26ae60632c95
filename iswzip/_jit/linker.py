"""Makes a kernel's object file callable. Its memory is never freed: a thread may be in it."""

import ctypes
import struct
from collections.abc import Callable
from typing import NamedTuple

from . import executable
from .cpu import LINUX_X86_64

ENTRY = "iswzip_kernel"
IMPORTS = ("memcpy", "memmove", "memset")  # LLVM turns plain loops into these

# The little of ELF that LLVM writes for position-independent x86-64 code.
_SECTION_TABLE = struct.Struct("<40xQ12xH")  # offset, count
_SECTION = struct.Struct("<4xIQ8xQQIIQ8x")
_SYMBOL = struct.Struct("<I2xHQ8x")  # name, section, offset
_RELOCATION = struct.Struct("<QIIq")  # offset, kind, symbol, addend
_SHT_SYMTAB, _SHT_RELA = 2, 4
_SHF_WRITE, _SHF_ALLOC = 1, 2
_R_X86_64_PC32, _R_X86_64_PLT32 = 2, 4
_JUMP = b"\xff\x25\0\0\0\0"  # to the address in the next eight bytes


class Code(NamedTuple):
    """A compiled kernel."""

    arity: int
    object_file: bytes


class _Section(NamedTuple):
    kind: int
    flags: int
    offset: int
    size: int
    link: int  # of a symbol table: the section with its names
    info: int  # of relocations: the section that they patch
    alignment: int


def link(code: Code) -> Callable[..., int]:
    """The kernel as a function. ctypes lets go of the GIL while it runs."""
    address = (_link_elf if LINUX_X86_64 else _link_with_llvm)(code.object_file)
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * code.arity)(address)


def _link_with_llvm(object_file: bytes) -> int:
    if executable.needs_file():  # LLVM would not notice, and the first call would crash
        raise executable.ForbiddenError(
            "the system forbids making memory executable, which iswzip needs on all but x86-64: "
            "under systemd, set MemoryDenyWriteExecute=no"
        )
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    address: int = engine.get_function_address(ENTRY)
    engine.detach()
    if not address:
        raise ValueError("the object file has no entry point")
    return address


def _link_elf(elf: bytes) -> int:
    """Lay the sections end to end, and fill in the distances between them."""
    table, count = _SECTION_TABLE.unpack_from(elf)
    headers = _SECTION.iter_unpack(elf[table : table + count * _SECTION.size])
    sections = [_Section(*header) for header in headers]
    contents = [elf[section.offset : section.offset + section.size] for section in sections]
    libc = ctypes.CDLL(None)

    image, starts = bytearray(), {}
    for number, section in enumerate(sections):
        if section.flags & _SHF_ALLOC and not section.flags & _SHF_WRITE:
            image += bytes(-len(image) % max(section.alignment, 1))
            starts[number] = len(image)
            image += contents[number]

    (symtab,) = (number for number, section in enumerate(sections) if section.kind == _SHT_SYMTAB)
    names, symbols = contents[sections[symtab].link], []
    for name_at, number, offset in _SYMBOL.iter_unpack(contents[symtab]):
        name = names[name_at : names.index(0, name_at)].decode()
        place = starts[number] + offset if number in starts else None
        if name in IMPORTS:
            place = len(image)
            image += _JUMP + bytes(ctypes.cast(libc[name], ctypes.c_void_p))
        symbols.append((name, place))

    for section, content in zip(sections, contents, strict=True):
        if section.kind == _SHT_RELA and section.info in starts:
            for offset, kind, symbol, addend in _RELOCATION.iter_unpack(content):
                (name, place), patch = symbols[symbol], starts[section.info] + offset
                if place is None or kind not in (_R_X86_64_PC32, _R_X86_64_PLT32):
                    raise ValueError(f"cannot link a reference of kind {kind} to {name!r}")
                struct.pack_into("<i", image, patch, place + addend - patch)

    entry = dict(symbols).get(ENTRY)
    if entry is None:
        raise ValueError("the object file has no entry point")
    return executable.map_image(bytes(image)) + entry
