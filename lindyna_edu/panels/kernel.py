"""What a panel needs to know about the Jupyter kernel that it may be running in."""

import asyncio
from collections.abc import Callable
from typing import Any

from IPython.core.getipython import get_ipython

_made_by_cell: dict[str, list[tuple[str, Callable[[], None]]]] = {}


def _message() -> dict[str, Any]:
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent() if kernel else {}


def loop_if_user_moved() -> asyncio.AbstractEventLoop | None:
    """The event loop, if we are answering a move in the browser. None if code made the change."""
    if _message().get("header", {}).get("msg_type") != "comm_msg":
        return None
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def close_when_cell_runs_again(close: Callable[[], None]) -> None:
    """Close what earlier runs of this cell made, which would live on unseen, and note `close`."""
    message = _message()
    cell, run = message.get("metadata", {}).get("cellId"), message.get("header", {}).get("msg_id")
    if cell is None:
        return
    made = _made_by_cell.setdefault(cell, [])
    while made and made[0][0] != run:
        made.pop(0)[1]()
    made.append((run, close))
