"""The collector under a manual clock, served on a real socket from a thread, for browsers and other outside clients."""

import asyncio
import threading
from contextlib import contextmanager

from tests.support.browser import stop_watching
from ventwatch.access import accounts
from ventwatch.store.entries import Author
from ventwatch.web.server import listen, serve, url_of

PASSWORD = "correct horse battery"


class Served:
    def __init__(self, running, plant, script, tls=None, port=0, **options):
        self.port, self.pages = port, []
        self._ready, self._tls = threading.Event(), tls
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(running(plant, script, **options))])
        self._thread.start()
        assert self._ready.wait(60)

    async def _serve(self, collector):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        async with collector as self.live:
            with listen("127.0.0.1", self.port) as listener:
                self.port = listener.getsockname()[1]
                self.url = url_of(listener, bool(self._tls))
                self._ready.set()
                await serve(self.live.client._transport.app, listener, self._stop, self._tls)

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def pass_minutes(self, minutes):
        self.call(self.live.pass_minutes(minutes - 1, flush_every=30))
        self.call(self.live.pass_minutes(1))

    def sign_in(self, page, role, path="/"):
        self.pages.append(page)
        page.is_watched = True
        sink = self.live.collector.sink
        accounts.set_user(
            sink.record, sink.plant.site.id, role, role, PASSWORD, Author("a test", "set-up", self.live.clock.now())
        )
        page.goto(self.url + path)
        page.get_by_label("Name").fill(role)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(self.url + path)

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()


@contextmanager
def served(running, plant, script, **options):
    service = Served(running, plant, script, **options)
    try:
        yield service
        for page in service.pages:
            stop_watching(page)
    finally:
        service.stop()
