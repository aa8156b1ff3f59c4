"""Builds the C importers of this folder, and gives replay.c its files."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import fmpy
import numpy as np
import pytest

from fmu_export.model import Model
from fmu_export.packaging.cache import cached, digest, unpacked
from fmu_export.packaging.compiler import fmi_headers, package_folder

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples" / "importers"
PLAIN = "-std=c99", "-O0", "-ffp-contract=off"
KINDS = ["Real", "Integer", "Boolean"]

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux and its tools")


def sources(fmu):
    folder = unpacked(fmu) / "sources"
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(folder.iterdir())}


def with_host(host, files=None):
    """The files of a program: a host, perhaps an FMU's sources, and FMPy's headers."""
    return (files or {}) | fmi_headers() | {host: (HERE / host).read_text()}


def gcc_objects(gcc, files, *flags):
    """Each .c file through the system's compiler, cached."""
    headers = {name: text for name, text in files.items() if name.endswith(".h")}

    def compiled(name):
        needed = {name: files[name]} | (headers if '#include "' in files[name] else {})

        def make(folder):
            for file, text in needed.items():
                (folder / file).write_text(text, encoding="utf-8")
            subprocess.run([gcc, *flags, "-c", name, "-o", "object.o"], cwd=folder, check=True)

        return cached("gcc", digest(gcc, *flags, *needed.values()), make) / "object.o"

    return [compiled(name) for name in files if name.endswith(".c")]


def standard_headers():
    """FMPy's ignore FMI2_FUNCTION_PREFIX."""
    folder = package_folder("fmu_manipulation_toolbox") / "resources" / "fmi"
    return {path.name: path.read_text() for path in sorted(folder.glob("fmi2*.h"))}


@dataclass(frozen=True)
class Recording:
    """A model's inputs at each sample of a closed loop, and the outputs one sample later."""

    model: Model
    starts: dict
    input_names: list
    inputs: np.ndarray
    outputs: np.ndarray

    @property
    def rows(self):
        return [dict(zip(self.input_names, row, strict=True)) for row in self.inputs.tolist()]

    def replay(self, command, fmu, folder, order="<", resume=None, resources="", **options):
        """Runs replay.c. Returns the outputs, and the state that it saved halfway."""
        variables = {v.name: v for v in self.model.variables}
        output_names = [name for name, v in variables.items() if v.causality == "output"]
        job = []
        for names in (self.starts, self.input_names, output_names):
            job.append(len(names))
            for name in names:
                job += [KINDS.index(variables[name].kind), variables[name].reference]
        job += [len(self.inputs), *self.starts.values(), *self.inputs.ravel()]

        np.array(job, dtype=f"{order}f8").tofile(folder / "job.bin")
        (folder / "guid.txt").write_text(fmpy.read_model_description(fmu).guid)
        (folder / "resources.txt").write_text(resources)
        (folder / "resume.bin").write_bytes(resume or b"")
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=600, **options)
        assert done.returncode == 0, done.stderr.decode(errors="replace")
        outputs = np.fromfile(folder / "outputs.bin", dtype=f"{order}f8")
        return outputs.reshape(-1, len(output_names)), (folder / "state.bin").read_bytes()

    def assert_matches(self, outputs):
        """To a millionth of each output's range: maths libraries differ in the last bit."""
        assert len(outputs) in (len(self.outputs), len(self.outputs) - len(self.outputs) // 2)
        scale = np.abs(self.outputs).max(axis=0)
        errors = np.abs(outputs - self.outputs[-len(outputs) :])
        assert (errors <= 1e-6 * scale).all(), errors.max(axis=0)
        return float((errors / np.where(scale, scale, 1)).max())
