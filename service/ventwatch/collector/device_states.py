"""Where each device stands now."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

import numpy as np

from ventwatch.collector.polling.feeds import Reading
from ventwatch.collector.service import Collector
from ventwatch.engine.out_of_control import OutOfControl
from ventwatch.engine.stream import CheckEngine
from ventwatch.engine.terms import Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import ExclusionBody
from ventwatch.record.replay import engine_at
from ventwatch.rules.checks import Check
from ventwatch.rules.derived import Derived, Evaluation
from ventwatch.rules.quantities import Quantity
from ventwatch.rules.requirements import BBB
from ventwatch.store import excursions, samples
from ventwatch.store.catalog import ChannelName
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND

_STALE_AFTER = 90 * MICROS_PER_SECOND
_OUT_OF_CONTROL = Reading("out_of_control")


@dataclass(frozen=True, slots=True)
class DeviceState:
    id: str
    name: str
    terms: Terms
    pressure_drop_band: tuple[float, float] | None
    readings: Mapping[str, Reading]
    checks: Mapping[str, CheckEngine]
    exclusions: Sequence[Entered[ExclusionBody]] = ()
    """Those in force now."""
    replaced_at: Mapping[str, int] = field(default_factory=dict)
    """For each check that the plant file has changed or removed: when its period in progress ends."""
    area: str | None = None
    is_removed: bool = False
    out_of_control: Sequence[OutOfControl] = ()
    """Those in force now."""
    exclusion_causes: Mapping[int, str] = field(default_factory=dict)
    """By the numbers of `exclusions`."""

    def as_seen_by(self, check: str) -> "DeviceState":
        """With no reading from the sensors that are out of control for this check."""
        failed = {span.sensor for span in self.out_of_control if span.check == check}
        if not failed:
            return self
        readings = {role: _OUT_OF_CONTROL if role in failed else one for role, one in self.readings.items()}
        return replace(self, readings=_with_derived(readings, self.terms, self.exclusions))

    def value_of(self, quantity: Quantity) -> int | None:
        """From the latest samples. None unless all of them are good."""
        evaluation = _evaluated(quantity, self.readings)
        return int(evaluation.value[0]) if evaluation.valid[0] else None

    def applies(self, check: Check) -> bool:
        """Whether this moment counts for the check, as far as the latest samples show."""
        state = self.readings.get(check.state or "")
        is_off = state is not None and state.value == 0
        return not is_off and (check.cycle is not None or self.operating)

    @property
    def operating(self) -> bool:
        """A run signal that is lost, or declared wrong, counts as operating."""
        if any(entry.details.overrides_run_signal for entry in self.exclusions):
            return True
        return "operating" not in self.readings or self.readings["operating"].value != 0


def live_state(monitor: Collector, device_id: str) -> DeviceState | None:
    """From memory alone. None unless this service polls the device."""
    running = monitor.running
    if (checks := running.batch_writer.checks.get(device_id)) is None:
        return None
    device = running.plant.devices[device_id]
    history = running.batch_writer.histories[device_id]
    now = monitor.clock.now()
    readings = {role: running.reading(device_id, role, now) for role in device.channels}
    return _state(history, Terms.of(device, running.plant.site.zone), readings, checks, now)


def stored_state(tx: Tx, history: DeviceHistory, now: int) -> DeviceState:
    """As of the end of its record."""
    still_open = [row.excursion for row in excursions.still_open(tx, history.id)]
    engine = engine_at(tx, history, history.terms_at(history.end), history.end, still_open)
    readings = {role: _stored_reading(tx, history, role, now) for role in history.terms.units}
    return _state(history, history.terms, readings, engine.checks, now)


def _state(
    history: DeviceHistory, terms: Terms, readings: dict[str, Reading], checks: Mapping[str, CheckEngine], now: int
) -> DeviceState:
    now_minute = now // MICROS_PER_MINUTE
    exclusions = history.exclusions_at(now_minute)
    readings = _with_derived(readings, terms, exclusions)
    by_sensor = history.terms_at(now_minute).out_of_control_at(now_minute)
    failed = [span for spans in by_sensor.values() for span in spans]
    replaced_at = {name: minute for name, engine in checks.items() if (minute := _replaced_at(history, engine))}
    band = history.device.pressure_drop_band
    area = history.device.area
    causes = {entry.number: history.cause_of(entry) for entry in exclusions}
    return DeviceState(
        history.id,
        history.name,
        terms,
        band,
        readings,
        checks,
        exclusions,
        replaced_at,
        area,
        history.retired,
        failed,
        causes,
    )


def _with_derived(
    readings: dict[str, Reading], terms: Terms, exclusions: Sequence[Entered[ExclusionBody]]
) -> dict[str, Reading]:
    excluded = {role for entry in exclusions for role in entry.details.channels}
    readings = dict(readings)
    for role, derived in terms.derived.items():
        readings[role] = derived_reading(derived, readings, excluded)
    return readings


def _replaced_at(history: DeviceHistory, engine: CheckEngine) -> int | None:
    later = (epoch for epoch in history.epochs if epoch.is_deferred and epoch.since > engine.end)
    check = engine.check
    changes = (epoch.since for epoch in later if epoch.terms.check_named(check.name) != check)
    return None if check.requirement == BBB else next(changes, None)


def _evaluated(derived: Derived, readings: Mapping[str, Reading], excluded: Set[str] = frozenset()) -> Evaluation:
    """With arrays of one value each."""
    latest = [readings[role].value if role in readings else None for role in derived.inputs]
    values = [np.array([value or 0]) for value in latest]
    good = [np.array([value is not None]) for value in latest]
    if excluded.isdisjoint(derived.inputs):
        return derived.evaluate(values, good)
    return derived.evaluate_live(values, good, [np.array([role in excluded]) for role in derived.inputs])


def derived_reading(derived: Derived, readings: Mapping[str, Reading], excluded: Set[str]) -> Reading:
    inputs = [readings[role] for role in derived.inputs]
    evaluation = _evaluated(derived, readings, excluded)
    if not evaluation.valid[0]:
        faulty = [reading for reading in inputs if reading.value is None and reading.quality != "not_polled"]
        if faulty:
            why = "none of its sensors has" if derived.STANDS_FOR_SENSORS else "a channel that it needs does not have"
            return Reading(faulty[0].quality, None, faulty[0].micros, f"{why} a good reading")
        if any(reading.value is None for reading in inputs):
            return Reading("not_polled", None, inputs[0].micros)
        why = "its formula divides by zero, takes the root of a negative, or gives too large a number"
        return Reading("not_a_number", None, max((reading.micros or 0 for reading in inputs), default=None), why)
    used = [reading for reading, is_used in zip(inputs, evaluation.used, strict=True) if is_used[0]]
    quality = next((reading.quality for reading in used if reading.quality != "good"), "good")
    return Reading(quality, int(evaluation.value[0]), max((reading.micros or 0 for reading in used), default=None))


def _stored_reading(tx: Tx, history: DeviceHistory, role: str, now: int) -> Reading:
    """What another service has polled."""
    if history.retired:
        return Reading("not_polled", reason="the device was taken out of the plant file")
    if history.device.channels[role].connection is None:
        return Reading("not_polled")
    key = history.row.channel_keys[ChannelName(history.id, role, history.terms.units[role])]
    sample = samples.latest(tx, key, history.timeline.source)
    if sample is None:
        return Reading("no_data")
    if abs(now - sample.micros) > _STALE_AFTER:
        return Reading("stale", None, sample.micros, "its collector has sent nothing since")
    return Reading(sample.quality.label, sample.value, sample.micros)
