"""Checks the seals against the rows, and the excursions against the minutes."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any
from unicodedata import normalize

import numpy as np

from ventwatch.engine.exact import Ints, as_number
from ventwatch.engine.excursions import Excursion
from ventwatch.errors import InputError
from ventwatch.history.attachments import intact_content
from ventwatch.history.devices import load_histories
from ventwatch.history.entries import read_kind
from ventwatch.history.kinds import AttachmentBody, ReportBody, SetAsideBody
from ventwatch.plant.wording import counted
from ventwatch.record.replay import derive_excursions
from ventwatch.record.seals.sealed_rows import SealedRows
from ventwatch.record.standings import is_cache_right
from ventwatch.record.trends import trend_cache
from ventwatch.store import catalog, entries, excursions, minutes, report_files, seals, staging
from ventwatch.store.samples import POLLED
from ventwatch.store.seals import Contents, Seal
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY, time_of_minute, utc_text

MOST_PROBLEMS = 200
_FIRST_MINUTE = -(2**31)
_LAST_MINUTE = 2**31 - 1
_ROWS_PER_READ = 200_000
_LABEL = "(?i:.*(?:seal|head):?)"
_QUOTE = "['\"\u2018\u2019\u201c\u201d]"


@dataclass
class Verification:
    head: str
    problems: list[str] = field(default_factory=list)
    """The first MOST_PROBLEMS of them."""
    problem_count: int = 0
    minutes: int = 0
    entries: int = 0
    excursions: int = 0
    transitions: int = 0
    cached_days: int = 0
    upgraded_micros: int | None = None
    """When the rows that format 0001 did not seal were sealed, if it had that format."""
    lacks_given_head: bool = False

    def note(self, problem: str) -> None:
        self.problem_count += 1
        if len(self.problems) < MOST_PROBLEMS:
            self.problems.append(problem)


def verify(tx: Tx, earlier_head: str | None = None) -> Verification:
    verdict = Verification(seals.head(tx))
    wanted = _parse_head(tx, earlier_head) if earlier_head else None
    for check, what in (
        (_ChainCheck(tx, verdict, wanted).run, "seals"),
        (lambda: _check_excursions(tx, verdict), "excursions"),
        (lambda: _check_reports(tx, verdict), "issued reports"),
        (lambda: _check_attachments(tx, verdict), "attachments"),
        (lambda: _check_caches(tx, verdict), "cached trends"),
    ):
        try:
            check()
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, MemoryError) as error:
            verdict.note(f"the {what} could not be checked, because a stored row is malformed ({type(error).__name__})")
    return verdict


def _parse_head(tx: Tx, text: str) -> tuple[int, bytes]:
    # It is often copied with its label, or with the quotes of a command.
    seal = re.escape(_visible(tx.site_id)) + r":(\d{1,18}):([0-9a-fA-F]{64})"
    if found := re.fullmatch(f"{_LABEL}?{_QUOTE}?{seal}{_QUOTE}?", _visible(text)):
        return int(found[1]), bytes.fromhex(found[2])
    whole = shlex.quote(f"{tx.site_id}:NUMBER:DIGEST")
    raise InputError(f"the seal must be whole, as a report or verify prints it for this site: {whole}")


def _visible(text: str) -> str:
    """Copying from a PDF or a mail can add line breaks and invisible marks, and write an accent in another way."""
    return "".join(letter for letter in normalize("NFKC", text) if letter.isprintable() and not letter.isspace())


def _when(minute: int) -> str:
    return utc_text(time_of_minute(minute)) if 0 <= minute < 10**9 else f"minute {minute}"


class _ChainCheck:
    def __init__(self, tx: Tx, verdict: Verification, wanted: tuple[int, bytes] | None) -> None:
        self._tx = tx
        self._verdict = verdict
        self._wanted = wanted
        self._devices = catalog.read_devices(tx)
        named = {key: name for row in self._devices.values() for name, key in row.channel_keys.items()}
        self._codes = {key: seals.channel_code(name) for key, name in named.items()}
        self._names = {self._codes[key] % 2**32: name for key, name in named.items()}
        self._unsealed_entries = {row[0]: row for row in entries.read_rows(tx)}
        self._waiting: dict[tuple[int, str | None], list[tuple[bytes, Seal]]] = {(POLLED, None): []}
        self._checked_until: dict[int, int] = {}
        self._seen: Counter[int] = Counter()
        self._rows = SealedRows(tx)
        self._has_set_asides = any(row[1] == SetAsideBody.KIND for row in self._unsealed_entries.values())

    def run(self) -> None:
        note = self._verdict.note
        progress = catalog.progress(self._tx)
        self._verdict.entries = len(self._unsealed_entries)
        number = 0
        previous = b""
        waiting_rows = 0
        found_wanted = False
        for seal in seals.read_all(self._tx):
            if seal.number != number + 1:
                note(f"seals {number + 1} to {seal.number - 1} have been removed")
            found_wanted |= (seal.number, seal.digest) == self._wanted
            if seal.subject.kind == seals.JOURNAL:
                self._check_journal(previous, seal)
            elif seal.subject.kind is not None:
                if not self._holds(previous, seal, self._rows.take_statement(seal)):
                    note(f"seal {seal.number}, of the kind '{seal.subject.kind}', does not match")
            elif seal.subject.source is None:
                self._check_entries(previous, seal)
            else:
                if seal.subject.source <= POLLED:
                    self._rows.take_polled(seal.subject)
                self._waiting.setdefault((seal.subject.source, seal.subject.device), []).append((previous, seal))
                waiting_rows += len(seal.subject.locator) // seals.LOCATOR.itemsize
            if waiting_rows > _ROWS_PER_READ:
                self._check_minutes(to_the_end=False)
                waiting_rows = 0
            number = seal.number
            previous = seal.digest
        self._check_minutes(to_the_end=True)

        if (number, previous) != (progress.last_seal, progress.head):
            ends = f"the chain of seals ends at seal {number}, and the record names {progress.last_seal} as its last"
            note(f"{ends}; the two do not match, so the end of the chain was changed")
        if self._wanted and not found_wanted:
            self._verdict.lacks_given_head = True
            finding = f"it was rewritten or cut short, at or before seal {self._wanted[0]}"
            note(f"the record does not contain the seal that was given: {finding}")
        for added in self._unsealed_entries:
            note(f"entry {added} was added")
        staged = staging.unfinished(self._tx)
        for source, count in minutes.count_by_source(self._tx).items():
            if count > self._seen[source] and source not in staged:
                unsealed = counted(count - self._seen[source], "minute")
                note(f"{unsealed} of source {source} had been added or moved outside any seal")
        self._verdict.minutes = self._seen.total()
        self._verdict.transitions = self._rows.journal_count
        self._verdict.upgraded_micros = self._rows.upgraded_micros
        for problem in self._rows.differences():
            note(problem)

    def _holds(self, previous: bytes, seal: Seal, contents: Contents) -> bool:
        return (
            contents.subject == seal.subject
            and seals.link(previous, self._tx.site_id, seal.number, contents) == seal.digest
        )

    def _check_entries(self, previous: bytes, seal: Seal) -> None:
        numbers = range(seal.subject.first, seal.subject.first + len(seal.subject.locator) // 4)
        rows: list[Any] = [self._unsealed_entries.pop(number, None) for number in numbers]
        if rows and None not in rows and self._holds(previous, seal, seals.of_entries(rows)):
            for row in rows:
                self._rows.take_entry(row)
            return
        problems = [
            f"entry {number} was removed"
            if row is None
            else f"entry {number} ({row[1]}, {row[2] or 'site'}) was changed"
            for at, (number, row) in enumerate(zip(numbers, rows, strict=True))
            if row is None or seals.entry_digest(row)[:4] != seal.subject.locator[4 * at : 4 * at + 4]
        ]
        for problem in problems or [f"seal {seal.number}, of entries from {numbers.start}, does not match"]:
            self._verdict.note(problem)

    def _check_journal(self, previous: bytes, seal: Seal) -> None:
        rows = self._rows.take_journal(seal)
        if rows and self._holds(previous, seal, seals.of_entries(rows, seals.JOURNAL)):
            return
        marks = {row[0]: seals.entry_digest(row)[:4] for row in rows}
        locator = seal.subject.locator
        problems = [
            f"line {number} of the alarm journal was {'changed' if number in marks else 'removed'}"
            for at, number in enumerate(range(seal.subject.first, seal.subject.first + len(locator) // 4))
            if marks.get(number) != locator[4 * at : 4 * at + 4]
        ]
        for problem in problems or [f"seal {seal.number}, of the alarm journal, does not match"]:
            self._verdict.note(problem)

    def _check_minutes(self, to_the_end: bool) -> None:
        for (source, device), waiting in self._waiting.items():
            if not waiting and not to_the_end:
                continue
            start = self._checked_until.get(source, _FIRST_MINUTE)
            end = self._checked_until[source] = _LAST_MINUTE if to_the_end else waiting[-1][1].subject.stop
            device_key = self._devices[device].key if device in self._devices else None
            table = seals.coded(minutes.read_table(self._tx, source, device_key, start, end), self._codes)
            self._seen[source] += len(table)
            minute = np.ascontiguousarray(table[:, 1])
            sealed = np.zeros(len(table), np.bool_)
            for previous, seal in waiting:
                subject = seal.subject
                own = slice(minute.searchsorted(subject.first), minute.searchsorted(subject.stop))
                sealed[own] = True
                if not self._holds(
                    previous, seal, seals.of_minutes(table[own], source, device, subject.first, subject.stop)
                ):
                    batch = f"seal {seal.number}, of minutes from {_when(subject.first)}, does not match"
                    for problem in list(self._differences(seal, table[own])) or [batch]:
                        self._verdict.note(problem)
            for code, at in table[~sealed, :2].tolist():
                self._verdict.note(f"{self._row(code, at)} was added")
            if source == POLLED and not self._has_set_asides:
                self._check_spans(table[sealed])
            waiting.clear()

    def _differences(self, seal: Seal, table: Ints) -> Iterator[str]:
        first = seal.subject.first
        then, now = (
            {(code, first + offset): mark for code, offset, mark in locator.tolist()}
            for locator in (np.frombuffer(seal.subject.locator, seals.LOCATOR), seals.locator_of(table, first))
        )
        for place in sorted(then.keys() | now.keys()):
            if then.get(place) != now.get(place):
                fate = "added" if place not in then else "changed" if place in now else "removed"
                yield f"{self._row(*place)} was {fate}"

    def _check_spans(self, table: Ints) -> None:
        """Moving the start of a device's record would hide its minutes without touching them."""
        codes, first = np.unique(table[:, 0], return_index=True)
        last = len(table) - 1 - np.unique(table[::-1, 0], return_index=True)[1]
        for code, earliest, latest in zip(
            codes.tolist(), table[first, 1].tolist(), table[last, 1].tolist(), strict=True
        ):
            device = self._names[code % 2**32].device
            span = self._devices[device].polled
            # The minute in which a device was taken out of the plant file lies just past its end. If it came back
            # for less than a minute, so does a later one. The seals then vouch for that end by themselves.
            if span is None or earliest < span[0] or (latest > span[1] and device not in self._rows.once_taken_out):
                self._verdict.note(
                    f"{self._row(code, earliest)} or later lies outside the device's polling times, which were changed"
                )

    def _row(self, code: int, minute: int) -> str:
        name = self._names.get(code % 2**32)
        return f"the minute {_when(minute)} of " + (f"{name.device} {name.role}" if name else "a channel since renamed")


