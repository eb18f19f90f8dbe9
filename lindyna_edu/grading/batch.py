"""Grading a whole download."""

import re
import shutil
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import joblib
from tqdm import tqdm

from ..errors import CommandError
from ..experiments.progress import progress_is_wanted
from ..files import write_atomically
from . import download, execution, feedback, prose, record, results
from .gradebook import Gradebook
from .marks import Sheet
from .results import Result
from .sites import Owner
from .sources import Assignment
from .students import Student
from .submission import Submission
from .summary import summary
from .uploads import Upload


def _printable(line: str) -> str:
    return "".join(c if c.isprintable() else " " for c in line)


@dataclass
class _Grader:
    """What is the same for every student."""

    assignment: Assignment
    works: dict[Upload, Submission]
    seeds: list[int]
    timeout: int
    cache: Path
    unclaimed: list[str]

    def _problem(self, upload: Upload) -> str:
        return upload.problem or download.mismatch(self.works[upload], self.assignment)

    def _pick(self, student: Student, chosen: str) -> tuple[Upload, Owner]:
        """The file that counts: the instructor's choice, or the latest attempt, or the longest."""

        def rank(file: tuple[Upload, Owner]) -> tuple[bool | int, ...]:
            upload, owner = file
            is_chosen = f"/{upload.path}".endswith("/" + re.sub(r"^[^/]*\.zip/", "", chosen))
            cells = self.works.get(upload, Submission()).cells
            length = sum(len(cell.text) for cell in cells)
            usable = not self._problem(upload), upload.is_notebook
            return *usable, is_chosen, owner.late, owner.order, length

        return max(student.files, key=rank)

    def grade(self, student: Student, chosen: str) -> Result:
        upload, owner = self._pick(student, chosen)
        result = Result(replace(owner, name=student.owner.name), str(upload.path))
        others = [one for one, _ in student.files if one is not upload]
        if problem := self._problem(upload):
            result.flags.append(f"not graded: {problem}")
        if notebooks := [str(one.path) for one in others if one.is_notebook]:
            result.flags.append(
                f"one of {len(notebooks) + 1} notebooks from this student, "
                f"and not counted: {', '.join(notebooks)}"
            )
        if beside := [one.path.name for one in others if not one.is_notebook]:
            result.flags.append(f"also handed in, and not on the page: {', '.join(beside)}")
        result.flags += filter(None, [student.doubt])
        result.notes += ["LATE"] * owner.late
        result.work = results.digest(sorted(one.digest for one, _ in student.files))
        if not problem:
            work = self.works[upload]
            seed = self.seeds[0] if len(self.seeds) == 1 else next(iter(work.seeds), 0)
            if len(self.seeds) != 1:
                result.flags.append(f"no seed has a majority, so {seed} was used: give --seed")
            digests = sorted(one.digest for one in others)
            try:
                results.grade(
                    result,
                    work,
                    digests,
                    self.assignment,
                    seed,
                    self.timeout,
                    self.cache,
                    self.unclaimed,
                )
            except Exception as error:  # whatever one file does, the others get their marks
                result.flags.append(f"not graded: {str(error) or type(error).__name__}")
        return result


def _on_all_cores(
    grade: Callable[[Student], Result], students: list[Student], workers: int | None
) -> list[Result]:
    """Each thread only waits for a process, in which a student's code runs."""
    execution.stop.clear()
    bar = tqdm(
        total=len(students),
        unit="student",
        smoothing=0,
        mininterval=0.2 if sys.stderr.isatty() else 5,
        disable=not progress_is_wanted(),
    )
    with bar, ThreadPoolExecutor(workers or joblib.cpu_count()) as pool:
        try:
            futures = [pool.submit(grade, student) for student in students]
            waiting = set(futures)
            while waiting:  # on Windows, a wait with no time limit ignores Ctrl-C
                done, waiting = wait(waiting, 0.5, FIRST_COMPLETED)
                for result in (future.result() for future in done):
                    if result.flags:
                        bar.write(_printable(f"{result.owner.name}: {'; '.join(result.flags)}"))
                bar.update(len(done))
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            execution.stop.set()
            pool.shutdown()
            execution.stop.clear()
            raise
    return [future.result() for future in futures]


def _other_gradings(out: Path, assignment: Assignment, students: list[Student]) -> Iterator[Path]:
    """The folders beside `out` that are for this assignment and this class, the latest first."""
    keys = {student.owner.key for student in students}
    sheets = [path for path in out.parent.glob("*-graded/marks.csv") if path.is_file()]
    for sheet in sorted(sheets, key=lambda path: -path.stat().st_mtime):
        old = record.Record()
        with suppress(CommandError, OSError):
            old = record.read(sheet.parent)
        same_class = 2 * len(keys & old.students.keys()) > min(len(keys), len(old.students))
        if old.assignment == str(assignment) and same_class and sheet.parent != out:
            yield sheet.parent


