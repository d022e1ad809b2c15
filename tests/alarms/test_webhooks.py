"""One message to a webhook or a service, on a real socket."""

import re
import time
from base64 import b64decode
from urllib.parse import parse_qs, urlsplit

import apprise
import pytest
from apprise.plugins import N_MGR
from requests.adapters import HTTPAdapter

from tests.support.processes import free_port
from tests.support.receivers import own_authority, web_receiver
from ventwatch.collector.notifications.notifier import sender_for
from ventwatch.collector.sending.recipients import Text
from ventwatch.collector.sending.trial import send_test
from ventwatch.editing.notification_urls import check_notification_url
from ventwatch.errors import InputError

TITLE = "[HIGH] Riverside: rto-1 excursion"
BODY = "The average is 760 °C & <falling>."
TWILIO = f"twilio://AC{'a' * 32}:{'b' * 32}@15551230000"


@pytest.fixture
def cloud(web, monkeypatch):
    """Stands in for every service: whatever the address, the call goes to loopback."""
    real_send = HTTPAdapter.send

    def send_to_loopback(adapter, request, **options):
        request.url = urlsplit(request.url)._replace(scheme="http", netloc=web.host).geturl()
        return real_send(adapter, request, **options | {"proxies": {}})

    monkeypatch.setattr(HTTPAdapter, "send", send_to_loopback)
    monkeypatch.setattr(apprise.URLBase, "throttle", lambda *_, **__: None)
    answer = '{"requestId": "1", "ok": true, "access_token": "a", "expires_in": 3600, "messages": [{"status": "0"}]}'
    web.answer = lambda call: (200, {}, "ok" if call.path.startswith("/services/") else answer)
    return web


async def send(url, priority="high", body=BODY):
    return await send_test(sender_for("shift", url), Text(TITLE, body, priority))


@pytest.mark.parametrize(
    "url",
    [
        "json://pat:pass%40word@HOST/a/b/?+X-Key=1&-site=a%20b&:room=7&:message=text",
        "json://HOST?method=PUT&format=html",
        "xml://HOST/alarms?:Site=Rio",
        "form://HOST/alarms?-a=1",
        "form://HOST/alarms?method=GET",
    ],
)
async def test_a_webhook_gets_what_apprise_sends(web, url):
    url = url.replace("HOST", web.host)
    assert apprise.Apprise(url).notify(BODY, TITLE, body_format="text")
    assert await send(url, "low") is None
    theirs, ours = web.calls
    assert ours == theirs


@pytest.mark.parametrize(
    "url",
    [
        "o365://vent@example.com/tenant/ab-cd/hunter2/a@example.com",
        "mailgun://vent@example.com/hunter2/a@example.com?cc=b@example.com",
        "sendgrid://hunter2:vent@example.com/a@example.com",
        "ntfys://hunter2",
        "gotifys://example.com/hunter2",
        "pover://user@hunter2",
        "pagerduty://key@hunter2",
        "opsgenie://hunter2/@pat",
        "workflows://example.com/flow/hunter2",
        "slack://T1/B2/hunter2/#alarms",
        "gchat://space/key/hunter2",
        "discord://123/hunter2",
        "tgram://123456789:hunter2/100",
        "mmosts://example.com/hunter2?channel=alarms",
        f"wxteams://{'hunter2' * 12}",
        f"{TWILIO}/15551230001",
        "vonage://key:hunter2@15551230000/15551230001",
        "clicksend://pat:hunter2@15551230001",
    ],
    ids=lambda url: url.partition(":")[0],
)
async def test_each_service_of_the_console_gets_what_apprise_sends_and_its_failure_has_a_cause(cloud, url):
    def sent():
        calls = [(call.path, re.sub(rb'"ts": [\d.]+', b"", call.body)) for call in cloud.calls]
        cloud.calls.clear()
        return calls

    check_notification_url("shift", url)
    assert apprise.Apprise(url).notify(BODY, TITLE, "warning", body_format="text")
    theirs = sent()
    assert await send(url, "medium") is None
    assert sent() == theirs != []
    secret = re.search("(hunter2)+|b{32}", url)[0]
    cloud.answer = lambda _: (403, {}, f'{{"error": {{"message": "{secret} has expired"}}}}')
    cause = await send(url)
    assert ("answered 403" in cause, "has expired" in cause) == (True, True)
    assert secret not in cause


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("json://HOST/hook?token=abc&method=POST&-a=1", "/hook?token=abc&a=1"),
        ("form://HOST/hook?Token=a%2Bb", "/hook?Token=a%2Bb"),
        ("http://HOST/a%2Fb//c/?sig=x%2By+z&format=json&user=7&flag&a=1&a=2", None),
        ("http://HOST/?next=https://example.com/a;b", None),
    ],
)
async def test_a_query_arrives_as_typed(web, url, path):
    check_notification_url("shift", url.replace("HOST", web.host))
    assert await send(url.replace("HOST", web.host)) is None
    [call] = web.calls
    assert (call.method, call.path) == ("POST", path or url.partition("HOST")[2])
    assert b"rto-1" in call.body


