"""The books: a plant's materials, and its usage by facility and calendar month."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from ventwatch.emissions.materials import DataSheet, name_key
from ventwatch.emissions.months import month_of_day
from ventwatch.emissions.usage import MATERIAL_KINDS, UsageRow
from ventwatch.inputs.tables import suggest
from ventwatch.rules.pollutants import VOC

MonthKey = tuple[str, date]
"""A facility, and the first day of a month."""


class Fault(NamedTuple):
    """Why a row cannot be turned into a mass."""

    column: str
    problem: str


@dataclass(frozen=True)
class Materials:
    sheets: tuple[DataSheet, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()
    """The CAS number and name of each HAP that their file has a column for, even an empty one."""
    renamed: tuple[tuple[str, str], ...] = ()
    """The key of each name that a correction changed, with the key that it now has. Its rows follow it."""

    @cached_property
    def revisions(self) -> dict[str, list[DataSheet]]:
        """By the key of the material's name, oldest first."""
        found: dict[str, list[DataSheet]] = {}
        for sheet in sorted(self.sheets, key=lambda sheet: sheet.revision):
            found.setdefault(sheet.revision[0], []).append(sheet)
        return found

    @property
    def names(self) -> list[str]:
        """As their latest sheets spell them."""
        return [sheets[-1].material for sheets in self.revisions.values()]

    @cached_property
    def hap_names(self) -> dict[str, str]:
        """By CAS number, for every HAP that any sheet lists. A name may be empty."""
        names = dict(self.columns)
        for sheet in self.sheets:
            for hap in sheet.haps:
                names[hap.cas] = names.get(hap.cas) or hap.name or ""
        return names

    def sheet_of(self, row: UsageRow) -> DataSheet | None:
        """The revision in force on its first day."""
        if row.own_sheet:
            return row.own_sheet
        key = name_key(row.material)
        return self._in_force(key, row.first_day) or self._in_force(dict(self.renamed).get(key, ""), row.first_day)

    def _in_force(self, key: str, day: date) -> DataSheet | None:
        for sheet in reversed(self.revisions.get(key, ())):
            if sheet.applies_from is None or sheet.applies_from <= day:
                return sheet
        return None

    def present_key(self, material: str) -> str:
        key = name_key(material)
        return key if key in self.revisions else dict(self.renamed).get(key, key)

    def fault_of(self, row: UsageRow) -> Fault | None:
        if row.kind not in MATERIAL_KINDS or not (row.material or row.amount):
            return None
        sheet = self.sheet_of(row)
        if sheet is None:
            return Fault("material", self._why_no_sheet(row))
        if row.amount and not sheet.can_weigh(row.unit):
            return Fault("unit", f"{sheet.title} has no density, which an amount in {row.unit} needs")
        return None

    def _why_no_sheet(self, row: UsageRow) -> str:
        if revisions := self.revisions.get(name_key(row.material)):
            first = revisions[0].applies_from
            return f"{row.material} has no data sheet for {row.first_day}; its first applies from {first}"
        hint = suggest(row.material, self.names) if self.sheets else "add it to the materials first"
        return f"there is no material '{row.material}'; {hint}"


@dataclass(frozen=True)
class Books:
    materials: Materials
    rows: Mapping[MonthKey, tuple[UsageRow, ...]]
    closed: frozenset[date] | None = None
    """The months that an engineer has closed. It is None outside the service, where nobody closes any."""

    def is_open(self, month: date) -> bool:
        return self.closed is not None and month not in self.closed


def by_month(rows: Iterable[UsageRow]) -> dict[MonthKey, tuple[UsageRow, ...]]:
    found: dict[MonthKey, list[UsageRow]] = {}
    for row in rows:
        found.setdefault((row.facility, month_of_day(row.first_day)), []).append(row)
    return {key: tuple(own) for key, own in found.items()}


def emitted_haps(rows: Iterable[UsageRow]) -> Iterator[str]:
    """The CAS number of each `emitted` row that has one."""
    return (row.material for row in rows if row.kind == "emitted" and row.material != VOC)
