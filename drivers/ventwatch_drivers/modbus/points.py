"""Where a value lies in a Modbus unit, and how it is encoded."""

from dataclasses import dataclass
from typing import Literal

ModbusTable = Literal["holding", "input", "coil", "discrete"]
RegisterType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]

REGISTERS_OF_TYPE = {"int16": 1, "uint16": 1, "int32": 2, "uint32": 2, "float32": 2, "float64": 4}
_TABLE_OF_PREFIX = {"1": "discrete", "3": "input", "4": "holding"}


@dataclass(frozen=True, slots=True)
class ModbusPoint:
    table: ModbusTable
    address: int
    type: RegisterType | None = None
    """None in the coil and discrete tables."""
    order: ByteOrder = "ABCD"
    bit: int | None = None
    """One bit of an integer, where 0 is the least significant."""

    @property
    def end(self) -> int:
        """The first address after the value."""
        return self.address + (REGISTERS_OF_TYPE[self.type] if self.type else 1)


def numbering_hint(address: int) -> str | None:
    """What to write instead, if `address` looks like a manual's one-based number such as 40001."""
    digits = str(address)
    if len(digits) not in (5, 6) or digits[0] not in _TABLE_OF_PREFIX or not 1 <= int(digits[1:]) <= 65536:
        return None
    table = _TABLE_OF_PREFIX[digits[0]]
    return f'addresses are zero-based: a manual\'s {address} is table = "{table}", address = {int(digits[1:]) - 1}'