@pytest.mark.parametrize(
    ("url", "service"),
    [
        ("https://hooks.slack.com/services/T1/B2/c3", "Slack"),
        ("https://discord.com/api/webhooks/123/abc", "Discord"),
        ("https://chat.googleapis.com/v1/spaces/AAA/messages?key=k&token=t%3D", "Google Chat"),
        (
            "https://prod-1.westus.logic.azure.com:443/workflows/abc/triggers/manual/paths/invoke"
            "?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=xyz",
            "Workflows",
        ),
    ],
)
def test_a_pasted_address_of_a_known_service_gets_its_format(url, service):
    check_notification_url("shift", url)
    [[recipient]] = sender_for("shift", url)
    assert service in str(recipient.send.__self__.plugin.service_name)
    with pytest.raises(InputError, match="name files"):
        check_notification_url("shift", url + ("&" if "?" in url else "?") + "template=other.json")


@pytest.mark.parametrize("scheme", ["json", "http", "gotify"])
@pytest.mark.parametrize("status", [301, 302, 303])
async def test_a_redirect_that_drops_the_body_is_a_failure(web, scheme, status):
    web.answer = lambda call: 200 if "moved" in call.path else (status, {"Location": "/moved/hunter2"}, "")
    cause = await send(f"{scheme}://{web.host}/hunter2")
    assert (f"answered {status}" in cause, "a redirect to" in cause, "hunter2" in cause) == (True, True, False)
    assert len(web.calls) == 1


async def test_a_redirect_that_keeps_the_body_is_followed_and_gives_no_other_host_the_login(web):
    with web_receiver() as other:
        moves = {"/a": (307, {"Location": "/b"}, ""), "/b": (308, {"Location": f"http://{other.host}/c"}, "")}
        web.answer = lambda call: moves.get(call.path, (307, {"Location": "/loop"}, ""))
        assert await send(f"json://pat:hunter2@{web.host}/a?+X-Key=hunter2") is None
    calls = [*web.calls, *other.calls]
    assert [call.json["message"] for call in calls] == [BODY] * 3
    assert [len({"Authorization", "X-Key"} & call.headers.keys()) for call in calls] == [2, 2, 0]
    assert "redirect" in await send(f"json://{web.host}/loop")


@pytest.mark.parametrize("answer", [201, 202, 204, (200, {"Content-Length": 99}, "cut short")])
async def test_any_success_is_a_delivery(web, answer):
    web.answer = lambda _: answer
    assert await send(f"http://{web.host}/") is None


@pytest.mark.slow
async def test_a_slow_receiver_is_waited_for(web):
    web.answer = lambda _: time.sleep(6) or 200
    assert (await send(f"json://{web.host}/"), len(web.calls)) == (None, 1)
    assert "may or may not have arrived" in await send(f"json://{web.host}/?rto=0.1")


@pytest.mark.parametrize(
    ("url", "login"),
    [
        ("json://HOST/?user=pat&pass=a%2541%20", "pat:a%41 "),
        ("json://pat:a%2541@HOST/", "pat:a%41"),
        ("http://pat:£5:€@#x@HOST/", "pat:£5:€@#x"),
        ("ntfy://pat:%C2%A35@HOST/topic", "pat:£5"),
    ],
)
async def test_a_password_arrives_as_typed(web, url, login):
    assert await send(url.replace("HOST", web.host)) is None
    assert b64decode(web.calls[0].headers["Authorization"].split()[1]).decode() == login


async def test_a_receiver_that_reads_passwords_as_latin_1_still_works(web):
    web.answer = lambda call: 200 if b64decode(call.headers["Authorization"][6:]) == b"pat:\xa35" else 401
    assert await send(f"json://pat:£5@{web.host}/") is None


