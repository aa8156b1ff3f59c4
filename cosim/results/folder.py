"""The folder that a command writes. An earlier result stays whole until the new one is."""

import contextlib
import csv
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from fmu_export.errors import BadInput

FORMAT_VERSION = 1
SUMMARY = "summary.json"
REPORT = "report.html"
_CSV_ROWS_AT_ONCE = 2000


def check_writable(out: Path) -> None:
    """Call before the work, so that a bad folder is not found out after it. Leaves no trace."""
    with _errors_of(out):
        existing = next(path for path in (out, *out.absolute().parents) if _exists(path))
        if not existing.is_dir():
            raise BadInput(f"cannot write to the output folder {out}: {existing} is not a folder")
        tempfile.NamedTemporaryFile(dir=existing, prefix=".draft-").close()


@contextlib.contextmanager
def result_folder(out: Path) -> Iterator[Path]:
    """A draft folder whose files move into ``out`` if the block ends well, the summary last."""
    with _errors_of(out):
        out.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=out, prefix=".draft-"))
        try:
            yield draft
            names = [path.relative_to(draft) for path in draft.rglob("*") if path.is_file()]
            _publish(sorted(names, key=lambda name: name == Path(SUMMARY)), draft, out)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def write_summary(folder: Path, command: str, contents: Mapping[str, Any]) -> None:
    """Strict JSON: a number that is not finite becomes null."""
    head = {"format_version": FORMAT_VERSION, "command": command, "version": version("ecoacc")}
    text = json.dumps(_plain(head | dict(contents)), indent=2, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8")


def earlier_summary(out: Path) -> dict[str, Any]:
    """The summary that is in a folder, or nothing."""
    try:
        summary = json.loads((out / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}


def write_csv(path: Path, signals: Mapping[str, np.ndarray], units: Mapping[str, str]) -> None:
    """One column a signal, headed ``name [unit]``, with ten significant digits."""
    header = [f"{name} [{units[name]}]" if units.get(name) else name for name in signals]
    columns = list(signals.values())
    line = ",".join(["%.10g"] * len(columns)) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(header)
        for first in range(0, len(columns[0]), _CSV_ROWS_AT_ONCE):
            block = np.column_stack([c[first : first + _CSV_ROWS_AT_ONCE] for c in columns])
            file.write((line * len(block)) % tuple(block.ravel().tolist()))


def _exists(path: Path) -> bool:
    """Unlike Path.exists, this passes on errors such as a name that is too long."""
    try:
        path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def _publish(names: list[Path], draft: Path, out: Path) -> None:
    """Replaces all of the files or none: on Windows, one may be open in a spreadsheet."""
    for name in names:
        if (out / name).is_dir():
            raise BadInput(f"cannot write {out / name}: a folder has that name")
    earlier = Path(tempfile.mkdtemp(dir=draft))
    with contextlib.ExitStack() as undo:
        for index, name in enumerate(names):
            target, kept = out / name, earlier / str(index)
            target.parent.mkdir(parents=True, exist_ok=True)
            existed = target.exists()
            if existed:
                _keep(target, kept)
            os.replace(draft / name, target)
            if existed:
                undo.callback(os.replace, kept, target)
            else:
                undo.callback(target.unlink)
        undo.pop_all()


def _keep(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy)
    except OSError:  # not every file system has hard links
        shutil.copy2(path, copy)


@contextlib.contextmanager
def _errors_of(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BadInput(
            f"cannot write to the output folder {out}: {error.strerror or error}"
        ) from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
