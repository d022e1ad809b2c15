"""The entries for rows of usage that someone has typed or uploaded. Nothing is counted twice."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, Literal

from ventwatch.compliance.emissions.repeated_rows import Figures, FileComparison, entered_two_ways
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
            if whole := self._whole_months(key, own):
                raise InputError(f"{self._counted_twice(key, whole[0])}; correct that month, or void it first")
            others = self._on_record(key, leave_out=old)
            on_record = set(map(self._figures, others))
            if again := [row for row in own if self._figures(row) in on_record]:
                self._warn(key, f"The same is already on record, and would be counted again: {_listed(again)}.")
            self._warn_of_two_ways(key, others, own)
            details = self._correction(key, own, replaced.details) if replaced else _details(key, own)
            self.entries.append(new_entry(details, None, self._author, replaced))
            replaced = None

    def take_file(self, rows: Sequence[UsageRow], file: UsageFileName, mode: Mode) -> None:
        for row in rows:
            self._refuse_future(row, f"{file.name}, row {row.line}, the date")
        comparison = FileComparison(self._recorded, rows, file)
        adds_all = mode == "replace" or (mode == "all" and not comparison.copies)
        months = by_month(rows if adds_all else comparison.new)
        self.passed_over = len(rows)
        for key, own in sorted(months.items(), key=lambda item: (item[0][1], item[0][0])):
            if mode != "replace":
                self._note_whole_months(key, own)
                self._warn_of_two_ways(key, self._on_record(key), own)
            elif not self._void_month(key, own):
                continue
            self.passed_over -= len(own)
            self.entries.append(new_entry(_details(key, own, file=file), None, self._author))
        if mode == "replace":
            self._void_other_months(comparison.copies, months)
        if adds_all and (corrected := comparison.corrected_before()):
            self.warnings.append(f"Someone corrected these rows here, and they would come back: {_listed(corrected)}.")
        self._warn_of_superseded(comparison, rows, mode)
        if mode != "replace":
            self._tell_of_repeats(comparison)

    def _refuse_future(self, row: UsageRow, where: str) -> None:
        """Minutes that have yet to come would earn no credit."""
        today = time_of_micros(self._author.micros).astimezone(self._recorded.terms.zone).date()
        if row.first_day > today or (row.delivered and row.delivered > today):
            raise InputError(f"{where}: {row.delivered or row.date_text} is in the future")
        if row.last_day > today:
            fix = "enter it once the month is over, or by the day on which it was used"
            if row.delivered:
                fix = "a purchase counts for its whole month, so end the export with the month before"
            raise InputError(f"{where}: it is for all of {month_name(row.first_day)}, which is not over; {fix}")

    def _corrected(self, number: int) -> Entered[UsageBody]:
        for entry in self._recorded.usage:
            if entry.number == number:
                return entry
        raise InputError(f"corrects: entry {number} is not a usage record that still stands; reload the page")

    def _standing(self, key: MonthKey) -> list[Entered[UsageBody]]:
        return of_kind(UsageBody, self._recorded.entries.get(key, ()))

    def _on_record(self, key: MonthKey, leave_out: Entry | None = None) -> list[UsageRow]:
        return [row for entry in self._standing(key) if entry is not leave_out for row in entry.details.usage_rows]

    def _figures(self, row: UsageRow) -> Figures:
        return Figures.of(row, self._recorded.materials)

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

    def _void_month(self, key: MonthKey, rows: Sequence[UsageRow]) -> bool:
        """Voids what is on record, unless that is just what the file has. Says whether the file's rows are needed."""
        whole = self._whole_months(key, rows)
        on_record = self._on_record(key)
        in_file = Counter(map(self._figures, rows))
        if not whole and Counter(map(self._figures, on_record)) == in_file:
            return False
        if lost := [row for row in on_record if self._figures(row) not in in_file]:
            self._warn(key, f"These rows are not in the file, and would go: {_listed(lost)}.")
        for entry in whole:
            span = entry.details.span
            self._warn(key, f"The month entered whole for {span.first_day} to {span.last_day} would be voided.")
        voided = {entry.replaces for entry in self.entries}  # a 4-4-5 month lies in two calendar months
        earlier: list[Entry] = [entry for entry in (*whole, *self._standing(key)) if entry.number not in voided]
        self.entries += [new_entry(VoidBody(), None, self._author, entry) for entry in earlier]
        return True

    def _void_other_months(self, copies: Sequence[Entered[UsageBody]], months: Collection[MonthKey]) -> None:
        """What the same file put elsewhere, before a match was changed or a row was moved."""
        for entry in copies:
            key = entry.details.facility, entry.details.month
            if key not in months:
                rows = _listed(entry.details.usage_rows)
                self._warn(key, f"These rows came from this file when it was read otherwise, and would go: {rows}.")
                self.entries.append(new_entry(VoidBody(), None, self._author, entry))

    def _warn_of_two_ways(self, key: MonthKey, on_record: Sequence[UsageRow], new: Sequence[UsageRow]) -> None:
        materials = self._recorded.materials
        known = set(entered_two_ways(on_record, materials))
        for doubt in entered_two_ways([*on_record, *new], materials) if on_record else ():
            if doubt not in known:
                self._warn(key, doubt)

    def _warn_of_superseded(self, comparison: FileComparison, rows: Sequence[UsageRow], mode: Mode) -> None:
        in_file = by_month(rows)
        for key, own in by_month(comparison.superseded()).items():
            fact = f"On record, and not in this file: {_listed(own)}. That would count as well as the file's new rows."
            if key not in in_file:
                self._warn(key, f"{fact} If the file corrects it, void it or correct it on the month's page.")
            elif mode != "replace":
                self._warn(key, f"{fact} If the file corrects it, let the file replace its months.")
                self._offer("replace")

    def _tell_of_repeats(self, comparison: FileComparison) -> None:
        if again := comparison.voided_before():
            self.warnings.append(f"These rows were voided before, and would count again: {_listed(again)}.")
        if comparison.copies:
            adds = "only the rows that are no longer on record" if comparison.new else "nothing"
            entered = f"This file was entered before (entry {comparison.copies[0].number})"
            self.warnings.append(f"{entered}, so it adds {adds}.")
            self._offer("replace")
        elif self.passed_over:
            rows = counted(self.passed_over, "row of the file is", "rows of the file are")
            fix = "If as much was used a second time, add every row."
            self.warnings.append(f"{rows} on record already, and would not be added again. {fix}")
            self._offer("all")

    def _correction(self, key: MonthKey, rows: Sequence[UsageRow], old: UsageBody) -> UsageBody:
        """A row keeps its line in its file and the day of its delivery, which a form does not give."""
        left = list(old.usage_rows)
        placed: dict[int, UsageRow] = {}
        for compared in (Figures._fields, ("date_text", "kind", "material"), ("kind", "amount", "unit")):
            for place, row in enumerate(rows):
                same = (one for one in left if self._agree(one, row._replace(delivered=one.delivered), compared))
                if place not in placed and (found := next(same, None)):
                    left.remove(found)
                    delivered = found.delivered if found.date_text == row.date_text else None
                    placed[place] = row._replace(line=found.line, delivered=delivered)
        new = [placed.get(place, row) for place, row in enumerate(rows)]
        if old.file is None:
            return _details(key, new)
        kept = Counter(map(self._figures, new))
        taken_out = list(old.corrected_rows)
        for row in (row for row in old.usage_rows if row.line):
            kept[self._figures(row)] -= 1
            if kept[self._figures(row)] < 0:
                taken_out.append((old.facility, StoredRow.of(row)))
        return _details(key, new, file=old.file, corrected_rows=taken_out)

    def _agree(self, one: UsageRow, other: UsageRow, fields: Sequence[str]) -> bool:
        return all(getattr(self._figures(one), field) == getattr(self._figures(other), field) for field in fields)

    def _offer(self, mode: Mode) -> None:
        self.offers += [] if mode in self.offers else [mode]

    def _heading(self, key: MonthKey) -> str:
        facility, month = key
        return f"{self._recorded.terms.facilities[facility].name}, {month_name(month)}"

    def _warn(self, key: MonthKey, sentences: str) -> None:
        self.warnings.append(f"{self._heading(key)}: {sentences}")


def _details(key: MonthKey, rows: Sequence[UsageRow], **more: Any) -> UsageBody:
    facility, month = key
    return UsageBody(facility=facility, month=month, rows=[StoredRow.of(row) for row in rows], **more)


def _listed(rows: Sequence[UsageRow]) -> str:
    return first_few([str(StoredRow.of(row)) for row in rows])


def file_withdrawal(recorded: RecordedBooks, sha256: str, author: Author) -> tuple[list[Entry], list[str]]:
    """The voids of every entry that came from one file, and any warning."""
    from_files = [(entry, entry.details.file) for entry in recorded.usage if entry.details.file]
    own = [entry for entry, file in from_files if file.sha256 == sha256]
    if not own:
        raise InputError("no usage on record came from that file; reload the page")
    later = {file.name: None for entry, file in from_files if file.sha256 != sha256 and entry.number > own[0].number}
    warning = (
        "A later file that repeated these rows did not add them again, so they go for that file too. "
        f"If so, send it again afterwards. The later files: {first_few(list(later))}."
    )
    return [new_entry(VoidBody(), None, author, entry) for entry in own], [warning] if later else []
