"""The entries for rows of usage that someone has typed or uploaded. Nothing is counted twice."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from ventwatch.compliance.emissions.usage_months import repeats
from ventwatch.emissions.books import MonthKey, by_month
from ventwatch.emissions.months import month_name
from ventwatch.emissions.usage import UsageRow
from ventwatch.emissions.wording import first_few
from ventwatch.errors import InputError
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import Entered, new_entry, of_kind
from ventwatch.history.kinds import MonthBody, UsageBody, VoidBody
from ventwatch.history.kinds.books import StoredRow, UsageFileName
from ventwatch.plant.wording import counted
from ventwatch.store.entries import Author, Entry
from ventwatch.times import time_of_micros

Mode = Literal["new", "all", "replace"]
"""Which of a file's rows are added: those that are not on record, all of them, or all in place of their months' own."""


class UsageDrafts:
    def __init__(self, recorded: RecordedBooks, author: Author) -> None:
        self._recorded = recorded
        self._author = author
        self.entries: list[Entry] = []
        self.warnings: list[str] = []
        self.passed_over = 0
        """Rows that are on record already."""
        self.refusal: str | None = None
        """Why it cannot be entered, unless it replaces its months."""
        self.offers: list[Mode] = []

    def take_typed(self, rows: Sequence[UsageRow], corrects: int | None) -> None:
        for number, row in enumerate(rows, 1):
            self._refuse_future(row, f"rows[{number}].date")
        old = self._corrected(corrects) if corrects else None
        replaced = old
        for key, own in by_month(rows).items():
            stored = [StoredRow.of(row) for row in own]
            if whole := self._whole_months(key, own):
                raise InputError(f"{self._counted_twice(key, whole[0])}; correct that month, or void it first")
            on_record = self._on_record(key, leave_out=old)
            if again := [str(row) for row in stored if row.figures in on_record]:
                self._warn(key, f"The same is already on record, and would be counted again: {first_few(again)}.")
            details = UsageBody(facility=key[0], month=key[1], rows=stored)
            details = _as_correction(details, replaced.details) if replaced else details
            self.entries.append(new_entry(details, None, self._author, replaced))
            replaced = None

    def take_file(self, rows: Sequence[UsageRow], file: UsageFileName, mode: Mode) -> None:
        for row in rows:
            self._refuse_future(row, f"{file.name}, row {row.line}, the date")
        copies = [
            entry for entry in self._recorded.usage if entry.details.file and entry.details.file.sha256 == file.sha256
        ]
        if copies and mode != "replace":
            self.passed_over = len(rows)
            self.warnings.append(f"This file was entered before (entry {copies[0].number}), so it adds nothing.")
            self.offers = ["replace"]
            return
        self.passed_over = len(rows)
        for key, own in sorted(by_month(rows).items(), key=lambda item: (item[0][1], item[0][0])):
            stored = [StoredRow.of(row) for row in own]
            if mode == "replace":
                stored = self._in_place_of_the_month(key, own, stored)
            else:
                self._note_whole_months(key, own)
                stored = self._new_among(key, stored) if mode == "new" else stored
            if stored:
                self.passed_over -= len(stored)
                details = UsageBody(facility=key[0], month=key[1], rows=stored, file=file)
                self.entries.append(new_entry(details, None, self._author))
        if self.passed_over and mode == "new":
            self._tell_of_passed_over()

    def _refuse_future(self, row: UsageRow, where: str) -> None:
        """Minutes that have yet to come would earn no credit."""
        today = time_of_micros(self._author.micros).astimezone(self._recorded.terms.zone).date()
        if row.first_day > today or (row.delivered and row.delivered > today):
            raise InputError(f"{where}: {row.delivered or row.date_text} is in the future")
        if row.last_day > today:
            fix = "enter it once the month is over, or by the day on which it was used"
            raise InputError(f"{where}: it is for all of {month_name(row.first_day)}, which is not over; {fix}")

    def _corrected(self, number: int) -> Entered[UsageBody]:
        for entry in self._recorded.usage:
            if entry.number == number:
                return entry
        raise InputError(f"corrects: entry {number} is not a usage record that still stands; reload the page")

    def _standing(self, key: MonthKey) -> list[Entered[UsageBody]]:
        return of_kind(UsageBody, self._recorded.entries.get(key, ()))

    def _on_record(self, key: MonthKey, leave_out: Entry | None = None) -> Counter[tuple[str, ...]]:
        standing = (entry.details for entry in self._standing(key) if entry is not leave_out)
        return Counter(row.figures for details in standing for row in details.rows)

    def _whole_months(self, key: MonthKey, rows: Sequence[UsageRow]) -> list[Entered[MonthBody]]:
        """Those that already have what these rows say."""
        whole = of_kind(MonthBody, self._recorded.entries.get(key, ()))
        return [entry for entry in whole if any(repeats(row, entry.details.span) for row in rows)]

    def _counted_twice(self, key: MonthKey, whole: Entered[MonthBody]) -> str:
        return f"{self._heading(key)} was entered whole (entry {whole.number}), and would be counted twice"

    def _note_whole_months(self, key: MonthKey, rows: Sequence[UsageRow]) -> None:
        if (whole := self._whole_months(key, rows)) and not self.refusal:
            self.refusal = (
                f"{self._counted_twice(key, whole[0])}. Let the file replace its months, or take those rows out"
            )
            self._offer("replace")

    def _new_among(self, key: MonthKey, rows: list[StoredRow]) -> list[StoredRow]:
        """A plant's spreadsheet grows through the year, so most of it has been entered before."""
        standing = self._standing(key)
        taken_out = Counter(row.figures for entry in standing for row in entry.details.corrected_rows)
        known = self._on_record(key) + taken_out
        new = []
        for row in rows:
            if known[row.figures]:
                known[row.figures] -= 1
            else:
                new.append(row)
        # A row that is on record with another amount has probably been corrected in the file.
        unmatched = {row.subject: row for entry in standing for row in entry.details.rows if known[row.figures]}
        if differing := [
            f"{row}, where {unmatched[row.subject].quantity} is on record" for row in new if row.subject in unmatched
        ]:
            self._warn(
                key,
                f"The file adds {first_few(differing)}. Both would count. "
                "If the file corrects the record, let it replace its months.",
            )
            self._offer("replace")
        return new

    def _in_place_of_the_month(
        self, key: MonthKey, rows: Sequence[UsageRow], stored: list[StoredRow]
    ) -> list[StoredRow]:
        """Voids what is on record, and gives the rows to add: none, if the month is already just as the file has it."""
        whole = self._whole_months(key, rows)
        on_record = self._on_record(key)
        in_file = Counter(row.figures for row in stored)
        if not whole and on_record == in_file:
            return []
        standing = self._standing(key)
        if lost := [str(row) for entry in standing for row in entry.details.rows if row.figures not in in_file]:
            self._warn(key, f"These rows are not in the file, and would go: {first_few(lost)}.")
        for entry in whole:
            span = entry.details.span
            self._warn(key, f"The month entered whole for {span.first_day} to {span.last_day} would be voided.")
        voided = {entry.replaces for entry in self.entries}  # a 4-4-5 month lies in two calendar months
        earlier: list[Entry] = [entry for entry in (*whole, *standing) if entry.number not in voided]
        self.entries += [new_entry(VoidBody(), None, self._author, entry) for entry in earlier]
        return stored

    def _tell_of_passed_over(self) -> None:
        rows = counted(self.passed_over, "row of the file is", "rows of the file are")
        self.warnings.append(
            f"{rows} on record already, and would not be added again. If as much was used a second time, add every row."
        )
        self._offer("all")

    def _offer(self, mode: Mode) -> None:
        self.offers += [] if mode in self.offers else [mode]

    def _heading(self, key: MonthKey) -> str:
        facility, month = key
        return f"{self._recorded.terms.facilities[facility].name}, {month_name(month)}"

    def _warn(self, key: MonthKey, sentences: str) -> None:
        self.warnings.append(f"{self._heading(key)}: {sentences}")


def _as_correction(new: UsageBody, old: UsageBody) -> UsageBody:
    """A row that it leaves as it was keeps its place in the file that it came from."""
    left = list(old.rows)
    rows = []
    for row in new.rows:
        same = next((one for one in left if one._replace(note=row.note, line=0, delivered="") == row), None)
        if same:
            left.remove(same)
        rows.append(same._replace(note=row.note) if same else row)
    if old.file is None or (old.facility, old.month) != (new.facility, new.month):
        return new.model_copy(update={"rows": rows})
    taken_out = [*old.corrected_rows, *(row for row in left if row.line)]
    return new.model_copy(update={"rows": rows, "file": old.file, "corrected_rows": taken_out})


def file_withdrawal(recorded: RecordedBooks, sha256: str, author: Author) -> list[Entry]:
    """Voids every entry that came from one file."""
    own = [entry for entry in recorded.usage if entry.details.file and entry.details.file.sha256 == sha256]
    if not own:
        raise InputError("no usage on record came from that file; reload the page")
    return [new_entry(VoidBody(), None, author, entry) for entry in own]
