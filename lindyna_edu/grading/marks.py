"""marks.csv, which both the grader and the instructor write in.

Each row carries a revision, and the record knows what the grader wrote in that revision. Whatever
differs from it is the instructor's. So a sheet that was left open, or an older copy, brings in its
new entries and undoes nothing.
"""

import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ..errors import CommandError
from ..files import write_atomically
from . import feedback, record, spreadsheet, students
from .record import Entry
from .results import Result, digest
from .sources import Assignment
from .spreadsheet import Row, number, protect, unprotect
from .students import Student

_SUMS, _OWN_NOTES = ("autograded", "total"), "your notes"
_REMARKS = ("out_of", "flag", "notes", "feedback")  # the grader's, and written anew each time
_TEXT = ("student", "notes", "comment", "file", _OWN_NOTES)


def _letters(text: str) -> str:
    """What is left of a name when its accents have been garbled."""
    return re.sub(r"[^a-z0-9]", "", text.lower())


class Sheet:
    """The marks in `folder`. They are checked, and taken into the record, as they are read."""

    def __init__(self, folder: Path, assignment: Assignment, present: list[Student]) -> None:
        self.folder, self.path, self.parts = folder, folder / "marks.csv", assignment.parts
        self.record, self.rows = record.read(folder), dict[str, Row]()
        if self.record.assignment not in ("", str(assignment)):
            raise CommandError(
                f"{folder} holds the marks of {self.record.assignment}. Choose another --out."
            )
        self.record.assignment, self.entries = str(assignment), self.record.students
        self.headings = {part.name: f"{part.name} ({part.points})" for part in self.parts}
        self.columns = ["student", *_SUMS, "out_of", "flag", "notes", *self.headings]
        self.columns += ["comment", "feedback", "file", "revision"]
        self._typed = defaultdict[str, Row](dict)  # the entries that are new, for each student
        self._stray = defaultdict[str, list[str]](list)  # and new text in the grader's columns
        self._listed: set[str] = set()
        self._foreign: set[str] = set()  # whose rows come from a grading that is not on record
        self._meet(present)
        rows = self._load(self.path) if self.path.exists() else []
        self._own_columns = [name for row in rows[:1] for name in row if name not in self.columns]
        taken = {name for entry in self.entries.values() for name in entry.entered}
        if rows and "comment" not in rows[0] and (new := set(self._own_columns) - taken):
            raise CommandError(
                f"{self.path} has no column 'comment', whose text goes on the pages. If it is now "
                f"{min(new)!r}, give it its heading back. If not, add an empty one."
            )
        derived = students.owners({PurePosixPath(row["file"]): b"" for row in rows})
        for row in rows:
            owner = derived.get(PurePosixPath(row["file"]))
            self._take(self._whose(row, owner.key if owner else row["file"]), row)

    def _meet(self, present: list[Student]) -> None:
        """Give each student in the download an entry: one that has their files, or a new one."""
        keys = {student.owner.key for student in present}
        for student in present:
            key, files = student.owner.key, [str(upload.path) for upload, _ in student.files]
            for old in [k for k in self.entries if k not in keys and key not in self.entries]:
                if set(files) & set(self.entries[old].files):
                    self.entries[key] = self.entries.pop(old)
                    break
            entry = self.entries.setdefault(key, Entry(student.owner.name))
            entry.files = list(dict.fromkeys(entry.files + files))

    def _load(self, path: Path) -> list[Row]:
        names = [entry.name for entry in self.entries.values()]
        required, parts = (
            ["file", *self.headings.values()],
            {v: k for k, v in self.headings.items()},
        )
        optional = [name for name in (*self.columns, _OWN_NOTES) if name not in self.headings]
        return [
            {parts.get(k, k): unprotect(value) if k in _TEXT else value for k, value in row.items()}
            for row in spreadsheet.load(path, required, optional, names)
        ]

    def other_copies(self) -> list[Path]:
        """Files beside the sheet that may be the sheet, saved under another name."""
        found = []
        for path in sorted(self.folder.glob("[!.~]*.*")):
            if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers", ".csv", ".tsv", ".txt"):
                looks_ours = bool(re.match(r"(copy of )?marks(?!.*-filled$)", path.stem, re.I))
                with suppress(CommandError, OSError):
                    looks_ours = looks_ours or bool(self._load(path))
                if looks_ours and not (self.path.exists() and path.samefile(self.path)):
                    found.append(path)
        return found

    def _whose(self, row: Row, derived: str) -> str:
        file, entries = row["file"], self.entries.items()
        if not file:
            raise CommandError(
                f"each row of {self.path} needs its own name under 'file', and the row of "
                f"{row.get('student')!r} has none. Delete that row, or give it one."
            )
        by_file = [key for key, entry in entries if file in entry.files]
        by_revision = [key for key, entry in entries if row.get("revision") in entry.seen]
        if by_file and by_revision and by_revision[0] not in by_file:
            raise CommandError(
                f"in {self.path}, the row of {file} has another row's revision. Were only some of "
                "the columns sorted? Undo that, or clear the revision if the row is right."
            )
        by_name = [key for key, entry in entries if row.get("student") in entry.names]
        if by_file and by_name and not {*by_file} & {*by_name}:
            raise CommandError(
                f"in {self.path}, the row of {file} has another student's name, {row['student']}. "
                "Were only some of the columns sorted? Undo that. If the two are one student, put "
                "their files in one folder, and delete one of the rows."
            )
        alike = [key for key, entry in entries if _letters(file) in map(_letters, entry.files)]
        garbled = alike if len(alike) == 1 and (not file.isascii() or "?" in file) else []
        known = [derived] if derived in self.entries else []
        return (by_revision or by_file or known or garbled or [derived])[0]

    def _sums(self, marks: Row) -> Row:
        """A sum stays blank until all its parts have marks."""
        groups = [part for part in self.parts if not part.written], self.parts
        return {
            column: f"{sum(float(marks[part.name]) for part in group):g}"
            if all(marks.get(part.name) for part in group)
            else ""
            for column, group in zip(_SUMS, groups, strict=True)
        }

    def _check_numbers(self, row: Row, known: dict[str, list[str]]) -> None:
        for part in self.parts:
            mark = number(row[part.name])
            if mark is None or float(mark or 0) > part.points:
                raise CommandError(
                    f"in {self.path}, {part.name} for {row['file']} is {row[part.name]!r}. "
                    f"It must be a number from 0 to {part.points}, or blank."
                )
            row[part.name] = mark
        for column, right in self._sums(row).items():
            found = number(row.pop(column, ""))
            if column in known and found not in ("", right, *known[column]):
                raise CommandError(
                    f"in {self.path}, the {column} for {row['file']} was changed, but it is a sum. "
                    "Clear it, and change a part's mark or add a column of your own."
                )
            if column in known:
                known[column] = list(dict.fromkeys([*known[column], right]))

    def _take(self, key: str, row: Row) -> None:
        """Take what is new in a row of the sheet into the student's entry."""
        entry = self.entries.setdefault(key, Entry(row.get("student", key), [row["file"]]))
        revision = row.pop("revision", "") or row["file"]
        is_known, is_latest = revision in entry.seen, revision in entry.latest
        if not entry.seen or (not is_known and revision != row["file"]):
            self._foreign.add(key)
        known = entry.seen.get(revision, {})
        for values in () if is_known else entry.seen.values():  # it could be any of them
            known |= {column: known.get(column, []) + old for column, old in values.items()}
        self._check_numbers(row, known)
        self._listed.add(key)
        if is_latest:  # a column of the instructor's own may have been deleted
            row = dict.fromkeys(entry.entered.keys() - set(self.columns), "") | row
            if row.get("flag") == "" and "CHECK" in known.get("flag", ()):
                entry.alerts, entry.marked = [], entry.work
        alerts = []
        for column, value in row.items():
            old, entered = known.get(column, [""]), entry.entered.get(column)
            if column in _REMARKS:
                self._stray[key] += _new_text(number(value) or value, old)
            elif column in ("student", "file") and _is_garbled(value, [entry.name, *old]):
                continue
            elif value not in old:
                if entered not in (None, value, *old) and column != "file":
                    alerts.append(f"two copies of the sheet differ: {column} was {entered}")
                self._enter(key, column, value, known.get("#work", [""])[-1])
            elif column in (*self.headings, "comment") and not is_latest:
                kept = entry.automatic.get(column, "") if entered is None else entered
                if value != kept and (entered is not None or not is_known):
                    alerts.append(
                        f"an older copy of the sheet had {value or 'no'} {column}: "
                        f"{kept[:40] or 'the blank'} was kept"
                    )
            if is_known and value not in old:
                known[column] = [*old, value]
        if is_latest and self._typed[key].keys() & self.headings:
            entry.alerts = []
        entry.alerts = list(dict.fromkeys(entry.alerts + alerts))

    def _enter(self, key: str, column: str, value: str, work: str) -> None:
        entry, typed = self.entries[key], self._typed[key]
        if typed.setdefault(column, value) != value and column != "file":
            raise CommandError(
                f"{self.path} has two rows for {entry.name}, and they differ in {column}. "
                "Delete the one that should not count."
            )
        if value:
            entry.entered[column] = value
        else:
            entry.entered.pop(column, None)
        if column in self.headings:
            entry.marked = work

    def entered(self) -> set[tuple[str, str]]:
        """Each student and column for which the instructor has typed something."""
        return {(key, column) for key, entry in self.entries.items() for column in entry.entered}

    def chosen_file(self, key: str) -> str:
        """What the instructor put under `file`, to say which of several notebooks counts."""
        return self.entries[key].entered.get("file", "")

    def merge(self, result: Result) -> Row:
        """The student's row, of the result and of what the instructor has entered."""
        key = result.owner.key
        entry = self.entries[key]
        entry.name, entry.work = result.owner.name, result.work
        entry.automatic = {name: f"{mark:g}" for name, mark in result.marks.items()}
        for column, value in self._typed[key].items():
            if value == entry.automatic.get(column):
                del entry.entered[column]
            elif value and column in entry.automatic and key in self._foreign:
                entry.alerts.append(
                    f"{column} is {value} in the sheet, and the grader gives "
                    f"{entry.automatic[column]}: clear it unless it is yours"
                )
        if not entry.seen:
            entry.marked = result.work
            entry.entered.pop("file", None)
        flags = list(result.flags)
        if entry.entered.keys() & self.headings and not result.work.startswith(entry.marked):
            flags.append("the work has changed since marks were entered for it")
        return self._row(key, result.file, flags, result.notes)

    def _row(self, key: str, file: str, flags: list[str], notes: list[str]) -> Row:
        entry = self.entries[key]
        row = dict.fromkeys(self.columns, "") | {"student": entry.name}
        row |= entry.automatic | entry.entered
        row |= self._sums(row) | {
            "out_of": str(sum(part.points for part in self.parts)),
            "flag": "CHECK" if flags or entry.alerts else "",
            "notes": "; ".join(flags + entry.alerts + notes),
            "feedback": f"feedback/{feedback.file_name(row['student'], key)}",
            "file": file,
        }
        ours = [row["out_of"], "CHECK", *row["notes"].split("; ")]
        stray = [one for one in self._stray[key] if one not in ours and one[:9] != "feedback/"]
        if stray:
            kept = filter(None, [*row.get(_OWN_NOTES, "").split("; "), *stray])
            row[_OWN_NOTES] = entry.entered[_OWN_NOTES] = "; ".join(dict.fromkeys(kept))

        written = {column: [value] for column, value in (row | {"#work": entry.work}).items()}
        last = entry.seen.get(entry.latest[0], {}) if entry.latest else {}
        if {column: values[:1] for column, values in last.items()} != written:
            entry.latest = ["r" + digest([key, list(entry.seen), row])[:9]]
        entry.seen[entry.latest[0]] = written
        self.rows[key] = row | {"revision": entry.latest[0]}
        return self.rows[key]

    def save(self, folder: Path, seed: int | None) -> None:
        """Write the sheet, and keep the one before. Students who have gone stay, flagged."""
        path = folder / "marks.csv"
        for key, entry in self.entries.items():
            if key not in self.rows and (key in self._listed or entry.entered):
                file = entry.seen[entry.latest[0]]["file"][0] if entry.latest else entry.files[0]
                self._row(key, file, ["the file is not in the download"], [])
        rows = [
            {self.headings.get(k, k): protect(v) if k in _TEXT else v for k, v in row.items()}
            for row in sorted(self.rows.values(), key=lambda row: row["student"].casefold())
        ]
        columns = [self.headings.get(name, name) for name in self.columns] + self._own_columns
        data = spreadsheet.dumps(list(dict.fromkeys(columns + [k for r in rows for k in r])), rows)
        if path.exists() and (before := path.read_bytes()) != data:
            earlier = folder / "earlier"
            numbers = [path.stem.removeprefix("marks-") for path in earlier.glob("marks-*")]
            last = max(map(int, filter(str.isdecimal, numbers)), default=0)
            earlier.mkdir(exist_ok=True)
            write_atomically(earlier / f"marks-{last + 1}.bak", before)
        self.record.seed = seed
        record.write(folder, self.record)  # first, so that it knows any sheet that is there
        try:
            write_atomically(path, data)
        except PermissionError:
            raise CommandError(
                f"{path} cannot be replaced. If a spreadsheet has it open, close it, and "
                "run the command again."
            ) from None


def _new_text(value: str, old: list[str]) -> list[str]:
    """What was typed in one of the grader's own columns."""
    for piece in sorted({one for text in old for one in text.split("; ")}, key=len, reverse=True):
        value = re.sub(rf"(?<!\w){re.escape(piece)}(?!\w)", "", value) if piece else value
    return [one for piece in value.split(";") if (one := piece.strip(" ,"))]


def _is_garbled(value: str, right: list[str]) -> bool:
    """Whether `value` is one of the `right` ones, or is one with its accents lost."""
    lost = re.search("[?\ufffd√]", value)
    return any(value == one or (lost and _letters(value) == _letters(one)) for one in right)
