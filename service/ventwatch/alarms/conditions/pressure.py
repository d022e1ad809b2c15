"""The drop across a catalyst bed is outside its advisory band."""

from typing import NamedTuple

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.signals import Quantities, Signals
from ventwatch.engine.exact import MILLION
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import quantity
from ventwatch.rules.quantities import pressure_drop

PRESSURE = "pressure"
_DEADBAND = 0.02  # of the band's width


class _Band(NamedTuple):
    key: AlarmKey
    low: float
    high: float
    unit: str


class PressureAlarms:
    def __init__(self, plant: Plant, signals: Signals, board: Board) -> None:
        self._delays = Delays(plant.alarms.delay_seconds, plant.alarms.clear_seconds)
        self._signals = signals
        self._board = board
        self._bands: list[_Band] = []
        drops = []
        for name, device in plant.devices.items():
            drop = pressure_drop(device.channels)
            if drop and device.pressure_drop_band and device.is_polled:
                key = AlarmKey(PRESSURE, name, "pressure_drop")
                self._bands.append(_Band(key, *device.pressure_drop_band, device.units[drop.channel]))
                drops.append((name, drop))
        self._drops = Quantities.located(signals, drops)

    def update(self, moment: Moment) -> None:
        conditions = {}
        unknown = set()
        for band, value, is_good, is_idle in zip(self._bands, *self._drops.read(self._signals), strict=True):
            if is_idle:
                continue
            if not is_good:
                unknown.add(band.key)
            elif not self._is_inside(band, value / MILLION):
                advised = f"{band.low:g} to {quantity(band.high, band.unit)}"
                message = f"The pressure drop across the bed is outside its advisory band of {advised}"
                conditions[band.key] = Condition("low", message)
        self._board.update(PRESSURE, conditions, moment, self._delays, lambda key: key in unknown)

    def _is_inside(self, band: _Band, value: float) -> bool:
        """In alarm, it must come back a little further than the edge."""
        inset = (band.high - band.low) * _DEADBAND if band.key in self._board.active(PRESSURE) else 0
        return band.low + inset <= value <= band.high - inset
