"""`ventwatch setup`: the service, from nothing, with editing on."""

import os
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ventwatch.cli.options import (
    Buffer,
    Db,
    Host,
    LastGood,
    Port,
    TlsCert,
    TlsKey,
    buffer_file,
    check_default_record,
    database_target,
    tell,
)
from ventwatch.collector.garbage import while_starting
from ventwatch.errors import InputError

if TYPE_CHECKING:
    from socket import socket
    from ssl import SSLContext

    from ventwatch.access.invitations import Invitation
    from ventwatch.plant.site import Site


def setup(
    plant_file: Annotated[Path, typer.Argument(metavar="[PLANT]", help="The plant file, which need not exist.")] = Path(
        "plant.toml"
    ),
    db: Db = None,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    buffer: Buffer = None,
    last_good: LastGood = False,
    url: Annotated[
        str | None,
        typer.Option(envvar="VENTWATCH_URL", help="The proxy's address, with no path, for the link that is printed."),
    ] = None,
) -> None:
    """Set a plant up in the browser, and run it. Until there is an admin, it prints a one-time link that makes one."""
    from ventwatch.cli.reload_signal import ReloadSignal

    reload_signal = ReloadSignal()

    import asyncio

    from ventwatch.access.invitations import Invitation
    from ventwatch.cli.service_log import log_to_standard_error
    from ventwatch.cli.serving import FromFile, Welcome, run_on, warn_if_unencrypted
    from ventwatch.editing.starting import Starter
    from ventwatch.web.server import listen, url_of
    from ventwatch.web.tls import tls_context

    if plant_file.is_dir():
        plant_file /= "plant.toml"
    _check_arguments(plant_file, url)
    starter = Starter(plant_file, last_good, edits=True)
    target = database_target(db, plant_file)
    tls = tls_context(tls_cert, tls_key)
    invitation = Invitation()
    log_to_standard_error()
    with listen(host, port) as listener:
        show_link = cache(lambda: _show_link(url, url_of(listener, bool(tls)), invitation.token))
        if not starter.has_a_plant:
            tell(f"There is no {plant_file} yet, so ventwatch is only waiting at {url_of(listener, bool(tls))}")
            show_link()
            warn_if_unencrypted(listener, tls)
            if not asyncio.run(_wait_for_site(listener, tls, invitation, url, plant_file, target)):
                return
        with while_starting():
            start = starter.choose()
        buffer = buffer_file(buffer, plant_file, start.plant.site.id)
        record_doubt = check_default_record(db, plant_file, buffer)
        from_file = FromFile(starter, start, reload_signal)
        welcome = Welcome(invitation, show_link, url)
        run_on(listener, tls, start.plant, target, None, buffer, from_file, welcome, record_doubt)


def _check_arguments(plant_file: Path, url: str | None) -> None:
    from ventwatch.web.proxies import check_public_url

    folder = plant_file.resolve().parent
    if not plant_file.exists() and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot make {plant_file}: {folder} is not a folder that this user can write in")
    if url:
        check_public_url(url)


def _show_link(public_url: str | None, own_url: str, token: str) -> None:
    """The token comes after "#", which a browser keeps to itself, so no proxy logs it."""
    print(f"To make the first admin, open {(public_url or own_url).rstrip('/')}/welcome#{token}", flush=True)
    through_proxy = "" if public_url else f" Through a proxy, put its address in place of {own_url}."
    tell(f"The link works once.{through_proxy}")


async def _wait_for_site(
    listener: "socket",
    tls: "SSLContext | None",
    invitation: "Invitation",
    url: str | None,
    plant_file: Path,
    target: str,
) -> bool:
    """Serves the welcome page until the plant file is made. False if the process was told to stop."""
    import asyncio

    from ventwatch.collector.systemd import report_until_cancelled
    from ventwatch.editing.first_file import write_first_file
    from ventwatch.store.entries import Author
    from ventwatch.web.server import serve, stop_on_signals
    from ventwatch.web.welcome import create_welcome_app
    from ventwatch_drivers.clock import SystemClock

    loop = asyncio.get_running_loop()
    told_to_stop = stop_on_signals()
    is_over = asyncio.Event()

    def make_site(site: "Site", who: str) -> None:
        write_first_file(plant_file, site, target, Author(who, "the site was set up", SystemClock().now()))
        loop.call_soon_threadsafe(is_over.set)

    stopping = asyncio.create_task(told_to_stop.wait())
    stopping.add_done_callback(lambda _: is_over.set())
    reporting = asyncio.create_task(report_until_cancelled(lambda: ["not set up; the log has the link"], is_last=False))
    # A copy, which is closed in its place, so that requests wait for the service and are not refused.
    with listener.dup() as copy:
        await serve(create_welcome_app(invitation, make_site, url), copy, is_over, tls)
    reporting.cancel()
    stopping.cancel()
    return not told_to_stop.is_set()
