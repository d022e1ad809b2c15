"""Tells systemd that the service is ready, and that it is still alive. Does nothing elsewhere."""

import asyncio
import contextlib
import os
import socket
from collections.abc import Callable

from ventwatch.times import MICROS_PER_SECOND


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.setblocking(False)
            line.sendto(message.encode(), "\0" + address[1:] if address.startswith("@") else address)


async def report_until_cancelled(troubles: Callable[[], list[str]], is_last: bool = True) -> None:
    """The watchdog is fed for as long as the polling loop turns. Unless `is_last`, the process goes on afterwards.

    A full disk must not starve it: a restart would cure nothing, and would lose the minutes that wait in memory.
    """
    micros = os.environ.get("WATCHDOG_USEC", "")
    seconds = min(10, int(micros) / MICROS_PER_SECOND / 3) if micros.isdecimal() and int(micros) else 10
    notify("READY=1")
    try:
        while True:
            status = " ".join("; ".join(troubles()).split()) or "polling and recording"
            notify(f"WATCHDOG=1\nSTATUS={status}")
            await asyncio.sleep(seconds)
    finally:
        if is_last:
            notify("STOPPING=1")
