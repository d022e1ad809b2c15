"""What a person should know before entering a fact that is allowed, and may well be a slip."""

from collections.abc import Iterator, Sequence

from ventwatch.history.devices import BACKDATING, EXCLUSION, RUN_SIGNAL_WRONG, SETTINGS, DeviceHistory
from ventwatch.plant.units import POSSIBLE_RANGE
from ventwatch.plant.wording import duration, local_time
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

# These decide how readings become minutes, so they cannot change minutes that are already stored.
_READING_KEYS = ("column", "hold_minutes", "range", "bad_values", "running_above", "scale", "offset", "milliamps")


def fact_warnings(history: DeviceHistory, new: Sequence[Entry]) -> Iterator[str]:
    """`history` already has the new entries."""
    for entry in new:
        if entry.device != history.id:
            continue
        if entry.kind == EXCLUSION:
            yield from _of_exclusion(history, entry)
        elif entry.kind == BACKDATING:
            yield from _of_backdating(history, entry)


def _of_exclusion(history: DeviceHistory, entry: Entry) -> Iterator[str]:
    ahead = entry.body["end"] - entry.author.micros // MICROS_PER_MINUTE - 1
    if ahead <= 0:
        return
    end = local_time(time_of_minute(entry.body["end"]), history.terms.zone)
    effect = {
        "idle": "time with no good run signal will not be judged",
        RUN_SIGNAL_WRONG: "all time will count as operating",
    }.get(entry.body["kind"], "its readings will not be judged")
    yield f"it ends in the future, in {duration(ahead)} at {end}; until then, {effect}"


def _of_backdating(history: DeviceHistory, entry: Entry) -> Iterator[str]:
    since = entry.body["since"]
    when = local_time(time_of_minute(since), history.terms.zone) if since else "the start of its record"
    yield f"{history.id}: the settings of entry {entry.body['settings']} apply from {when}"
    if since >= history.end:
        return
    settings = [found for found in history.entries if found.kind == SETTINGS]
    first_in_span = max(index for index, found in enumerate(settings) if found.body["since"] <= max(since, 0))
    differing = {
        f"{role}.{key}"
        for earlier in settings[first_in_span:]
        for role, channel in earlier.body["device"]["channels"].items()
        for key in _READING_KEYS
        if role in history.settings["channels"] and history.settings["channels"][role].get(key) != channel.get(key)
    }
    first_channels = settings[first_in_span].body["device"]["channels"]
    new_channels = [role for role in history.terms.units if role not in first_channels]
    if new_channels:
        yield (
            f"{history.id}: earlier minutes have no {', '.join(new_channels)} reading; "
            "if the recorder's files have one, import them again"
        )
    for mistake in entry.body.get("relabelled", ()):
        if mistake["was"] in POSSIBLE_RANGE and "range" not in history.settings["channels"][mistake["channel"]]:
            differing.add(f"range of {mistake['channel']}, which ended at {POSSIBLE_RANGE[mistake['was']][1]:,.0f}")
    if differing:
        yield (
            f"{history.id}: stored minutes stay as they were read, with the earlier {', '.join(sorted(differing))}; "
            "void an import and import it again to change that, or exclude polled time that was wrong"
        )
