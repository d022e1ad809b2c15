"""The engines of the polled devices. They judge each closed minute, and save the excursions that it changes."""

from collections.abc import Mapping
from copy import copy
from functools import partial

from ventwatch.engine.detections import Detection
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckEngine, DeviceEngine
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.changes.revision import revise
from ventwatch.record.live.batch import ClosedMinutes, Roster
from ventwatch.record.live.cohorts import Cohort, PolledDevice, cohorts_of
from ventwatch.record.minutes import as_judged
from ventwatch.record.replay import BLOCK_MINUTES, engine_at
from ventwatch.store import excursions
from ventwatch.store.transaction import Tx
from ventwatch_drivers.quality import Quality


class LiveEngines:
    def __init__(self, roster: Roster) -> None:
        self.devices: dict[str, PolledDevice] = {}
        self._roster = roster
        self._cohorts: list[Cohort] | None = None
        self._touched: set[str] = set()
        self._detections: list[Detection] = []

    def start(self, tx: Tx, histories: Mapping[str, DeviceHistory], inherited: Mapping[str, PolledDevice]) -> None:
        """From the store, in place of any earlier ones. The `inherited` devices keep their engines."""
        still_open: dict[str, list[Excursion]] = {}
        for row in excursions.still_open(tx):
            still_open.setdefault(row.device, []).append(row.excursion)
        self.devices = {}
        for name in self._roster.devices:
            history = histories[name]
            own = still_open.get(name, [])
            self.devices[name] = inherited.get(name) or PolledDevice(history, _live_engine(tx, history, own), [])
        for index, channel in enumerate(self._roster.channels):
            if channel.device in self.devices:
                self.devices[channel.device].channels.append(index)
        self._cohorts = None
        self._touched = set(self.devices)

    def resume(self, tx: Tx, history: DeviceHistory) -> None:
        """Build one device's engine from the store again."""
        device = self.devices[history.id]
        still_open = [row.excursion for row in excursions.still_open(tx, history.id)]
        device.history = history
        device.engine = _live_engine(tx, history, still_open)
        self._cohorts = None
        self._touched.add(history.id)

    def judge(self, tx: Tx, closed: ClosedMinutes, site_end: int) -> None:
        """The minutes must be stored already. It moves each device's polled span on, for the caller to save."""
        done = self._step_cohorts(tx, closed) if closed.start == site_end == closed.end - 1 else ()
        for name, device in self.devices.items():
            if name not in done:
                self._judge_alone(tx, device, closed, site_end)

    def take_changed_checks(self) -> dict[str, dict[str, CheckEngine]]:
        """Of the devices that have moved on since the last call. They are copies, which other threads may read."""
        changed = {
            name: {check: copy(engine) for check, engine in self.devices[name].engine.checks.items()}
            for name in self._touched
        }
        self._touched = set()
        return changed

    def take_detections(self) -> list[Detection]:
        """Those since the last call."""
        detections = self._detections
        self._detections = []
        return detections

    def _judge_alone(self, tx: Tx, device: PolledDevice, closed: ClosedMinutes, site_end: int) -> None:
        history = device.history
        assert history.row.polled
        assert history.polled
        judged_end = history.end
        polled_end = history.polled[1]
        if closed.end <= polled_end:
            return
        history.row.polled = (history.row.polled[0], closed.end)
        # One that was out of the plant for a while has its last minute before that in the store, unjudged.
        is_up_to_date = judged_end == polled_end >= site_end
        block = self._block_in_memory(device, closed, polled_end) if is_up_to_date else None
        if block:
            self._feed(tx, device, block)
            if history.terms_at(closed.end) is not device.engine.terms:  # a check has finished its last period
                self.resume(tx, history)
        else:
            revise(tx, history, polled_end, judged_end, history.entries[-1].number)
            self._detections += _detected_between(tx, history, polled_end, closed.end)
            self.resume(tx, history)

    def _step_cohorts(self, tx: Tx, closed: ClosedMinutes) -> set[str]:
        """The usual minute, for the devices that are up to date and have nothing unusual. Names those."""
        if self._cohorts is None:
            self._cohorts = cohorts_of(self._roster, self.devices.values())
        done = set()
        for cohort in self._cohorts:
            for device, values in cohort.values(closed.start, closed.values):
                history = device.history
                assert history.row.polled
                if history.polled and history.polled[1] == closed.start:
                    history.row.polled = (history.row.polled[0], closed.end)
                    block = partial(self._judged_block, device, closed)
                    self._save(tx, device, device.engine.take_minute(closed.start, values, block), closed.start)
                    done.add(history.id)
        self._touched |= done
        return done

    def _judged_block(self, device: PolledDevice, closed: ClosedMinutes) -> DeviceMinutes:
        channels = {self._roster.channels[index].role: closed.of_channel(index) for index in device.channels}
        return as_judged(device.history, device.engine.terms, DeviceMinutes(closed.start, closed.end, channels))

    def _block_in_memory(self, device: PolledDevice, closed: ClosedMinutes, polled_end: int) -> DeviceMinutes | None:
        """The device's new minutes, unless only the store has the whole of them."""
        if device.engine.end != polled_end or closed.start < polled_end:
            return None
        if any(polled_end <= epoch.since < closed.end for epoch in device.history.epochs):
            return None  # its terms change, which can end an excursion
        channels = {}
        for index in device.channels:
            name = self._roster.channels[index]
            values = closed.of_channel(index)
            if device.engine.terms.units.get(name.role) == name.unit:
                channels[name.role] = values
            elif (values.quality != Quality.NO_DATA).any():
                return None  # sampled before its unit was changed
        return DeviceMinutes(closed.start, closed.end, channels)

    def _feed(self, tx: Tx, device: PolledDevice, block: DeviceMinutes) -> None:
        gap_start = device.engine.end or block.start
        for at in range(gap_start, block.start, BLOCK_MINUTES):
            if at > gap_start and not any(check.gathered.valid.any() for check in device.engine.checks.values()):
                # Nothing in the rest of the gap can be judged, and a wrong clock can make it decades long.
                still_open = [check.open for check in device.engine.checks.values() if check.open]
                device.engine = engine_at(tx, device.history, device.engine.terms, block.start, still_open)
                break
            self._step(tx, device, DeviceMinutes(at, min(at + BLOCK_MINUTES, block.start), {}))
        self._step(tx, device, block)
        self._touched.add(device.history.id)

    def _step(self, tx: Tx, device: PolledDevice, block: DeviceMinutes) -> None:
        results = device.engine.feed(as_judged(device.history, device.engine.terms, block))
        changed = [excursion for result in results.values() for excursion in result.excursions]
        self._save(tx, device, changed, block.start)

    def _save(self, tx: Tx, device: PolledDevice, changed: list[Excursion], since: int) -> None:
        for excursion in changed:
            excursions.save(tx, device.history.id, excursion)
            found = Detection.under(device.engine.terms, device.history.id, excursion)
            self._detections += [detection for detection in found if detection.found_at > since]


def _detected_between(tx: Tx, history: DeviceHistory, start: int, end: int) -> list[Detection]:
    found = []
    for row in excursions.unclosed_after(tx, history.id, start):
        found += Detection.under(history.terms_at(row.excursion.detected - 1), history.id, row.excursion)
    return [detection for detection in found if start < detection.found_at and detection.news <= end]


def _found_at(history: DeviceHistory, excursion: Excursion) -> int:
    return history.terms_at(excursion.detected - 1).judged_at(excursion.check, excursion.detected)


def _live_engine(tx: Tx, history: DeviceHistory, still_open: list[Excursion]) -> DeviceEngine:
    """At the last polled minute. Files can reach further, and must not mute the alarms of the present."""
    end = history.polled[1] if history.polled else history.end
    if end < history.end:
        unclosed = (row.excursion for row in excursions.unclosed_after(tx, history.id, end))
        still_open = [excursion for excursion in unclosed if _found_at(history, excursion) <= end]
    return engine_at(tx, history, history.terms_at(end), end, still_open)
