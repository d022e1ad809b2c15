"""Where each device stands now."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ventwatch.collector.feeds import Reading
from ventwatch.collector.monitor import Monitor
from ventwatch.engine.stream import CheckEngine
from ventwatch.engine.terms import Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import ExclusionBody
from ventwatch.record.replay import engine_at
from ventwatch.rules.quantities import Quantity
from ventwatch.store import excursions, samples
from ventwatch.store.catalog import ChannelName
from ventwatch.store.database import Tx
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND

_STALE_AFTER = 90 * MICROS_PER_SECOND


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

    def value_of(self, quantity: Quantity) -> int | None:
        """From the latest samples. None unless all of them are good."""
        if any(self.readings[role].value is None for role in quantity.channels):
            return None
        return quantity.value(lambda role: self.readings[role].value or 0)

    @property
    def operating(self) -> bool:
        """A run signal that is lost, or declared wrong, counts as operating."""
        if any(entry.details.overrides_run_signal for entry in self.exclusions):
            return True
        return "operating" not in self.readings or self.readings["operating"].value != 0


def live_state(monitor: Monitor, device_id: str) -> DeviceState | None:
    """From memory alone. None unless this service polls the device."""
    if (checks := monitor.checks(device_id)) is None:
        return None
    device = monitor.plant.devices[device_id]
    readings = {role: monitor.reading(device_id, role) for role in device.channels}
    terms = Terms.of(device, monitor.plant.site.zone)
    history = monitor.sink.keeper.histories[device_id]
    exclusions = history.exclusions_at(monitor.clock.now() // MICROS_PER_MINUTE)
    name = device.name or device_id
    return DeviceState(device_id, name, terms, device.pressure_drop_band, readings, checks, exclusions)


def stored_state(tx: Tx, history: DeviceHistory, now: int) -> DeviceState:
    """As of the end of its record."""
    still_open = [row.excursion for row in excursions.still_open(tx, history.id)]
    engine = engine_at(tx, history, history.terms, history.end, still_open)
    readings = {role: _stored_reading(tx, history, role, now) for role in history.terms.units}
    band = history.device.pressure_drop_band
    exclusions = history.exclusions_at(now // MICROS_PER_MINUTE)
    return DeviceState(history.id, history.name, history.terms, band, readings, engine.checks, exclusions)


def _stored_reading(tx: Tx, history: DeviceHistory, role: str, now: int) -> Reading:
    """What another service has polled."""
    if history.device.channels[role].connection is None:
        return Reading("not_polled")
    key = history.row.channel_keys[ChannelName(history.id, role, history.terms.units[role])]
    sample = samples.latest(tx, key, history.timeline.source)
    if sample is None:
        return Reading("no_data")
    if abs(now - sample.micros) > _STALE_AFTER:
        return Reading("stale", None, sample.micros, "its collector has sent nothing since")
    return Reading(sample.quality.label, sample.value, sample.micros)
