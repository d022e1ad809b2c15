"""One message to a real SMTP server."""

from urllib.parse import quote

import apprise
import pytest

from tests.support.processes import free_port
from tests.support.receivers import mail_receiver, own_authority
from ventwatch.collector.notifications.notifier import sender_for
from ventwatch.collector.sending.recipients import Text
from ventwatch.collector.sending.trial import send_test
from ventwatch.editing.notification_urls import check_notification_url
from ventwatch.errors import InputError

# aiosmtpd warns of its own attribute at each login.
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")
TEXT = Text("[MEDIUM] Río: rto-1 reading", "It is 760 °C.\n.\nThat is <low>.", "medium")


async def send(url):
    return await send_test(sender_for("shift", url), TEXT)


def url_of(mailbox, to="pat@example.com", scheme="mailto", **settings):
    """As the console writes it."""
    settings = {"smtp": "127.0.0.1", "from": "vent@example.com", "to": to} | settings
    return f"{scheme}://{mailbox.host}?" + "&".join(f"{key}={quote(value, safe='')}" for key, value in settings.items())


@pytest.mark.parametrize(
    "rest",
    [
        "?from=vent@example.com&to=a@example.com,Pat <b@example.com>&+X-Site=Rio&reply=c@example.com",
        "/a@example.com/Pat:b@example.com?from=Vent <vent@example.com>&format=html",
        "?from=vent@example.com&name=The plant",
        "?from=The plant vent@example.com&to=Pat Smith pat@example.com",
    ],
)
async def test_mail_is_what_apprise_sends(mailbox, rest):
    def seen():
        found = []
        for recipients, message in mailbox.messages:
            headers = {name: message[name] for name in message if name not in ("Date", "Message-ID", "Content-Type")}
            found.append((recipients, headers, message.get_content_type(), message.get_body().get_content()))
        mailbox.messages.clear()
        return sorted(found, key=lambda one: one[0])

    url = f"mailto://{mailbox.host}{rest}"
    assert apprise.Apprise(url).notify(TEXT.body, TEXT.title, body_format="text")
    theirs = seen()
    assert await send(url) is None
    assert seen() == theirs != []


@pytest.mark.parametrize("url", ["mailto://pat:secret@gmail.com", "mailtos://pat:secret@example.com:2525?mode=ssl"])
def test_a_providers_shortcut_has_apprises_settings(url):
    [[recipient]] = sender_for("shift", url)
    ours = recipient.send.func.__self__.settings
    theirs = apprise.Apprise.instantiate(url)
    for name in ("smtp_host", "port", "secure_mode", "user", "password"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert recipient.name == theirs.targets[0][1]


async def test_each_address_gets_one_copy_as_typed(mailbox):
    to = "pat.o'neil@example.com; \"Doe, J\" <o'doe+a@example.com>, ops@plant b@example.com"
    url = url_of(mailbox, to, cc="c@example.com,b@example.com", bcc="d@example.com", **{"from": "d'arc@example.com"})
    url += "&to=e@example.com;f@example.com"
    check_notification_url("shift", url)
    assert await send(url) is None
    wanted = ["pat.o'neil@example.com", "o'doe+a@example.com", "ops@plant", *(f"{x}@example.com" for x in "befcd")]
    assert [recipients for recipients, _ in mailbox.messages] == [[address] for address in wanted]
    assert {(message["From"], message["Bcc"]) for _, message in mailbox.messages} == {("d'arc@example.com", None)}


@pytest.mark.parametrize("setting", ["too=night@example.com", "to:night@example.com", "to=", "to=,"])
async def test_mail_that_was_meant_for_someone_does_not_go_to_its_sender(mailbox, setting):
    assert "to=" in await send(f"mailto://{mailbox.host}?from=vent@example.com&{setting}")
    assert mailbox.messages == []


@pytest.mark.parametrize(
    ("url", "words"),
    [("http://127.0.0.1:188011/a", "a port is from 1 to 65535"), ("htps://127.0.0.1/a", "did you mean https://")],
)
def test_a_slip_in_a_url_is_named(url, words):
    with pytest.raises(InputError, match=words):
        check_notification_url("shift", url)


@pytest.mark.parametrize(
    "typo",
    [
        *("pat.example.com", "pat@@example.com", "pat@example..com", "pat@example.com."),
        *("pat smith@example.com", "mary ann smith@example.com", "pat:smith@example.com"),
    ],
)
async def test_a_mistyped_address_is_refused_by_the_console_and_is_a_failure_from_a_file(mailbox, typo):
    url = url_of(mailbox, f"a@example.com, {typo}")
    with pytest.raises(InputError, match="not a mail address") as refusal:
        check_notification_url("shift", url)
    assert typo in str(refusal.value)
    assert typo in await send(url)
    assert [recipients for recipients, _ in mailbox.messages] == [["a@example.com"]]


@pytest.mark.parametrize("without", ["LOGIN", "PLAIN"])
async def test_a_password_arrives_as_typed_over_the_companys_tls(tmp_path, monkeypatch, without):
    authority, tls = own_authority(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority))
    with mail_receiver(tls_context=tls, auth_exclude_mechanism=[without]) as mailbox:
        for mailbox.password in ("a%41b", "£5 & more+"):
            assert await send(url_of(mailbox, scheme="mailtos", user="pat", **{"pass": mailbox.password})) is None
            in_front = f"mailtos://pat:{quote(mailbox.password)}@"
            assert await send(url_of(mailbox).replace("mailto://", in_front)) is None
    assert len(mailbox.messages) == 4


async def test_each_failure_has_its_own_cause_and_no_secret(mailbox, tmp_path):
    login = {"user": "pat", "pass": "hunter2"}
    with mail_receiver(tls_context=own_authority(tmp_path)[1], auth_exclude_mechanism=["LOGIN"]) as relay:
        three = "a@example.com,b@example.com,c@example.com"
        causes = {
            url_of(relay, mode="starttls", **login): "is not trusted: self-signed",
            url_of(relay, three, mode="starttls", verify="no", **login): "refused the login",
            url_of(relay, mode="ssl", **login): "TLS could not be agreed",
            url_of(mailbox, mode="starttls", **login): "does not offer STARTTLS",
            url_of(mailbox, **login): "offers no login",
            url_of(mailbox, port=str(free_port()), **login): "was refused",
        }
        for url, words in causes.items():
            cause = await send(url)
            assert (words in cause, "hunter2" in cause) == (True, False), cause
    assert len(relay.logins) == 1  # more would lock the account sooner
