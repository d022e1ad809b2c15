"""The plant file's settings as people read them: what each is called, and its value with its unit."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from ventwatch.history.names import Names
from ventwatch.history.phrases import channel_name, in_a_series
from ventwatch.plant.channels import Location, Status
from ventwatch.plant.connections import Heartbeat
from ventwatch.plant.units import symbol
from ventwatch.plant.wording import counted, quantity
from ventwatch.rules.check_wording import limit_formula
from ventwatch.rules.standards import OPERATION_NAMES, standard_name
from ventwatch.rules.working import digits

NOTHING = "none"

# Any other key is called by its own words, without the unit that it ends in.
_NAMES = {
    # The site, its alarms and its notifications
    "timezone": "time zone",
    "keep_samples_days": "time for which raw samples are kept",
    "fault_seconds": "delay of a fault alarm",
    "delay_seconds": "delay of a reading alarm",
    "clear_seconds": "delay before an alarm clears",
    "forecast_minutes": "reach of the forecast",
    "flat_line_minutes": "time before a flat reading alarms",
    "url_env": "variable that holds its address",
    "url_file": "file that holds its address",
    "after_minutes": "delay before it is told",
    "repeat_minutes": "time between reminders",
    "daily_seal": "sending of the daily seal",
    "heartbeat_minutes": "time between “still running” calls",
    # Connections
    "url": "address",
    "standby_url": "standby address",
    "poll_seconds": "time between polls",
    "pause_seconds": "pause between requests",
    "stale_seconds": "time before it is stale",
    "max_registers": "most registers in one read",
    "max_gap": "widest gap in one read",
    "baud": "baud rate",
    "match_transaction_ids": "matching of transaction numbers",
    "username_env": "variable that holds the user's name",
    "username_file": "file that holds the user's name",
    "password_env": "variable that holds the password",
    "password_file": "file that holds the password",
    # Requirements
    "term": "word for a breach",
    "report_months": "reporting period",
    "due_days": "time allowed for a report",
    "notify_hours": "time allowed for a notice",
    "retest_months": "time between tests",
    "calibration_months": "time between calibrations",
    "missing_is_breach": "counting of missing data as a breach",
    "out_of_control_is_downtime": "counting of readings after a failed calibration as downtime",
    "calibration_tolerance_degc": "tolerance of a calibration",
    "tolerance_degc": "tolerance of a calibration",
    "readings_per_hour": "readings needed in an hour",
    "test_notice_days": "notice needed for a test",
    "test_results_days": "time allowed for a test's results",
    "report_note": "note in its report",
    "includes": "rules that it includes",
    "sections": "further sections of its report",
    # Facilities
    "devices": "control devices",
    "since": "day from which its months are due",
    "weeks_from": "first day of its 4-4-5 quarter",
    "design_route": "use of the design route",
    "low_voc": "use only of materials under 1.0 % VOC",
    "election_notified": "day of the notice of its 25 g/tire election",
    "use_notified": "day of the notice of its move to the use limit",
    "commenced": "day on which its construction began",
    "startup": "day of its startup",
    "full_production": "day on which it reached full production",
    # Devices and checks
    "restart_after_idle_minutes": "idle time that restarts the average",
    "confirm_idle_after_days": "idle time that must be confirmed",
    "pressure_drop_band": "advisory band of the pressure drop",
    "less": "channel that is subtracted",
    "low": "low limit",
    "high": "high limit",
    "minutes": "length of a period",
    "valid_percent": "share of a period that must be valid",
    "day_starts": "hour at which its day starts",
    "unit_corrected": "confirmation of its unit",
    # Channels
    "unit_id": "Modbus unit",
    "table": "Modbus table",
    "type": "data type",
    "order": "byte order",
    "register_bits": "bits in a register",
    "index": "array element",
    "column": "column in files",
    "file_unit": "unit in files",
    "monitor": "instrument",
    "calibration_days": "time between calibrations",
    "hold_minutes": "time for which a reading stands",
    "bad_values": "fault codes",
    "status": "status signal",
    "good": "good values",
    "decimals": "register of its decimal places",
    "milliamps": "4–20 mA scaling",
    "raw": "raw range",
    "running_above": "reading above which the line is running",
    "flat_line": "alarm for a flat reading",
    "of": "sensors",
    "take": "reading that is taken",
    "disagree_above": "disagreement that alarms",
}
_TIME_UNITS = {"seconds": "second", "minutes": "minute", "hours": "hour", "days": "day", "months": "month"}
_SECTIONS = {"summary": "the 60.7(d) summary", "months": "monthly results", "estimates": "emission estimates"}
_RANGES = ("range", "pressure_drop_band", "raw", "span")
_IN_THE_CHANNELS_UNIT = ("low", "high", "range", "disagree_above")
_FREE_TEXT = ("name", "company", "address", "area", "monitor", "citation", "guidance", "report_note", "column")
_INNER_MODELS: dict[str, type[BaseModel]] = {"status": Status, "decimals": Location, "heartbeats": Heartbeat}


def setting_name(key: str) -> str:
    if key in _NAMES:
        return _NAMES[key]
    stem, _, ending = key.rpartition("_")
    return (stem if stem and ending in _TIME_UNITS else key).replace("_", " ")


def defaults_of(model: type[BaseModel]) -> dict[str, Any]:
    """An entry leaves out each key that has its default. One that must be stated is given as None."""
    fields = model.model_fields.items()
    return {field.alias or name: None if field.is_required() else field.default for name, field in fields}


class SettingWording:
    def __init__(self, names: Names) -> None:
        self._names = names

    def values(self, table: Mapping[str, Any], unit: str = "") -> dict[str, str]:
        """By key. `unit` is that of the channel which the table is, or checks."""
        values = {}
        for key, value in table.items():
            if key == "standard" and value:
                values[key] = f"the {standard_name(table['operation'], value)}"
            else:
                values[key] = self._value(key, value, unit if key in _IN_THE_CHANNELS_UNIT else "")
        return values

    def _value(self, key: str, value: Any, unit: str) -> str:
        if value is None or value in ("", (), []):
            return NOTHING
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, Decimal):
            return _number(key, float(value), unit)
        if isinstance(value, int | float):
            return _number(key, value, unit)
        if isinstance(value, Mapping):
            return _limit(value) if key in ("low", "high") else self._inner_table(key, value)
        if key in _RANGES:
            return f"{digits(value[0])} – {digits(value[1])} {symbol(unit)}".rstrip()
        if isinstance(value, list | tuple):
            return in_a_series([self._value(key, item, unit) for item in value])
        return self._text(key, str(value))

    def _inner_table(self, key: str, table: Mapping[str, Any]) -> str:
        defaults = self.values(defaults_of(_INNER_MODELS[key])) if key in _INNER_MODELS else {}
        stated = {inner: value for inner, value in self.values(table).items() if value != defaults.get(inner)}
        return f"({', '.join(f'{setting_name(inner)} {value}' for inner, value in stated.items())})"

    def _text(self, key: str, text: str) -> str:
        match key:
            case "requirement" | "includes":
                return self._names.requirement(text)
            case "devices":
                return self._names.device(text)
            case "channel" | "less" | "of":
                return channel_name(text)
            case "unit" | "file_unit":
                return symbol(text) or text
            case "operation":
                return OPERATION_NAMES.get(text, text)
            case "sections":
                return _SECTIONS.get(text, text)
        return f"“{text}”" if key in _FREE_TEXT else text


def _number(key: str, value: float, unit: str) -> str:
    ending = key.rpartition("_")[2]
    if ending in _TIME_UNITS:
        return counted(1, _TIME_UNITS[ending]) if value == 1 else f"{digits(value)} {ending}"
    if ending == "percent":
        return f"{digits(value)} %"
    if ending == "degc":
        return quantity(value, "degC")
    if key == "day_starts":
        return f"{value:02}:00"
    # An address or a scale has every digit, and no commas.
    return quantity(value, unit) if key in _IN_THE_CHANNELS_UNIT else repr(value).removesuffix(".0")


def _limit(stated: Mapping[str, float]) -> str:
    times = Decimal(repr(stated.get("times", 1)))
    plus = Decimal(repr(stated.get("plus", 0)))
    return limit_formula("the baseline", times, plus)
