"""`ventwatch run`: the service."""

from typing import Annotated

import typer

from ventwatch.cli.options import (
    Buffer,
    Db,
    Host,
    LastGood,
    PlantFile,
    Port,
    Reason,
    TlsCert,
    TlsKey,
    buffer_file,
    check_default_record,
    database_target,
)
from ventwatch.collector.garbage import while_starting
from ventwatch.errors import InputError


def run(
    plant_file: PlantFile,
    db: Db = None,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    reason: Reason = None,
    buffer: Buffer = None,
    no_poll: Annotated[
        bool, typer.Option("--no-poll", help="Only show what collectors have recorded, for every site.")
    ] = False,
    edit: Annotated[bool, typer.Option("--edit", help="Let admins edit the plant file in the console.")] = False,
    last_good: LastGood = False,
) -> None:
    """Poll the instruments, keep the record, and serve the console and the API. SIGHUP applies the plant file again."""
    from ventwatch.cli.reload_signal import ReloadSignal

    if edit and no_poll:
        raise InputError("--edit is for the service that polls the plant; leave out it or --no-poll")
    reload_signal = ReloadSignal()

    with while_starting():
        from ventwatch.cli.service_log import log_to_standard_error
        from ventwatch.cli.serving import FromFile, run_on
        from ventwatch.editing.starting import Starter
        from ventwatch.web.server import listen
        from ventwatch.web.tls import tls_context

        starter = Starter(plant_file, last_good, polls=not no_poll, edits=edit)
        start = starter.choose()
    tls = tls_context(tls_cert, tls_key)
    buffer = buffer_file(buffer, plant_file, start.plant.site.id)
    record_doubt = check_default_record(db, plant_file, buffer)
    target = database_target(db, plant_file)
    log_to_standard_error()
    with listen(host, port) as listener:
        from_file = FromFile(starter, start, reload_signal)
        run_on(
            listener,
            tls,
            start.plant,
            target,
            reason,
            None if no_poll else buffer,
            from_file,
            record_doubt=record_doubt,
        )
