"""OPC UA data values to numbers and qualities."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from asyncua import ua
from asyncua.ua.status_codes import get_name_and_doc

from ventwatch_drivers.float32 import seven_digits
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan

_BAD, _UNCERTAIN, _WITHOUT_INFO_BITS = 0x8000_0000, 0x4000_0000, 0xFFFF_0000
_SWITCH_WORDS = {"true": 1, "on": 1, "false": 0, "off": 0}
_WRONG_NODE = ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid")
DEVICE_UNREACHABLE = ("BadNoCommunication", "BadCommunicationError", "BadNotConnected", "BadDeviceFailure")

# Bits 10 and 11 are the InfoType. Only where it is DataValue do bits 8 and 9 name a limit.
_INFO_TYPE_AND_LIMIT = 0x0F00
_LOW, _HIGH, _CONSTANT = 0x0500, 0x0600, 0x0700
_LIMITS = {
    _LOW: "the server says that it is at its low limit",
    _HIGH: "the server says that it is at its high limit",
    _CONSTANT: "the server says that it is held constant",
}
# No grouping marks and no decimal comma, since "1,400" could be either.
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def status_name(code: int) -> str:
    return str(get_name_and_doc(code & _WITHOUT_INFO_BITS)[0])


def good_value(result: ua.DataValue) -> Any:
    """Its value, or None unless its status is Good."""
    is_good = result.StatusCode is None or not result.StatusCode.value & (_BAD | _UNCERTAIN)
    return result.Value.Value if is_good and result.Value is not None else None


def status_error(result: ua.DataValue) -> ReadError | None:
    """The fault that a Bad or Uncertain status stands for."""
    code = result.StatusCode.value if result.StatusCode is not None else 0
    if not code & (_BAD | _UNCERTAIN):
        return None
    name = status_name(code)
    quality = Quality.SOURCE_BAD if code & _BAD else Quality.SOURCE_UNCERTAIN
    return ReadError(Quality.BAD_ADDRESS if name in _WRONG_NODE else quality, name, code)


def fill(
    scan: Scan,
    indexes: Sequence[int],
    results: Sequence[ua.DataValue],
    switches: frozenset[int],
    organics: frozenset[int] = frozenset(),
) -> None:
    """Put each result in its place. Only the points in `switches` may be true or false."""
    plain: list[int] = []
    numbers: list[float] = []
    floats: list[int] = []
    for index, result in zip(indexes, results, strict=True):
        code = result.StatusCode.value if result.StatusCode is not None else 0
        variant = result.Value
        value = variant.Value if variant is not None else None
        if not code and type(value) in (float, int):  # nearly every value, so these are stored together
            plain.append(index)
            numbers.append(value)  # type: ignore[arg-type]
        else:
            try:
                # A server may send its last number with a Bad or Uncertain status, so the status comes first.
                quality = _quality(result, code, index in switches, index in organics)
                scan.values[index] = _number(value, index in switches)
            except ReadError as error:
                scan.fail([index], ReadError(error.quality, str(error), code))
                continue
            scan.quality[index] = quality
            scan.codes[index] = code
        if variant is not None and variant.VariantType is ua.VariantType.Float:
            floats.append(index)
    places = np.array(plain, np.intp)
    scan.values[places] = numbers
    scan.quality[places] = Quality.GOOD
    scan.codes[places] = 0
    with np.errstate(invalid="ignore"):
        scan.values[floats] = seven_digits(scan.values[floats])


def _quality(result: ua.DataValue, code: int, is_switch: bool, is_organics: bool) -> Quality:
    """Good or over range. Raises ReadError for a status that allows neither."""
    if not code:
        return Quality.GOOD
    if error := status_error(result):
        raise error
    name = status_name(code)
    if name == "GoodLocalOverride" or name.startswith("GoodEdited"):
        raise ReadError(Quality.FORCED, f"the value has been set by hand ({name}); release it in the controller")
    if name == "GoodNoData":
        raise ReadError(Quality.SOURCE_BAD, name)
    limit = code & _INFO_TYPE_AND_LIMIT
    if is_switch or (is_organics and limit == _LOW):
        return Quality.GOOD  # a switch is always at one end, and clean air is at the bottom of the range
    if is_organics and limit == _HIGH:
        return Quality.OVER_RANGE
    if limit in _LIMITS:
        raise ReadError(Quality.OUT_OF_RANGE, _LIMITS[limit])
    if name == "GoodClamped":
        raise ReadError(Quality.OUT_OF_RANGE, f"the server has cut the value off at a limit ({name})")
    return Quality.GOOD


def _number(value: object, is_switch: bool) -> float:
    if isinstance(value, int | float) and (is_switch or not isinstance(value, bool)):
        return value
    if isinstance(value, str):
        text = value.strip(" \t\r\n\0")
        if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
            return float(text)
        if is_switch and text.lower() in _SWITCH_WORDS:
            return _SWITCH_WORDS[text.lower()]
    raise ReadError(Quality.NOT_A_NUMBER, f"the node holds {_contents(value)}")


def _contents(value: object) -> str:
    if value is None:
        return "nothing, not a number"
    if isinstance(value, bool):
        return "true or false, not a number"
    if isinstance(value, str):
        return f"the text {value[:40]!r}, not a number"
    if isinstance(value, bytes):
        return "a string of bytes, not a number; look for a node that holds the number itself"
    if isinstance(value, list):
        return "an array, not a number; choose an element with `index`"
    if isinstance(value, dict | ua.ExtensionObject) or hasattr(value, "data_type"):
        return "a structure, not a number; choose a part of it with `field`"
    return f"a {type(value).__name__}, not a number"
