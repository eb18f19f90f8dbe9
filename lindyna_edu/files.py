"""Writing files so that an interruption leaves the old one or the new one, and never a part."""

import io
import os
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike


def write_atomically(path: Path, content: bytes) -> None:
    """Write `content` beside `path`, and then move it into place."""
    draft = _beside(path, "draft")
    try:
        _write(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.{ending}")


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def check_writable(folder: Path) -> None:
    """Make `folder`, and raise OSError unless a file can be written in it."""
    # Not with tempfile, which on Windows takes a refusal for a name in use, and tries for ever.
    folder.mkdir(parents=True, exist_ok=True)
    probe = _beside(folder / "probe", "draft")
    try:
        probe.write_bytes(b"probe")
    finally:
        probe.unlink(missing_ok=True)


def npz_bytes(arrays: Mapping[str, ArrayLike]) -> bytes:
    """A compressed file for `np.load`. An array that would need a pickle raises ValueError."""
    # np.savez cannot be told that before NumPy 2.2: it stores `allow_pickle` as one more array.
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()
