"""Reads values on one session, and keeps that session when a read times out."""

import asyncio
import contextlib
import time
from typing import Any, Self

from asyncua import Client, ua
from asyncua.ua.ua_binary import struct_from_binary

from ventwatch_drivers.opcua.faults import no_reply, status_fault
from ventwatch_drivers.opcua.logins import LoginLimit
from ventwatch_drivers.opcua.session import SessionSettings, close_session, open_session
from ventwatch_drivers.opcua.values import DEVICE_UNREACHABLE, status_name
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

LARGEST_BATCH = 1000
_LONGEST_PATIENCE_SECONDS = 6.0
_TOO_LARGE = ("BadTooManyOperations", "BadRequestTooLarge", "BadResponseTooLarge", "BadEncodingLimitsExceeded")

STATE_ITEM = ua.ReadValueId(NodeId=ua.NodeId.from_string("i=2259"), AttributeId=ua.AttributeIds.Value)
"""The server's own state. Reading it never has to wait for a device."""


class SpoiledReadError(ReadError):
    """A whole read failed in a way that one of its nodes could have caused. The session may be sound."""

    @classmethod
    def of(cls, error: ReadError) -> Self:
        return cls(error.quality, str(error), error.code)


class Reader:
    """Reads on one session.

    A session is *behind* from a timeout until it next answers. Some servers handle a session's requests one at a time,
    so a new read would only queue behind the slow one.
    """

    def __init__(self, client: Client, settings: SessionSettings) -> None:
        self.client = client
        self.batch_size = LARGEST_BATCH
        self.patience = min(3 * settings.timeout, _LONGEST_PATIENCE_SECONDS)
        """How many seconds the session may be behind before it is treated as dead."""
        self._failing_since: float | None = None
        self._settings = settings
        self._ping: asyncio.Task[None] | None = None
        self._pinged_at = 0.0

    @classmethod
    async def open(cls, settings: SessionSettings, logins: LoginLimit) -> Self:
        with logins.attempt():
            return cls(await open_session(settings), settings)

    async def close(self) -> None:
        try:
            await stop(self._ping)
        finally:
            await close_session(self.client)

    @property
    def is_behind(self) -> bool:
        return self._ping is not None and not self._ping.done()

    @property
    def seconds_behind(self) -> float:
        return time.monotonic() - self._pinged_at if self.is_behind else 0.0

    @property
    def seconds_failing(self) -> float:
        """How long every read has failed."""
        return time.monotonic() - self._failing_since if self._failing_since else 0.0

    async def catch_up(self, seconds: float) -> bool:
        """Wait up to `seconds` for the session to answer again, and return whether it has."""
        if self._ping and self.is_behind:
            await asyncio.wait([self._ping], timeout=max(seconds, 0))
        return not self.is_behind

    async def values(self, items: list[ua.ReadValueId], seconds: float | None = None) -> list[ua.DataValue]:
        """Read the items in batches, waiting `seconds` or else the timeout for each. A later answer is dropped."""
        self._failing_since = self._failing_since or time.monotonic()
        results: list[ua.DataValue] = []
        while batch := items[len(results) : len(results) + self.batch_size]:
            try:
                results += await self._read(batch, seconds or self._settings.timeout)
            except TimeoutError:
                self._fall_behind()
                raise SpoiledReadError.of(no_reply(self._settings.url, self._settings.timeout)) from None
            except ua.UaStatusCodeError as error:
                if len(batch) > 1 and status_name(error.code) in _TOO_LARGE:
                    self.batch_size = len(batch) // 2  # the server has a size limit that it did not state
                else:
                    raise self._refusal(error.code) from None
        self._failing_since = None
        return results

    def _refusal(self, code: int) -> ReadError:
        error = status_fault(self._settings.url, code)
        name = status_name(code)
        if error.quality is Quality.TIMEOUT:
            return SpoiledReadError.of(error)
        if name in DEVICE_UNREACHABLE:
            reason = f"{self._settings.url} cannot reach a device ({name}); check the devices behind it"
            return SpoiledReadError(Quality.SOURCE_BAD, reason, code)
        if name in _TOO_LARGE:
            reason = f"{self._settings.url} will not send a value this large ({name}); read a smaller node"
            return SpoiledReadError(Quality.SOURCE_BAD, reason, code)
        return error

    async def _read(self, batch: list[ua.ReadValueId], seconds: float) -> list[ua.DataValue]:
        answer = await self._send(batch, seconds)
        try:
            response = struct_from_binary(ua.ReadResponse, answer)
        except Exception:
            reason = f"{self._settings.url} sent a value that cannot be decoded; check the node's type on the server"
            raise SpoiledReadError(Quality.BAD_REPLY, reason) from None
        response.ResponseHeader.ServiceResult.check()
        values: list[ua.DataValue] = response.Results or []
        if len(values) != len(batch):
            raise ReadError(Quality.BAD_REPLY, f"{self._settings.url} did not give one value for each node")
        return values

    async def _send(self, batch: list[ua.ReadValueId], seconds: float) -> Any:
        # The library's `read` is not used, because it cannot take a different timeout for each request.
        protocol = self.client.uaclient.protocol
        if protocol is None:
            raise ConnectionError
        parameters = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither, NodesToRead=batch)
        return await protocol.send_request(ua.ReadRequest(Parameters=parameters), seconds)

    def _fall_behind(self) -> None:
        if not self.is_behind:
            self._pinged_at = time.monotonic()
            self._ping = asyncio.create_task(self._await_any_answer())

    async def _await_any_answer(self) -> None:
        with contextlib.suppress(Exception):  # the next read meets the same fault, and reports it
            await self._send([STATE_ITEM], seconds=0)  # 0 is no limit


async def stop(task: asyncio.Task[Any] | None) -> None:
    """Cancel a task and wait for it. The library can swallow a cancellation, so it may take more than one."""
    while task and not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=2)
