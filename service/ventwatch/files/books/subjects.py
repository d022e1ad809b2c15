"""What each row of usage is about: its facility, kind, material and unit. What is not known becomes a question."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ventwatch.emissions.matches import PackMatch, Questions, UnknownName, UnknownPack
from ventwatch.emissions.usage import MATERIAL_KINDS, Kind
from ventwatch.files.books.names import Named, Names
from ventwatch.files.books.spellings import KINDS, is_count_unit, kind_of, unit_of, written_key
from ventwatch.files.books.tables import joined_note, listed
from ventwatch.files.books.usage_sheets import UsageSheet
from ventwatch.inputs.tables import suggest
from ventwatch.plant.wording import counted

_MOST_ASKED = 2000
_ABOUT_A_FACILITY = re.compile(r"(?i)facility|cent(?:er|re)|dept|department|area|location|line")
_Role = Literal["material", "facility", "unit"]


class Subject(NamedTuple):
    facility: str
    kind: Kind
    material: str
    unit: str
    pack: PackMatch | None
    """Of a row that counts drums or the like."""
    note: str
    """The names as the file has them, if they were matched."""


class _Written(NamedTuple):
    facility: str
    kind: str
    material: str
    unit: str


@dataclass
class _Unknown:
    role: _Role
    written: _Written
    sheet: UsageSheet
    index: int
    """Of its first row."""
    rows: int = 0


class SubjectReader:
    """Reads the sheets of one file, and gathers what must be asked about them."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._unknown: dict[tuple[str, ...], _Unknown] = {}
        self._left_out: Counter[str] = Counter()

    def without_left_out(self, sheet: UsageSheet) -> UsageSheet:
        """Without the rows that a match leaves out, in which nothing else need be right."""
        roles: tuple[Named, ...] = ("material", "facility")
        for role in roles:
            texts = sheet.texts(role)
            left_out = {text for text in set(texts) if self._names.is_left_out(role, text)}
            self._left_out.update(f"the {role} '{text}'" for text in texts if text in left_out)
            is_kept = np.array([text not in left_out for text in texts], np.bool_)
            sheet = replace(sheet, table=sheet.table.where(is_kept))
        return sheet

    def left_out_warnings(self, name: str) -> list[str]:
        with_rows = [f"{what} ({counted(count, 'row')})" for what, count in self._left_out.items()]
        return (
            [f"{name}: these are left out, as was chosen when matching: {', '.join(with_rows)}."] if with_rows else []
        )

    def subjects(self, sheet: UsageSheet) -> list[Subject]:
        """One for each row. They are of no use if there are `questions`."""
        rows = list(zip(*map(sheet.texts, _Written._fields), strict=True))
        counts = Counter(rows)
        found = {}
        for index, row in enumerate(rows):
            if row not in found:
                found[row] = self._subject(sheet, index, _Written(*row), counts[row])
        return [found[row] for row in rows]

    def _subject(self, sheet: UsageSheet, index: int, written: _Written, rows: int) -> Subject:
        kind = kind_of(written.kind)
        if kind is None:
            raise sheet.error(index, "kind", f"'{written.kind[:60]}' is no kind; {suggest(written.kind, KINDS)}")
        written = written._replace(facility=written.facility or sheet.layout.facility)
        if not written.facility:
            raise sheet.error(index, "facility", "missing; name the facility")

        facility = self._names.meaning("facility", written.facility)
        material: str | None = self._names.matched("material", written.material)
        if written.material and kind in MATERIAL_KINDS:
            material = self._names.meaning("material", written.material)
        pack = self._names.pack(written.material, written.unit)
        unit = pack.unit if pack else _unit(sheet, index, written, kind)

        meanings: dict[_Role, str | None] = {"material": material, "facility": facility, "unit": unit}
        for role, meaning in meanings.items():
            if meaning is None:
                self._ask(_Unknown(role, written, sheet, index), rows)
        return Subject(facility or "", kind, material or "", unit or "", pack, self._as_written(sheet, written))

    def _as_written(self, sheet: UsageSheet, written: _Written) -> str:
        if self._names.matched("material", written.material) == written.material:
            return ""
        return f"{sheet.table.header(sheet.layout.columns['material'])}: {written.material}"

    def _ask(self, unknown: _Unknown, rows: int) -> None:
        key: tuple[str, ...] = (unknown.role, written_key(getattr(unknown.written, unknown.role)))
        if unknown.role == "unit":
            key += (written_key(unknown.written.material),)  # each material has its own drum
        self._unknown.setdefault(key, unknown).rows += rows

    def questions(self) -> Questions | None:
        if not self._unknown:
            return None
        names = []
        packs = []
        lines = []
        for unknown in list(self._unknown.values())[:_MOST_ASKED]:
            if unknown.role == "unit":
                packs.append(_unknown_pack(unknown))
                problem = _why_unknown_pack(packs[-1])
            else:
                names.append(self._unknown_name(unknown, unknown.role))
                problem = self._why_unknown_name(names[-1])
            lines.append(str(unknown.sheet.error(unknown.index, unknown.role, " ".join(problem.split()))))
        if len(self._unknown) > _MOST_ASKED:
            lines.append(f"and {len(self._unknown) - _MOST_ASKED:,} more")
        return Questions(names=names, packs=packs, refusal="\n".join(lines))

    def _unknown_name(self, unknown: _Unknown, of: Named) -> UnknownName:
        table = unknown.sheet.table
        written = getattr(unknown.written, of)
        cells = table.frame.row(unknown.index)
        others = [column for column in unknown.sheet.note_columns if cells[column]]
        # What describes a part, such as "Undertread cement", says nothing of the cost centre that bought it.
        describing = [
            column for column in others if _ABOUT_A_FACILITY.search(table.headers[column]) or of == "material"
        ]
        return UnknownName(
            of=of,
            written=written,
            rows=unknown.rows,
            first_row=int(table.lines[unknown.index]),
            note=joined_note(*(f"{table.header(column)}: {cells[column]}" for column in others)),
            guess=self._names.guess(of, written, " ".join(cells[column] for column in describing)),
        )

    def _why_unknown_name(self, name: UnknownName) -> str:
        if name.guess:
            fix = f"did you mean '{name.guess}'?"
        elif name.of == "facility":
            fix = f"use one of: {listed(self._names.choices('facility'))}"
        else:
            fix = "add it to the materials, or match it to one"
        return f"there is no {name.of} '{name.written[:100]}' ({counted(name.rows, 'row')}); {fix}"


