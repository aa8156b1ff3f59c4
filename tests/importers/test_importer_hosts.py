"""The sources and binaries under sanitizers, on other processors and on other systems."""

import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import fmpy
import numpy as np
import pytest
from c_hosts import HERE, PLAIN, gcc_objects, on_linux, sources, with_host
from fmu_driver import Driver

from fmu_export.native import build_native
from fmu_export.packaging.cache import unpacked
from fmu_export.packaging.compiler import compile_object
from fmu_export.platforms import flags, host, link_with_system
from fmu_export.resources import write_tables
from plant_fmus.prius import PRIUS

SANITIZE = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"


@on_linux
@pytest.mark.parametrize("name", ["controller", "traffic"])
def test_the_sanitizers_find_nothing(program, recordings, name, tmp_path):
    gcc, (job, member) = program("gcc"), recordings[name]
    fmu = build_native(job.model)
    for user in ("replay", "misuse"):
        objects = gcc_objects(gcc, with_host(f"{user}.c", sources(fmu)), "-std=c99", *SANITIZE)
        subprocess.run([gcc, *SANITIZE, *objects, "-lm", "-o", tmp_path / user], check=True)
    write_tables(tmp_path, member.tables)

    outputs, _ = job.replay([tmp_path / "replay"], fmu, tmp_path, resources=tmp_path.as_uri())
    job.assert_matches(outputs)
    command = [tmp_path / "misuse", fmpy.read_model_description(fmu).guid, tmp_path.as_uri()]
    accepted, refused, steps = map(int, subprocess.check_output(command).split())
    assert min(accepted, refused) > 10_000
    assert steps > 2000


@on_linux
@pytest.mark.parametrize(
    ("target", "emulator", "order"),
    [("powerpc", "qemu-ppc", ">"), ("aarch64", "qemu-aarch64", "<")],
)
@pytest.mark.parametrize("name", ["controller", "traffic"])
def test_other_processors_replay_a_run(
    program, recordings, name, target, emulator, order, tmp_path
):
    """Debian's cross compilers, since zig would first spend a minute on each C library."""
    gcc, command = program(f"{target}-linux-gnu-gcc"), [program(emulator), tmp_path / "replay"]
    job, member = recordings[name]
    fmu = build_native(job.model)
    objects = gcc_objects(gcc, with_host("replay.c", sources(fmu)), *PLAIN)
    subprocess.run([gcc, "-static", *objects, "-lm", "-o", tmp_path / "replay"], check=True)
    write_tables(tmp_path, member.tables)
    resources = tmp_path.as_uri()

    outputs, saved = job.replay(command, fmu, tmp_path, order, resources=resources)
    print(f"{target}, {name}: differs by {job.assert_matches(outputs):.1g} of an output's range")
    half = len(outputs) // 2
    with Driver(fmu, resources) as driver:
        driver.restore(saved)
        job.assert_matches(driver.run(job.rows[half:], time=half * 0.1))


@on_linux
@pytest.mark.skipif(host().targets[0].startswith("aarch64"), reason="needs an x86-64 build")
def test_the_binary_runs_on_a_processor_without_avx(program, recordings, tmp_path):
    gcc, (job, _) = program("gcc"), recordings["controller"]
    fmu, executable = build_native(job.model), tmp_path / "replay"
    objects = gcc_objects(gcc, with_host("replay.c"), "-DLOADS=1")
    subprocess.run([gcc, *objects, "-ldl", "-o", executable], check=True)
    shutil.copy(unpacked(fmu) / "binaries" / "linux64" / "EcoAcc.so", tmp_path / "fmu")
    command = [program("qemu-x86_64"), "-cpu", "Nehalem", executable]
    job.assert_matches(job.replay(command, fmu, tmp_path)[0])