async def test_each_failure_has_its_own_cause_and_no_secret(web):
    web.answer = lambda call: (int(call.path[1:4]), {}, f'{{"error": "no app for {call.path} {call.headers}"}}')
    causes = {
        f"json://pat:hunter2@{web.host}/500/hunter2": "answered 500 Internal Server Error",
        f"http://{web.host}/401?key=hunter2": "401 Unauthorized; check the user name and password",
        f"gotify://{web.host}/400/hunter2": "400 Bad Request. It said: no app for",
        f"https://{web.host}/hunter2": "TLS could not be agreed",
        f"http://127.0.0.1:{free_port()}/hunter2": "was refused",
    }
    for url, words in causes.items():
        cause = await send(url)
        assert (words in cause, "hunter2" in cause) == (True, False), cause


def test_a_missing_plugin_is_named(monkeypatch):
    monkeypatch.setattr(N_MGR["mqtt"], "enabled", False)
    for url, words in (("mqtt://127.0.0.1/hunter2", "package paho-mqtt"), ("nosuch://hunter2", "no plugin for nosuch")):
        with pytest.raises(InputError, match=words) as refusal:
            sender_for("shift", url)
        assert "hunter2" not in str(refusal.value)


async def test_the_companys_authority_is_trusted(web, tmp_path, monkeypatch):
    authority, tls = own_authority(tmp_path)
    with web_receiver(tls) as secure:
        urls = [f"{scheme}://{secure.host}/alarms" for scheme in ("https", "jsons", "gotifys")]
        assert "is not trusted: self-signed" in await send(urls[0])
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        assert [await send(url) for url in urls] == [None] * 3
        secure.answer = lambda _: (307, {"Location": f"http://{web.host}/"}, "")
        assert "a redirect to an address at http://" in await send(urls[0])
    assert web.calls == []


async def test_the_proxy_variables_are_used(web, monkeypatch):
    monkeypatch.setenv("no_proxy", "example.com")
    for variable in ("http_proxy", "https_proxy"):
        monkeypatch.setenv(variable, f"http://pat:hunter2@{web.host}")
    web.answer = lambda call: 407 if call.method == "CONNECT" else 200
    assert await send("http://127.0.0.1:1/hook") is None
    assert web.calls[0].path == "http://127.0.0.1:1/hook"
    assert await send("https://127.0.0.1:1/hook") == "The proxy answered 407 when asked to connect to 127.0.0.1:1"


@pytest.mark.parametrize(
    ("url", "read", "wanted"),
    [
        ("opsgenie://key/@pat", lambda call: call.json["priority"], ["P1", "P3", "P5"]),
        ("opsgenie://key?priority=2", lambda call: call.json["priority"], ["P2"] * 3),
        ("pagerduty://a@b", lambda call: call.json["payload"]["severity"], ["critical", "warning", "info"]),
        ("ntfy://HOST/topic", lambda call: call.headers.get("X-Priority"), ["high", None, "low"]),
        ("gotify://HOST/token", lambda call: call.json["priority"], [8, 5, 3]),
        ("pover://user@token", lambda call: parse_qs(call.body.decode())["priority"][0], ["1", "0", "-1"]),
        ("json://HOST", lambda call: call.json["type"], ["failure", "warning", "info"]),
    ],
)
async def test_priority_is_mapped(cloud, url, read, wanted):
    for priority in ("high", "medium", "low"):
        assert await send(url.replace("HOST", cloud.host), priority) is None
    assert list(map(read, cloud.calls)) == wanted


async def test_a_text_message_keeps_within_its_limit_with_its_title(cloud):
    body = " ".join(f"{number} °C" for number in range(700, 760))
    cause = await send(f"{TWILIO}/15551230001/555", body=body)
    assert cause == "For 555: Twilio cannot send to this, as it is written. The other one got it"
    texts = [parse_qs(call.body.decode())["Body"][0] for call in cloud.calls]
    assert max(map(len, texts)) <= 160
    assert " ".join(text.removeprefix(f"{TITLE}\r\n") for text in texts) == body


@pytest.mark.parametrize(
    "url",
    [
        "sendgrid://key:vent@example.com/a@example.com/pat.o'neil@example.com",
        "mailgun://vent@example.com/key/a@example.com?cc=pat.example.com",
        "o365://vent@example.com/tenant/ab-cd/secret/a@example.com?to=pat.example.com",
        f"{TWILIO}/555",
        "vonage://key:secret@15551230000/15551230001/555",
        "clicksend://pat:secret@15551230001/555",
    ],
)
def test_the_console_refuses_a_recipient_that_a_service_would_change_or_drop(url):
    with pytest.raises(InputError, match=r"pat|555"):
        check_notification_url("shift", url)
