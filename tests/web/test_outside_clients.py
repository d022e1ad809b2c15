import json
import os
import ssl
import subprocess
import sys
from ipaddress import ip_address

import httpx2
import pytest
from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from tests.support.live import by_minute, polled_plant
from tests.support.records import DIP
from tests.support.served import served
from ventwatch.web.tls import tls_context

PLANT, DIPPING = polled_plant((DIP / "plant.toml").read_text()), by_minute((240, 800), (120, 740), (1, 800))
ADMIN = {"Authorization": "Bearer admin-token"}


@pytest.mark.timeout(600)
@pytest.mark.slow
def test_schemathesis_finds_no_server_error(running, tmp_path):
    with served(running, PLANT, DIPPING) as service:
        service.pass_minutes(400)
        [found] = service.call(service.live.all_items("/excursions"))
        known = {
            "path.device": "unit-1",
            "path.excursion": found["id"],
            "channel": "combustion",
            "check": "combustion",
            "site": "riverside",
            "events": 1,
        }
        (tmp_path / "schemathesis.toml").write_text(
            "[parameters]\n" + "".join(f'"{name}" = {json.dumps(value)}\n' for name, value in known.items())
        )
        command = [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            f"{service.url}/openapi.json",
            "-H",
            "Authorization: Bearer admin-token",
        ]
        command += [
            "--checks",
            "not_a_server_error",
            "--request-timeout",  # an import starts a process, which is slow on a busy machine
            "60",
            "--seed",
            "1",
            "--exclude-path",
            "/api/v1/live",
            "--suppress-health-check",
            "all",
        ]
        command += [
            "--phases",
            os.environ.get("VENTWATCH_FUZZ_PHASES", "fuzzing"),
            "--max-examples",
            os.environ.get("VENTWATCH_FUZZ_EXAMPLES", "10"),
        ]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (run.returncode, "passed" in run.stdout) == (0, True), run.stdout[-6000:] + run.stderr[-2000:]


def test_the_live_stream_over_tls_pushes_each_poll_and_ends_with_its_token(running, tmp_path, monkeypatch):
    monkeypatch.setattr("ventwatch.web.api.live._LOGIN_CHECK_SECONDS", 0)
    key = cert_gen.generate_private_key()
    certificate = cert_gen.generate_self_signed_app_certificate(
        key, "test", {}, [x509.IPAddress(ip_address("127.0.0.1"))], []
    )
    (tmp_path / "cert.pem").write_bytes(certificate.public_bytes(Encoding.PEM))
    (tmp_path / "key.pem").write_bytes(cert_gen.dump_private_key_as_pem(key))
    trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    trust.verify_flags = ssl.VERIFY_DEFAULT
    with (
        served(
            running, PLANT, by_minute((1, 800), (1, 801)), tls=tls_context(tmp_path / "cert.pem", tmp_path / "key.pem")
        ) as service,
        httpx2.Client(base_url=service.url, verify=trust, headers=ADMIN, trust_env=False) as client,
        client.stream("GET", "/api/v1/live?device=unit-1") as reply,
    ):
        events = (json.loads(line[6:]) for line in reply.iter_lines() if line.startswith("data: "))
        values = (event["devices"][0]["channels"]["combustion"]["value"] for event in events)
        assert next(values) == 800
        service.pass_minutes(1)
        assert 801 in values
        client.post("/api/v1/accounts/remove", json={"kind": "token", "name": "the admin"}).raise_for_status()
        assert len(list(values)) < 5
