"""The real nginx on loopback, with the configuration that is shipped."""

import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support.needs import need
from tests.support.processes import free_port, wait_for

SHIPPED = Path(__file__).parents[2] / "deploy/nginx.conf"
_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def nginx(folder, service_url, changes):
    """Gives an address for each of `changes`, which are what a plant might replace. `folder` has the certificate."""
    program = need(shutil.which("nginx") or shutil.which("/usr/sbin/nginx"), "nginx is not installed")
    ports = {name: free_port() for name in changes}
    servers = []
    for name, replacements in changes.items():
        text = SHIPPED.read_text()
        local = {
            "listen 443": f"listen 127.0.0.1:{ports[name]}",
            "/etc/ventwatch/tls": str(folder),
            "http://127.0.0.1:8000": service_url,
        }
        for old, new in (local | replacements).items():
            assert old in text
            text = text.replace(old, new)
        servers.append(text)
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in _TEMPORARY)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
        f"http {{ access_log off; {paths}\n{''.join(servers)}}}"
    )
    with subprocess.Popen([program, "-c", folder / "nginx.conf", "-e", folder / "nginx.log"]) as process:
        try:
            wait_for(lambda: all(map(_is_listening, ports.values())))
            yield {name: f"https://127.0.0.1:{port}" for name, port in ports.items()}
        finally:
            process.terminate()


def _is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