def _open_sheet(out: Path, assignment: Assignment, students: list[Student]) -> Sheet:
    sheet = Sheet(out, assignment, students)
    for copy in sheet.other_copies():
        if not sheet.path.exists() or copy.stat().st_mtime >= sheet.path.stat().st_mtime:
            raise CommandError(
                f"{copy} is newer than marks.csv, and only marks.csv is read. If your marks are in "
                'it, save it as marks.csv, in "CSV UTF-8". If not, move it out of that folder.'
            )
        print(f"{copy} is older than marks.csv, and is not read.")
    return sheet


def grade(
    source: Path,
    out: Path,
    name: str | None,
    seed: int | None,
    timeout: int,
    *,
    workers: int | None = None,
    gradebook: Path | None = None,
    column: str | None = None,
    carry_over: bool = False,
) -> None:
    """Grade everything in `source`, and write the marks and the feedback into `out`.

    With `carry_over`, a new `out` starts from the marks of an earlier download of the same class.
    """
    (students, works), last = download.read(source, skip=out), record.read(out)
    try:
        assignment = download.assignment_of(works, name, source)
    except CommandError:
        if name or not last.assignment:
            raise
        assignment = download.assignment_of(works, last.assignment.partition(",")[0], source)
    # Any slip in the gradebook or the sheet is reported before the long wait.
    book = Gradebook(gradebook, assignment, column) if gradebook else None
    others = list(_other_gradings(out, assignment, students)) if carry_over else []
    is_new = not last.assignment and not (out / "marks.csv").exists()
    marked = (folder for folder in others if Sheet(folder, assignment, students).entered())
    earlier = next(marked, None) if is_new else None
    sheet = _open_sheet(earlier or out, assignment, students)
    for folder in ("cache", "feedback"):
        (out / folder).mkdir(parents=True, exist_ok=True)
    if earlier:
        print(f"Starting from the marks in {earlier}. From now on, enter them in {out}.")
        for folder in ("cache", "feedback"):
            with suppress(OSError):
                shutil.copytree(earlier / folder, out / folder, dirs_exist_ok=True)

    seed = sheet.record.seed if seed is None else seed
    right = [work for work in works.values() if not download.mismatch(work, assignment)]
    seeds = download.seeds(right) if seed is None else [seed]
    about = f"with seed {seeds[0]}" if len(seeds) == 1 else "with each file's own seed"
    print(f"Grading {assignment}, {about}. This runs students' code with no sandbox.", flush=True)
    unclaimed = [file.path.name for one in students if one.is_stray for file, _ in one.files]
    grader = _Grader(assignment, works, seeds, timeout, out / "cache", unclaimed)
    graded = _on_all_cores(
        lambda student: grader.grade(student, sheet.chosen_file(student.owner.key)),
        students,
        workers,
    )

    sheet = Sheet(earlier or out, assignment, students)  # marks may have been entered meanwhile
    pairs = [(result, sheet.merge(result)) for result in graded]
    sheet.save(out, seed)
    for result, row in pairs:
        feedback.write(out, result, assignment, row, sheet.entries[result.owner.key].files)
    text = summary(assignment, pairs)
    write_atomically(out / "summary.txt", text.encode())
    print(f"\n{text}")
    for line in _way_back(out, sheet, graded, book):
        print(_printable(line))
    for other in others:
        with suppress(CommandError):
            if missed := Sheet(other, assignment, students).entered() - sheet.entered():
                print(
                    f"{other / 'marks.csv'} has {len(missed)} entries that this sheet lacks. To "
                    f"bring them in, copy it over {out / 'marks.csv'}, and run this command again."
                )


def _way_back(out: Path, sheet: Sheet, graded: list[Result], book: Gradebook | None) -> list[str]:
    """Write what goes back to the course site, and say where everything is."""
    rows = sheet.rows
    flagged = sum(bool(row["flag"]) for row in rows.values())
    lines = [f"Marks: {out / 'marks.csv'} ({flagged} of {len(rows)} rows flagged CHECK)"]
    lines.append(f"Feedback: {out / 'feedback'}")
    if not prose.CAN_TYPESET:
        lines.append("  Formulas are shown as typed. To typeset them, `pip install math-core`.")
    owners, packed = [result.owner for result in graded], out / "feedback.zip"
    if pages := {one.reply: out / rows[one.key]["feedback"] for one in owners if one.reply}:
        feedback.pack(packed, pages)
        site = next(one.site for one in owners if one.reply)
        lines.append(f"For {site}'s bulk upload: {packed} ({len(pages)} pages)")
        if left := [rows[one.key]["student"] for one in owners if not one.reply]:
            lines.append(f"  No file on the site to return a page to: {'; '.join(left)}")
    else:
        packed.unlink(missing_ok=True)
    if book:
        lines += book.fill(out, rows, {key: sheet.entries[key].name for key in rows})
    if waiting := sum(not row["total"] for row in rows.values()):
        lines.append(
            f"Rows with blank marks: {waiting}. Fill those in, and run this command again."
        )
    return lines
