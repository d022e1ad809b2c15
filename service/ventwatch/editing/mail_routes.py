"""A mail route as the console's form has it, to and from the URL that is kept. The password is never given out."""

import re
from dataclasses import replace
from typing import Annotated, Literal
from urllib.parse import quote, unquote

from pydantic import BaseModel, Field, SecretStr

from ventwatch.collector.notifications.notifier import route_url, sender_for
from ventwatch.collector.sending.urls import BETWEEN_SETTINGS, TypedUrl
from ventwatch.editing.kept_secrets import is_own_file
from ventwatch.errors import InputError
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Table, Text, Whole
from ventwatch.plant.site import Plant

_USUAL_PORTS = {"starttls": 587, "ssl": 465, "insecure": 25}
_ENCRYPTION_NAMES = {"starttls": "STARTTLS", "ssl": "TLS from the start", "insecure": "None"}
_SERVER_KEYS = ("smtp", "port", "mode", "user", "pass", "password")
_ADDRESS_KEYS = ("from", "to", "cc", "bcc")


class MailSettings(Table):
    host: Annotated[Text, Field(title="Mail server")]
    port: Annotated[Whole | None, Field(title="Port", ge=1, le=65535, description="If not the usual one")] = None
    mode: Annotated[
        Literal["starttls", "ssl", "insecure"],
        Field(title="Encryption", description="STARTTLS, if left empty"),
        Shown(choices=_ENCRYPTION_NAMES),
    ] = "starttls"
    user: Annotated[Text | None, Field(title="User name", description="If the server asks for one")] = None
    sender: Annotated[Text, Field(title="From")]
    to: Annotated[Text, Field(title="To", description="Several are separated by commas"), Shown(format="paragraph")]
    cc: Annotated[Text | None, Field(title="Copy to")] = None
    bcc: Annotated[Text | None, Field(title="Blind copy to")] = None

    @property
    def login_place(self) -> tuple[object, ...]:
        """Who receives the password, and who else can read it on the way."""
        return self.host.lower(), self.port or _USUAL_PORTS[self.mode], self.mode, self.user


class TypedMail(MailSettings):
    password: Annotated[
        SecretStr | None, Field(title="Password", description="If left out, the one that is kept"), Shown(hint="")
    ] = None


class ShownMail(BaseModel):
    settings: MailSettings
    has_password: bool
    other_settings: list[str] = Field(description="The names of the URL's other settings, which a change keeps")


def shown_mail(plant: Plant, route: str) -> ShownMail | None:
    kept = _kept_url(plant, route)
    return _read(kept) if kept else None


def mail_url(plant: Plant, route: str, mail: TypedMail) -> str:
    """The route's URL with these settings in place of its own. Raises InputError."""
    where = f"notifications.{route}"
    if not re.fullmatch(r"[\w.-]+", mail.host):
        raise InputError(f"{where}: for the mail server, give only its name or IP address")
    password = mail.password.get_secret_value() if mail.password else None
    if password and not mail.user:
        raise InputError(f"{where}: give the user name that goes with the password")
    addresses = _written({"from": mail.sender, "to": mail.to, "cc": mail.cc, "bcc": mail.bcc})
    kept = _kept_url(plant, route)
    before = _read(kept) if kept else None
    others = []
    if kept and before:
        if not password and mail.login_place == before.settings.login_place:
            query = "&".join([*_settings_but(kept, _ADDRESS_KEYS), *addresses])
            changed_url = replace(kept, path="", query=query)
            after = _read(changed_url)  # Apprise may work the server out from an address
            if after and after.settings.login_place == mail.login_place:
                return changed_url.whole
        if not password and mail.user and before.has_password:
            changed = "the mail server, its port, the encryption or the user name has changed"
            raise InputError(f"{where}: {changed}, so type the password again")
        others = _settings_but(kept, (*_SERVER_KEYS, *_ADDRESS_KEYS))
    scheme = "mailto" if mail.mode == "insecure" else "mailtos"
    server = f"{mail.host}:{mail.port}" if mail.port else mail.host
    login = _written({"smtp": mail.host, "mode": mail.mode, "user": mail.user, "pass": password})
    return f"{scheme}://{server}?{'&'.join([*login, *addresses, *others])}"


def _kept_url(plant: Plant, route: str) -> TypedUrl | None:
    """A URL that someone put on the server is theirs, and is neither shown nor reused."""
    table = plant.notifications.get(route)
    if table is None or not is_own_file(table.url_file):
        return None
    try:
        url = route_url(plant, route)
        is_one_service = len(sender_for(route, url)) == 1
    except InputError:
        return None
    typed = TypedUrl.read(url)
    return typed if typed and is_one_service and typed.scheme in ("mailto", "mailtos") else None


def _read(url: TypedUrl) -> ShownMail | None:
    """None for one that the form cannot show."""
    from apprise.plugins import N_MGR, url_to_dict  # slow to load

    senders = url.values("from")
    parts = url_to_dict(url.whole) or {}
    if senders:
        parts["from_addr"] = "sender@example.com"  # Apprise would refuse some that are valid
    plugin = N_MGR[url.scheme](**parts)  # it knows the servers of well-known providers
    user = [plugin.user, *url.values("user")][-1]
    is_token = bool(user) and user == plugin.password  # some providers take one token as both
    if is_token or "@" in unquote(url.host):
        return None
    sender = senders[-1] if senders else plugin.from_addr[1]
    to = [unquote(part) for part in url.path.split("/") if part] + url.values("to")
    try:
        settings = MailSettings(
            host=plugin.smtp_host,
            port=None if plugin.port == _USUAL_PORTS[plugin.secure_mode] else plugin.port,
            mode=plugin.secure_mode,
            user=user or None,
            sender=sender,
            to=_one_line(to) or sender,
            cc=_one_line(url.values("cc")),
            bcc=_one_line(url.values("bcc")),
        )
    except ValueError:
        return None
    # A piece with no value may be the end of a password that held an ampersand.
    others = [_key(one) for one in _settings_but(url, (*_SERVER_KEYS, *_ADDRESS_KEYS)) if "=" in one]
    return ShownMail(settings=settings, has_password=bool(plugin.password), other_settings=others)


def _one_line(lists: list[str]) -> str | None:
    return ", ".join(line for text in lists for line in text.splitlines()) or None


def _written(settings: dict[str, str | None]) -> list[str]:
    return [f"{key}={quote(value, safe='', errors='replace')}" for key, value in settings.items() if value]


def _settings_but(url: TypedUrl, keys: tuple[str, ...]) -> list[str]:
    return [setting for setting in BETWEEN_SETTINGS.split(url.query) if setting and _key(setting) not in keys]


def _key(setting: str) -> str:
    return unquote(setting.partition("=")[0]).strip().lower()
