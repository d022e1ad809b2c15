"""Logins, certificates, and what is said when a session cannot be opened."""

import asyncio
import random
import re
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from tests.support.clock import ManualClock
from tests.support.opcua_server import Scada, channels, key_pair, read_until
from tests.support.polling import Bench, plant_table
from tests.support.processes import free_port
from ventwatch.collector.polling.sources import SourceFactory, group_channels
from ventwatch.plant.site import Plant
from ventwatch_drivers.opcua.browsing import server_security
from ventwatch_drivers.opcua.session import SessionSettings

pytestmark = pytest.mark.usefixtures("no_leaks")
X = channels("x")
SECURE = ["Basic256Sha256_SignAndEncrypt", "Basic256Sha256_Sign"]


@pytest.fixture
def login(monkeypatch):
    monkeypatch.setenv("SCADA_USER", "monitor")
    monkeypatch.setenv("SCADA_PASSWORD", "right")
    return {"username_env": "SCADA_USER", "password_env": "SCADA_PASSWORD"}


def secured(scada, policy="Basic256Sha256", **keys):
    return scada.connection(security=policy, server_fingerprint=scada.fingerprint, **keys)


async def times_of_logins(bench, servers, seconds):
    times = []
    for _ in range(seconds // 10):
        await bench.read()
        times += [bench.clock.elapsed()] * (sum(len(server.logins) for server in servers) - len(times))
        await bench.clock.advance(10)
    return times


@pytest.mark.parametrize("refusal", ["BadUserAccessDenied", "BadIdentityTokenRejected", "BadSecurityChecksFailed"])
async def test_a_refused_login_is_tried_three_times_and_then_minutes_apart(login, refusal):
    async with Scada({"x": 1.0}) as scada, Bench(scada.connection(**login), X, ManualClock(0)) as bench:
        scada.password, scada.login_refusal = "changed", getattr(ua.StatusCodes, refusal)
        assert await times_of_logins(bench, [scada], 700) == [0, 10, 20, 320, 620]
        assert "every 5 minutes" in bench.reasons["x"]
        assert scada.sessions_open == 0
        scada.password = "right"
        await bench.clock.advance(300)
        assert await bench.read() == {"x": 1}


async def test_a_busy_server_is_not_taken_for_a_wrong_password(login):
    async with Scada({"x": 1.0}) as scada, Bench(scada.connection(**login), X, ManualClock(0)) as bench:
        scada.password, scada.login_refusal = "changed", ua.StatusCodes.BadTooManySessions
        assert len(await times_of_logins(bench, [scada], 50)) == 5


async def test_a_pair_shares_its_tries_and_neither_shuts_the_other_out(login):
    async with Scada({"x": 1.0}) as primary, Scada({"x": 2.0}) as standby:
        primary.password = standby.password = "changed"
        async with Bench(primary.connection(standby_url=standby.url, **login), X, ManualClock(0)) as bench:
            assert await times_of_logins(bench, [primary, standby], 700) == [0, 0, 10, 300, 450, 600]
            primary.password = "right"
            await read_until(bench, {"x": 1}, clock_step=50)
            await primary.stop()
            await primary.start()
            assert await bench.read() == {"x": 1}


async def test_the_password_takes_the_strongest_policy_that_is_supported(login, tmp_path, caplog):
    cases = [
        (["None", "Basic128Rsa15", "Aes256_Sha256_RsaPss", "Basic256Sha256"], "Aes256_Sha256_RsaPss"),
        (["", "ECC_nistP256", "Basic256Sha256"], "Basic256Sha256"),
        (["None", "Basic128Rsa15"], "Basic128Rsa15"),
    ]
    async with Scada({"x": 1.0}, policies=SECURE) as scada:

        async def read(connection):
            async with Bench(connection, X, folder=tmp_path) as bench:
                return (await bench.read())["x"], bench.reasons["x"]

        for offered, expected in cases:
            scada.offer_logins(*offered)
            assert await read(scada.connection(**login)) == (1, None)
            assert scada.logins[-1].PolicyId == expected
            assert b"right" not in scada.logins[-1].Password

        scada.offer_logins("None", "")  # the second means the channel's policy, which only signs other messages
        assert await read(secured(scada, security_mode="Sign", **login)) == (1, None)
        assert b"right" not in scada.logins[-1].Password
        assert "in clear" not in caplog.text

        scada.offer_logins("None")
        assert await read(scada.connection(**login)) == (1, None)
        assert "in clear" in caplog.text

        scada.logins.clear()
        for offered in ([], ["ECC_nistP256"]):
            scada.offer_logins(*offered)
            assert "offers no password login" in (await read(scada.connection(**login)))[1]
        assert scada.logins == []


async def test_a_server_whose_clock_is_behind_accepts_the_client_certificate(tmp_path):
    async def validate(certificate, _application):
        if certificate.not_valid_before_utc > datetime.now(UTC) - timedelta(days=3650):
            raise ua.UaStatusCodeError(ua.StatusCodes.BadCertificateTimeInvalid)
        if certificate.extensions.get_extension_for_class(x509.BasicConstraints).value.ca:
            raise ua.UaStatusCodeError(ua.StatusCodes.BadCertificateUseNotAllowed)
        certificate.verify_directly_issued_by(certificate)
        accepted.append(certificate)

    accepted = []
    async with Scada({"x": 1.0}, policies=SECURE) as scada, Bench(secured(scada), X, folder=tmp_path) as bench:
        scada.server.set_certificate_validator(validate)
        assert await bench.read() == {"x": 1}, bench.reasons
    assert len(accepted) == 1


async def test_a_client_certificate_marked_as_an_authority_is_kept(tmp_path):
    """Servers that trust it would refuse a new one."""
    key, trusted = key_pair("ventwatch")
    assert trusted.extensions.get_extension_for_class(x509.BasicConstraints).value.ca
    (tmp_path / "pki").mkdir()
    (tmp_path / "pki" / "client.der").write_bytes(trusted.public_bytes(Encoding.DER))
    (tmp_path / "pki" / "client-key.pem").write_bytes(cert_gen.dump_private_key_as_pem(key))

    async def validate(certificate, _application):
        presented.append(certificate)

    presented = []
    async with Scada({"x": 1.0}, policies=SECURE) as scada, Bench(secured(scada), X, folder=tmp_path) as bench:
        scada.server.set_certificate_validator(validate)
        assert await bench.read() == {"x": 1}
    assert presented == [trusted]


@pytest.mark.parametrize("policy", ["Basic256", "Basic128Rsa15"])
async def test_an_old_policy_is_used_only_when_named(tmp_path, policy):
    async with Scada({"x": 1.0}, policies=[f"{policy}_SignAndEncrypt"]) as scada:
        async with Bench(secured(scada), X, folder=tmp_path) as bench:
            assert await bench.read() == {"x": "disconnected"}
            assert f"only: none, {policy} SignAndEncrypt" in bench.reasons["x"]
        async with Bench(secured(scada, policy), X, folder=tmp_path) as bench:
            assert await bench.read() == {"x": 1}


async def test_a_url_with_no_port_means_4840():
    host = f"127.{random.randint(1, 250)}.{random.randint(1, 250)}.1"  # loopback, and clear of other test runs
    async with Scada({"x": 1.0}, url=f"opc.tcp://{host}:4840") as scada:
        for url in (f"opc.tcp://{host}", f"opc.tcp://{host}/plant/server"):
            async with Bench(scada.connection(url=url), X) as bench:
                assert await bench.read() == {"x": 1}
            assert await server_security(SessionSettings(url, 5)) == (["none"], [])


async def test_a_session_with_no_endpoint_list(login, tmp_path):
    async with Scada({"x": 1.0}, policies=SECURE) as scada:
        scada.lists_endpoints_in_session = False
        for connection in (scada.connection(**login), secured(scada, **login)):
            async with Bench(connection, X, folder=tmp_path) as bench:
                assert await bench.read() == {"x": 1}, bench.reasons
        assert scada.logins[0].EncryptionAlgorithm

        scada.server.iserver.endpoints.clear()
        for connection in (scada.connection(), secured(scada)):
            async with Bench(connection, X, folder=tmp_path) as bench:
                await bench.read()
                assert "lists no endpoints" in bench.reasons["x"]
        assert scada.sessions_open == 0


@pytest.mark.parametrize(
    "reply", [None, b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", b"ACKF\x09\0\0\0\0", b"ERRF\x08\0\0\0"]
)
async def test_whatever_answers_the_message_says_what_to_do(login, reply):
    async def answer(reader, writer):
        await reader.read(1000)
        writer.write(reply)
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as listener:
        port = free_port() if reply is None else listener.sockets[0].getsockname()[1]
        async with Bench({"url": f"opc.tcp://127.0.0.1:{port}", "security": "none"} | login, X) as bench:
            assert await bench.read() == {"x": "disconnected"}
    assert "; check " in bench.reasons["x"]
    assert not re.search("Error|Errno|Exception", bench.reasons["x"])


async def test_connections_that_use_one_login_share_its_tries(login):
    async with Scada({"x": 1.0}) as scada:
        scada.password = "changed"
        table = plant_table(scada.connection(**login), X)
        table["connections"]["second"] = table["connections"]["line"]
        table["devices"]["y"] = {
            "kind": "thermal",
            "channels": {"combustion": {"unit": "degC", "connection": "second", **X["x"]}},
        }
        plant = Plant.model_validate(table)
        sources = list(map(SourceFactory(plant, ManualClock(0)), group_channels(plant)))
        for source in sources * 5:
            assert (await source.read()).down
        assert (len(sources), len(scada.logins)) == (2, 3)
