"""Telling whose each file is: as a course site names it, or else by its folder or its own name."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from . import sites
from .sites import Owner
from .uploads import Upload

_ENDING = re.compile(r"(\.ipynb.*|\.[a-z]{1,4})$", re.IGNORECASE)
_COPY = re.compile(r"^copy of |( ?\(\d+\)|[-_ ]+copy ?\d*)+$", re.IGNORECASE)
_WORDS = r"(?<![^\W_])(?:{})(?![^\W_])"
_NO_NAME = re.compile(
    _WORDS.format(
        r"(hw|homework|assignment)[-_ ]?\d+(-\d{1,2})?([-_ ]+(new|old))?|v\d+|untitled\d*|draft"
        r"|final|fixed|revised|updated|backup|scratch|late|on[-_ ]?time|notebooks?|solutions?"
        r"|answers?|(re)?submissions?(?![-_ ]?\d)|^(work|new|old)$"
    ),
    re.IGNORECASE,
)
_LATE = re.compile(_WORDS.format("late"), re.IGNORECASE)
_SECTION = re.compile(
    r"(sections?|sec|lab|tutorial|class|cohort|group|morning|afternoon|evening"
    r"|(mon|tues|wednes|thurs|fri)day|\d{1,3}$)(?![^\W\d_])",
    re.IGNORECASE,
)


@dataclass
class Student:
    """One student's files, which make one row. `doubt` is a reason to check who this is."""

    owner: Owner
    files: list[tuple[Upload, Owner]] = field(default_factory=list)
    doubt: str = ""

    @property
    def is_stray(self) -> bool:
        """Whether this is only a photo or a document, which no site has said is whose."""
        return not self.owner.site and all(
            upload.digest and not upload.is_notebook for upload, _ in self.files
        )


def _name_in(name: str) -> str:
    """What is left of a file's name without its ending, `hw1`, `final`, `(2)` and the like."""
    bare = _NO_NAME.sub(" ", _COPY.sub("", _ENDING.sub("", name)))
    return " ".join(re.sub(r"^[\s_-]*\s[\s_-]*|[\s_-]+$", "", bare).split())


def _id(name: str) -> str:
    """What two spellings of one student's name have in common."""
    return re.sub(r"[\s_-]+", " ", name).casefold()


Paths = list[tuple[str, ...]]


def _named_inside(paths: Paths) -> set[str]:
    """The first name in each notebook's path. It is "" for a path such as work/hw1.ipynb."""
    notebooks = [parts for parts in paths if parts[-1].lower().endswith((".ipynb", ".zip"))]
    return {_id(next(filter(None, map(_name_in, parts)), "")) for parts in notebooks}


def _by_hand(paths: Paths, above: tuple[str, ...] = ()) -> dict[tuple[str, ...], tuple[str, str]]:
    """For each path, a student's name, and the folder that holds that student among others."""
    folders: dict[str, Paths] = defaultdict(list)
    found, here = {}, "/".join(filter(_name_in, above))
    for top, *rest in paths:
        if rest:
            folders[top].append(tuple(rest))
        else:
            found[*above, top] = _name_in(top) or _ENDING.sub("", top) or top, here
    inside = {top: _named_inside(below) for top, below in folders.items()}
    # A notebook with no name, or with its folder's, marks the folder as one student's.
    others = {
        top: {name for name in names if name and not {*name.split()} & {*_id(top).split()}}
        for top, names in inside.items()
    }
    # Sections hold several people each, and different ones. Students' folders look alike.
    several = [top for top, names in inside.items() if len(names) > 1 and names == others[top]]
    alike = len(inside) > 1 and bool(set.intersection(*inside.values()))
    are_sections = 2 * len(several) >= len(folders) and not alike
    for top, below in folders.items():
        name = _name_in(top) if top.lower().endswith(".zip") or not _name_in(top) else top
        wraps_all = len(below) == len(paths)
        looks_shared = (
            not name or _SECTION.match(top) or (are_sections and others[top] == inside[top])
        )
        if inside[top] - {""} and (wraps_all or looks_shared):
            found |= _by_hand(below, (*above, top))
        else:
            found |= {(*above, top, *parts): (name or top, here) for parts in below}
    return found


def owners(files: Mapping[PurePosixPath, bytes]) -> dict[PurePosixPath, Owner]:
    """The owner of each file, apart from a site's own index. The values are any text in them."""
    found = sites.owners(files)
    rest = sorted(files.keys() - found.keys() - sites.indexes(files, found) - {PurePosixPath()})
    named = _by_hand([path.parts for path in rest])
    places = defaultdict(set)
    for parts, (name, place) in named.items():
        if parts[-1].lower().endswith(".ipynb"):
            places[_id(name)].add(place)
    for path in rest:
        name, place = named[path.parts]
        if _id(name) not in places:  # "Ann proof.pdf" is Ann's, and so is "scans/Ann.pdf"
            words = set(_id(f"{name} {path.stem}").split())
            fits = [one for one in places if set(one.split()) <= words and place in places[one]]
            name = max(fits, key=len, default=name)
        if len(places.get(_id(name), ())) > 1 and place:  # namesakes in two sections
            name = f"{name} ({place.rpartition('/')[2]})"
        found[path] = Owner(name, _id(name), late=bool(_LATE.search(str(path).replace(name, ""))))
    return found


def _doubt_small_sections(students: list[Student]) -> None:
    """A folder of a few loose notebooks may be a small section, or one student's drafts."""
    inside = defaultdict(list)
    for student in students:
        path = student.files[0][0].path
        if path.suffix == ".ipynb" and _id(_name_in(path.name)) == student.owner.id:
            inside[path.parent].append(student)
    for folder, group in inside.items():
        plain = _name_in(folder.name) and not _SECTION.match(folder.name)
        alone = all(folder in one.files[0][0].path.parents for one in students)
        for student in group if plain and not alone and 1 < len(group) <= 3 else ():
            student.doubt = f"{folder.name} was read as a section: is it one student's folder?"


def gather(uploads: Sequence[Upload]) -> list[Student]:
    """Each student once. Only a site's receipt for files that are here anyway is left out."""
    found = owners({one.path: b"" if one.is_notebook else one.data for one in uploads})
    students: dict[str, Student] = {}
    for upload in sorted(uploads, key=lambda one: (not one.is_notebook, one.path.suffix == ".txt")):
        if owner := found.get(upload.path):
            student = students.setdefault(owner.key, Student(owner))
            if not (student.files and sites.is_bare_receipt(upload.path, upload.data)):
                student.files.append((upload, owner))
    _doubt_small_sections([student for student in students.values() if not student.owner.site])
    namesakes = defaultdict(list)
    for student in students.values():
        namesakes[_id(re.sub(r" \(.*\)$", "", student.owner.name))].append(student)
    for group in namesakes.values():
        for student in group if len(group) > 1 else ():
            if student.owner.site:
                name = f"{student.owner.name} {student.owner.id}"
                student.owner = replace(student.owner, name=name)
            else:
                student.doubt = f"{len(group)} rows have this name: are they one student?"
    return list(students.values())
