"""Build results in the user's cache folder, named by a hash of what went into them."""

import hashlib
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from fmu_export.errors import BadInput


def cache_folder() -> Path:
    """``ECOACC_CACHE`` if it is set. The folder may be deleted at any time between builds."""
    return Path(os.environ.get("ECOACC_CACHE") or user_cache_path("ecoacc")).absolute()


def digest(*parts: str | bytes) -> str:
    total = hashlib.sha256()
    for part in parts:
        content = part.encode() if isinstance(part, str) else part
        total.update(len(content).to_bytes(8, "little") + content)
    return total.hexdigest()[:32]


def cached(kind: str, key: str, make: Callable[[Path], object]) -> Path:
    """The folder that ``make`` fills, once. Another process waits, and never sees half of it."""
    folder = cache_folder() / kind / key
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not folder.is_dir():
                _fill(folder, make)
    except OSError as error:
        raise BadInput(
            f"Cannot build in the cache folder {cache_folder()} ({error}); "
            "set ECOACC_CACHE to a folder that can be written"
        ) from error
    return folder


def _fill(folder: Path, make: Callable[[Path], object]) -> None:
    draft = Path(tempfile.mkdtemp(dir=folder.parent, suffix=".part"))
    try:
        make(draft)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def unpacked(fmu: Path) -> Path:
    """A folder with the contents of an FMU that was built here. It is shared: only read it."""

    def unpack(folder: Path) -> None:
        with zipfile.ZipFile(fmu) as archive:
            archive.extractall(folder)

    return cached("unpacked", digest(fmu.read_bytes()), unpack)
