"""--url and --tls-cert."""

import re
import signal

import httpx2
import pytest

from tests.support.certificates import write_certificate
from tests.support.processes import create_token, wait_for
from tests.support.records import DIP


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("https://plant.example/ventwatch", "cannot have a path"),
        ("https://plant.example:8443/ventwatch/", "such as https://plant.example:8443"),
        ("https://plant.example/?a=b", "cannot have a path"),
        ("https://plant.example#top", "cannot have a path"),
        ("https://", "must be a host"),
        ("https://plant.example:https", "must be a host"),
        ("https://pat:hunter2@plant.example", "must be a host"),
        ("plant.example", "must begin with https://"),
    ],
)
def test_an_address_whose_link_would_not_work_is_refused(ventwatch, tmp_path, url, words):
    outcome = ventwatch("setup", tmp_path, "--url", url, "--port", 0)
    assert (outcome.status, words in outcome.err, "hunter2" in outcome.err) == (2, True, False)


@pytest.mark.slow
def test_a_reload_takes_up_a_renewed_certificate_and_keeps_the_old_one_over_a_bad_one(start_service, tmp_path):
    plant, certificate, key = tmp_path / "plant.toml", tmp_path / "certificate.pem", tmp_path / "key.pem"
    plant.write_text((DIP / "plant.toml").read_text())
    login = {"Authorization": f"Bearer {create_token(plant)}"}
    first = write_certificate(tmp_path)
    service = start_service("run", plant, "--tls-cert", certificate, "--tls-key", key)
    url = wait_for(lambda: re.search(r"open (https://\S+)", service.output), 90)[1]

    def call(trust, path, body=None):
        method = "POST" if body else "GET"
        return httpx2.request(method, url + path, json=body, headers=login, verify=trust, trust_env=False, timeout=30)

    def reload_in_console(trust):
        body = {"based_on": call(trust, "/api/v1/plant").json()["fingerprint"], "why": "renewed"}
        return " ".join(call(trust, "/api/v1/plant/reload", body).json()["warnings"])

    def hang_up(expected):
        before = service.output.count(expected)
        service.process.send_signal(signal.SIGHUP)
        wait_for(lambda: service.output.count(expected) > before)

    old_key = key.read_bytes()
    second = write_certificate(tmp_path)
    new_certificate, new_key = certificate.read_bytes(), key.read_bytes()
    certificate.write_bytes(new_certificate[:500])
    hang_up("the one from before is still in use")
    assert "cut short" in reload_in_console(first)
    certificate.write_bytes(new_certificate)
    key.write_bytes(old_key)
    assert "the key belongs to another certificate" in reload_in_console(first)
    key.unlink()
    assert f"cannot read {key}" in reload_in_console(first)

    key.write_bytes(new_key)
    assert "TLS" not in reload_in_console(first)
    assert call(second, "/healthz").status_code == 200
    with pytest.raises(httpx2.ConnectError):
        call(first, "/healthz")

    third = write_certificate(tmp_path)
    plant.write_text("a mistake")
    hang_up("the plant file was not applied")
    assert call(third, "/healthz").status_code == 200
