"""The notification URLs that the console takes: those that use the network, and name no file on the server."""

from ventwatch.collector.notifier import sender_for
from ventwatch.errors import InputError

# Lists of what is allowed, since Apprise gains services and settings with each release.
SCHEMES = (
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
)
_HEADER_OR_FIELD = ("+", "-", ":")


def check_notification_url(name: str, url: str) -> None:
    """Raises InputError, which never quotes the URL."""
    from apprise.utils.parse import parse_url, parse_urls  # slow to load

    where = f"notifications.{name}"
    scheme, separator, _ = url.partition("://")
    if not separator or scheme.lower() not in SCHEMES:
        raise InputError(f"{where}: the console takes a URL that begins with one of: {'://, '.join(SCHEMES)}://")
    if parse_urls(url) != [url]:
        raise InputError(f"{where}: give one URL, with no spaces; add a route for each other one")
    settings = (parse_url(url, verify_host=False) or {}).get("qsd", {})
    if any(key not in _SETTINGS and not key.startswith(_HEADER_OR_FIELD) for key in settings):
        why = "the URL has a setting after '?' that the console does not take, since some name files on the server"
        raise InputError(f"{where}: {why}; it takes: {', '.join(_SETTINGS)}")
    sender_for(name, url)
