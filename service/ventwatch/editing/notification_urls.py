"""The notification URLs that the console takes: those that use the network, and name no file on the server."""

from difflib import get_close_matches

from ventwatch.collector.notifications.notifier import sender_for
from ventwatch.errors import InputError

# Lists of what is allowed, since Apprise gains services and settings with each release.
SCHEMES = (
    *("https", "http"),
    *("mailto", "mailtos", "o365", "mailgun", "sendgrid"),
    *("json", "jsons", "xml", "xmls", "form", "forms"),
    *("ntfy", "ntfys", "gotify", "gotifys", "pover", "pagerduty", "opsgenie"),
    *("workflow", "workflows", "slack", "gchat", "discord", "tgram", "mmost", "mmosts", "wxteams"),
    *("twilio", "vonage", "clicksend"),
)
_SETTINGS = (
    *("to", "cc", "bcc", "from", "name", "reply", "smtp", "mode", "user", "pass", "port"),
    *("token", "key", "auth", "sig", "api-version", "pa", "route", "channel", "thread", "topic", "region"),
    *("priority", "severity", "sound", "method", "format", "overflow", "verify", "cto", "rto", "image"),
    *("sp", "sv", "tenantid", "threadkey"),  # in the addresses that Teams and Google Chat give out
)
_HEADER_OR_FIELD = ("+", "-", ":")


def check_notification_url(name: str, url: str) -> None:
    """Raises InputError, which never quotes the URL."""
    from apprise.utils.parse import parse_url, parse_urls  # slow to load

    from ventwatch.collector.sending.services import is_plain_webhook

    where = f"notifications.{name}"
    scheme, separator, _ = url.partition("://")
    if not separator or scheme.lower() not in SCHEMES:
        raise InputError(f"{where}: {_scheme_refusal(scheme if separator else '')}")
    if parse_urls(url) != [url]:
        raise InputError(f"{where}: give one URL, with no spaces; add a route for each other one")
    settings = (parse_url(url, verify_host=False) or {}).get("qsd", {})
    settings = [key for key in settings if key and "@" not in key]  # as after the semicolon in a list of addresses
    is_unknown = any(key not in _SETTINGS and not key.startswith(_HEADER_OR_FIELD) for key in settings)
    if is_unknown and not is_plain_webhook(url):  # a webhook's are passed on to its receiver
        why = "the URL has a setting after '?' that the console does not take, since some name files on the server"
        raise InputError(f"{where}: {why}; it takes: {', '.join(_SETTINGS)}")
    for service in sender_for(name, url):
        for recipient in service:
            if recipient.mistake:
                raise InputError(": ".join(filter(None, [where, recipient.name, recipient.mistake])))


def _scheme_refusal(scheme: str) -> str:
    near = get_close_matches(scheme[:20].lower(), SCHEMES, n=1, cutoff=0.8)
    if near:
        return f"the console does not take a URL that begins like this; did you mean {near[0]}://?"
    return (
        "the console takes a URL that begins with https://, mailtos:// or the name of a service that it knows, such as "
        "slack://; for any other, set the route up in the plant file"
    )
