"""What a person should know before entering a fact that is allowed, and may well be a slip."""

from collections.abc import Iterator, Sequence

from ventwatch.history.changeover import period_ends
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import BackdatingBody, DeviceSettings, ExclusionBody, TestBody
from ventwatch.plant.performance_tests import lacking_baselines, share_a_requirement
from ventwatch.plant.units import POSSIBLE_RANGE
from ventwatch.plant.wording import duration, local_time
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_minute

# These decide how readings become minutes, so they cannot change minutes that are already stored.
_READING_KEYS = (
    "column",
    "file_unit",
    "decimals",
    "hold_minutes",
    "range",
    "bad_values",
    "good_codes",
    "bad_codes",
    "running_above",
    "scale",
    "offset",
    "milliamps",
)


def fact_warnings(history: DeviceHistory, new: Sequence[Entry]) -> Iterator[str]:
    """`history` already has the new entries."""
    own = [entry for entry in new if entry.device == history.id]
    for exclusion in of_kind(ExclusionBody, own):
        yield from _of_exclusion(history, exclusion.details, exclusion.author.micros // MICROS_PER_MINUTE)
    for test in of_kind(TestBody, own):
        yield from _of_test(history, test.details.id)
        yield from _of_test_among_others(history, test.details)
    for backdating in of_kind(BackdatingBody, own):
        yield from (f"{history.name}: {warning}" for warning in _of_backdating(history, backdating.details))


def closing_warnings(before: DeviceHistory, after: DeviceHistory, is_in_excursion: bool) -> Iterator[str]:
    """When a device's readings stop, or begin again."""
    if before.is_closed == after.is_closed or not before.end:
        return
    when = local_time(time_of_minute(min(before.end, after.end)), after.terms.zone)
    has_unfinished_period = bool(period_ends(after.terms_at(before.end - 1), before.end))
    if after.is_closed:
        if is_in_excursion:
            yield f"{after.name}: it is in an excursion, which is closed at {when}, where its record ends"
        if has_unfinished_period:
            ending = f"its hour, block or day in progress ends at {when}"
            yield f"{after.name}: {ending}, and is judged on the readings so far"
    elif after.polled and after.device.is_polled:
        yield (
            f"{after.name}: its record carries on from {when}, with any excursion, hour, block or day that was closed "
            "then. The time since is downtime; if the line was idle, exclude it as idle"
        )


def _of_test(history: DeviceHistory, test_id: str) -> Iterator[str]:
    for test in history.terms.tests:
        if test.id == test_id:
            yield from lacking_baselines(test, history.terms.checks)


def _of_test_among_others(history: DeviceHistory, test: TestBody) -> Iterator[str]:
    others = [entry.details for entry in history.tests if entry.details.id != test.id]
    others = [other for other in others if share_a_requirement(other.requirements, test.requirements)]
    zone = history.terms.zone
    for other in others:
        is_close = abs(other.ended_micros - test.ended_micros) < MINUTES_PER_DAY * MICROS_PER_MINUTE
        has_same_figures = (other.averages, other.cycles) == (test.averages, test.cycles)
        if has_same_figures and other.passed == test.passed and is_close:
            yield f"test '{test.id}' may be a duplicate: test '{other.id}' has the same averages, within a day of it"
    if not test.passed or not history.spans:
        return
    ended = test.first_minute + 1
    later = [other.id for other in others if other.passed and ended < other.first_minute + 1 <= history.start]
    if later:
        start = local_time(time_of_minute(history.start), zone)
        yield f"test '{test.id}' ended before test '{later[-1]}', and the record only starts at {start}; check its date"
    elif ended > history.end and not history.device.is_polled:
        end = local_time(time_of_minute(history.end), zone)
        yield f"test '{test.id}' ended after the record does, at {end}, so nothing is judged against it yet"


def _of_exclusion(history: DeviceHistory, exclusion: ExclusionBody, now: int) -> Iterator[str]:
    ahead = exclusion.end - now - 1
    if ahead <= 0:
        return
    end = local_time(time_of_minute(exclusion.end), history.terms.zone)
    effect = {
        "idle": "time with no good run signal will not be judged",
        "run_signal_wrong": "all time will count as operating",
    }.get(exclusion.kind, "its readings will not be judged")
    yield f"it ends in the future, in {duration(ahead)} at {end}; until then, {effect}"


def _of_backdating(history: DeviceHistory, backdating: BackdatingBody) -> Iterator[str]:
    since = backdating.since
    when = local_time(time_of_minute(since), history.terms.zone) if since else "the start of its record"
    yield f"the settings of entry {backdating.settings} apply from {when}"
    if since >= history.end:
        return
    settings = [entry.details for entry in history.all_settings]
    first_in_span = max(index for index, found in enumerate(settings) if found.since <= since)
    replaced = [found.device for found in settings[first_in_span:]]

    sourced = [role for role in history.device.channels if role not in history.device.derived]
    new_channels = [role for role in sourced if role not in replaced[0].channels or role in replaced[0].derived]
    if new_channels:
        names = ", ".join(new_channels)
        yield f"earlier minutes have no {names} reading; if the recorder's files have one, import them again"
    for role in new_channels:
        if derived := replaced[0].derived.get(role):
            yield (
                f"{role} then stood for {', '.join(derived.inputs)}, which these settings do not read, so that "
                "time becomes downtime; to keep it, backdate settings that still have its `of`"
            )
    differing = {key for earlier in replaced for key in _differing_reading_keys(earlier, history.device)}
    for mistake in backdating.relabelled:
        if mistake.wrong_unit in POSSIBLE_RANGE and history.device.channels[mistake.channel].range is None:
            differing.add(f"range of {mistake.channel}, which ended at {POSSIBLE_RANGE[mistake.wrong_unit][1]:,.0f}")
    if differing:
        yield (
            f"stored minutes stay as they were read, with the earlier {', '.join(sorted(differing))}; "
            "void an import and import it again to change that, or exclude polled time that was wrong"
        )


def _differing_reading_keys(earlier: DeviceSettings, present: DeviceSettings) -> Iterator[str]:
    for role in earlier.channels.keys() & present.channels.keys():
        for key in _READING_KEYS:
            if getattr(earlier.channels[role], key, None) != getattr(present.channels[role], key, None):
                yield f"{role}.{key}"
