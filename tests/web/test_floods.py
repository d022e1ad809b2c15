"""The service as a process with 1,024 open files, under more connections than that."""

import asyncio
import resource
import socket
from contextlib import ExitStack
from pathlib import Path

import httpx2
import pytest

from tests.support.processes import create_token, eventually, free_port, wait_for
from ventwatch.simulator.servers import modbus_server

PLANT = """
site = {{ id = "riverside", name = "Riverside", timezone = "America/Chicago" }}
connections.plc = {{ url = "modbus://127.0.0.1:{port}", poll_seconds = 0.5 }}
[devices.rto-1]
kind = "thermal"
channels.combustion = {{ unit = "degC", connection = "plc", address = 100, type = "float32" }}
"""
FLOOD = 1100


@pytest.fixture
def many_files():
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(before[0], 4096), before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, before)


def few_files():
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024))


def connect(held, service, first_words):
    client = held.enter_context(socket.create_connection(("127.0.0.1", httpx2.URL(service.url).port), timeout=30))
    client.sendall(first_words.encode())
    return client


def assert_others_get_in(service, token):
    """Each on a new connection."""
    for path in ("/healthz", "/api/v1/devices/rto-1/samples?channel=combustion"):
        reply = httpx2.get(
            service.url + path, headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=30
        )
        assert reply.status_code == 200, reply.text
    assert len(list(Path(f"/proc/{service.process.pid}/fd").iterdir())) < 600


@pytest.mark.slow
async def test_no_flood_keeps_out_the_plc_a_user_or_an_upload(start_service, tmp_path, many_files):
    plant, port = tmp_path / "plant.toml", free_port()
    plant.write_text(PLANT.format(port=port))
    token = create_token(plant)
    service = await asyncio.to_thread(start_service("run", plant, preexec_fn=few_files).wait_until_up, token)
    login = f"Host: x\r\nAuthorization: Bearer {token}\r\n"
    json_body = "Content-Type: application/json\r\nContent-Length: 1000\r\n\r\n{"

    def quality():
        return service.get("/devices/rto-1")["channels"]["combustion"]["quality"]

    with ExitStack() as held:
        for _ in range(FLOOD):
            connect(held, service, "")
        assert_others_get_in(service, token)
        assert quality() != "good"
        async with modbus_server(port):
            await eventually(lambda: quality() == "good")

    with ExitStack() as working:
        stream = connect(working, service, f"GET /api/v1/live HTTP/1.1\r\n{login}\r\n")
        upload = connect(working, service, f"POST /api/v1/attachments?entry=1&name=a.txt&why=x HTTP/1.1\r\n{login}")
        upload.sendall(b"Content-Length: 40000\r\n\r\n")
        for first_words in (
            "GET /heal",
            f"POST /sign-in HTTP/1.1\r\nHost: x\r\n{json_body}",
            f"POST /api/v1/accounts/tokens HTTP/1.1\r\n{login}{json_body}",
            "not HTTP at all\r\n\r\n",
        ):
            upload.sendall(b"a" * 10_000)
            with ExitStack() as held:
                for _ in range(FLOOD // 2):
                    connect(held, service, first_words)
                assert_others_get_in(service, token)
        assert upload.recv(12) == b"HTTP/1.1 201"
        assert_is_still_streaming(stream)

    assert service.stop() == 0
    assert service.output.count("256 connections, which is their limit") in (1, 2)
    assert "more of this kind were left out of the log in the last minute: Invalid HTTP request" in service.output
    assert "Traceback" not in service.output
    assert len(service.output.splitlines()) < 70


def assert_is_still_streaming(stream):
    assert b"200 OK" in stream.recv(2**24)
    for _ in range(2):
        assert stream.recv(2**24)


@pytest.mark.slow
def test_one_logins_live_streams_leave_room_for_everyone_else(start_service, tmp_path, many_files):
    plant = tmp_path / "plant.toml"
    plant.write_text(PLANT.format(port=free_port()))
    token = create_token(plant)
    service = start_service("run", plant, preexec_fn=few_files).wait_until_up(token)
    screen = service.client.post("/api/v1/accounts/tokens", json={"name": "screen", "role": "viewer"}).json()["token"]
    request = "GET /api/v1/live HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {}\r\n\r\n"
    with ExitStack() as held:
        streams = [connect(held, service, request.format(token)) for _ in range(300)]
        statuses = [stream.recv(12)[-3:] for stream in streams]
        assert (statuses.count(b"200"), statuses.count(b"503")) == (160, 140)
        assert "160 live streams are open, 160 of them with this login" in service.client.get("/api/v1/live").text
        assert_others_get_in(service, token)
        assert_is_still_streaming(connect(held, service, request.format(screen)))
    wait_for(lambda: service.client.get("/api/v1/live?events=1").status_code == 200)
