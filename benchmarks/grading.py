"""How much faster two cores grade a class than one, and whether they give the same marks."""

import argparse
import csv
import sys
import tempfile
from pathlib import Path

import nbformat

from lindyna_edu.grading import sources

from .processes import cost_of


def write_class(folder: Path, size: int) -> None:
    """Copies of hw1 that all differ, so that none comes from the cache. A third have a mistake."""
    folder.mkdir()
    assignment = sources.latest("hw1")
    for number in range(size):
        notebook = assignment.for_students(1)
        for cell, source in zip(notebook.cells, assignment.source.cells, strict=True):
            if source.metadata.nbgrader.solution:
                cell.source = f"{source.source}\n\n# {number}"
            if cell.id == "jump-code" and number % 3 == 0:
                cell.source = cell.source.replace("gamma**step", "gamma")
        nbformat.write(notebook, folder / f"student_{100 + number}_{9000 + number}_hw1.ipynb")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=200, help="the class (default: 200)")
    size = parser.parse_args().students
    seconds, sheets = [], []
    with tempfile.TemporaryDirectory() as name:
        download = Path(name, "download")
        write_class(download, size)
        for workers in "12":
            out = Path(name, workers)
            grade = [sys.executable, "-m", "lindyna_edu", "grade", str(download), "--out", str(out)]
            seconds.append(cost_of([*grade, "--workers", workers]).seconds)
            sheets.append((out / "marks.csv").read_text(encoding="utf-8-sig"))
    marks = [row["autograded"] for row in csv.DictReader(sheets[0].splitlines())]
    one, two = seconds
    print(f"{size} students, of whom {marks.count('60')} passed every test.")
    print(f"One core: {one:.0f} s. Two: {two:.0f} s, {one / two:.2f} times as fast (target 1.7).")
    print(f"The two sheets are {'the same' if sheets[0] == sheets[1] else 'DIFFERENT'}.")


if __name__ == "__main__":
    main()
