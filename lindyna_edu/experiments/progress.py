"""A progress bar for work that turns out to be long."""

import os
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def progress_is_wanted() -> bool:
    """False if LINDYNA_PROGRESS=0, so that saved outputs do not depend on a machine's speed."""
    return os.environ.get("LINDYNA_PROGRESS") != "0"


def with_progress(items: Iterable[T], unit: str) -> Iterable[T]:
    """`items`, with a bar that appears after a second and leaves nothing behind."""
    if not progress_is_wanted():
        return items
    from tqdm.auto import tqdm  # late, because in a notebook it imports ipywidgets

    return tqdm(items, unit=unit, delay=1, leave=False)
