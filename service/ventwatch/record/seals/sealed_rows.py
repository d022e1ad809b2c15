"""Checks the rows that the chain vouches for by its statements, and the alarm journal."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ventwatch.alarms.machine import Alarm, AlarmKey
from ventwatch.history.kinds import ClockChoiceBody, SetAsideBody
from ventwatch.store import alarms, catalog, credentials, excursions, seals
from ventwatch.store.excursions import Selection, StoredExcursion
from ventwatch.store.seals import Contents, Seal, Subject
from ventwatch.store.transaction import Tx


class SealedRows:
    """Give it every seal in order, and then ask for the differences."""

    def __init__(self, tx: Tx) -> None:
        self.upgraded_micros: int | None = None
        self.journal_count = 0
        self.once_taken_out: set[str] = set()
        """The devices that have at some time stopped being polled."""
        self._tx = tx
        self._unsealed_journal = set(alarms.journal_numbers(tx))
        self._alarm_states: dict[AlarmKey, Alarm] = {}
        self._statements: dict[str, dict[str, Any]] = {seals.LOGIN: {}, seals.LINEAGE: {}, seals.SUPERSEDED: {}}
        self._spans: dict[str, tuple[int, int]] = {}
        self._site_end: int | None = None
        self._last_entry = 0
        self._roster: Sequence[str] = ()
        self._polled_until: int | None = None
        """The end of the last polled seal, if the roster's spans have yet to be brought up to it."""

    def take_polled(self, subject: Subject) -> None:
        self._polled_until = subject.stop
        self._site_end = subject.stop

    def take_entry(self, row: Sequence[Any]) -> None:
        """Setting minutes aside moves the ends of spans back."""
        self._last_entry, kind, *_, body = row
        if kind == ClockChoiceBody.KIND:
            choice = ClockChoiceBody.model_validate_json(body)
            if choice.clock == "earlier" and not choice.by_engineer:
                self._site_end = max(self._site_end or 0, choice.end)
        elif kind == SetAsideBody.KIND:
            set_aside = SetAsideBody.model_validate_json(body)
            self._site_end = set_aside.polled_end
            self._extend_spans()
            for device in set_aside.device_ends:
                self._spans[device] = self._spans[device][0], set_aside.polled_end

    def take_statement(self, seal: Seal) -> Contents:
        kind = seal.subject.kind or ""
        statement = json.loads(seal.subject.locator)
        if kind == seals.UPGRADE:
            self.upgraded_micros = statement["micros"]
            self._spans = {device: (start, end) for device, (start, end) in statement["spans"].items()}
            self._polled_until = None
            self._site_end = statement["polled_end"]
        elif kind == seals.ROSTER:
            self._extend_spans()
            self.once_taken_out |= set(self._roster) - statement.keys()
            self._roster = list(statement)
            if self._site_end is None:
                self._site_end = min(statement.values(), default=None)
            for device, first_poll in statement.items():
                self._spans.setdefault(device, (first_poll, first_poll))
        else:
            self._statements[kind][statement["id"]] = statement
        return seals.of_statement(kind, statement)

    def take_journal(self, seal: Seal) -> list[tuple[Any, ...]]:
        """Returns the rows that it covers."""
        rows = alarms.journal_rows(self._tx, seal.subject.first, seal.subject.stop)
        self.journal_count += len(rows)
        for row in rows:
            self._unsealed_journal.discard(row[0])
            alarm = alarms.transition_of(row[1:]).alarm
            self._alarm_states[alarm.key] = alarm
        return rows

    def differences(self) -> Iterator[str]:
        for number in sorted(self._unsealed_journal):
            yield f"line {number} of the alarm journal was added"
        yield from self._of_alarm_states()
        yield from self._of_logins()
        yield from self._of_spans()
        yield from self._of_excursions()

    def _extend_spans(self) -> None:
        if self._polled_until is not None:
            for device in self._roster:
                start, end = self._spans[device]
                self._spans[device] = start, max(end, self._polled_until)
        self._polled_until = None

    def _of_alarm_states(self) -> Iterator[str]:
        stored = {alarm.key: alarm for alarm in alarms.read_states(self._tx)}
        journalled = {key: alarm for key, alarm in self._alarm_states.items() if alarm.state != "normal"}
        for key in stored.keys() | journalled.keys():
            if stored.get(key) != journalled.get(key):
                yield f"the {key.kind} alarm of {key.device or key.subject} is not as the journal left it"

    def _of_logins(self) -> Iterator[str]:
        sealed = {name: about for name, about in self._statements[seals.LOGIN].items() if about["digest"]}
        for credential in credentials.read(self._tx):
            about = sealed.pop(credential.id, None)
            name = f"the {credential.kind} '{credential.name}'"
            if about is None:
                yield f"{name} was added, with the role {credential.role}"
            elif about["role"] != credential.role:
                yield f"the role of {name} was changed from {about['role']} to {credential.role}"
            elif about != json.loads(credentials.statement(credential).subject.locator):
                yield f"{name} was changed"
        for about in sealed.values():
            yield f"the {about['kind']} '{about['name']}' was removed"

    def _of_spans(self) -> Iterator[str]:
        self._extend_spans()
        stored = {name: row.polled for name, row in catalog.read_devices(self._tx).items() if row.polled}
        for device in sorted(stored.keys() | self._spans.keys()):
            if stored.get(device) != self._spans.get(device):
                yield f"the span over which {device} was polled was changed"
        progress = catalog.progress(self._tx)
        if progress.polled_end != self._site_end:
            yield "the end of the site's polled minutes was changed"
        if progress.last_entry != self._last_entry:
            yield "the number of the site's last entry was changed"

    def _of_excursions(self) -> Iterator[str]:
        current = excursions.read_page(self._tx, Selection())
        superseded = excursions.read_page(self._tx, Selection(superseded=True))
        sealed = dict(self._statements[seals.SUPERSEDED])
        for stored in superseded:
            about = sealed.pop(stored.id, None)
            if about != json.loads(excursions.superseded_statement(stored).subject.locator):
                yield f"the superseded excursion {stored.id} was {'changed' if about else 'added'}"
        for name in sealed:
            yield f"the superseded excursion {name} was removed"

        versions = Counter(_identity(stored) for stored in superseded)
        for stored in current:
            version = versions[_identity(stored)]
            if stored.id != excursions.id_of(self._tx.site_id, stored.device, stored.excursion, version):
                yield f"the id of excursion {stored.id} was changed"
        bounds = excursions.stored_bounds(self._tx)
        for stored in (*current, *superseded):
            lineage = self._statements[seals.LINEAGE].get(stored.id, {}).get("predecessors", [])
            if list(stored.predecessors) != lineage:
                yield f"the predecessors of excursion {stored.id} were changed"
            if bounds[stored.id] != (stored.excursion.start, stored.excursion.end):
                yield f"the start or end of excursion {stored.id} was changed"


def _identity(stored: StoredExcursion) -> tuple[str, str, int]:
    return stored.device, stored.excursion.check, stored.excursion.detected
