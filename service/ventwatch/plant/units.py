"""Units, and those that the channels with a fixed meaning can have."""

from fractions import Fraction
from typing import Literal, get_args

from ventwatch.inputs.labels import UnitChoice
from ventwatch.rules.cycles import RatePer
from ventwatch.rules.unit_factors import PASCALS_PER_INH2O

Unit = Literal["degC", "degF", "inH2O", "Pa", "kPa", "mbar", "ppmv", "pctLEL"]

FileUnit = Literal[Unit, "K", "degR", "psi", "bar", "mmH2O", "ppb"]
"""What a recorder file's column can be in."""
STATE = "state"
"""The unit of a switch, whose samples are 1 or 0."""
CONCENTRATIONS = ("ppmv", "pctLEL")

# Scale and offset.
_IN_DEGC = {
    "degC": (Fraction(1), Fraction(0)),
    "degF": (Fraction(5, 9), Fraction(-160, 9)),
    "K": (Fraction(1), Fraction("-273.15")),
    "degR": (Fraction(5, 9), Fraction("-273.15")),
}
_PASCALS = {
    "inH2O": PASCALS_PER_INH2O,
    "Pa": Fraction(1),
    "kPa": Fraction(1000),
    "mbar": Fraction(100),
    "psi": Fraction("6894.757293168"),
    "bar": Fraction(100000),
    "mmH2O": Fraction("9.80665"),
}
_IN_PASCALS = {unit: (pascals, Fraction(0)) for unit, pascals in _PASCALS.items()}
_IN_PPMV = {"ppmv": (Fraction(1), Fraction(0)), "ppb": (Fraction(1, 1000), Fraction(0))}
_TEMPERATURE = ("degC", "degF")
_PRESSURE = ("inH2O", "Pa", "kPa", "mbar")
# A tester's report may give an average in the other system's unit.
_ALSO_TYPED_IN = {"degF": "degC", "degC": "degF", "inH2O": "Pa", "Pa": "inH2O", "kPa": "inH2O", "mbar": "inH2O"}

TIMES_OF_A_RATE: dict[str, RatePer] = {
    **dict.fromkeys(("s", "sec", "second"), "second"),
    **dict.fromkeys(("min", "minute"), "minute"),
    **dict.fromkeys(("h", "hr", "hour"), "hour"),
}
NAMED_RATES: dict[str, tuple[str, RatePer]] = {
    "scfm": ("scf", "minute"),
    "acfm": ("acf", "minute"),
    "cfm": ("ft³", "minute"),
    "scfh": ("scf", "hour"),
    "gpm": ("gal", "minute"),
    "pph": ("lb", "hour"),
}

UNITS_OF_ROLE: dict[str, tuple[str, ...]] = {
    "combustion": _TEMPERATURE,
    "inlet": _TEMPERATURE,
    "outlet": _TEMPERATURE,
    "organics": CONCENTRATIONS,
    "inlet_pressure": _PRESSURE,
    "outlet_pressure": _PRESSURE,
    "pressure_drop": _PRESSURE,
    "operating": (),
}
PRESSURE_ROLES = ("inlet_pressure", "outlet_pressure", "pressure_drop")

SYMBOLS = {"degC": "°C", "degF": "°F", "inH2O": "inH₂O", "pctLEL": "% LEL", STATE: ""}

# From absolute zero to beyond any thermocouple. What lies outside is a fault code, not a temperature.
POSSIBLE_RANGE = {"degC": (-273.15, 1800.0), "degF": (-459.67, 3272.0)}

# Keeps sums of millionths inside 64 bits. No instrument reads anywhere near it.
LARGEST_VALUE = 1e9


def is_plant_unit(unit: str | None) -> bool:
    return unit in get_args(Unit)


def is_switch(role: str, unit: str | None) -> bool:
    """The run signal and states may be true or false, and may be logged only when they change."""
    return role == "operating" or unit == STATE


def symbol(unit: str) -> str:
    return SYMBOLS.get(unit, unit)


def conversion(source: str, target: str) -> tuple[Fraction, Fraction] | None:
    """The scale and offset that turn a value in one unit into another, or None if they measure different things."""
    if source == target:
        return Fraction(1), Fraction(0)
    for family in (_IN_DEGC, _IN_PASCALS, _IN_PPMV):
        if source in family and target in family:
            (scale, offset) = family[source]
            (target_scale, target_offset) = family[target]
            return scale / target_scale, (offset - target_offset) / target_scale
    return None


def total_of_rate(unit: str) -> tuple[str, RatePer] | None:
    """What a flow adds up to, and in what time: lb/h gives lb and hour. None if the unit is no such rate."""
    amount, slash, time = (part.strip() for part in unit.rpartition("/"))
    if slash and amount and time.lower() in TIMES_OF_A_RATE:
        return amount, TIMES_OF_A_RATE[time.lower()]
    return NAMED_RATES.get(unit.lower())


def units_offered() -> dict[str, list[UnitChoice]]:
    """By a channel's unit, those that its average can be typed in. Its own comes first."""
    offered = {}
    for own, other in _ALSO_TYPED_IN.items():
        if scale_and_offset := conversion(other, own):
            scale, offset = map(float, scale_and_offset)
            # The record keeps the unit that was chosen, since 1400 °F and 760 °C are equally round.
            offered[own] = [UnitChoice(symbol(own)), UnitChoice(symbol(other), scale=scale, offset=offset, named=other)]
    return offered
