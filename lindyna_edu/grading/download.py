"""Reading a whole download: its students, and the assignment and the seed that it is of."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ..errors import CommandError
from . import sources, students, submission, uploads
from .sources import Assignment
from .students import Student
from .submission import Submission
from .uploads import Unreadable, Upload

T = TypeVar("T", bound=Hashable)


def read(download: Path, skip: Path) -> tuple[list[Student], dict[Upload, Submission]]:
    """The students, and what is in each of their notebooks. One that is unreadable has no cells."""
    found, works, paths = [], {}, Counter[str]()
    for upload in uploads.find(download, skip):
        if upload.is_notebook:
            work, problem = Submission(), upload.problem
            try:
                work = work if problem else submission.read(upload.data)
            except Unreadable as error:
                problem = str(error)
            paths[str(upload.path)] += 1  # a zip can hold two files of one name
            digest = str(paths[str(upload.path)])
            upload = replace(upload, data=b"", problem=problem, digest=digest)
            works[upload] = work
        found.append(upload)
    if not works:
        raise CommandError(f"there are no notebooks (.ipynb) in {download}.")
    return students.gather(found), works


def _commonest(votes: Iterable[T]) -> list[T]:
    counts = Counter(votes)
    return [value for value, count in counts.items() if count == max(counts.values())]


def assignment_of(works: dict[Upload, Submission], name: str | None, download: Path) -> Assignment:
    """The version that most files are of. File names break a tie between assignments."""
    known = {(one.name, one.version): one for one in sources.catalogue()}
    named = [work.assignment for work in works.values() if work.assignment]
    if name:
        name = sources.latest(name).name
        named = [key for key in named if key[0] == name]
    if named and not known.keys() & set(named):
        raise CommandError(
            "the notebooks are {}, version {}, which this lindyna-edu does not have. "
            "Upgrade it.".format(*named[0])
        )
    leaders = _commonest(key for key in named if key in known)
    if name:
        return known[max(leaders)] if leaders else sources.latest(name)
    candidates = sorted({key[0] for key in leaders}) or sources.names()
    if len(candidates) > 1:
        paths = [f"{download.name}/{upload.path}".lower() for upload in works]
        candidates = _commonest(one for one in candidates for path in paths if one in path)
    if len(candidates) != 1:
        raise CommandError(
            "the files do not show which assignment this is. Name it with --assignment: "
            f"{', '.join(sources.names())}."
        )
    return assignment_of(works, candidates[0], download)


def mismatch(work: Submission, assignment: Assignment) -> str:
    if work.assignment is None:
        return f"the notebook is not a copy of {assignment.name}"
    if work.assignment != (assignment.name, assignment.version):
        return "the wrong assignment: this is {}, version {}, and not {}".format(
            *work.assignment, assignment
        )
    return ""


def seeds(works: list[Submission]) -> list[int]:
    """The commonest seeds. A file that contradicts itself counts only if they all do."""
    consistent = [work.seeds[0] for work in works if len(set(work.seeds)) == 1]
    return _commonest(consistent or [work.seeds[0] for work in works if work.seeds])
