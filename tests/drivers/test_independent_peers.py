"""Against servers that share no code with pymodbus or asyncua."""

import asyncio
import json
import logging
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from asyncua import Client

from tests.support.cases import ROOT
from tests.support.needs import need
from tests.support.polling import Bench
from tests.support.processes import free_port, wait_for
from ventwatch_drivers.opcua.certificates import fingerprint, read_certificate

PEERS = ROOT / "tests" / "peers"
pytestmark = pytest.mark.xdist_group("peers")

REGISTERS = {
    "abcd": ({"address": 0, "type": "float32"}, 787.3),
    "cdab": ({"address": 2, "type": "float32", "order": "CDAB"}, 787.3),
    "signed": ({"address": 4, "type": "int16", "scale": 0.1}, -12.3),
    "beyond": ({"address": 8, "type": "int16"}, "bad_address"),
    "input": ({"table": "input", "address": 7, "type": "uint16", "scale": 0.01}, 543.21),
    "coil-off": ({"role": "operating", "table": "coil", "address": 8}, 0),
    "coil-on": ({"role": "operating", "table": "coil", "address": 9}, 1),
    "discrete": ({"role": "operating", "table": "discrete", "address": 2}, 1),
}
VALUES = {"steady": 787.3, "count": -123, "running": 1, "text": 800, "failed": "source_bad"}
VALUES |= {"cached": "source_uncertain", "overridden": "forced", "absent": "bad_address"}
VALUES |= {"words": "not_a_number", "pegged": "out_of_range"}
NODES = {
    name: {"node": f"nsu=urn:plant;s={name}"} | ({"role": "operating"} if name == "running" else {}) for name in VALUES
}


@contextmanager
def started(*command):
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def libmodbus(tmp_path_factory):
    program = tmp_path_factory.mktemp("peer") / "server"
    need(shutil.which("cc"), "no C compiler to build the libmodbus server")
    built = subprocess.run(
        ["cc", PEERS / "modbus_server.c", "-o", program, "-lmodbus"], capture_output=True, check=False
    )
    need(built.returncode == 0, "libmodbus-dev is not installed")
    return program


async def read_registers(connection, unit_id):
    async with Bench(connection, {name: keys | {"unit_id": unit_id} for name, (keys, _) in REGISTERS.items()}) as bench:
        assert await bench.read() == {name: value for name, (_, value) in REGISTERS.items()}


async def test_libmodbus_over_tcp(libmodbus):
    with started(libmodbus, "tcp") as server:
        await read_registers({"url": f"modbus://127.0.0.1:{int(server.stdout.readline())}"}, 1)


@pytest.mark.parametrize("over", ["serial", "tcp"])
async def test_libmodbus_over_rtu(libmodbus, tmp_path, over):
    need(shutil.which("socat"), "socat is not installed")
    theirs, ours, port = tmp_path / "theirs", tmp_path / "ours", free_port()
    our_end = f"pty,raw,echo=0,link={ours}" if over == "serial" else f"tcp-listen:{port},bind=127.0.0.1"
    log = tmp_path / "socat.log"
    with started("socat", "-d", "-d", "-lf", log, f"pty,raw,echo=0,link={theirs}", our_end):
        wait_for(lambda: theirs.exists() and ("listening on" in log.read_text() if over == "tcp" else ours.exists()))
        with started(libmodbus, "rtu", theirs) as server:
            assert server.stdout.readline() == "ready\n"
            serial = {"url": f"modbus+rtu://{ours}", "baud": 19200, "stop_bits": 2}
            await read_registers(serial if over == "serial" else {"url": f"modbus+rtu-tcp://127.0.0.1:{port}"}, 17)


@contextmanager
def started_node_opcua(folder, *options, port=None):
    need(
        shutil.which("node") and (PEERS / "node_modules").is_dir(),
        "node-opcua is not installed; run `npm ci` in tests/peers",
    )
    port = port or free_port()
    with started("node", PEERS / "opcua_server.js", folder, port, *options) as server:
        ready = json.loads(next(line for line in server.stdout if line.startswith('{"certificate"')))
        yield {"url": f"opc.tcp://127.0.0.1:{port}", "timeout_seconds": 10}, ready["certificate"]


@pytest.fixture(scope="module")
def node_opcua(tmp_path_factory):
    with started_node_opcua(tmp_path_factory.mktemp("pki")) as server:
        yield server


@pytest.fixture(scope="module")
def plant_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plant")


async def test_each_status_is_kept_within_the_servers_limit(node_opcua):
    async with Client(node_opcua[0]["url"]) as plain:
        index = await plain.get_namespace_index("urn:plant")
        sent = await plain.get_node(f"ns={index};s=failed").read_data_value(raise_on_bad_status=False)
        assert sent.Value.Value == 801.5, "the Bad status must carry a number, or this test shows nothing"
    async with Bench(node_opcua[0] | {"security": "none"}, NODES) as bench:
        assert await bench.read() == VALUES
        assert bench.reasons["failed"] == "BadSensorFailure"
        assert bench.feeds[0].latest[0].codes[4:7].tolist() == [0x808C0000, 0x40900000, 0x00960000]


