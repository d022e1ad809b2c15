"""What people enter about duties and deviations, checked against the record."""

from datetime import timedelta
from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.errors import InputError
from ventwatch.history.devices import load_history
from ventwatch.history.entries import Entered, new_entry, of_kind
from ventwatch.history.kinds import Details, DeviationBody, DutyDoneBody, TakenReading, WaiverBody
from ventwatch.history.kinds.duties import RESULT_NAMES, DutyResult
from ventwatch.history.late_facts import CLOCK_SLACK, site_micros
from ventwatch.history.site import recorded_requirement
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import DateTime, Day, Mistake, Number, Paragraph, Table, Text, suggest
from ventwatch.plant.duties import PlantDuty
from ventwatch.rules.recurrence import Period
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE

_FURTHEST_WAIVER = timedelta(days=366)
Kind = TypeVar("Kind", bound=Details)


class Completion(Table):
    result: Annotated[DutyResult | None, Field(title="Result"), Shown(choices=RESULT_NAMES)] = None
    readings: Annotated[
        dict[Text, Number], Field(title="Readings", description="By name: each one that the duty asks for")
    ] = {}
    note: Annotated[Paragraph | None, Field(title="Note")] = None
    done: Annotated[DateTime | None, Field(title="Done at", description="By default, now"), Shown(hint="")] = None
    done_by: Annotated[Text | None, Field(title="Who did it", description="By default, you")] = None

    @model_validator(mode="before")
    @classmethod
    def _take_an_empty_note_as_none(cls, table: object) -> object:
        if isinstance(table, dict) and isinstance(table.get("note"), str) and not table["note"].strip():
            return table | {"note": None}
        return table

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.result == "problem" and not self.note:
            raise Mistake("missing; say what the problem was", "note")
        return self


class Waiver(Table):
    first_day: Annotated[Day, Field(title="First day")]
    last_day: Annotated[Day, Field(title="Last day", description="Each whole period within these days is waived")]


class Deviation(Table):
    requirement: Annotated[Text, Field(title="Requirement")]
    what: Annotated[Paragraph, Field(title="What happened")]
    start: Annotated[DateTime, Field(title="Start")]
    end: Annotated[DateTime | None, Field(title="End", description="Leave it empty if it has not ended")] = None
    discovered: Annotated[
        DateTime | None, Field(title="Discovered at", description="A notice is counted from then. By default, now")
    ] = None
    device: Annotated[Text | None, Field(title="Device", description="If it is about one")] = None
    term: Annotated[Text | None, Field(title="Term", description="If it is one of the listed terms")] = None


def done_entry(
    record: BreachRecord, duty_id: str, completion: Completion, author: Author, corrects: int | None = None
) -> Entered[DutyDoneBody]:
    logbook = record.logbook
    schedule = logbook.schedule(duty_id)
    old = _corrected(record, DutyDoneBody, corrects)
    if old and old.details.duty != duty_id:
        raise InputError(f"corrects: entry {corrects} is of another duty; void it, and enter this one afresh")
    done = old.details.done_micros if old else author.micros
    if completion.done:
        done = site_micros("done", completion.done, record.zone)
    if done > author.micros + CLOCK_SLACK:
        raise InputError("done: that is in the future; enter a duty once it has been done")
    duty = schedule.as_at(done)
    stated = completion.model_dump(include={"result", "note", "done_by"}, exclude_none=True)
    if old and old.author.who != author.who:  # whoever corrects a record did not thereby do the duty
        stated.setdefault("done_by", old.details.done_by or old.author.who)
    if readings := _readings(duty, completion.readings):
        stated["readings"] = readings
    name = logbook.name(duty_id)
    details = DutyDoneBody(duty=duty_id, name=name, requirement=duty.requirement, done_micros=done, **stated)
    return new_entry(details, duty.device, author, old)


