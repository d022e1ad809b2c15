"""The minutes that control credit rests on, and a ledger that is worked out again from them alone."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.books import MonthKey
from ventwatch.emissions.control import DeviceControl
from ventwatch.emissions.credit import Span
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import minutes_of_month
from ventwatch.emissions.usage import USE_KINDS
from ventwatch.history.books import RecordedBooks
from ventwatch.history.devices import load_histories
from ventwatch.history.entries import in_force, of_kind
from ventwatch.history.kinds import ImportBody, SettingsBody
from ventwatch.history.names import Names
from ventwatch.record.replay import settled_by
from ventwatch.record.standings import control_of, first_needed, replayed_standings
from ventwatch.reports.bundle.archive import NewBundle, OpenedBundle
from ventwatch.reports.bundle.minute_files import MinuteFiles, add_minutes
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY

FOLDER = "credit-minutes"
# Under the monthly HAP limit a minute takes the standing of its whole day, which can reach into the next month.
_MARGIN = 2 * MINUTES_PER_DAY


class _Credit(BaseModel):
    """What the manifest says of them."""

    known_until: int
    """The end of the newest record, which decides the last month that has results."""
    devices: dict[str, MinuteFiles]


def _spans_needed(recorded: RecordedBooks, keys: Collection[MonthKey]) -> dict[str, Span]:
    """By device: from the first to the last of these months in which a facility of its had use."""
    spans: dict[str, Span] = {}
    for name, month in keys:
        if not any(row.kind in (*USE_KINDS, "waste") for row in recorded.books.rows.get((name, month), ())):
            continue
        start, end = minutes_of_month(month, recorded.terms.zone)
        for device in {device for _, devices in recorded.terms.facilities[name].served for device in devices}:
            first, stop = spans.get(device, (start, end))
            spans[device] = min(first, start - _MARGIN), max(stop, end + _MARGIN)
    return spans


def add_credit_minutes(tx: Tx, bundle: NewBundle, found: RecordedLedger, keys: Collection[MonthKey]) -> dict[str, Any]:
    """For these facilities' months. Returns the manifest's part."""
    devices = {}
    for name, (start, end) in sorted(_spans_needed(found.recorded, keys).items()):
        for history in load_histories(tx, name).values():
            since = first_needed(tx, history, start)
            devices[name] = add_minutes(tx, bundle, FOLDER, history, since, settled_by(tx, history, end))
    return {"known_until": found.ledger.known_until, "devices": devices}


def replayed_ledger(
    bundle: OpenedBundle, history: Sequence[Entry], recorded: RecordedBooks, keys: Collection[MonthKey], made: datetime
) -> RecordedLedger:
    """It is right for these facilities' months only. It has no names, since whatever is checked brings its own."""
    credit = _Credit.model_validate(bundle.manifest["credit"])
    on_record = {entry.device for entry in of_kind(SettingsBody, history)}
    ends = [entry.details.end for entry in of_kind(ImportBody, in_force(history))]
    controls = {}
    for name, span in sorted(_spans_needed(recorded, keys).items()):
        files = credit.devices.get(name)
        if files:
            controls[name] = _replayed_control(bundle, name, files, history, span)
            ends += files.polled[1:] if files.polled else ()
        elif name in on_record:
            bundle.problems.append(f"the minutes of {name}, which its credit rests on, are left out")

    # An earlier end would leave the last months with no result, and so with no breach.
    made_minute = int(made.timestamp()) // 60
    known_until = min(max([credit.known_until, *ends]), made_minute) if recorded.entries else 0
    return RecordedLedger(recorded, Ledger(recorded.terms, recorded.books, controls, known_until), Names())


def _replayed_control(
    bundle: OpenedBundle, name: str, files: MinuteFiles, history: Sequence[Entry], span: Span
) -> DeviceControl:
    start, end = span
    device = files.history_of(name, history)
    if files.since > start or files.until < min(end, device.end):
        bundle.problems.append(f"the minutes of {name} do not cover the months that its credit is for")
    extract = files.read(bundle, start, min(end, max(start, device.end))) if files.minutes else {}
    files.check_flags(bundle, device, extract)
    return control_of(device, replayed_standings(extract, device, files.since, files.until))