@pytest.mark.parametrize("mode", ["Sign", "SignAndEncrypt"])
@pytest.mark.parametrize("policy", ["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss", "Basic256"])
async def test_secured_sessions_with_a_login(node_opcua, plant_folder, monkeypatch, policy, mode):
    server, certificate = node_opcua
    monkeypatch.setenv("SCADA_USER", "monitor")
    (plant_folder / "password").write_text("correct horse\r\n")
    trust = (
        {"server_certificate": certificate}
        if mode == "Sign"
        else {"server_fingerprint": fingerprint(read_certificate(Path(certificate)))}
    )
    connection = (
        server
        | trust
        | {"security": policy, "security_mode": mode, "username_env": "SCADA_USER", "password_file": "password"}
    )
    async with Bench(connection, NODES, folder=plant_folder) as bench:
        assert await bench.read() == VALUES, bench.reasons
    assert (plant_folder / "pki" / "client-key.pem").stat().st_mode & 0o077 == 0


async def test_parts_of_values(node_opcua):
    wanted = {
        "element": ("zones", {"index": 1}, 787.3),
        "bit": ("flags", {"bit": 2, "role": "operating"}, 1),
        "field": ("burner", {"field": "Starts"}, 7),
        "nested": ("burner", {"field": "Chamber.PV"}, 787.3),
        "nested-bit": ("burner", {"field": "Chamber.Flags", "bit": 1, "role": "operating"}, 0),
        "nested-element": ("burner", {"field": "Zones", "index": 1}, 2.5),
        "misspelt": ("burner", {"field": "Chamber.Pv"}, "bad_address"),
    }
    channels = {name: {"node": f"nsu=urn:plant;s={node}"} | keys for name, (node, keys, _) in wanted.items()}
    async with Bench(node_opcua[0] | {"security": "none"}, channels) as bench:
        assert await bench.read() == {name: result for name, (*_, result) in wanted.items()}, bench.reasons
        assert "only: Tag, PV, Flags" in bench.reasons["misspelt"]


async def test_a_slow_node_costs_only_itself(node_opcua):
    channels = {"slow": {"node": "nsu=urn:plant;s=slow"}} | NODES
    async with Bench(node_opcua[0] | {"security": "none", "timeout_seconds": 1}, channels) as bench:
        async with asyncio.timeout(30):
            while await bench.read() != VALUES | {"slow": "timeout"}:
                await asyncio.sleep(0.05)
        for _ in range(5):
            assert await bench.read() == VALUES | {"slow": "timeout"}


@pytest.mark.slow
async def test_a_server_that_does_not_trust_the_client_says_so_until_it_does(tmp_path):
    theirs, port = tmp_path / "theirs", free_port()
    with ExitStack() as first_run:
        server, certificate = first_run.enter_context(started_node_opcua(theirs, "strict", port=port))
        connection = server | {"security": "Basic256Sha256", "server_certificate": certificate}
        async with Bench(connection, NODES, folder=tmp_path) as bench:
            assert set((await bench.read()).values()) == {"disconnected"}
            assert "must trust ventwatch's client certificate" in bench.reasons["steady"]
            assert fingerprint(read_certificate(tmp_path / "pki" / "client.der")) in bench.reasons["steady"]
            # The server is restarted, so that nothing depends on when it notices the change in its folders.
            first_run.close()
            [rejected] = (theirs / "server" / "rejected").iterdir()
            rejected.rename(theirs / "server" / "trusted" / "certs" / rejected.name)
            with started_node_opcua(theirs, "strict", port=port):
                async with asyncio.timeout(30):
                    while await bench.read() != VALUES:
                        await asyncio.sleep(0.2)


async def test_an_untrusted_server_is_refused_with_its_fingerprint(node_opcua, plant_folder):
    server, certificate = node_opcua
    async with Bench(
        server | {"security": "Basic256Sha256", "server_fingerprint": "ab" * 32}, NODES, folder=plant_folder
    ) as bench:
        assert set((await bench.read()).values()) == {"disconnected"}
    assert (
        f"is not the trusted one; its fingerprint is {fingerprint(read_certificate(Path(certificate)))}"
        in bench.reasons["steady"]
    )


async def test_failed_logins_leave_no_session_and_no_secret(node_opcua, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("SCADA_USER", "monitor")
    monkeypatch.setenv("SCADA_PASSWORD", "hunter2")
    plain = node_opcua[0] | {"security": "none"}
    async with Bench(plain | {"username_env": "SCADA_USER", "password_env": "SCADA_PASSWORD"}, NODES) as bench:
        for _ in range(7):
            await bench.read()
            assert "check the user name and password" in bench.reasons["steady"]
    assert "failed" in caplog.text
    assert "hunter2" not in caplog.text
    for _ in range(7):
        async with Bench(plain, NODES) as bench:
            assert await bench.read() == VALUES


async def test_probe_shows_the_fingerprint_and_browses(node_opcua, ventwatch, tmp_path):
    server, certificate = node_opcua
    plant = tmp_path / "plant.toml"
    text = (
        (ROOT / "service/ventwatch/plant/starter.toml").read_text().replace("opc.tcp://127.0.0.1:4840", server["url"])
    )
    plant.write_text(text.replace('security = "none"', 'security = "Basic256Sha256"'))
    shown = await asyncio.to_thread(ventwatch, "probe", plant, "--certificate", "scada")
    trust = f'server_fingerprint = "{fingerprint(read_certificate(Path(certificate)))}"'
    assert (shown.status, trust in shown.out, "Aes256Sha256RsaPss Sign" in shown.out) == (0, True, True)

    plant.write_text(text.replace('security = "none"', f'security = "Basic256Sha256"\n{trust}'))
    nodes = await asyncio.to_thread(ventwatch, "probe", plant, "--browse", "scada")
    assert ["failed", "nsu=urn:plant;s=failed", "BadSensorFailure"] in [row.split() for row in nodes.out.splitlines()]
