"""The simulated plant's tests, calibrations, notes and notices."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.estimates import proposal_for
from ventwatch.compliance.breaches.events import as_one_event
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.listing import breaches_between
from ventwatch.compliance.breaches.missing_data import MissingDataBreach
from ventwatch.compliance.breaches.notices import notice_entry
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.calibrations import Calibration, calibration_entry
from ventwatch.compliance.deadlines_of_tests import ResultsSent, results_entry
from ventwatch.compliance.notices_due import notices_due
from ventwatch.compliance.performance_tests import calculated_test_entry
from ventwatch.history.devices import load_histories, load_history
from ventwatch.history.kinds import DeviceSettings
from ventwatch.history.late_facts import downtime_entry
from ventwatch.history.notices import PromptNotice
from ventwatch.plant.units import is_switch
from ventwatch.record.changes.amending import amend
from ventwatch.rules.performance import ControlTest
from ventwatch.simulator.explanations import Story, excursion_stories, lost_thermocouples
from ventwatch.simulator.past import PAST
from ventwatch.simulator.process import RECENT, in_minutes
from ventwatch.store import entries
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


def enter_retest(db: Database, site_id: str, author: Author) -> None:
    amend(db, site_id, lambda tx: [_retest(tx, author)])


def enter_paperwork(db: Database, site_id: str, author: Author) -> None:
    """The usage must be on record, since the estimates follow from it."""
    with db.writing(site_id) as tx:
        entries.append(tx, [_results_sent(tx, device, author) for device in ("rto-1", "carbon-1")])
        record = BreachRecord(tx, author.micros)
        start = record.histories["rto-1"].start
        for story in excursion_stories(PAST):
            _explain(record, story, start, author)
        for story in excursion_stories(RECENT):
            if story.device == "rto-1":  # the others are left for a visitor to explain
                _explain(record, story, author.micros // MICROS_PER_MINUTE, author)
        _explain_outage(record, start, author)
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


def _explain(record: BreachRecord, story: Story, origin: int, author: Author) -> None:
    """Its breaches are one event, with one estimate. The story's hours count from minute `origin`."""
    found = breaches_between(record, *in_minutes(story.span, origin), [ExcursionBreach.KIND])
    event = [breach for breach in found if breach.device == story.device]
    if not event:
        return
    note = story.note.model_copy(update=_proposed_estimate(record, event))
    notes = [breach.note_entry(record, note, author, None) for breach in event]
    first_number = entries.numbered(record.tx, notes)[0].number
    entries.append(record.tx, as_one_event(event[0], notes, first_number))


def _explain_outage(record: BreachRecord, origin: int, author: Author) -> None:
    start, end = in_minutes(PAST.both_thermocouples_out, origin)
    event = breaches_between(record, start, end, [MissingDataBreach.KIND])
    note = lost_thermocouples(time_of_minute(start), time_of_minute(end))
    note = note.model_copy(update=_proposed_estimate(record, event))
    entries.append(record.tx, [downtime_entry(record.tx, record.histories["rto-1"], note, author)])


def _proposed_estimate(record: BreachRecord, event: Sequence[Breach]) -> dict[str, str]:
    """As a note's fields. It is empty if the record gives no figure."""
    proposal = proposal_for(record, event) if event else None
    if proposal is None or proposal.excess_emissions is None:
        return {}
    return {"excess_emissions": proposal.excess_emissions, "estimate_method": proposal.method}


def _notices(tx: Tx, author: Author) -> Iterator[Entry]:
    record = BreachRecord(tx, author.micros)
    for breach, _ in notices_due(record):
        notified = time_of_minute(breach.detected) + 3 * _HOUR
        notice = PromptNotice(notified=notified, recipient="the simulated agency's duty desk", means="by telephone")
        if notified < time_of_micros(author.micros):
            yield notice_entry(record, breach, notice, author)
