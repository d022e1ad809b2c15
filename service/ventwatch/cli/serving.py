"""Starts the monitor and the web server together."""

import asyncio
import getpass
import logging
import socket
import time
from contextlib import closing

from ventwatch.monitor.service import Monitor
from ventwatch.plant.site import Plant
from ventwatch.record.adoption import adopt
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.store.lock import collector_lock
from ventwatch.web.app import create_app
from ventwatch.web.server import listen, serve, stop_on_signals, url_of
from ventwatch_drivers.clock import SystemClock

log = logging.getLogger(__name__)


def log_to_standard_error() -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("ventwatch").setLevel(logging.INFO)


def local_author(why: str) -> Author:
    try:
        who = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        who = "unnamed user"
    return Author(f"{who} on {socket.gethostname()}", why, SystemClock().now())


def run_service(plant: Plant, target: str, host: str, port: int) -> None:
    log_to_standard_error()
    with closing(Database(target)) as db, collector_lock(db.path, plant.site.id), listen(host, port) as listener:
        db.migrate()
        adopt(db, plant, local_author("the plant file says so"))
        asyncio.run(_serve_plant(plant, db, listener))


async def _serve_plant(plant: Plant, db: Database, listener: socket.socket) -> None:
    stop = stop_on_signals()
    async with Monitor(plant, db, SystemClock()) as monitor:
        await monitor.first_polls()
        log.info("watching %s into %s; open %s", plant.site.name, db.name, url_of(listener))
        await serve(create_app(monitor), listener, stop)
    log.info("stopped")
