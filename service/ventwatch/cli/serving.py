"""Starts the monitor and the web server together."""

import asyncio
import logging
import socket
import time
from contextlib import closing
from ipaddress import ip_address
from pathlib import Path
from ssl import SSLContext

from ventwatch.cli.authors import local_author
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.collector.monitor import Monitor
from ventwatch.collector.sinks import Sink, ViewingSink
from ventwatch.collector.systemd import report_until_cancelled
from ventwatch.plant.doubts import plant_doubts
from ventwatch.plant.site import Plant
from ventwatch.store import credentials
from ventwatch.store.database import Database
from ventwatch.store.reserve import keep_room_to_start
from ventwatch.web.app import create_app
from ventwatch.web.server import listen, serve, stop_on_signals, url_of
from ventwatch_drivers.clock import Clock, SystemClock

log = logging.getLogger(__name__)


def log_to_standard_error() -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("ventwatch").setLevel(logging.INFO)


def run_service(
    plant: Plant, target: str, address: tuple[str, int], tls: SSLContext | None, reason: str | None, buffer: Path | None
) -> None:
    """With no `buffer`, nothing is polled."""
    log_to_standard_error()
    for warning in (*plant.security_warnings(), *plant_doubts(plant)):
        log.warning("%s", warning)
    author = local_author(reason or "the plant file says so")
    clock = SystemClock()
    with closing(Database(target)) as db:
        if buffer is None:
            sink: Sink = ViewingSink(db, plant, author)
        else:
            sink = (
                BufferedSink(db, plant, author, buffer, clock)
                if db.is_server and plant.is_polled
                else Sink(db, plant, author)
            )
        with closing(sink), listen(*address) as listener:
            if not sink.local.is_server:
                keep_room_to_start(sink.local.path)
            sink.open()
            asyncio.run(_serve_plant(sink, clock, listener, tls))


async def _serve_plant(sink: Sink, clock: Clock, listener: socket.socket, tls: SSLContext | None) -> None:
    stop = stop_on_signals()
    async with Monitor(sink, clock) as monitor:
        await monitor.first_polls()
        log.info("%s is recorded in %s; open %s", sink.plant.site.name, sink.record.name, url_of(listener, bool(tls)))
        _warn_of_gaps_in_access(sink, listener, tls)
        app = create_app(monitor)
        reporting = asyncio.create_task(report_until_cancelled(monitor.troubles))
        try:
            await serve(app, listener, stop, tls)
        finally:
            reporting.cancel()
    log.info("stopped")


def _warn_of_gaps_in_access(sink: Sink, listener: socket.socket, tls: SSLContext | None) -> None:
    with sink.local.reading(sink.plant.site.id) as tx:
        if not credentials.read(tx):
            log.warning("nobody can sign in yet; add someone with: ventwatch user add PLANT NAME --role admin")
    if not tls and not ip_address(listener.getsockname()[0]).is_loopback:
        log.warning(
            "passwords and tokens will cross the network unencrypted; give --tls-cert and --tls-key, or use a proxy"
        )
