"""Finding and writing files. An interrupted write leaves the old file or the new, never a part."""

import io
import os
import shutil
import uuid
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike


def write_atomically(path: Path, content: bytes) -> None:
    """Write `content` beside `path`, and then move it into place."""
    draft = _beside(path, "draft")
    try:
        with draft.open("xb") as file:
            if os.name == "posix":
                with suppress(OSError):
                    shutil.copymode(path, draft)  # a private file stays private
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name[:50]}.{uuid.uuid4().hex[:8]}.{ending}")


@contextmanager
def replacing(paths: Iterable[Path]) -> Iterator[None]:
    """Clear `paths` for new files. If that or the block fails, put back what was there."""
    cleared: dict[Path, Path | None] = {}
    try:
        for path in paths:
            cleared[path] = path.replace(_beside(path, "old")) if os.path.lexists(path) else None
        yield
    except BaseException:
        for path, old in cleared.items():
            if old:
                old.replace(path)
            else:
                path.unlink(missing_ok=True)
        raise
    for old in filter(None, cleared.values()):
        old.unlink()


def check_writable(folder: Path, content: bytes = b"") -> None:
    """Make `folder`, and raise OSError unless a file with `content` can be written in it."""
    # Not with tempfile, which on Windows takes a refusal for a name in use, and tries for ever.
    folder.mkdir(parents=True, exist_ok=True)
    probe = _beside(folder / "probe", "draft")
    try:
        probe.write_bytes(content)
    finally:
        probe.unlink(missing_ok=True)


def modules_in(folder: Path) -> list[Path]:
    """The Python files that can be imported, and so not an editor's checkpoints or copies."""
    found = {path: path.relative_to(folder).with_suffix("").parts for path in folder.rglob("*.py")}
    return sorted(path for path, names in found.items() if all(map(str.isidentifier, names)))


def npz_bytes(arrays: Mapping[str, ArrayLike]) -> bytes:
    """A compressed file for `np.load`. An array that would need a pickle raises ValueError."""
    # np.savez cannot be told that before NumPy 2.2: it stores `allow_pickle` as one more array.
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()
