"""From a route's URLs to its recipients."""

import re
from dataclasses import replace
from hashlib import sha256
from typing import Any
from urllib.parse import quote, unquote

from apprise.plugins import N_MGR, url_to_dict
from apprise.utils.parse import is_email, parse_urls

from ventwatch.collector.sending.addresses import NOT_AN_ADDRESS, Address, read_addresses
from ventwatch.collector.sending.causes import quoted
from ventwatch.collector.sending.mail import Mailer
from ventwatch.collector.sending.plugins import PluginSender, noting_warnings
from ventwatch.collector.sending.recipients import Recipient, Service
from ventwatch.collector.sending.urls import TypedUrl
from ventwatch.errors import InputError

MAIL = ("mailto", "mailtos")
WEBHOOKS = ("json", "jsons", "xml", "xmls", "form", "forms")
PASTED = ("https", "http")
_MAIL_SERVICES = ("o365", "azure", "mailgun", "sendgrid")
_TEXT_SERVICES = ("twilio", "vonage", "nexmo", "clicksend")
# A topic or a channel can be all that it takes to read the messages, so these are numbered, and not named.
_CHAT_SERVICES = ("ntfy", "ntfys", "tgram", "slack", "mmost", "mmosts")
# Any other setting of a webhook is the receiver's.
_WEBHOOK_SETTINGS = (
    *("method", "verify", "redirect", "cto", "rto", "user", "pass", "password", "port", "attach-as"),
    *("format", "overflow", "emojis", "tz", "store", "retry", "wait", "optional"),
)
_OWN_SERVERS = ("ntfy", "ntfys", "gotify", "gotifys", "mmost", "mmosts")
_MAIL_SETTINGS_WITH_AN_AT = ("to", "cc", "bcc", "from", "reply", "name", "user", "pass", "password")
_HEADER_OR_FIELD = ("+", "-", ":", " ")
_Settings = dict[str, Any]


def services_of(urls: str) -> list[Service]:
    """Raises InputError, which never quotes a URL."""
    services = [_service(url, position) for position, url in enumerate(parse_urls(urls) or [""])]
    if len(services) == 1:
        return services
    # Two URLs may name the same person, so as to reach them in two ways.
    seen: set[str] = set()
    for number, service in enumerate(services, 1):
        for index, one in enumerate(service):
            key = f"{one.key} {number}" if one.key in seen else one.key
            service[index] = replace(one, key=key, name=one.name or f"URL {number}")
            seen.add(key)
    return services


def is_plain_webhook(url: str) -> bool:
    """A pasted address is one, unless it is of a service that Apprise knows."""
    scheme = url.partition("://")[0].lower()
    return scheme in WEBHOOKS or (scheme in PASTED and url_to_dict(url) is None)


def _service(url: str, position: int) -> Service:
    typed = TypedUrl.read(url)
    if typed is None:
        raise InputError(
            "its URL is not one that can be sent to; it should begin with https://, mailtos:// or the like"
        )
    if typed.scheme in (*MAIL, *WEBHOOKS, *PASTED, *_OWN_SERVERS) and not typed.has_possible_port:
        raise InputError("its URL has a port that cannot be right; a port is from 1 to 65535")
    if typed.scheme in MAIL:
        return _mail(typed, position)
    if is_plain_webhook(url):
        return [_recipient(PluginSender(_webhook(typed), typed, is_webhook=True), position)]
    settings = _settings(url, typed)
    if settings["schema"] in _MAIL_SERVICES:
        return _by_mail_service(settings, typed, position)
    if settings["schema"] in (*_TEXT_SERVICES, *_CHAT_SERVICES) and settings.get("targets"):
        return _by_target(settings, typed, position)
    return [_recipient(PluginSender(_plugin(settings, typed), typed), position)]


def _recipient(sender: PluginSender, position: int, name: str = "", target: str = "") -> Recipient:
    masked = f"{position} {sender.plugin.url(privacy=True)} {target}"
    return Recipient(sha256(masked.encode()).hexdigest()[:12], name, sender.send, sender.room)


def _settings(url: str, typed: TypedUrl) -> _Settings:
    if typed.scheme not in PASTED and typed.scheme not in N_MGR:
        raise InputError(f"its URL is not one that can be sent to: Apprise has no plugin for {typed.scheme}://")
    try:
        settings: _Settings | None = url_to_dict(url)
    except (ValueError, TypeError, LookupError, AttributeError):
        settings = None
    if settings is None:
        raise _unreadable()
    # Apprise has decoded these once, and will again.
    for key, names in (("user", ["user"]), ("password", ["pass", "password"])):
        for value in typed.values(*names):
            if settings.get(key) == value.strip():
                settings[key] = quote(value, safe="")
    for key, decoded_once in (("headers", "qsd+"), ("params", "qsd-"), ("payload", "qsd:")):
        if settings["schema"] in (*MAIL, *WEBHOOKS) and key in settings:
            settings[key] = settings[decoded_once]
    return settings


def _unreadable() -> InputError:
    fix = "check its host and port, and in a password write / as %2F and ? as %3F"
    return InputError(f"its URL is not one that can be read; {fix}")


def _plugin(settings: _Settings, typed: TypedUrl) -> Any:
    kind = N_MGR[settings["schema"]]
    if not kind.enabled:
        packages = kind.requirements.get("packages_required") or []
        names = packages if isinstance(packages, str) else ", ".join(packages)
        why = (
            f"it needs the Python package {names}, which is not installed" if names else "it cannot run on this server"
        )
        raise InputError(f"its URL is for Apprise's {kind.service_name} plugin, but {why}")
    try:
        return kind(**settings)
    except Exception as error:  # each plugin has its own
        reason = quoted(re.sub(r"\(.*\)", "", str(error)), typed.secrets())
        raise InputError(f"its URL is not one that {kind.service_name} can use: {reason}") from None


