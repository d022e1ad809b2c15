"""OPC UA data values to numbers and qualities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from asyncua import ua
from asyncua.ua.status_codes import get_name_and_doc

from ventwatch_drivers.float32 import seven_digits
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan

_BAD, _UNCERTAIN, _WITHOUT_INFO_BITS = 0x8000_0000, 0x4000_0000, 0xFFFF_0000
_WRONG_NODE = ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid")


def status_name(code: int) -> str:
    return str(get_name_and_doc(code & _WITHOUT_INFO_BITS)[0])


def good_value(result: ua.DataValue) -> Any:
    """Its value, or None unless its status is Good."""
    is_good = result.StatusCode is None or not result.StatusCode.value & (_BAD | _UNCERTAIN)
    return result.Value.Value if is_good and result.Value is not None else None


def fill(scan: Scan, indexes: Sequence[int], results: Sequence[ua.DataValue], switches: frozenset[int]) -> None:
    """Put each result in its place. Only the points in `switches` may be true or false."""
    floats = []
    for index, result in zip(indexes, results, strict=True):
        code = result.StatusCode.value if result.StatusCode is not None else 0
        value = result.Value.Value if result.Value is not None else None
        # A server may send its last number with a Bad or Uncertain status, so the status comes first.
        if code & (_BAD | _UNCERTAIN):
            name = status_name(code)
            quality = Quality.SOURCE_BAD if code & _BAD else Quality.SOURCE_UNCERTAIN
            scan.fail([index], ReadError(Quality.BAD_ADDRESS if name in _WRONG_NODE else quality, name, code))
        elif not isinstance(value, int | float) or (isinstance(value, bool) and index not in switches):
            found = "nothing" if value is None else f"a {type(value).__name__}"
            scan.fail([index], ReadError(Quality.NOT_A_NUMBER, f"the node holds {found}, not a number", code))
        else:
            scan.values[index], scan.quality[index], scan.codes[index] = value, Quality.GOOD, code
            if result.Value is not None and result.Value.VariantType is ua.VariantType.Float:
                floats.append(index)
    with np.errstate(invalid="ignore"):
        scan.values[floats] = seven_digits(scan.values[floats])
