"""Sends through one of Apprise's plugins, with the alarm's priority, and finds out why if it fails."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from apprise import NotifyFormat, NotifyType
from apprise.conversion import convert_between

from ventwatch.alarms.delivery import LONGEST_BODY, Room
from ventwatch.collector.sending.causes import quoted
from ventwatch.collector.sending.recipients import Failure, Text
from ventwatch.collector.sending.urls import TypedUrl
from ventwatch.collector.sending.web_calls import watching

# Apprise's own 4 s is too short for a busy receiver, which would then get a copy at each try.
_CONNECTING_SECONDS = 10
_ANSWER_SECONDS = 45
# This sets PagerDuty's severity, a chat message's colour and a webhook's `type`.
_TYPES = {"high": NotifyType.FAILURE, "medium": NotifyType.WARNING, "low": NotifyType.INFO}
# These take "info" for a note on an earlier alert, and send nothing if there is none.
_DEAF_TO_INFO = ("Opsgenie", "Jira")
_PRIORITIES: dict[str, dict[str, int | str]] = {
    "Opsgenie": {"high": 1, "medium": 3, "low": 5},
    "Jira": {"high": 1, "medium": 3, "low": 5},
    "ntfy": {"high": "high", "medium": "default", "low": "low"},
    "Gotify": {"high": 8, "medium": 5, "low": 3},
    "Pushover": {"high": 1, "medium": 0, "low": -1},
}
_KEYS_OF_A_REASON = ("errorDescription", "description", "error_description", "message", "error", "errors")

_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class PluginSender:
    def __init__(self, plugin: Any, url: TypedUrl, is_webhook: bool = False) -> None:
        """Nothing is known of what a webhook's answer holds, so it is never quoted."""
        self.plugin = plugin
        self._url = url
        self._is_webhook = is_webhook
        self._service = str(plugin.service_name)
        if not url.values("cto"):
            plugin.socket_connect_timeout = max(plugin.socket_connect_timeout, _CONNECTING_SECONDS)
        if not url.values("rto"):
            plugin.socket_read_timeout = max(plugin.socket_read_timeout, _ANSWER_SECONDS)

    @property
    def room(self) -> Room:
        plugin = self.plugin
        if plugin.body_maxlen <= 0:
            return Room()
        if plugin.title_maxlen <= 0 or plugin.overflow_amalgamate_title:
            return Room.shared(plugin.body_maxlen)
        return Room(min(plugin.body_maxlen, LONGEST_BODY), min(plugin.title_maxlen, Room().title))

    def send(self, text: Text) -> Failure | None:
        if self._service in _PRIORITIES and not self._url.values("priority"):
            self.plugin.priority = _PRIORITIES[self._service][text.priority]
        kind = _TYPES[text.priority]
        if kind == NotifyType.INFO and self._service in _DEAF_TO_INFO:
            kind = NotifyType.WARNING
        with watching() as outcome, noting_warnings() as warnings:
            if self._notify(text, kind):
                return None
        reason = "" if self._is_webhook else self._quoted(_reason_in(outcome.answer))
        if outcome.failure:
            cause = f"{outcome.failure.cause}. It said: {reason}" if reason else outcome.failure.cause
            return replace(outcome.failure, cause=cause)
        reason = reason or self._quoted(warnings[0] if warnings else "it gave no reason")
        return Failure(f"{self._service} did not take the message: {reason}")

    def _notify(self, text: Text, kind: NotifyType) -> bool:
        """Not through Apprise.notify, whose threads would hold up a stop. So the text is escaped here."""
        plugin = self.plugin
        markup = plugin.resolve_format(NotifyFormat.TEXT)
        body = convert_between(NotifyFormat.TEXT, markup, text.body)
        is_title_in_body = plugin.title_maxlen <= 0
        title = convert_between(NotifyFormat.TEXT, markup, text.title) if is_title_in_body else text.title
        return bool(plugin.notify(body=body, title=title, notify_type=kind, body_format=markup, body_passthrough=False))

    def _quoted(self, said: str) -> str:
        return quoted(said, self._url.secrets())


def _reason_in(answer: str) -> str:
    """A service gives it in JSON, or as a word or two, such as Slack's `channel_not_found`."""
    try:
        found = json.loads(answer)
    except (ValueError, RecursionError):
        return answer if len(answer) < 80 and "<" not in answer else ""
    while found and isinstance(found, dict | list):
        if isinstance(found, list):
            found = found[0]
        else:
            found = next((found[key] for key in _KEYS_OF_A_REASON if key in found), "")
    return found if isinstance(found, str) else ""


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Those that Apprise logs in this thread. They may quote the URL."""
    warnings: list[str] = []
    token = _warnings.set(warnings)
    try:
        yield warnings
    finally:
        _warnings.reset(token)


def _keep_out_of_the_log(record: logging.LogRecord) -> bool:
    warnings = _warnings.get()
    if warnings is not None:
        warnings.append(record.getMessage())
    return False


logging.getLogger("apprise").setLevel(logging.WARNING)
logging.getLogger("apprise").addFilter(_keep_out_of_the_log)
logging.getLogger("urllib3").setLevel(logging.CRITICAL)  # it too quotes URLs
