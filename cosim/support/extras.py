"""The optional parts of the installation, and what to say when one is missing."""

from importlib.util import find_spec

from fmu_export.errors import BadInput

PACKAGES = {
    "files": ("asammdf", "h5py", "openpyxl", "can", "cantools", "matio", "pyarrow"),
    "campaign": ("distributed",),
    "hil": ("can", "cantools"),
    "sumo": ("libsumo", "sumo"),
}


def require_extra(extra: str, purpose: str, *packages: str) -> None:
    """Refuses unless these packages of the extra, or else all of them, are installed."""
    if not all(map(find_spec, packages or PACKAGES[extra])):
        raise BadInput(missing_extra(extra, purpose))


def missing_extra(extra: str, purpose: str) -> str:
    # Double quotes work in every shell; Windows' own passes single ones on to pip.
    return f"{purpose} needs the extra '{extra}': pip install \"ecoacc[{extra}]\""
