"""The installed command, as a process of its own."""

import asyncio
import re
import socket
import subprocess
import sys
import time

import httpx2
import pytest


class Service:
    def __init__(self, arguments, log, program=("-m", "ventwatch"), python=sys.executable, **popen):
        self._log = log
        with log.open("w") as output:
            command = [python, *program, *map(str, arguments), "--port", "0"]
            self.process = subprocess.Popen(command, stdout=output, stderr=output, **popen)
        self.client = None

    @property
    def output(self):
        return self._log.read_text()

    def wait_until_up(self, token=None):
        def address():
            assert self.process.poll() is None, self.output
            return re.search(r"(?:open|is at) (http://127\.0\.0\.1:\d+)", self.output)

        if self.client:
            return self
        self.url = wait_for(address, 90)[1]
        self.client = httpx2.Client(
            base_url=self.url,
            timeout=30,
            trust_env=False,
            headers={"Authorization": f"Bearer {token}"} if token else {},
        )
        return self

    def get(self, path, **parameters):
        reply = self.client.get(f"/api/v1{path}", params=parameters)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def stop(self, kill=False):
        if self.client:
            self.client.close()
        self.process.kill() if kill else self.process.terminate()
        return self.process.wait(30)


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result


async def eventually(condition, seconds=30):
    """For a condition that blocks, while this loop serves instruments."""
    return await asyncio.to_thread(wait_for, condition, seconds)


@pytest.fixture
def start_service(tmp_path_factory):
    started = []

    def start(*arguments, **popen):
        started.append(Service(arguments, tmp_path_factory.mktemp("log") / "service.log", **popen))
        return started[-1]

    yield start
    for service in started:
        service.stop(kill=True)


def create_token(plant, *flags, role="admin"):
    command = [sys.executable, "-m", "ventwatch", "token", "create", plant, "a test", "--role", role, *flags]
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout.strip()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
