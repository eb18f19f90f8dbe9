"""The saved notebooks and the README, as a reader without a kernel meets them."""

import os
import re
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parent.parent
CHAPTERS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def sources(path, kind):
    if path.suffix == ".md":
        return [path.read_text(encoding="utf-8")] if kind == "markdown" else []
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def printed_code(path):
    return re.findall(r"```python\n(.*?)```", "\n".join(sources(path, "markdown")), re.S)


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_is_saved_whole_with_a_picture_of_every_panel(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    panels = [cell for cell in cells if re.search(r"^panels\.", cell.source, re.M)]
    assert panels
    for cell in panels:
        assert set(cell.outputs[-1].data) == {"image/png", "text/plain"}
    assert not any("nbval" in (cell.source + str(cell.metadata)).lower() for cell in cells)


@pytest.mark.parametrize("path", CHAPTERS + PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", "\n".join(sources(path, "markdown")))
    assert [link for link in links if not (path.parent / link).exists()] == []


@pytest.mark.parametrize(
    "path", [path for path in CHAPTERS + PAGES if printed_code(path)], ids=lambda path: path.stem
)
def test_solutions_and_examples_run_and_their_assertions_hold(path):
    namespace = {}
    cells = [source for source in sources(path, "code") if not source.startswith("panels.")]
    for source in cells + printed_code(path):
        exec(compile(source, os.fspath(path), "exec"), namespace)
