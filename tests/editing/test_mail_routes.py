"""A mail route is corrected without its password, which goes to no other server."""

import pytest

from tests.support.editing import SITE, connection, oxidizer
from tests.support.receivers import mail_receiver
from ventwatch.alarms.notifications import Notification

PLANT = SITE + connection("plc") + oxidizer("rto-1")
ROUTE = [{"path": ["notifications", "shift"], "value": {"after_minutes": 0}}]
ADDRESSES = "from=vw@example.com&cc=boss@example.com&reply=desk@example.com"


async def add_route(live, url):
    secret = {"section": "notifications", "id": "shift", "part": "url", "value": url}
    await live.send("changes", edits=ROUTE, secrets=[secret])


@pytest.mark.parametrize(
    "url",
    [
        "mailto://vw:hunter2%2541@{host}/pta@example.com?" + ADDRESSES,
        "mailto://{host}?smtp=127.0.0.1&mode=insecure&user=vw&pass=hunter2%2541&to=pta@example.com&" + ADDRESSES,
    ],
    ids=["pasted", "from the form"],
)
async def test_an_address_is_corrected_and_the_password_stays_with_its_server(editing, url):
    with mail_receiver(auth_require_tls=False) as mailbox:
        mailbox.password = "hunter2%41"
        async with editing(PLANT, lambda *_: 800) as live:
            await add_route(live, url.format(host=mailbox.host))
            plant = await live.get("/plant")
            shown = plant["destinations"]["shift"]
            assert "hunter2" not in str(plant)
            assert shown["recipients"] == ["pta@example.com", "boss@example.com"]
            assert (shown["mail"]["has_password"], shown["mail"]["other_settings"]) == (True, ["reply"])

            mail = shown["mail"]["settings"] | {"to": "pat@example.com\nlee@example.com"}
            for moved in ({"host": "localhost"}, {"port": 1}, {"mode": "starttls"}, {"user": "other"}):
                refusal = await live.send("changes", 422, mail={"shift": mail | moved})
                assert "type the password again" in refusal["detail"]
                await live.post("/plant/test-notifications", {"route": "shift", "mail": mail | moved}, (422,))
            assert mailbox.logins == []
            assert (await live.send("changes", mail={"shift": mail}, preview=True))["warnings"] == [
                "The route 'shift' will no longer reach pta@example.com",
                "The route 'shift' will now reach pat@example.com, lee@example.com",
            ]

            for change, login in (({}, "vw"), ({"user": "other", "password": mailbox.password}, "other")):
                mailbox.messages.clear()
                await live.send("changes", mail={"shift": mail | change})
                assert await live.post("/plant/test-notifications", {"route": "shift"}) == {"fault": None}
                assert mailbox.logins[-1] == (login, mailbox.password)
                reached = [to for [to], _ in mailbox.messages]
                assert reached == ["pat@example.com", "lee@example.com", "boss@example.com"]
                assert "desk@example.com" in mailbox.messages[0][1]["Reply-To"]


async def test_a_url_that_is_not_the_consoles_mail_stays_secret(editing, monkeypatch):
    monkeypatch.setenv("OWN", "mailto://vw:hunter2@127.0.0.1:1?from=vw@example.com&to=pat@example.com")
    async with editing(PLANT + '[notifications.own]\nurl_env = "OWN"\n', lambda *_: 800) as live:
        await add_route(live, "http://127.0.0.1:1/hunter2")
        assert (await live.get("/plant"))["destinations"] == {
            "own": {"recipients": ["pat@example.com"], "has_others": False, "mail": None, "unapplied": None},
            "shift": {"recipients": [], "has_others": True, "mail": None, "unapplied": None},
        }


async def test_a_url_that_was_changed_on_the_server_is_not_taken_for_the_one_in_use(editing, tmp_path):
    url_file = tmp_path / "shift.txt"
    plant = PLANT + f"[notifications.shift]\nurl_file = '{url_file}'\n"
    another_change = ("site.name", "Riverside North")
    with mail_receiver() as mailbox:
        url = f"mailto://{mailbox.host}?from=vw@example.com&to="
        url_file.write_text(url + "lee@example.com")
        async with editing(plant, lambda *_: 800) as live:
            url_file.write_text(url + "sam@example.com")
            shown = (await live.get("/plant"))["destinations"]["shift"]
            assert shown["recipients"] == ["lee@example.com"]
            assert "is not in use until ventwatch is reloaded" in shown["unapplied"]
            trial = await live.post("/plant/test-notifications", {"route": "shift"})
            assert (trial["fault"], mailbox.messages) == (f"No test was sent. {shown['unapplied']}.", [])
            assert (await live.change(*another_change, preview=True))["warnings"] == [
                "The route 'shift' will no longer reach lee@example.com",
                "The route 'shift' will now reach sam@example.com",
            ]

            await live.reload(plant)
            shown = (await live.get("/plant"))["destinations"]["shift"]
            assert (shown["recipients"], shown["unapplied"]) == (["sam@example.com"], None)
            assert await live.post("/plant/test-notifications", {"route": "shift"}) == {"fault": None}

            url_file.write_text(url + "sam@example.com&reply=desk@example.com")
            assert (await live.change(*another_change, preview=True))["warnings"] == [
                "The route 'shift' will begin to use the URL that was changed on the server"
            ]
            url_file.write_text("smtp.example.com")
            unapplied = (await live.get("/plant"))["destinations"]["shift"]["unapplied"]
            assert f"Put {url_file} right before the next start: its URL is not one that can be sent to" in unapplied

            url_file.unlink()
            shown = (await live.get("/plant"))["destinations"]["shift"]
            assert shown["recipients"] == ["sam@example.com"]
            assert shown["unapplied"].endswith("cannot read the file: No such file or directory")
            refusal = await live.change(*another_change, status=422, preview=True)
            assert "cannot read the file" in refusal["detail"]


async def test_the_review_counts_what_a_removed_route_drops_and_doubts_a_watchdog_with_alarms(editing):
    async with editing(PLANT, lambda *_: 800) as live:
        await add_route(live, "http://127.0.0.1:1/")
        for name in "ab":
            live.collector.notifier.outbox.add(Notification(name, "shift", "High", "It is cold", live.clock.now()))
        review = await live.change("notifications.shift", None, preview=True)
        dropped = "2 notifications are still waiting to be delivered through 'shift', and will be dropped"
        assert dropped in review["warnings"]

        route = (await live.get("/plant"))["running"]["notifications"]["shift"] | {"heartbeat_minutes": 5}
        for priorities in ([], ["high"]):
            review = await live.change("notifications.shift", route | {"priorities": priorities}, preview=True)
            assert ("sign of life" in str(review["warnings"])) == bool(priorities)
