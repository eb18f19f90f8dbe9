"""A progress bar for work that turns out to be long."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_silenced = ContextVar("silenced", default=False)


def progress_is_wanted() -> bool:
    """False if LINDYNA_PROGRESS=0, so that saved outputs do not depend on a machine's speed."""
    return os.environ.get("LINDYNA_PROGRESS") != "0" and not _silenced.get()


@contextmanager
def without_progress() -> Iterator[None]:
    """Show no bars for a while, as in work that is part of something larger."""
    token = _silenced.set(True)
    try:
        yield
    finally:
        _silenced.reset(token)


class _NotebookLine:
    """A stream that shows its last line under the running cell.

    A widget would be saved with the notebook, and show as an error when that is next opened.
    """

    encoding = "utf-8"

    def __init__(self) -> None:
        self._shown: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        line = text.strip()
        if self._shown:
            self._shown.update({"text/plain": line}, raw=True)
        elif line:
            self._shown = display({"text/plain": line}, raw=True, display_id=True)


def _in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def with_progress(items: Iterable[T], unit: str, **options: Any) -> Iterable[T]:
    """`items`, with a bar that appears after a second and leaves nothing behind.

    Only a notebook or a terminal gets one, and never a file. `options` are tqdm's.
    """
    if not progress_is_wanted():
        return items
    if _in_a_notebook():
        options |= {"file": _NotebookLine(), "ncols": 80, "position": 0, "leave": False}
    elif not (hasattr(sys.stderr, "isatty") and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    return tqdm(items, unit=unit, **{"delay": 1, "leave": False, "miniters": 1} | options)
