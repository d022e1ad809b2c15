"""Starts the collector and the web server together."""

import asyncio
import logging
import socket
import sys
from collections.abc import Callable
from contextlib import AsyncExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from ipaddress import ip_address
from pathlib import Path
from ssl import SSLContext

from ventwatch.access.accounts import has_admin
from ventwatch.access.invitations import Invitation
from ventwatch.cli.authors import local_author
from ventwatch.cli.reload_signal import ReloadSignal
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.collector.garbage import while_starting
from ventwatch.collector.service import Collector
from ventwatch.collector.systemd import report_until_cancelled
from ventwatch.collector.writing.sinks import Sink, ViewingSink
from ventwatch.editing.reloading import Reloader
from ventwatch.editing.starting import Start, Starter
from ventwatch.errors import InputError
from ventwatch.plant.doubts import service_warnings
from ventwatch.plant.site import Plant
from ventwatch.store import credentials
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.store.reserve import keep_room_to_start
from ventwatch.web.app import create_app
from ventwatch.web.server import serve, stop_on_signals, url_of
from ventwatch.web.tls import renew
from ventwatch_drivers.clock import Clock, SystemClock

# A poll needs the interpreter often, and briefly. At Python's 5 ms, a busy thread beside it would make it late.
_SWITCH_SECONDS = 0.0005
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FromFile:
    """What a service needs in order to follow its plant file."""

    starter: Starter
    start: Start
    reload_signal: ReloadSignal


@dataclass(frozen=True)
class Welcome:
    """The link that makes the first admin, if there is none."""

    invitation: Invitation
    show: Callable[[], None]
    public_url: str | None = None


def run_on(
    listener: socket.socket,
    tls: SSLContext | None,
    plant: Plant,
    target: str,
    reason: str | None,
    buffer: Path | None,
    from_file: FromFile | None = None,
    welcome: Welcome | None = None,
    record_doubt: str | None = None,
) -> None:
    """`record_doubt` says why this may be the wrong record. It is alarmed, since nobody reads a service's output."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    author = _author(reason, from_file)
    clock = SystemClock()
    is_editable = from_file is not None and from_file.starter.edits
    with closing(Database(target)) as db:
        if buffer is None:
            sink: Sink = ViewingSink(db, plant, author)
        elif db.is_server and (plant.is_polled or is_editable):
            sink = BufferedSink(db, plant, author, buffer, clock)
        else:
            sink = Sink(db, plant, author)
        with closing(sink):
            if not sink.local.is_server:
                keep_room_to_start(sink.local.path)
            if is_editable:
                sink.claim_site()
            with while_starting():
                from_file = _open(sink, from_file)
            sink.record_doubt = record_doubt
            for warning in service_warnings(sink.plant):
                log.warning("%s", warning)
            asyncio.run(_serve_plant(sink, clock, listener, tls, from_file, welcome))


def _author(reason: str | None, from_file: FromFile | None) -> Author:
    author = local_author(reason or "the plant file says so")
    if from_file is None:
        return author
    if from_file.start.refusal:
        return replace(author, why="the last good version of the plant file was started")
    return from_file.starter.versions.proposer_of(from_file.start.text, author.micros) or author


def _open(sink: Sink, from_file: FromFile | None) -> FromFile | None:
    """Only now can it turn out that the record refuses the plant file."""
    sink.may_postpone_tests = from_file is not None and not from_file.start.refusal  # the reloader enters them
    try:
        sink.open()
    except InputError as error:
        if from_file is None or from_file.start.refusal:
            raise
        from_file = replace(from_file, start=from_file.starter.fall_back(error))
        sink.may_postpone_tests = False
        sink.enter(from_file.start.plant, _author(None, from_file))
    if from_file and not isinstance(sink, ViewingSink):
        from_file.starter.note_started(from_file.start, sink.author, sink.has_postponed_tests)
    return from_file


async def _serve_plant(
    sink: Sink,
    clock: Clock,
    listener: socket.socket,
    tls: SSLContext | None,
    from_file: FromFile | None,
    welcome: Welcome | None,
) -> None:
    stop = stop_on_signals()
    async with AsyncExitStack() as running:
        with while_starting():
            collector = await running.enter_async_context(Collector(sink, clock))
        reloader = None
        if from_file:
            reloader = await running.enter_async_context(Reloader(collector, from_file.starter, from_file.start))
            running.enter_context(from_file.reload_signal.passed_to(partial(_reload, reloader, tls)))
        await collector.first_polls()
        log.info("%s is recorded in %s; open %s", sink.plant.site.name, sink.record.name, url_of(listener, bool(tls)))
        invitation = _invite_or_warn(sink, welcome)
        warn_if_unencrypted(listener, tls)
        public_url = welcome.public_url if welcome else None
        app = create_app(collector, reloader=reloader, invitation=invitation, tls=tls, public_url=public_url)
        running.callback(asyncio.create_task(report_until_cancelled(collector.troubles)).cancel)
        await serve(app, listener, stop, tls)
    log.info("stopped")


def _reload(reloader: Reloader, tls: SSLContext | None) -> None:
    renew(tls)  # whether or not the plant file is good
    reloader.ask()


def _invite_or_warn(sink: Sink, welcome: Welcome | None) -> Invitation | None:
    with sink.local.reading(sink.plant.site.id) as tx:
        if welcome and not has_admin(tx):
            welcome.show()
            return welcome.invitation
        if not credentials.read(tx):
            log.warning("nobody can sign in yet; add someone with: ventwatch user add PLANT NAME --role admin")
    return None


def warn_if_unencrypted(listener: socket.socket, tls: SSLContext | None) -> None:
    if not tls and not ip_address(listener.getsockname()[0]).is_loopback:
        log.warning(
            "passwords and tokens will cross the network unencrypted; give --tls-cert and --tls-key, or use a proxy"
        )
