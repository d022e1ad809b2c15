"""The simulated plant's tests, calibrations, months, notes and notices."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

from ventwatch.compliance.breaches.notices import notice_entry
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.calibrations import Calibration, calibration_entry
from ventwatch.compliance.deadlines_of_tests import ResultsSent, results_entry
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.notices_due import notices_due
from ventwatch.compliance.performance_tests import calculated_test_entry
from ventwatch.history.devices import load_histories, load_history
from ventwatch.history.kinds import DeviceSettings
from ventwatch.history.late_facts import downtime_entry
from ventwatch.history.notes import note_entry
from ventwatch.history.notices import PromptNotice
from ventwatch.plant.units import is_switch
from ventwatch.record.changes.amending import amend
from ventwatch.rules.month import Usage
from ventwatch.rules.performance import ControlTest
from ventwatch.rules.schedules import months_ended
from ventwatch.simulator.explanations import excursion_stories, lost_thermocouples
from ventwatch.simulator.past import PAST
from ventwatch.simulator.process import RECENT, Events
from ventwatch.store import entries, excursions
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, time_of_minute

_HOUR = timedelta(hours=1)
_CALIBRATION_DAYS = (19, 188, 357)
_CALIBRATION_POINTS = {"degF": (1000, 1003), "inH2O": (5, 5.02), "ppmv": (50, 50.6), "lb/h": (1200, 1215)}
_BED_CALIBRATION_POINT = (200, 200.4)
_TOLERANCES = {"ppmv": 2, "lb/h": 120}
_BETWEEN_REGENERATIONS = timedelta(minutes=106)
"""After 09:00. It comes round every two hours."""
_MONTHS = ((4000, 1300, 201_000), (4050, 1350, 198_000), (3900, 1250, 195_000))


def enter_calibrations(db: Database, site_id: str, start: int, author: Author) -> None:
    """Of every instrument, on a few of the days from minute `start`."""

    def draft(tx: Tx) -> list[Entry]:
        return [
            calibration_entry(history, calibration, author)
            for history in load_histories(tx).values()
            for day in _CALIBRATION_DAYS
            for calibration in _calibrations(history.device, time_of_minute(start) + timedelta(days=day, hours=9))
            if calibration.end < time_of_micros(author.micros) - timedelta(days=4)
        ]

    amend(db, site_id, draft)


def _calibrations(device: DeviceSettings, first: datetime) -> Iterator[Calibration]:
    """One after another, so that a pair of sensors is never out together."""
    sensors = [role for role, one in device.channels.items() if not one.of and not is_switch(role, one.unit)]
    for number, role in enumerate(sensors):
        unit = device.channels[role].unit
        reference, reading = _BED_CALIBRATION_POINT if role.startswith("bed") else _CALIBRATION_POINTS[unit]
        start = first + (_BETWEEN_REGENERATIONS + 2 * number * _HOUR if device.kind == "adsorber" else number * _HOUR)
        span = {"channel": role, "start": start, "end": start + 0.2 * _HOUR}
        figures = {"points": [{"reference": reference, "reading": reading}], "tolerance": _TOLERANCES.get(unit)}
        yield Calibration.model_validate(span | figures | {"reference_instrument": "Simulated reference"})


def enter_paperwork(db: Database, site_id: str, author: Author) -> None:
    amend(db, site_id, lambda tx: [_retest(tx, author)])
    with db.writing(site_id) as tx:
        start = load_history(tx, "rto-1").start
        entries.append(tx, [_results_sent(tx, device, author) for device in ("rto-1", "carbon-1")])
        entries.append(tx, list(_months(Facilities(tx), start, author)))
        entries.append(tx, list(_notes(tx, PAST, start, author)))
        # Of the last days', only the oxidizer's are explained, so that a visitor has some to do.
        opened = author.micros // MICROS_PER_MINUTE
        entries.append(tx, [note for note in _notes(tx, RECENT, opened, author) if note.device == "rto-1"])
        outage = (time_of_minute(start) + hours * _HOUR for hours in PAST.both_thermocouples_out)
        entries.append(tx, [downtime_entry(tx, load_history(tx, "rto-1"), lost_thermocouples(*outage), author)])
        entries.append(tx, list(_notices(tx, author)))


def _results_sent(tx: Tx, device: str, author: Author) -> Entry:
    history = load_history(tx, device)
    test = history.tests[0].details
    sent = time_of_micros(min(test.ended_micros + 21 * MINUTES_PER_DAY * MICROS_PER_MINUTE, author.micros))
    return results_entry(
        tx, history, ResultsSent(test=test.id, sent=sent.astimezone(history.terms.zone).date()), author
    )


def _retest(tx: Tx, author: Author) -> Entry:
    """On the record's second day, so that the catalyst's whole decline comes after it."""
    history = load_history(tx, "cat-1")
    first_run = time_of_minute(history.start) + 33 * _HOUR
    runs = [
        {
            "start": first_run + 2 * number * _HOUR,
            "end": first_run + (2 * number + 1) * _HOUR,
            "before": [{"ppmv": inlet, "flow": 9800}],
            "after": [{"ppmv": outlet, "flow": 10_900}],
            "fugitive": [{"ppmv": 430, "flow": 8100}],
        }
        for number, (inlet, outlet) in enumerate(((1980, 52), (2040, 57), (2010, 49)))
    ]
    opening = {"name": "the conveyor entry", "square_metres": 0.4, "velocities": [34, 36, 35, 33, 37, 36] * 2}
    test = ControlTest.model_validate({"operation": "sidewall", "runs": runs, "openings": [opening]})
    return calculated_test_entry(tx, history, "retest", test, author)


def _months(facilities: Facilities, start: int, author: Author) -> Iterator[Entry]:
    first_day = time_of_minute(start).astimezone(facilities.zone).date()
    today = time_of_micros(author.micros).astimezone(facilities.zone).date()
    for span in months_ended(first_day, today, None):
        used, recovered, tires = _MONTHS[span.first_day.month % len(_MONTHS)]
        cement = {"name": "Cement", "litres": used, "grams_per_litre": 750, "voc_fraction": 0.9}
        tread_end = {"count": tires, "materials": [cement], "recovered": {"litres": recovered, "grams_per_litre": 700}}
        beads = {"count": 2 * tires, "materials": [cement | {"share": 0.55}]}
        for name, usage in (("tread-end", tread_end), ("beads", beads)):
            yield facilities.entry(name, span.first_day, Usage.model_validate(usage), author)


def _notes(tx: Tx, events: Events, origin: int, author: Author) -> Iterator[Entry]:
    """The events' hours count from minute `origin`."""
    for device, span, note in excursion_stories(events):
        if span[0] > -math.inf:
            start, end = (origin + round(60 * hours) for hours in span)
            for found in excursions.read_page(tx, excursions.Selection(device, start, end)):
                yield note_entry(tx, found, note, author)


def _notices(tx: Tx, author: Author) -> Iterator[Entry]:
    record = BreachRecord(tx, author.micros)
    for breach, _ in notices_due(record):
        notified = time_of_minute(breach.detected) + 3 * _HOUR
        notice = PromptNotice(notified=notified, recipient="the simulated agency's duty desk", means="by telephone")
        if notified < time_of_micros(author.micros):
            yield notice_entry(record, breach, notice, author)
