"""A real PgBouncer on loopback, in front of a test's database."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

from tests.support.needs import need
from tests.support.processes import free_port, wait_for


@contextmanager
def pgbouncer(url, mode, folder):
    """Gives the URL to use in place of `url`."""
    program = need(shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer"), "pgbouncer is not installed")
    server, port = urlsplit(url), free_port()
    settings = folder / "pgbouncer.ini"
    settings.write_text(
        f"[databases]\n* = host=127.0.0.1 port={server.port} user={server.username}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = any\npool_mode = {mode}\n"
    )
    as_user = ["--user", "nobody"] if os.geteuid() == 0 else []  # it refuses to run as root

    def is_listening():
        assert process.poll() is None, "pgbouncer did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "--quiet", *as_user, settings]) as process:
        try:
            wait_for(is_listening)
            yield url.replace(f":{server.port}/", f":{port}/")
        finally:
            process.kill()
