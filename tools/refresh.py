"""Run notebooks and save their outputs, in a form that reads well without a kernel."""

import asyncio
import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"


def refresh(path: Path) -> None:
    """Replace the outputs of one notebook. If a cell fails, the file is left as it was."""
    original = path.read_bytes()
    notebook = nbformat.reads(original.decode("utf-8-sig"), as_version=4)
    resources = {"metadata": {"path": str(path.parent)}}
    client = NotebookClient(
        notebook,
        timeout=600,
        resources=resources,
        store_widget_state=False,
        record_timing=False,
        coalesce_streams=True,
    )
    # pyzmq cannot use Windows's default loop, and warns of it.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(client.async_execute(env={**os.environ, "LINDYNA_PROGRESS": "0"}))

    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info.pop("version", None)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # Without its kernel a widget shows as an error, and hides the picture saved with it.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)

    if path.read_bytes() != original:
        raise ValueError("it was edited while it ran")
    draft = path.with_name(f".{path.name}.new")
    draft.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    draft.replace(path)


def main(names: list[str]) -> int:
    status = 0
    for path in [Path(name) for name in names] or sorted(NOTEBOOKS.glob("*.ipynb")):
        start = time.monotonic()
        try:
            refresh(path)
            print(f"{path.name}: {time.monotonic() - start:.0f} s", flush=True)
        except (
            CellExecutionError,
            CellTimeoutError,
            DeadKernelError,
            OSError,
            ValueError,
        ) as error:
            print(f"{path.name} was left unchanged: {error}", file=sys.stderr, flush=True)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