def _webhook(typed: TypedUrl) -> Any:
    if typed.scheme in PASTED:
        bare = replace(typed, scheme="jsons" if typed.scheme == "https" else "json", path="", query="")
        plugin = _plugin(_settings(bare.whole, bare), typed)
        plugin.fullpath = typed.path + (f"?{typed.query}" if typed.query else "")
        return plugin
    plugin = _plugin(_settings(typed.whole, typed), typed)
    query = [setting for setting in typed.query.split("&") if _is_the_receivers(setting)]
    if query:
        plugin.fullpath += "?" + "&".join(query)
    return plugin


def _is_the_receivers(setting: str) -> bool:
    key = unquote(setting.partition("=")[0]).lower()
    return bool(key) and key not in _WEBHOOK_SETTINGS and not key.startswith(_HEADER_OR_FIELD)


def _mail(typed: TypedUrl, position: int) -> Service:
    if typed.login is None and re.fullmatch(r"[^\[]*:\d*\D.*", typed.host):  # a password, cut short by a slash
        raise _unreadable()
    settings = _settings(typed.whole, typed)
    in_place_of_host = [unquote(typed.host)] if "@" in unquote(typed.host) else []
    in_path = [unquote(part) for part in typed.path.split("/")]
    lists = {kind: read_addresses(typed.values(kind)) for kind in ("cc", "bcc", "reply")}
    lists["to"] = read_addresses([*in_place_of_host, *in_path, *typed.values("to")])
    senders = read_addresses(typed.values("from")[-1:])
    sender = senders[0] if len(senders) == 1 and senders[0].is_valid else None
    # Apprise would refuse some senders that are valid.
    plugin = _plugin(settings | {"from_addr": "sender@example.com"} if sender else settings, typed)
    if plugin.pgp_mode != "no":
        return [_recipient(PluginSender(_plugin(settings, typed), typed), position)]
    if not plugin.smtp_host:
        raise InputError("its URL names no mail server; give one before the question mark, or as smtp=")
    if sender:
        sender = Address(next(iter(typed.values("name")), sender.name), sender.address)
    else:
        sender = Address(plugin.from_addr[0] or "", plugin.from_addr[1])
    misplaced = _misplaced_recipients(typed, has_recipient=bool(lists["to"]))
    if not misplaced:
        lists["to"] = lists["to"] or [Address("", sender.address)]
    return [*Mailer(plugin, sender, lists).recipients(), *misplaced]


def _misplaced_recipients(typed: TypedUrl, has_recipient: bool) -> Service:
    """With no `to`, mail goes to its sender. That must not pass for delivery when someone else was meant."""
    for key, value in typed.settings:
        if "@" in key + value and key not in _MAIL_SETTINGS_WITH_AN_AT and not key.startswith(("+", "pgp")):
            return [Recipient.mistaken("", "Its URL has an address out of place; write to=a@example.com,b@example.com")]
        if key == "to" and not has_recipient:
            return [Recipient.mistaken("", "Its URL has no address after to=")]
    return []


def _by_mail_service(settings: _Settings, typed: TypedUrl, position: int) -> Service:
    """Those in copy get one with each other recipient's, as these services have it."""
    lists = {kind: read_addresses(typed.values(kind)) for kind in ("cc", "bcc")}
    lists["targets"] = read_addresses(settings.get("targets") or [])
    mistaken = {one: mistake for listed in lists.values() for one in listed if (mistake := _mistake_in(one))}
    service = [Recipient.mistaken(f"“{one.address}”", mistake) for one, mistake in mistaken.items()]
    copies = {kind: [one.address for one in lists[kind] if one not in mistaken] for kind in ("cc", "bcc")}
    for address in dict.fromkeys(one.address for one in lists["targets"] if one not in mistaken):
        sender = PluginSender(_plugin(settings | copies | {"targets": [address]}, typed), typed)
        service.append(Recipient(address.lower(), address, sender.send, sender.room))
    if not lists["targets"]:  # it goes to the sender
        service.append(_recipient(PluginSender(_plugin(settings | copies, typed), typed), position))
    return service


def _mistake_in(one: Address) -> str | None:
    if not one.is_valid:
        return NOT_AN_ADDRESS
    if (is_email(one.address) or {}).get("full_email") != one.address:
        return "Apprise would change this address; give it a route through a mail server, with mailtos://"
    return None


def _by_target(settings: _Settings, typed: TypedUrl, position: int) -> Service:
    targets = list(dict.fromkeys(settings["targets"]))
    service = []
    for number, target in enumerate(targets, 1):
        with noting_warnings() as warnings:
            sender = PluginSender(_plugin(settings | {"targets": [target]}, typed), typed)
        numbered = f"recipient {number}" if len(targets) > 1 else ""
        name = target if settings["schema"] in _TEXT_SERVICES else numbered
        if any(f"({target})" in warning or f"'{target}'" in warning for warning in warnings):
            mistake = f"{sender.plugin.service_name} cannot send to this, as it is written"
            service.append(Recipient.mistaken(name or "its recipient", mistake))
        elif settings["schema"] in _TEXT_SERVICES:
            service.append(Recipient(target, name, sender.send, sender.room))
        else:
            service.append(_recipient(sender, position, name, target))
    return service
