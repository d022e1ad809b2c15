"""Editing in the console opens no new door."""

import pytest

from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import by_minute

LOGIN = 'security = "none"\nusername_env = "SCADA_USER"\npassword_env = "SCADA_PASSWORD"'
PLANT = SITE + connection("plc") + connection("scada", "opc.tcp://127.0.0.1:1", LOGIN) + oxidizer("rto-1")
STEADY = by_minute((1, 800))
SECURED = {"url": "opc.tcp://127.0.0.1:2", "security": "Basic256Sha256"}
REFUSED_EDITS = [
    ("site.id", "lakeside", "cannot change"),
    ("site.keep_samples_days", 29, "less than 30"),
    ("connections.scada.password_env", "PGPASSWORD", "cannot point to"),
    ("connections.scada.url", "opc.tcp://127.0.0.1:2", "type the user name and the password again"),
    ("connections.scada.standby_url", "opc.tcp://127.0.0.1:2", "type the user name and the password again"),
    (
        "connections.copy",
        SECURED | {"security": "none", "username_env": "SCADA_USER", "password_env": "SCADA_PASSWORD"},
        "cannot point to",
    ),
    ("connections.new", SECURED | {"server_certificate": "other.der"}, "cannot name a file"),
    ("connections.new", SECURED | {"server_fingerprint": "A" * 64, "client_key": "other.pem"}, "cannot name a file"),
    ("notifications.shift", {"url_file": "other.txt"}, "cannot point to"),
    ("notifications.shift", {"url_env": "SCADA_PASSWORD"}, "cannot point to"),
    *(
        ("connections.line", {"url": f"modbus+rtu://{port}"}, "only a serial port")
        for port in ("notes.txt", "/dev/null", "/dev/tty1", "/dev/serial/by-id/../../null", "socket://127.0.0.1:1")
    ),
    ("site.name.more", 1, "name is not a table"),
    ("site.name", "Riverside", "changes nothing"),
    ("site.name", {"a": [[[[[[[[[1]]]]]]]]]}, "so deep"),
]
REFUSED_URLS = [
    *("syslog://", "dbus://", "file:///tmp/hunter2", "mqtt://127.0.0.1/hunter2", "hunter2"),
    "json://127.0.0.1:1/hunter2 syslog://",
    "json://127.0.0.1:1/hunter2,syslog://",
    "mailto://a:hunter2@127.0.0.1:1?to=a@example.com&pgppub=other.asc",
    "slack://a/hunter2/c?to=a;%54emplate=other.json",
]


def typed(section, name, **values):
    return [{"section": section, "id": name, "part": part, "value": value} for part, value in values.items()]


async def test_what_the_console_refuses(editing):
    async with editing(PLANT, STEADY) as live:
        for preview in (True, False):
            for path, value, reason in REFUSED_EDITS:
                assert reason in (await live.change(path, value, status=422, preview=preview))["detail"], (path, value)
            for url in REFUSED_URLS:
                secrets = typed("notifications", "shift", url=url)
                refusal = await live.send("changes", secrets=secrets, status=422, preview=preview)
                assert "hunter2" not in refusal["detail"]
        for url in REFUSED_URLS[-2:]:
            await live.post("/plant/test-notifications", {"route": "shift", "url": url}, (422,))
        assert "say why" in (await live.change("site.name", "B", status=422, why=None))["detail"]
        assert sorted(path.name for path in live.path.parent.iterdir()) == ["plant.toml", "plant.toml.versions"]
        assert live.path.read_text() == PLANT
        for port in ("/dev/ttyUSB0", "/dev/serial/by-id/usb-FTDI_FT232R-if00-port0"):
            await live.change("connections.line", {"url": f"modbus+rtu://{port}"}, preview=True)


async def test_with_editing_off_only_the_file_as_it_is_can_be_applied(editing):
    async with editing(PLANT, STEADY, edits=False) as live:
        assert "editing is off" in (await live.change("site.name", "B", status=409))["detail"]
        for route in (
            "restore",
            "register-reads",
            "server-certificates",
            "nodes",
            "node-reads",
            "formula-trials",
            "recorder-tags",
            "test-notifications",
        ):
            await live.post(f"/plant/{route}", {}, (409,))
        live.path.write_text(PLANT.replace("[site]", "[site]\nkeep_samples_days = 1"))
        await live.send("reload", status=422)
        live.path.write_text(PLANT.replace("Riverside", "B"))
        await live.send("reload", why="its new name")
        assert (await live.get("/names"))["site"] == "B"
        assert [(row["who"], row["why"]) for row in await live.all_items("/entries")][-1] == (
            "the admin",
            "its new name",
        )


async def test_a_typed_secret_is_private_and_goes_only_where_it_was_typed_for(editing):
    async with editing(PLANT, STEADY) as live:
        folder = live.path.with_name("secrets")
        login = typed("connections", "scada", username="reader", password="hunter2")
        answers = [await live.change("connections.scada.url", "opc.tcp://127.0.0.1:2", secrets=login)]
        await live.change("connections.scada.poll_seconds", 5)
        await live.change("connections.scada.url", "opc.tcp://127.0.0.1:3", secrets=login[1:], status=422)
        login = typed("connections", "scada", username="reader", password="hunter3")
        answers.append(await live.change("connections.scada.url", "opc.tcp://127.0.0.1:3", secrets=login))
        assert sorted(path.read_text() for path in folder.iterdir()) == ["hunter3", "reader"]
        assert {path.stat().st_mode & 0o777 for path in folder.iterdir()} == {0o600}

        second = await live.get("/plant/versions/2")
        assert [secret["part"] for secret in second["secrets_to_type"]] == ["username", "password"]
        await live.send("restore", version=2, status=422)
        await live.send("restore", version=1, status=422)
        answers += [second, await live.get("/plant"), await live.all_items("/entries")]
        assert "hunter" not in str(answers)
        await live.send("restore", version=2, secrets=login)
        assert live.collector.plant.connections["scada"].port == 2


@pytest.mark.parametrize("stated", ["", "keep_samples_days = 10\n"])
async def test_a_restore_keeps_the_longer_retention(editing, stated):
    async with editing(PLANT.replace("[site]\n", f"[site]\n{stated}"), STEADY) as live:
        await live.change("site", {"id": "riverside", "name": "B", "timezone": "UTC", "keep_samples_days": 90})
        assert "kept for 90 days" in (await live.send("restore", version=1, preview=True))["warnings"][-1]
        await live.send("restore", version=1)
        assert (live.collector.plant.site.name, live.collector.plant.site.keep_samples_days) == ("Riverside", 90)


async def test_a_secret_that_was_pasted_into_the_file_is_neither_shown_nor_kept(editing):
    pasted = PLANT.replace('password_env = "SCADA_PASSWORD"', 'password = "hunter2"').replace(
        "modbus://", "modbus://a:hunter2@"
    )
    async with editing(PLANT, STEADY) as live:
        await live.reload(pasted + '[notifications]\nshift = { url = "json://127.0.0.1/hunter2" }\n')
        shown = [await live.get("/plant"), await live.alarms(), await live.send("restore")]
        shown.append(await live.get("/plant/versions/2"))
        assert ("hunter2" in str(shown), shown[-1]["text"].count("(hidden)")) == (False, 3)
        assert 'url = "opc.tcp://127.0.0.1:1"' in shown[-1]["text"]
