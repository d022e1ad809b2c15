"""Which rows of a file are on record already, and which others may be the same use a second time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from ventwatch.emissions.books import Materials
from ventwatch.emissions.months import month_of_day
from ventwatch.emissions.usage import UsageRow
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import Entered, of_kind
from ventwatch.history.kinds import UsageBody, VoidBody
from ventwatch.history.kinds.books import UsageFileName
from ventwatch.rules.pollutants import VOC

_BY_DAY = "by day"


class Figures(NamedTuple):
    """Two rows that have the same are the same, whatever their notes."""

    facility: str
    date_text: str
    delivered: date | None
    kind: str
    material: str
    amount: Decimal
    unit: str

    @classmethod
    def of(cls, row: UsageRow, materials: Materials) -> "Figures":
        material = materials.present_key(row.material)
        return cls(row.facility, row.date_text, row.delivered, row.kind, material, row.amount, row.unit)


class FileComparison:
    """A plant's spreadsheet grows through the year, so most of it has been entered before."""

    def __init__(self, recorded: RecordedBooks, rows: Sequence[UsageRow], file: UsageFileName) -> None:
        self._recorded = recorded
        self._file = file
        self._rows = rows
        self.copies = [entry for entry in recorded.usage if _sha256(entry) == file.sha256]
        """The entries that came from this very file, and stand."""
        self._left: dict[Figures, list[tuple[UsageRow, Entered[UsageBody]]]] = {}
        """The rows on record, in the file's months, that no row of the file has been found to be."""
        months = {month_of_day(row.first_day) for row in rows}
        for entry in (entry for entry in recorded.usage if entry.details.month in months):
            for row in entry.details.usage_rows:
                self._left.setdefault(self._figures(row), []).append((row, entry))
        self._earlier_copies = {file.sha256}
        self.new = self._without_other_readings(self._without_equal_rows())

    def _figures(self, row: UsageRow) -> Figures:
        return Figures.of(row, self._recorded.materials)

    def _without_equal_rows(self) -> list[UsageRow]:
        """Nor may a later copy of a file bring back a row that someone has corrected."""
        corrected = Counter(
            self._figures(row) for entry in self._recorded.usage for row in entry.details.rows_taken_out
        )
        new = []
        for row in self._rows:
            figures = self._figures(row)
            if self._left.get(figures):
                _, entry = self._left[figures].pop()
                self._earlier_copies.add(_sha256(entry) or "")
            elif corrected[figures]:
                corrected[figures] -= 1
            else:
                new.append(row)
        return new

    def _without_other_readings(self, rows: list[UsageRow]) -> list[UsageRow]:
        """A match that has changed makes other figures of the same line of the same file."""
        left = (pair for pairs in self._left.values() for pair in pairs)
        lines = Counter((row.line, row.date_text) for row, entry in left if _sha256(entry) == self._file.sha256)
        new = []
        for row in rows:
            if lines[row.line, row.date_text]:
                lines[row.line, row.date_text] -= 1
            else:
                new.append(row)
        return new

    def superseded(self) -> Iterator[UsageRow]:
        """The rows on record that the file lacks, and seems meant to correct."""
        new = [self._figures(row) for row in self.new]
        with_any_amount = {figures._replace(amount=Decimal(), unit="") for figures in new}
        at_any_facility = {figures._replace(facility="") for figures in new if figures.amount}
        of_any_material = {figures._replace(material="") for figures in new if figures.amount}
        on_any_day = {figures._replace(date_text="") for figures in new if figures.amount}
        for figures, pairs in self._left.items() if new else ():
            for row, entry in (pair for pair in pairs if not self._is_correction_of_file(*pair)):
                has_its_name = entry.details.file is not None and entry.details.file.name == self._file.name
                if (
                    _sha256(entry) in self._earlier_copies
                    or figures._replace(amount=Decimal(), unit="") in with_any_amount
                    or figures._replace(facility="") in at_any_facility
                    or figures._replace(material="") in of_any_material
                    or (has_its_name and figures._replace(date_text="") in on_any_day)
                ):
                    yield row

    def _is_correction_of_file(self, row: UsageRow, entry: Entered[UsageBody]) -> bool:
        """Whether someone typed it in place of a row that the file still has, or beside such a row."""
        originals = (old for old in entry.details.rows_taken_out if not row.line or old.line == row.line)
        return any(self._figures(old) in self._in_file for old in originals)

    @cached_property
    def _in_file(self) -> set[Figures]:
        return set(map(self._figures, self._rows))

    def corrected_before(self) -> list[UsageRow]:
        """Its rows that someone has corrected."""
        corrected = (row for entry in self._recorded.usage for row in entry.details.rows_taken_out)
        return [row for row in corrected if self._figures(row) in self._in_file]

    def voided_before(self) -> list[UsageRow]:
        """Its new rows that someone has voided."""
        history = self._recorded.history
        numbers = {entry.replaces for entry in history if entry.kind == VoidBody.KIND}
        voided = (entry for entry in of_kind(UsageBody, history) if entry.number in numbers)
        figures = {self._figures(row) for entry in voided for row in entry.details.usage_rows}
        return [row for row in self.new if figures and self._figures(row) in figures]


def _sha256(entry: Entered[UsageBody]) -> str | None:
    return entry.details.file.sha256 if entry.details.file else None


def entered_two_ways(rows: Sequence[UsageRow], materials: Materials) -> Iterator[str]:
    """Of one facility's month: use that is stated in ways that each usually give all of it."""
    ways: dict[str, tuple[str, dict[str, None]]] = {}
    for row in rows:
        if row.kind == "used" and row.amount and row.own_sheet is None:
            way = "as deliveries" if row.delivered else _BY_DAY if row.first_day == row.last_day else "for the month"
            ways.setdefault(materials.present_key(row.material), (row.material, {}))[1][way] = None
    stocked = {materials.present_key(row.material) for row in rows if row.kind in ("opening", "closing")}
    for key, (material, own) in ways.items():
        if len(own) > 1:
            entered = f"{material} is entered both {' and '.join(own)}"
            yield f"{entered}, and all of it counts. Check that none is there twice."
        if key in stocked and _BY_DAY in own:
            entered = f"{material} has stocks, so its rows by day count as purchases"
            yield f"{entered}. If they are what was used on those days, take the stocks out."
    if ways and any(row.kind == "emitted" and row.material == VOC and row.amount for row in rows):
        yield "It has both use and VOC that was worked out elsewhere, and both count. Check that none is there twice."
