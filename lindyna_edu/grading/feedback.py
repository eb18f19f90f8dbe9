"""A page of feedback that needs no network and runs no script."""

import io
import re
import zipfile
from functools import cache
from pathlib import Path

import jinja2

from ..files import write_atomically
from . import prose
from .results import Result, digest
from .sources import Assignment
from .spreadsheet import Row
from .steps import Role


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"prose": prose.render, "picture": prose.picture}
    return environment.from_string(Path(__file__).with_name("feedback.html").read_text("utf-8"))


def file_name(student: str, key: str) -> str:
    """A name that is safe on any system, and differs between namesakes."""
    words = "-".join(re.findall(r"\w+", student))[:40] or "student"
    return f"{words}-{digest(key)[:8]}.html"


def write(out: Path, result: Result, assignment: Assignment, row: Row, files: list[str]) -> None:
    """A page of the marks, and the work with its outputs. It has no hidden test or solution."""
    parts = {part.name: part for part in assignment.parts}
    names = [cell.id for cell in assignment.source.cells]
    questions = {names[names.index(name) - 1]: name for name in parts if parts[name].written}
    text = _template().render(
        result=result, assignment=assignment, parts=parts, questions=questions, row=row, Role=Role
    )
    path = out / row["feedback"]
    write_atomically(path, text.encode(errors="replace"))
    # The student's name may have been corrected, and format 1 had a page for each of the `files`.
    for name in (result.owner.key, *files):
        for earlier in path.parent.glob(f"*-{digest(name)[:8]}.html"):
            if not earlier.samefile(path):
                earlier.unlink()


def pack(path: Path, pages: dict[str, Path]) -> None:
    """A zip of the `pages`, under the names by which a course site finds their students."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, page in pages.items():
            archive.writestr(name, page.read_bytes())
    write_atomically(path, data.getvalue())
