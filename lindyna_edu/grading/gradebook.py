"""Filling the totals into Canvas's exported gradebook, or Moodle's grading worksheet."""

import codecs
import csv
import io
import re
from collections import defaultdict
from pathlib import Path

from ..errors import CommandError
from ..files import write_atomically
from . import spreadsheet
from .sources import Assignment
from .spreadsheet import Row

_PARTICIPANT = re.compile(r"\D+?(\d+)")  # "Participant 12", in the user's language


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name.casefold().replace("'", "")))


class Gradebook:
    """An exported file, checked as it is read. `column` is the heading to fill, or part of it."""

    def __init__(self, path: Path, assignment: Assignment, column: str | None) -> None:
        self.path, text = path, spreadsheet.decode(path)
        self.delimiter = max(",;\t", key=text.partition("\n")[0].count)
        self.newline = "\r\n" if "\r\n" in text else "\n"
        try:
            self.lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=self.delimiter))
        except csv.Error as error:
            raise CommandError(f"{path} cannot be read as CSV: {error}") from None
        self.header, *body = [line for line in self.lines if any(line)] or [[]]
        for line in body:
            line += [""] * (len(self.header) - len(line))
        self.people: dict[str, list[str]] = {}
        if self.header[:2] == ["Student", "ID"] or self.header[:3] == [
            "LastName",
            "FirstName",
            "ID",
        ]:
            limits = self._read_canvas(body, assignment, column)
        elif body and all(_PARTICIPANT.fullmatch(line[0]) for line in body):
            limits = self._read_moodle(body, column)
        else:
            raise CommandError(
                f"{path} is neither Canvas's gradebook, which starts with Student, ID, "
                "nor Moodle's grading worksheet, which starts with Identifier."
            )
        points = sum(part.points for part in assignment.parts)
        for limit in limits:
            if spreadsheet.number(limit) != str(points):
                raise CommandError(
                    f"in {path}, {self.header[self.column]!r} is out of {limit or 0}, and totals "
                    f"are out of {points}. Make it {points} points on the site, and export again."
                )

    def _read_canvas(
        self, body: list[list[str]], work: Assignment, column: str | None
    ) -> list[str]:
        self.site, at = "Canvas", self.header.index("ID")
        self.people = {line[at].strip(): line for line in body if line[at].strip().isdecimal()}
        self.names = {key: " ".join(line[:at]) for key, line in self.people.items()}
        choices = [name for name in self.header if re.search(r" \(\d+\)$", name)]
        number = re.sub(r"\D", "", work.name)
        title = re.compile(rf"\b(hw|homework|assignment)[-_ #]*0*{number}(?!\.?\d)", re.IGNORECASE)
        likely = list(filter(title.search, choices))
        unnumbered = [name for name in choices if not re.search(r"\d.* \(", name)]
        self._choose(column, choices, likely or (unnumbered if len(choices) == 1 else []))
        return [line[self.column] for line in body if "Points Possible" in line[0]]

    def _read_moodle(self, body: list[list[str]], column: str | None) -> list[str]:
        self.site = "Moodle"
        self.people = {re.findall(_PARTICIPANT, line[0])[-1]: line for line in body}
        self._choose(column, self.header[1:-1], [name for name in self.header if name == "Grade"])
        at = self.header.index("Full name") if "Full name" in self.header else 0
        self.names = {key: line[at] for key, line in self.people.items()}
        return [line[self.column + 1] for line in body]  # the maximum comes next, in any language

    def _choose(self, wanted: str | None, choices: list[str], likely: list[str]) -> None:
        if wanted:
            likely = [name for name in choices if wanted.casefold() == name.casefold()]
            likely = likely or [name for name in choices if wanted.casefold() in name.casefold()]
        if len(likely) != 1:
            raise CommandError(
                f"which column of {self.path} is for these marks? Give --column, with one of: "
                f"{', '.join(map(repr, likely or choices)) or 'none, as it has no assignment'}."
            )
        self.column = self.header.index(likely[0])

    def _match(self, key: str, name: str) -> list[str]:
        """The ids in this file of the student, or of each member of a group on Moodle."""
        site, _, number = key.partition(" ")
        if site != self.site:
            return []
        if site == "Canvas":
            return [number] if number in self.people else []
        # Moodle numbers each assignment's participants anew, and its groups, so the name must fit.
        words = _words(name) - {number}
        if "Group" in self.header:
            at = self.header.index("Group")
            if members := [k for k, line in self.people.items() if _words(line[at]) == words]:
                return members
        cells = [_words(cell) - {number} for cell in self.people.get(number, [])[:2]]
        fits = any(one and (one <= words or words <= one) for one in cells)
        return [number] if fits else []

    def fill(self, out: Path, rows: dict[str, Row], names: dict[str, str]) -> list[str]:
        """Write a filled copy into `out`, and return a report. `names` are as the site had them."""
        remarks, handed_in, count = defaultdict[str, list[str]](list), set(), 0
        for key, row in rows.items():
            matches, student = self._match(key, names[key]), row["student"]
            handed_in.update(matches)
            if not matches:
                remarks["Not matched in the gradebook"].append(student)
            elif not row["total"]:
                remarks["No total yet, so left as they were"].append(student)
            for line in (self.people[one] for one in matches if row["total"]):
                old = line[self.column].strip()
                if old.upper() == "EX":
                    remarks["Excused, so left as they were"].append(student)
                    continue
                if old and spreadsheet.number(old) != row["total"]:
                    remarks["An earlier grade was replaced"].append(f"{student} ({old})")
                if row["flag"]:
                    remarks["Filled in, though flagged CHECK"].append(student)
                line[self.column], count = row["total"], count + 1
        if absent := [self.names[key] for key in self.people if key not in handed_in]:
            remarks["Handed nothing in, or not matched"] = absent

        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline).writerows(
            self.lines
        )
        mark = codecs.BOM_UTF8 if self.path.read_bytes().startswith(codecs.BOM_UTF8) else b""
        path = out / f"{self.path.stem.removesuffix('-filled')}-filled.csv"
        write_atomically(path, mark + text.getvalue().encode())
        done = f"For {self.site}'s import: {path} ({count} totals in {self.header[self.column]!r})"
        return [done, *(f"  {what}: {'; '.join(who)}" for what, who in remarks.items())]
