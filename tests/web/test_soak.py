"""Every kind of bad and heavy request at once, against a service that polls each second."""

import contextlib
import itertools
import os
import resource
import socket
import struct
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import httpx2
import pytest

from tests.benchmarks.measuring import family_megabytes, script
from tests.benchmarks.years import CHANNELS, fill, last_half_year, ten_devices
from tests.support.heavy_requests import compact, costly_bodies, inventory, stray_workbooks
from tests.support.processes import create_token

MINUTES = float(os.environ.get("VENTWATCH_SOAK_MINUTES", 10))
POLL_SECONDS = 1
LIMIT_MEGABYTES = 2048
FACILITY = '\n[facilities]\nbeads = { operation = "bead", standard = "per-unit" }\n'
JSON = {"content-type": "application/json"}


def allow_1024_files():
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024))


def requests_by_kind():
    """Each is a method, a path, its arguments, and the statuses that it may get."""
    months = {"name": "months.xlsx", "why": "a soak"}
    years = "\n".join(
        f"beads,{year}-{month:02}-01,1000,5,780,0.9" for year in range(1990, 2026) for month in range(1, 13)
    )
    many_months = f"facility,day,count,litres,grams_per_litre,voc_fraction\n{years}"
    year = {"from": (datetime.now(UTC) - timedelta(days=365)).isoformat()}
    page = year | {"limit": 10_000}
    books = stray_workbooks().values()
    wrong_login = compact({"name": "nobody", "password": "not the password"})
    return {
        "bodies": [("POST", path, {"content": body, "headers": JSON}, {422}) for path, body in costly_bodies()],
        "workbooks": [
            *(("POST", "/api/v1/months", {"params": months, "content": book}, {422}) for book in books),
            *(("POST", "/api/v1/imports", {"params": {"why": "x"}, "files": {"files": book}}, {422}) for book in books),
            ("POST", "/api/v1/months", {"params": months | {"preview": True}, "content": many_months}, {200}),
        ],
        "exports": [
            *(("GET", f"/api/v1/devices/d4/{name}.csv", {"params": year}, {200}) for name in ("minutes", "periods")),
            *(("GET", f"/api/v1/{name}.csv", {}, {200}) for name in ("excursions", "breaches", "alarms/journal")),
            ("GET", "/api/v1/report", {"params": last_half_year()}, {200}),
        ],
        "reads": [
            ("GET", "/api/v1/breaches", {}, {200}),
            ("GET", "/api/v1/summary", {"params": year}, {200}),
            ("GET", "/api/v1/devices/d4/minutes", {"params": page | {"channel": "inlet"}}, {200}),
            ("GET", "/api/v1/devices/d4/periods", {"params": page | {"check": "inlet"}}, {200}),
            ("GET", "/api/v1/duties", {}, {200}),
            ("GET", "/openapi.json", {}, {200}),
            ("POST", "/api/v1/calc/inventory", {"content": inventory(1000, 50), "headers": JSON}, {200}),
            ("POST", "/sign-in", {"content": wrong_login, "headers": JSON}, {401, 429}),
        ],
    }


def send_until(stop, service, requests):
    answers = Counter()
    with httpx2.Client(base_url=service.url, headers=service.client.headers, timeout=600, trust_env=False) as client:
        for method, path, arguments, statuses in itertools.cycle(requests):
            if stop.is_set():
                break
            # The service closes idle connections while it is crowded, as it should.
            headers = arguments.get("headers", {}) | {"connection": "close"}
            with client.stream(method, path, **arguments | {"headers": headers}) as reply:
                assert reply.status_code in statuses, (path, reply.read()[:300])
                for _ in reply.iter_raw():
                    pass
            answers[path] += 1
    return answers


def hold_connections_until(stop, service):
    """1,100 that send nothing, and a download that is never read. They are reset and opened again every 20 s."""
    address = ("127.0.0.1", int(service.url.rpartition(":")[2]))
    authorization = service.client.headers["authorization"]
    download = f"GET /api/v1/devices/d5/minutes.csv HTTP/1.1\r\nHost: x\r\nAuthorization: {authorization}\r\n\r\n"
    opened = Counter()
    while not stop.is_set():
        with contextlib.ExitStack() as held:
            held.enter_context(socket.create_connection(address)).sendall(download.encode())
            for _ in range(1100):
                idle = held.enter_context(socket.create_connection(address))
                idle.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                opened["idle connections"] += 1
            stop.wait(20)
    return opened


@pytest.mark.soak
@pytest.mark.timeout(60 * MINUTES + 900)
def test_no_poll_is_missed_under_all_the_bad_requests_together(start_service, tmp_path):
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    plant, db = tmp_path / "plant.toml", tmp_path / "record.db"
    with script("instruments.py", "modbus", CHANNELS) as (_, port):
        plant.write_text(ten_devices(port) + FACILITY)
        fill(plant, str(db), 365)
        token = create_token(plant, "--db", db)
        service = start_service("run", plant, "--db", db, "--edit", preexec_fn=allow_1024_files).wait_until_up(token)

        began, stop, peak = datetime.now(UTC), threading.Event(), 0
        with ThreadPoolExecutor(20) as users:
            work = [users.submit(hold_connections_until, stop, service)]
            for requests in requests_by_kind().values():
                work += [users.submit(send_until, stop, service, order) for order in (requests, requests[::-1])]
            deadline = time.monotonic() + 60 * MINUTES
            while time.monotonic() < deadline and not any(one.done() for one in work):
                peak = max(peak, family_megabytes(service.process.pid))
                time.sleep(0.2)
            stop.set()
        ended = datetime.now(UTC)
        answers = sum((one.result() for one in work), Counter())

        time.sleep(2 * POLL_SECONDS)
        span = {"from": began.isoformat(), "to": ended.isoformat()}
        samples = service.get("/devices/d0/samples", channel="combustion", limit=10_000, **span)["items"]
        assert service.client.get("/healthz").status_code == 200
        missed = [line for line in service.client.get("/metrics").text.splitlines() if "missed_polls_total{" in line]
        assert service.stop() == 0

    times = [began, *(datetime.fromisoformat(sample["time"]) for sample in samples), ended]
    longest_gap = max(later - earlier for earlier, later in itertools.pairwise(times)).total_seconds()
    print(f"\n{len(samples)} polls, longest gap {longest_gap:.2f} s, peak {peak:.0f} MB", dict(answers))
    print(f"log: {len(service.output)} characters")
    assert [float(line.split()[-1]) for line in missed] == [0]
    assert {sample["quality"] for sample in samples} == {"good"}
    assert len(samples) >= (ended - began).total_seconds() // POLL_SECONDS - 1
    assert longest_gap < 2 * POLL_SECONDS
    assert 0 < peak < LIMIT_MEGABYTES
    assert "Traceback" not in service.output
    assert len(service.output) < 100_000
