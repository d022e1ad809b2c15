import asyncio
import sqlite3
import threading
from contextlib import contextmanager, nullcontext
from urllib.parse import urlsplit

from sqlalchemy import event

from ventwatch.store.database import Database


class Cable:
    """A loopback relay to a database server, which a test can cut, or freeze so that it accepts and relays nothing."""

    def __init__(self, url):
        self._url, self._relays, self.is_cut = url, set(), False
        self.is_frozen = False

    async def __aenter__(self):
        self._loop = asyncio.get_running_loop()
        self._server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.url = self._url.replace(f":{urlsplit(self._url).port}/", f":{self._server.sockets[0].getsockname()[1]}/")
        return self

    async def __aexit__(self, *_):
        self._server.close()
        await self.cut()

    def database(self):
        return Database(self.url)

    def pull(self):
        """Cuts it from another thread than its own."""
        asyncio.run_coroutine_threadsafe(self.cut(), self._loop).result()

    async def cut(self):
        self.is_cut = True
        for relay in self._relays:
            relay.cancel()
        await asyncio.gather(*self._relays, return_exceptions=True)

    async def _relay(self, reader, writer):
        async def pipe(source, sink):
            while data := await source.read(65536):
                while self.is_frozen:
                    await asyncio.sleep(0.02)
                sink.write(data)

        ends, pipes = [writer], []
        self._relays.add(asyncio.current_task())
        try:
            if not self.is_cut:
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", urlsplit(self._url).port)
                ends.append(far_writer)
                pipes = [asyncio.create_task(pipe(reader, far_writer)), asyncio.create_task(pipe(far_reader, writer))]
                await asyncio.wait(pipes, return_when=asyncio.FIRST_COMPLETED)
        except asyncio.CancelledError:
            pass
        finally:
            for end in ends:
                end.transport.abort()
            for task in pipes:
                task.cancel()
            await asyncio.gather(*pipes, return_exceptions=True)


@contextmanager
def threaded_cable(url):
    """On a thread of its own, for callers that block."""
    loop, cable = asyncio.new_event_loop(), Cable(url)
    loop.run_until_complete(cable.__aenter__())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield cable
    finally:
        asyncio.run_coroutine_threadsafe(cable.__aexit__(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class FileCable:
    """For a SQLite file that takes the place of a server. While the cable is cut, every statement fails."""

    def __init__(self, path):
        self._path = path
        self.is_cut = False

    def database(self):
        database = Database(self._path)
        event.listen(database.engine, "before_cursor_execute", self._fail_if_cut)
        return database

    def pull(self):
        self.is_cut = True

    def _fail_if_cut(self, *_):
        if self.is_cut:
            raise sqlite3.OperationalError("the cable is cut")


def cable_to(target):
    return threaded_cable(target) if "://" in target else nullcontext(FileCable(target))
