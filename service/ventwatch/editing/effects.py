"""What another version of the plant file would do: to each limit, to the excursions on record, and to the polls."""

import difflib
from collections.abc import Iterator, Mapping, Sequence

from pydantic import BaseModel, Field

from ventwatch.compliance.emissions.changes import emission_changes
from ventwatch.compliance.month_changes import month_warnings
from ventwatch.editing.cautions import cautions
from ventwatch.editing.past_breaches import past_breach_warnings
from ventwatch.engine.baselines import Baselines
from ventwatch.engine.exact import as_number
from ventwatch.engine.terms import Terms
from ventwatch.engine.windows import window_description
from ventwatch.history.devices import DeviceHistory, concerns, load_histories
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import SettingsBody
from ventwatch.history.names import Names
from ventwatch.history.phrases import channel_name
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import capitalised, shown_limit
from ventwatch.record.changes import amending
from ventwatch.record.changes.plant_sync import Adopted, adoption_entries
from ventwatch.rules.checks import Check
from ventwatch.store import excursions
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.entries.fact_effects import TimeChange
from ventwatch.views.entries.plant_changes import PlantChanges
from ventwatch.views.entries.rows import ChangedExcursion, Changes


class LimitChange(BaseModel):
    device: str = Field(description="Its name")
    check: str
    check_name: str = ""
    before: str | None = Field(description="Null if it is not judged")
    after: str | None


class SettingsChange(BaseModel):
    device: str = Field(description="Its name")
    clauses: list[str] = Field(description="As the history will word them")


class Effects(BaseModel):
    settings: list[SettingsChange] = Field(default=[], description="Of each device that is already in the plant")
    limits: list[LimitChange] = []
    superseded: list[ChangedExcursion] = Field(default=[], description="Excursions on record that would go")
    added: list[ChangedExcursion] = []
    updated: list[ChangedExcursion] = Field(default=[], description="Those that would be closed, or carry on")
    times: list[TimeChange] = Field(default=[], description="Each reporting period that its tests touch")
    reconnected: list[str] = Field(default=[], description="Connections that may miss a poll")
    warnings: list[str] = []


def difference(before: str, after: str) -> list[str]:
    """As `diff -u` has it, without the names of the files."""
    return list(difflib.unified_diff(before.splitlines(), after.splitlines(), lineterm="", n=2))[2:]


def effects_of(db: Database, last: Adopted, new: Plant, author: Author, also: Sequence[Entry] = ()) -> Effects:
    """With the entries `also`. Nothing is stored. Raises InputError if the record would refuse the plant."""
    running = last.plant
    with db.reading(new.site.id) as tx:
        settled = last.settled_devices(tx, new)
        histories = load_histories(tx, leave_out=settled)
        drafts = [*adoption_entries(tx, new, histories, settled, author), *also]
        in_excursion = {(row.device, row.excursion.check) for row in excursions.still_open(tx)}
    amendment = amending.preview(db, new.site.id, lambda _: drafts)
    with db.reading(new.site.id) as tx:
        changes = Changes.previewed(tx, amendment)
        changes.warnings += [*month_warnings(tx, amendment.entries), *emission_changes(tx, amendment.entries)]
        past = list(past_breach_warnings(tx, amendment.entries, author.micros))
    own = list(dict.fromkeys(cautions(running, new, in_excursion)))
    names = Names.of_histories(histories.values())
    for device_id, device in new.devices.items():
        names.add_device(device_id, device.name, device.checks)
    others = [warning for warning in changes.warnings if not any(said.endswith(warning) for said in own)]
    polled = {channel.connection for _, _, channel in running.channels()}
    return Effects(
        settings=list(_settings_changes(histories, drafts, names)),
        limits=list(_limit_changes(new, histories, amendment.entries, author.micros // MICROS_PER_MINUTE + 1)),
        superseded=changes.superseded,
        added=changes.added,
        updated=changes.updated,
        times=changes.times,
        reconnected=[
            name for name, one in new.connections.items() if name in polled and one != running.connections[name]
        ],
        warnings=[names.in_message(warning) for warning in (*past, *own, *others)],
    )


def _settings_changes(
    histories: Mapping[str, DeviceHistory], drafts: Sequence[Entry], names: Names
) -> Iterator[SettingsChange]:
    """A new formula can change every verdict and move no limit."""
    for entry in of_kind(SettingsBody, drafts):
        history = histories.get(entry.device or "")
        if history is None or entry.details.retired:
            continue
        if clauses := list(PlantChanges(names).of_device(history.all_settings[-1].details, entry.details)):
            yield SettingsChange(device=names.device(history.id), clauses=clauses)


def _limit_changes(
    new: Plant, histories: Mapping[str, DeviceHistory], drafts: Sequence[Entry], minute: int
) -> Iterator[LimitChange]:
    for device_id in dict.fromkeys(entry.device for entry in drafts if entry.device):
        history = histories.get(device_id)
        device = new.devices.get(device_id)
        before = _limits(history.terms, minute) if history and not history.retired else {}
        if device is None:
            after = {}
        elif history:  # it may have tests that were entered in the console
            after = _limits(history.with_entries(entry for entry in drafts if concerns(entry, device_id)).terms, minute)
        else:
            after = _limits(Terms.of(device, new.site.zone), minute)
        name = (device.name if device else history and history.name) or device_id
        checks = [*(history.terms.checks if history else ()), *(device.checks if device else ())]
        titles = {check.name: check.title for check in checks}
        for check in before | after:
            if before.get(check) != after.get(check):
                title = titles.get(check) or capitalised(channel_name(check))
                yield LimitChange(
                    device=name, check=check, check_name=title, before=before.get(check), after=after.get(check)
                )


def _limits(terms: Terms, minute: int) -> dict[str, str]:
    return {check.name: _limit_in_words(terms, check, minute) for check in terms.checks}


def _limit_in_words(terms: Terms, check: Check, minute: int) -> str:
    unit = check.unit(terms.units)
    window = window_description(terms.window_of(check))
    baseline = Baselines(check, unit, terms.tests, terms.zone).at(minute)
    if baseline is None:
        awaited = "gives its cycle and applies" if check.cycle else "has ended"
        return f"no limit until a passed test {awaited} ({window})"
    side = "at least" if check.violates == "below" else "at most"
    return f"{check.quantity} {side} {shown_limit(as_number(baseline.limit), check.violates, unit)} ({window})"