def _unit(sheet: UsageSheet, index: int, written: _Written, kind: Kind) -> str | None:
    """None for one that must be matched."""
    if kind == "count" and (not written.unit or is_count_unit(written.unit)):
        return ""
    of_sheet = sheet.layout.unit
    if not written.unit:
        return of_sheet
    unit = unit_of(written.unit)
    if of_sheet and unit != of_sheet:
        raise sheet.error(index, "unit", f"it is '{written.unit[:60]}', but the header of the amounts says {of_sheet}")
    if unit is None and (kind == "count" or not written.material):
        fix = "leave it empty for a count" if kind == "count" else "give kg, lb, L or gal"
        raise sheet.error(index, "unit", f"'{written.unit[:60]}' is not a unit; {fix}")
    return unit


def _unknown_pack(unknown: _Unknown) -> UnknownPack:
    first_row = int(unknown.sheet.table.lines[unknown.index])
    written = unknown.written
    return UnknownPack(material=written.material, written=written.unit, rows=unknown.rows, first_row=first_row)


def _why_unknown_pack(pack: UnknownPack) -> str:
    problem = f"it is not known how much one '{pack.written[:60]}' of '{pack.material[:100]}' is"
    return f"{problem} ({counted(pack.rows, 'row')}); give kg, lb, L or gal, or match it to an amount"