@on_linux
def test_the_arm_linux_binary_replays_a_run(program, recordings, tmp_path):
    """The traffic's, since the controller's sources are replayed above and compile slowly."""
    gcc, (job, member) = program("aarch64-linux-gnu-gcc"), recordings["traffic"]
    fmu, executable = build_native(job.model, ["aarch64-linux"]), tmp_path / "replay"
    objects = gcc_objects(gcc, with_host("replay.c"), "-DLOADS=1")
    subprocess.run([gcc, *objects, "-ldl", "-o", executable], check=True)
    shutil.copy(unpacked(fmu) / "binaries" / "aarch64-linux" / "Traffic.so", tmp_path / "fmu")
    write_tables(tmp_path, member.tables)
    command = [program("qemu-aarch64"), "-L", "/usr/aarch64-linux-gnu", executable]
    job.assert_matches(job.replay(command, fmu, tmp_path, resources=tmp_path.as_uri())[0])


@on_linux
def test_the_windows_binaries_match_linux_under_wine(program, recordings, built, tmp_path):
    wine, target = program("wine", "wine64"), "x86_64-windows-gnu"
    main = compile_object("replay.c", with_host("replay.c"), target, (*flags(target), "-DLOADS=2"))
    executable = link_with_system("replay.exe", [main], target, ["-Wl,--entry=mainCRTStartup"])
    environment = os.environ | {
        "WINEPREFIX": str(tmp_path / "wine"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
        "LC_ALL": "C.UTF-8",
    }
    try:
        for job, member in recordings.values():
            name, folder = job.model.name, tmp_path / f"{member.name} é"
            write_tables(folder, member.tables)
            fmu = built / f"{name}.fmu"
            shutil.copy(unpacked(fmu) / "binaries" / "win64" / f"{name}.dll", folder / "fmu.dll")
            resources = folder.as_uri().replace("file://", "file:///Z:")
            command = [wine, executable]
            outputs, _ = job.replay(command, fmu, folder, resources=resources, env=environment)
            first, second = np.split(outputs, 2)
            assert np.array_equal(first, second)
            print(f"win64, {name}: differs by {job.assert_matches(first):.1g} of an output's range")
    finally:
        subprocess.run([program("wineserver"), "-k"], env=environment)  # this prefix's own
        shutil.rmtree(tmp_path / "wine", ignore_errors=True)


def test_the_mac_binary_has_both_processors_and_needs_only_the_system():
    """It cannot be run here, so its headers are read as <mach-o/loader.h> describes them."""
    intel, apple, load_library, signature = 0x01000007, 0x0100000C, 0xC, 0x1D
    folder = unpacked(build_native(PRIUS, ["darwin64"]))
    content = (folder / "binaries" / "darwin64" / "PriusPlugIn.dylib").read_bytes()
    assert struct.unpack_from(">II", content) == (0xCAFEBABE, 2)
    found = {}
    for processor, _, offset, size, alignment in struct.iter_unpack(">5I", content[8:48]):
        library = content[offset : offset + size]
        magic, own_processor, _, file_type, count = struct.unpack_from("<5I", library)
        assert (magic, own_processor, file_type) == (0xFEEDFACF, processor, 6)
        assert (len(library), offset % 2**alignment) == (size, 0)
        assert b"DoStep" in library
        at, found[processor] = 32, []
        for _ in range(count):
            command, length = struct.unpack_from("<II", library, at)
            if command == load_library:
                assert library[at + 24 : at + length].rstrip(b"\0") == b"/usr/lib/libSystem.B.dylib"
            found[processor].append(command)
            at += length
    assert found.keys() == {intel, apple}
    assert signature in found[apple]


def test_the_report_on_a_microcontroller_is_made():
    script = Path(HERE.parents[1], "benchmarks", "embedded.py")
    printed = subprocess.check_output([sys.executable, script, "PriusPlugIn"], text=True)
    sizes = dict(line.strip("| ").split(" | ") for line in printed.splitlines()[2:6])
    code, fixed, instance, stack = (float(size.split()[0]) for size in sizes.values())
    assert fixed == 0
    assert 0 < stack < code
    assert instance > 8 * len(PRIUS.variables) / 1024