def _readings(duty: PlantDuty, values: dict[str, float]) -> list[TakenReading]:
    names = [asked.name for asked in duty.readings]
    for name in values:
        if name not in names:
            hint = suggest(name, names) if names else "it asks for none"
            raise InputError(f"readings: this duty had no reading '{name}' at that time; {hint}")
    for name in names:
        if name not in values:
            raise InputError(f"readings: '{name}' is missing, and the duty is not done without it")
    return [TakenReading(**asked.model_dump(exclude_none=True), value=values[asked.name]) for asked in duty.readings]


def waiver_entry(record: BreachRecord, duty_id: str, waiver: Waiver, author: Author) -> Entered[WaiverBody]:
    logbook = record.logbook
    if waiver.last_day < waiver.first_day:
        raise InputError("last_day: it is before the first day")
    if waiver.last_day > logbook.today + _FURTHEST_WAIVER:
        raise InputError(f"last_day: a duty can be waived at most {_FURTHEST_WAIVER.days} days ahead; check the year")
    days = Period(waiver.first_day, waiver.last_day)
    periods = logbook.periods(duty_id, max(days.first_day, logbook.today))
    within = [one for one in periods if one.days.lies_within(days)]
    if not any(period.state in ("missed", "open") for period in within):
        touched = next((one.days for one in periods if one.days.overlaps(days) and one not in within), None)
        hint = f"; one runs from {touched.in_words}" if touched else ""
        raise InputError(f"last_day: these days hold no whole period that is missed or still to be done{hint}")
    details = WaiverBody(duty=duty_id, name=logbook.name(duty_id), first_day=days.first_day, last_day=days.last_day)
    return new_entry(details, None, author)


def deviation_entry(
    record: BreachRecord, deviation: Deviation, author: Author, corrects: int | None = None
) -> Entered[DeviationBody]:
    recorded_requirement(record.tx, deviation.requirement)
    if deviation.device:
        load_history(record.tx, deviation.device)
    old = _corrected(record, DeviationBody, corrects)
    times = {"discovered": old.details.discovered_micros if old else author.micros}
    for key in ("start", "end", "discovered"):
        if time := getattr(deviation, key):
            times[key] = site_micros(key, time, record.zone)
            if times[key] > author.micros + CLOCK_SLACK:
                raise InputError(f"{key}: that is in the future")
    if times.get("end", times["start"]) < times["start"]:
        raise InputError("end: it is before the start")
    if times["discovered"] + CLOCK_SLACK < times["start"]:
        raise InputError("discovered: it is before the start")
    start = times["start"] // MICROS_PER_MINUTE
    stated = {"requirement": deviation.requirement, "what": deviation.what, "start": start} | _term(record, deviation)
    if "end" in times:
        stated["end"] = max(start + 1, -(-times["end"] // MICROS_PER_MINUTE))
    details = DeviationBody.model_validate(stated | {"discovered_micros": times["discovered"]})
    return new_entry(details, deviation.device, author, old)


def _term(record: BreachRecord, deviation: Deviation) -> dict[str, object]:
    if deviation.term is None:
        return {}
    terms = {key: term for site in record.sites for key, term in site.details.listed_terms.items()}
    if deviation.term not in terms:
        hint = suggest(deviation.term, terms) if terms else "the plant file lists none"
        raise InputError(f"term: there is no term '{deviation.term}'; {hint}")
    term = terms[deviation.term]
    if term.requirement != deviation.requirement:
        raise InputError(f"term: that one belongs to {record.requirement(term.requirement).name}")
    return {"term": deviation.term, "term_name": term.name}


def _corrected(record: BreachRecord, kind: type[Kind], number: int | None) -> Entered[Kind] | None:
    if number is None:
        return None
    found = of_kind(kind, [entries.get(record.tx, number)])
    if not found:
        raise InputError(f"corrects: entry {number} is not a {kind.LABEL}")
    return found[0]


def repeated_by(record: BreachRecord, draft: Entry) -> Entry | None:
    """The entry that says the same, as when a reply is lost and someone presses Save again."""
    logbook = record.logbook
    standing: list[Entry] = [*logbook.deviations, *logbook.records(draft.body.get("duty", ""))]
    said = draft.kind, draft.device, draft.body, draft.author.who
    return next((one for one in standing if (one.kind, one.device, one.body, one.author.who) == said), None)
