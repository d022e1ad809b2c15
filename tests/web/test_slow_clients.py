"""Connections that do nothing time out, and those at work do not. The server's clock is moved by hand."""

import asyncio
import contextlib
from itertools import count

import pytest
from fastapi import FastAPI, Request, Response
from fastapi.responses import StreamingResponse

from tests.support.certificates import write_certificate
from ventwatch.web.connections import Connections
from ventwatch.web.server import listen, serve
from ventwatch.web.tls import tls_context

LARGE = 20_000_000
UPLOAD = b"POST /upload HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n"


def get(path):
    return b"GET %s HTTP/1.1\r\nHost: x\r\n\r\n" % path


class Door:
    """The real server, in front of routes that stand for an upload, an import, an export and a live stream."""

    def __init__(self, listener, trust):
        self.listener, self.trust = listener, trust
        self.now = 0.0
        self.writers = []
        self.import_is_over = asyncio.Event()
        self.app = FastAPI()
        self.app.state.on_stopping = lambda: None
        self.app.add_api_route("/upload", self._upload, methods=["POST"])
        self.app.add_api_route("/import", self._import)
        self.app.add_api_route("/export", lambda: Response(bytes(LARGE)))
        self.app.add_api_route("/stream", lambda: StreamingResponse(self._events()))

    async def _upload(self, request: Request):
        return f"took {len(await request.body())}"

    async def _import(self):
        await self.import_is_over.wait()
        return "imported"

    async def _events(self):
        for _ in count():
            yield f"at {self.now:.0f};"
            await asyncio.sleep(0.01)

    async def connect(self, first_words, shakes_hands=True):
        reader, writer = await asyncio.open_connection(
            *self.listener.getsockname(), ssl=self.trust if shakes_hands else None
        )
        self.writers.append(writer)
        writer.write(first_words)
        return reader, writer

    async def pass_seconds(self, seconds):
        await asyncio.sleep(0.05)
        self.connections.drop_overdue()
        self.now += seconds
        self.connections.drop_overdue()


@pytest.fixture(params=["http", "https"])
async def door(request, tmp_path, monkeypatch, no_leaks):
    trust = write_certificate(tmp_path) if request.param == "https" else None
    tls = trust and tls_context(tmp_path / "certificate.pem", tmp_path / "key.pem")
    with listen("127.0.0.1", 0) as listener:
        door, stop = Door(listener, trust), asyncio.Event()

        def kept(*arguments):
            door.connections = Connections(*arguments)
            return door.connections

        monkeypatch.setattr("ventwatch.web.server.Connections", kept)
        serving = asyncio.create_task(serve(door.app, listener, stop, tls, lambda: door.now))
        door.stop, door.serving = stop, serving
        yield door
        for writer in door.writers:
            writer.transport.abort()
        stop.set()
        await serving


async def until_closed(reader):
    """How many bytes came first."""
    total = 0
    with contextlib.suppress(ConnectionError):
        async with asyncio.timeout(10):
            while data := await reader.read(2**20):
                total += len(data)
    return total


async def test_the_server_closes_a_silent_connection_by_itself(door):
    reader, _ = await door.connect(b"", shakes_hands=False)
    await asyncio.sleep(0.1)
    door.now += 16
    assert await until_closed(reader) == 0


async def test_clients_that_never_finish_are_dropped_without_a_word_in_the_log(door, caplog):
    half_a_line, _ = await door.connect(b"GET /exp")
    half_a_handshake, _ = await door.connect(b"\x16\x03\x01\x02" if door.trust else b"", shakes_hands=False)
    header, header_writer = await door.connect(b"GET /export HTTP/1.1\r\nX-Slow: ")
    no_body, _ = await door.connect(UPLOAD % 1000)
    body, body_writer = await door.connect(UPLOAD % 1000)
    never_read, _ = await door.connect(get(b"/export"))
    await never_read.readuntil(b"200 OK")
    for _ in range(2):
        header_writer.write(b"a")
        await door.pass_seconds(8)
    assert [await until_closed(reader) for reader in (half_a_line, half_a_handshake, header)] == [0, 0, 0]

    for _ in range(2):
        body_writer.write(b"a")
        await door.pass_seconds(10)
    assert [await until_closed(reader) for reader in (no_body, body)] == [0, 0]

    await door.pass_seconds(61)
    assert await until_closed(never_read) < LARGE
    assert caplog.messages == []


async def test_a_slow_upload_a_long_import_a_slow_download_and_a_live_stream_go_on(door):
    upload, upload_writer = await door.connect(UPLOAD % 30_000)
    long_import, _ = await door.connect(get(b"/import"))
    download, _ = await door.connect(get(b"/export"))
    stream, _ = await door.connect(get(b"/stream"))
    await download.readuntil(b"\r\n\r\n")
    for _ in range(10):
        await door.pass_seconds(25)
        upload_writer.write(bytes(3000))
        await download.readexactly(LARGE // 10)
    door.import_is_over.set()
    async with asyncio.timeout(10):
        assert b"200 OK" in await upload.readuntil(b"took 30000")
        assert b"200 OK" in await long_import.readuntil(b"imported")
        assert b"200 OK" in await stream.readuntil(b"at 250;")


async def test_stalled_clients_are_dropped_quietly_at_a_stop(door, caplog):
    await door.connect(UPLOAD % 1000)
    never_read, _ = await door.connect(get(b"/export"))
    await never_read.readuntil(b"200 OK")
    door.stop.set()
    await door.serving
    assert caplog.messages == []
