"""The plant file's settings as people read them: what each is called, and its value with its unit."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, StrictBool

from ventwatch.history.names import Names
from ventwatch.history.phrases import channel_name, in_a_series
from ventwatch.inputs.labels import within_a_sentence
from ventwatch.inputs.tables import Table
from ventwatch.plant.channels import Location, Milliamps, Status
from ventwatch.plant.checks import CYCLE_TAKE_NAMES
from ventwatch.plant.connections import Heartbeat
from ventwatch.plant.duties import EVERY_NAMES, AskedReading
from ventwatch.plant.facilities import FACILITY_OPERATION_NAMES
from ventwatch.plant.requirements import HAP_OPTION_NAMES, SECTION_NAMES, RequirementSettings
from ventwatch.plant.units import symbol
from ventwatch.plant.wording import counted, quantity
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.check_wording import limit_formula
from ventwatch.rules.emission_factors import SOURCE_NAMES
from ventwatch.rules.pollutants import pollutant_name
from ventwatch.rules.recurrence import day_of_year_name
from ventwatch.rules.standards import standard_name
from ventwatch.rules.working import digits

NOTHING = "none"

_TIME_UNITS = {"seconds": "second", "minutes": "minute", "hours": "hour", "days": "day", "months": "month"}
_RANGES = ("range", "pressure_drop_band", "raw", "span")
_IN_THE_CHANNELS_UNIT = ("low", "high", "range", "disagree_above")
_FREE_TEXT = (
    *("name", "company", "address", "area", "monitor", "citation", "guidance", "report_note"),
    *("column", "formula", "good_codes", "bad_codes", "instructions", "method"),
)
_CHANNEL_KEYS = ("channel", "less", "of", "when", "during", "regenerating", "cooling", "temperature", "flow", "meter")
_INNER_MODELS: dict[str, type[BaseModel]] = {
    "status": Status,
    "decimals": Location,
    "heartbeats": Heartbeat,
    "milliamps": Milliamps,
    "readings": AskedReading,
}


def setting_name(model: type[BaseModel], key: str) -> str:
    """The label that its form gives it, as it reads after "the"."""
    # A check in force also has some of its requirement's settings.
    fields = RequirementSettings.model_fields | model.model_fields
    field = fields.get("calibration_tolerance_degc" if key == "tolerance_degc" else key)
    if field is None or field.title is None:
        return key.replace("_", " ")  # another release stored it
    if field.annotation in (bool, StrictBool | None):
        return f"setting “{field.title}”"  # a tick box's label is a sentence
    return within_a_sentence(field.title)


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
            elif key == "take" and value and table.get("averaging") == "cycle":
                values[key] = within_a_sentence(CYCLE_TAKE_NAMES.get(value, value))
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
        model = _INNER_MODELS.get(key, Table)
        defaults = self.values(defaults_of(model))
        stated = {inner: value for inner, value in self.values(table).items() if value != defaults.get(inner)}
        return f"({', '.join(f'{setting_name(model, inner)} {value}' for inner, value in stated.items())})"

    def _text(self, key: str, text: str) -> str:
        if key in _CHANNEL_KEYS:
            return channel_name(text)
        match key:
            case "requirement" | "includes":
                return self._names.requirement(text)
            case "every":
                return within_a_sentence(EVERY_NAMES.get(text, text))
            case "period_starts" | "due_dates" | "certification_due" | "certification_starts":
                return day_of_year_name(text)
            case "devices" | "device":
                return self._names.device(text)
            case "averaging" if text == "cycle":
                return "each cycle"
            case "unit" | "file_unit":
                return symbol(text) or text
            case "operation":
                return FACILITY_OPERATION_NAMES.get(text, text)
            case "facilities":
                return self._names.facility(text)
            case "source":
                return f"those for {SOURCE_NAMES.get(text, text)}"
            case "pollutant" | "unlisted_haps":
                return pollutant_name(text, {})
            case "hap_option":
                return f"the {within_a_sentence(HAP_OPTION_NAMES.get(text, text))}"
            case "sections":
                return within_a_sentence(SECTION_NAMES.get(text, text))
        return f"“{text}”" if key in _FREE_TEXT else text


def _number(key: str, value: float, unit: str) -> str:
    ending = key.rpartition("_")[2]
    if ending in _TIME_UNITS:
        return counted(1, _TIME_UNITS[ending]) if value == 1 else f"{digits(value)} {ending}"
    if ending == "percent":
        return f"{digits(value)} %"
    if ending == "degc":
        return quantity(value, "degC")
    if key == "tons":
        return f"{digits(value)} tons"
    if key == "particulate_control":
        return in_percent(value)
    if key == "day_starts":
        return f"{value:02}:00"
    # An address or a scale has every digit, and no commas.
    return quantity(value, unit) if key in _IN_THE_CHANNELS_UNIT else repr(value).removesuffix(".0")


def _limit(stated: Mapping[str, float]) -> str:
    times = Decimal(repr(stated.get("times", 1)))
    plus = Decimal(repr(stated.get("plus", 0)))
    return limit_formula("the baseline", times, plus)