def _check_reports(tx: Tx, verdict: Verification) -> None:
    for entry in read_kind(tx, ReportBody):
        for form, digest in entry.details.sha256.items():
            if sha256(report_files.read(tx, entry.number, form) or b"").hexdigest() != digest:
                verdict.note(f"the {form} file of the report issued as entry {entry.number} was changed or removed")


def _check_attachments(tx: Tx, verdict: Verification) -> None:
    for entry in read_kind(tx, AttachmentBody):
        if intact_content(tx, entry) is None:
            verdict.note(f"the file attached as entry {entry.number} was changed or removed")


def _check_caches(tx: Tx, verdict: Verification) -> None:
    for name, history in load_histories(tx).items():
        for day, is_right in trend_cache.check_days(tx, history):
            verdict.cached_days += 1
            if not is_right:
                date = _when(day * MINUTES_PER_DAY).removesuffix("T00:00:00Z")
                verdict.note(f"the cached trend of {name} for {date} is not what its minutes give")
        if not is_cache_right(tx, history):
            verdict.note(f"the cached control credit of {name} is not what its minutes give")


def _check_excursions(tx: Tx, verdict: Verification) -> None:
    def describe(device: str, excursion: Excursion) -> str:
        figures = f"worst {as_number(excursion.worst)}, {excursion.periods} periods"
        return f"an excursion of {device} {excursion.check} detected at {_when(excursion.detected)} ({figures})"

    current = excursions.read_page(tx, excursions.Selection())
    stored = Counter((row.device, row.excursion) for row in current)
    derived = Counter(
        (name, found)
        for name, history in load_histories(tx).items()
        for found in derive_excursions(tx, history, history.start, history.end)
    )
    verdict.excursions = derived.total()
    for missing in derived - stored:
        verdict.note(f"the minutes show {describe(*missing)}, which the record does not have")
    for surplus in stored - derived:
        verdict.note(f"the record has {describe(*surplus)}, which the minutes do not show")
