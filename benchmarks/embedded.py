"""Code size, RAM and stack of an FMU's sources on a Cortex-M7 with a double-precision FPU.

    python benchmarks/embedded.py [EcoAcc | PriusPlugIn | PointMass | Traffic]

The sources are compiled and measured, not run. The C library and the logger are not counted.
"""

import io
import sys
from collections import defaultdict

from elftools.common.construct_utils import ULEB128
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.relocation import RelocationSection

from cosim.system import MODELS
from fmu_export.native import build_native
from fmu_export.packaging.cache import unpacked
from fmu_export.packaging.compiler import FLAGS, compile_object, fmi_headers

TARGET = "thumb-linux-musleabihf"  # for its C headers; nothing is linked
OPTIONS = (
    *FLAGS,
    "-mcpu=cortex_m7+fp_armv8d16",
    "-fno-PIC",
    "-fno-unwind-tables",
    "-ffunction-sections",
    "-fstack-size-section",
    "-DFMU_NO_FILES",
)


def compiled(name: str, files: dict[str, str]) -> ELFFile:
    return ELFFile(io.BytesIO(compile_object(name, files, TARGET, OPTIONS).read_bytes()))


def memory(objects: list[ELFFile], writable: bool) -> int:
    return sum(
        section["sh_size"]
        for elf in objects
        for section in elf.iter_sections()
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC
        if bool(section["sh_flags"] & SH_FLAGS.SHF_WRITE) == writable
    )


def call_graph(objects: list[ELFFile]) -> tuple[dict[str, int], dict[str, set[str]]]:
    """Each function's frame, and all that it names. A call through a pointer counts for the
    function that takes the address, which may leave out a few words of stack."""
    frames: dict[str, int] = {}
    named: dict[str, set[str]] = defaultdict(set)
    for elf in objects:
        table = elf.get_section_by_name(".symtab")
        for section in elf.iter_sections():
            if section.name == ".stack_sizes":
                function = elf.get_section(section["sh_link"]).name.removeprefix(".text.")
                frames[function] = ULEB128("").parse(section.data()[4:])
            elif isinstance(section, RelocationSection) and section.name.startswith(".rel.text."):
                named[section.name.removeprefix(".rel.text.")] |= {
                    table.get_symbol(r["r_info_sym"]).name for r in section.iter_relocations()
                }
    return frames, named


def main(name: str = "EcoAcc") -> None:
    model = {model.name: model for model in MODELS}[name]
    paths = sorted((unpacked(build_native(model)) / "sources").iterdir())
    files = {path.name: path.read_text(encoding="utf-8") for path in paths} | fmi_headers()
    objects = [compiled(path.name, files) for path in paths if path.suffix == ".c"]
    probe = files[f"{name}.c"] + "char one_instance[sizeof(Instance)];\n"
    frames, named = call_graph(objects)

    def deepest(function: str) -> int:
        callees = (named[function] - {function}) & frames.keys()
        return frames[function] + max(map(deepest, callees), default=0)

    sizes = {
        "Code and constants": memory(objects, writable=False),
        "Static RAM": memory(objects, writable=True),
        "RAM for each instance": memory([compiled("probe.c", files | {"probe.c": probe})], True),
        "Stack of the deepest call": max(map(deepest, frames)),
    }
    print(f"| {name} on a Cortex-M7 | Size |\n| --- | --- |")
    for label, size in sizes.items():
        print(f"| {label} | {size / 1024:.1f} KiB |")
    symbols = [s for elf in objects for s in elf.get_section_by_name(".symtab").iter_symbols()]
    outside = {s.name for s in symbols} - {s.name for s in symbols if s["st_shndx"] != "SHN_UNDEF"}
    print("\nFrom the C library and the compiler's:", ", ".join(sorted(outside - {""})))


if __name__ == "__main__":
    main(*sys.argv[1:2])
