"""The ways in which files spell units."""

import re
import unicodedata

from ventwatch.plant.units import STATE, is_plant_unit, total_of_rate

_TEMPERATURES = {
    "degC": ("c", "celsius", "centigrade", "centigrados", "centígrados", "摄氏度", "攝氏度"),
    "degF": ("f", "fahrenheit", "fahr", "华氏度", "華氏度"),
    "K": ("k", "kelvin"),
    "degR": ("rankine",),
}
# A degree sign that has been through the wrong code page is still one.
_DEGREES = (
    "°",
    "^",
    "?",
    "*",
    "'",
    "o",
    "ø",
    "¡",
    "â°",
    "¡ã",
    "¡æ",
    "&deg;",
    "\ufffd",
    "\u030a",
    "deg",
    "degree",
    "degrees",
    "degré",
    "degrés",
    "grad",
    "graden",
    "gradi",
    "grados",
    "graus",
    "度",
    "dg",
)
_WATER = ("h2o", "h20", "wc", "wg", "water", "ofwater", "watercolumn", "aq")
_OTHERS = (
    "psi psig psia psid Torr atm bar barg MPa mmH2O cmH2O mmHg inHg ppb ppmw ppmC mg/m3 mg/Nm3 ug/m3 g/m3 mg/L "
    "vol% %vol % %RH mA mV uV V VDC VAC volts amps ohm ohms Hz rpm kW kWh counts scfm cfm acfm scfh m3/h Nm3/h gpm "
    "l/min lb/h kg/h m/s ft/min fpm"
)
_SPELLINGS = {
    **{
        unit: (*names, *(degrees + name for degrees in _DEGREES for name in names))
        for unit, names in _TEMPERATURES.items()
    },
    "inH2O": ("iwc", "iwg", *(inches + water for inches in ("in", "inch", "inches", '"', "''") for water in _WATER)),
    "Pa": ("pa", "pascal", "pascals"),
    "kPa": ("kpa", "kilopascal", "kilopascals"),
    "mbar": ("mbar", "hpa", "millibar", "millibars"),
    "ppmv": ("ppmv", "ppm", "ppmvd", "ppmvol", "partspermillion"),
    "pctLEL": ("pctlel", "%lel", "lel%", "lel", "percentlel", "%oflel", "%lfl", "lfl"),
    # Known so that they are refused by name, and not taken for part of a tag.
    **{unit: (unit.lower(),) for unit in _OTHERS.split()},
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_UNITS |= {"c°": "degC", "f°": "degF", "cel": "degC", "°r": "degR", "degr": "degR", "percent": "%", "pct": "%"}
_UNITS["°\u0441"] = "degC"  # with the Cyrillic letter that looks like C
del _UNITS["ok"]  # a status, and not kelvin after a letter o
_LONG_SPELLINGS = [spelling for spelling in _UNITS if len(spelling) > 3 and spelling.isascii()]
_AMOUNTS = {
    "lb": ("lbs", "lbm", "pound", "pounds"),
    "klb": ("klbs",),
    "kg": ("kgs", "kilogram", "kilograms"),
    "g": ("gram", "grams"),
    "t": ("tonne", "tonnes"),
    "ton": ("tons",),
    "gal": ("gals", "gallon", "gallons"),
    "l": ("liter", "liters", "litre", "litres"),
    "ft3": ("cf", "cuft"),
    **dict.fromkeys(("mlb", "oz", "mg", "ml", "m3", "nm3", "sm3", "scf", "acf", "dscf", "kscf", "mscf", "mmscf"), ()),
}
_AMOUNT_SPELT = {spelling: amount for amount, spellings in _AMOUNTS.items() for spelling in spellings}
_SYMBOLS_OF_TIME = {"second": "s", "minute": "min", "hour": "h"}
_LIKE_A_UNIT = re.compile(r"°|^deg(?:rees?|s)?(?:[cfk].|.)?$|^ppm.?.?$|h2o|^%.?l.?l$")


def plain(header: str) -> str:
    """A name without the differences that people do not mean: case, padding and the kind of dash."""
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", header)).casefold().split())


def _squeezed(text: str) -> str:
    return re.sub(r"[\s._()\[\]{}<>-]", "", plain(text))


def unit_named(text: str) -> str | None:
    return _UNITS.get(_squeezed(text)) or known_rate(text)


def rate_named(text: str) -> str | None:
    """A rate of any amount, in one spelling: "Lbs per hour" and "pph" both give lb/h."""
    squeezed = _squeezed(re.sub(r"[ _]per[ _]", "/", plain(text)))
    amount, _, time = squeezed.rpartition("/")
    if amount and time in ("d", "day"):
        time = "d"
    elif total := total_of_rate(squeezed):
        amount = plain(total[0])
        time = _SYMBOLS_OF_TIME[total[1]]
    else:
        return None
    return f"{_AMOUNT_SPELT.get(amount, amount)}/{time}"


def known_rate(text: str) -> str | None:
    """A rate of a mass or a volume. It cannot be part of a name, as "Bed/Min" and "T/H" can."""
    rate = rate_named(text)
    if rate is None or re.fullmatch(r"[A-Z]/[A-Z][A-Za-z]*", text):
        return None
    return rate if rate.rpartition("/")[0] in _AMOUNTS else None


def is_near_miss(text: str) -> bool:
    """Whether it is meant as a unit but names none for certain, as "deg" and "Farenheit" are."""
    from difflib import get_close_matches

    squeezed = _squeezed(text)
    if unit_named(text):
        return False
    if _LIKE_A_UNIT.search(squeezed):
        return True
    return len(squeezed) > 3 and bool(get_close_matches(squeezed, _LONG_SPELLINGS, n=1, cutoff=0.84))


def unit_meant_by(label: str) -> str | None:
    """The plant file's unit that this text is a slip for. None if it is that unit, or a label in its own right."""
    from difflib import get_close_matches

    squeezed = _squeezed(label)
    if label == STATE or is_plant_unit(label):
        return None
    if squeezed in _UNITS:
        return _UNITS[squeezed] if is_plant_unit(_UNITS[squeezed]) else None
    if re.fullmatch(r"deg(?:rees?|s)?.|°.", squeezed):
        return "degC" if squeezed.endswith("c") else "degF"
    spellings = {spelling: unit for spelling, unit in _UNITS.items() if is_plant_unit(unit) and len(spelling) > 3}
    spellings |= dict.fromkeys((STATE, "switch", "bool", "boolean", "on/off", "onoff"), STATE)
    near = get_close_matches(squeezed, spellings, n=1, cutoff=0.84)
    return spellings[near[0]] if near else None


def is_same_label(label: str, text: str) -> bool:
    """Whether a file's words for a unit are this label."""
    if rate := rate_named(label):
        return rate == rate_named(text)
    named = unit_named(label)
    return _squeezed(label) == _squeezed(text) or (named is not None and named == unit_named(text))
