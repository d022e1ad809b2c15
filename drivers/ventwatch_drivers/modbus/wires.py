"""The sockets and serial ports that a line can run over."""

import asyncio
import os
from dataclasses import dataclass
from typing import Literal, Protocol

from pymodbus.transport.serialtransport import create_serial_connection

Parity = Literal["none", "even", "odd"]


class Wire(Protocol):
    @property
    def seconds_per_byte(self) -> float: ...

    async def open(self, protocol: asyncio.Protocol) -> asyncio.Transport:
        """Raises OSError, with a cause that a technician can read."""


@dataclass(frozen=True)
class TcpWire:
    host: str
    port: int
    seconds_per_byte: float = 0

    async def open(self, protocol: asyncio.Protocol) -> asyncio.Transport:
        try:
            return (await asyncio.get_running_loop().create_connection(lambda: protocol, self.host, self.port))[0]
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            raise OSError(os.strerror(number) if number and number > 0 else str(error)) from None


@dataclass(frozen=True)
class SerialWire:
    path: str
    baud: int
    parity: Parity
    stop_bits: int
    data_bits: int = 8

    @property
    def seconds_per_byte(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud

    async def open(self, protocol: asyncio.Protocol) -> asyncio.Transport:
        settings = self.baud, self.data_bits, self.parity[0].upper(), self.stop_bits
        try:
            transport, _ = await create_serial_connection(
                asyncio.get_running_loop(), lambda: protocol, self.path, *settings
            )
        except OSError as error:
            in_use = "exclusively lock" in str(error)
            cause = os.strerror(error.errno) if error.errno else str(error)
            raise OSError("another program has the port open" if in_use else cause) from None
        except Exception:  # termios has an error class of its own, on the systems that have termios
            stop_bits = "1 stop bit" if self.stop_bits == 1 else f"{self.stop_bits} stop bits"
            refused = f"{self.baud} baud, {self.data_bits} data bits, parity {self.parity} and {stop_bits}"
            raise OSError(f"the port refuses {refused}; check those settings") from None
        try:
            await asyncio.sleep(0)  # the transport starts reading on the loop's next turn
        except asyncio.CancelledError:
            transport.abort()
            raise
        return transport
