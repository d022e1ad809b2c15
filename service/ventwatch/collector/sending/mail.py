"""Mail by SMTP. Apprise reads the server's settings and composes the message; smtplib says what became of it."""

import email
import smtplib
import ssl
from base64 import b64encode
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import partial
from hashlib import sha256
from typing import Any

from apprise import NotifyFormat
from apprise.conversion import convert_between

from ventwatch.alarms.delivery import Room
from ventwatch.collector.sending.addresses import NOT_AN_ADDRESS, Address
from ventwatch.collector.sending.causes import chain_of, connection_cause, quoted, without_secrets
from ventwatch.collector.sending.recipients import Failure, Recipient, Service, Text

# A server may scan a message before it answers, and one that is given up on too soon arrives twice.
_ANSWER_SECONDS = 120
_GOODBYE_SECONDS = 2
_URGENT = {"Importance": "high", "X-Priority": "1"}
_ROOM = Room(digest=200_000)


class Mailer:
    def __init__(self, settings: Any, sender: Address, lists: Mapping[str, list[Address]]) -> None:
        """`settings` is Apprise's mail plugin. `lists` has those of to, cc, bcc and reply."""
        self.settings = settings
        self._sender = sender
        self._lists = lists
        self._server = f"{settings.smtp_host}:{settings.port}"

    def recipients(self) -> Service:
        """One that is listed twice gets one copy."""
        found: dict[str, Recipient] = {}
        for one in (*self._lists["to"], *self._lists["cc"], *self._lists["bcc"]):
            key = one.address.lower()
            if one.is_valid:
                found.setdefault(key, Recipient(key, one.address, partial(self._send, one), _ROOM))
            else:
                found[key] = Recipient.mistaken(f"“{without_secrets(one.address, self._secrets())}”", NOT_AN_ADDRESS)
        return list(found.values())

    def _send(self, to: Address, text: Text) -> Failure | None:
        message = self._compose(to, text)
        try:
            smtp = self._connect()
        except (OSError, UnicodeError) as error:
            return self._failure_to_connect(error)
        with closing(smtp):
            try:
                self._log_in(smtp)
            except OSError as error:
                return self._failure_to_connect(error)
            failure = self._hand_over(smtp, to, message)
            with suppress(OSError):  # its fate is known, whatever happens now
                _set_timeout(smtp, _GOODBYE_SECONDS)
                smtp.quit()
        return failure

    def _compose(self, to: Address, text: Text) -> str:
        settings = self.settings
        valid = {kind: [one for one in listed if one.is_valid] for kind, listed in self._lists.items()}
        shown_to = to if to in valid["to"] else next(iter(valid["to"]), self._sender)
        body_format = settings.resolve_format(NotifyFormat.TEXT)
        [composed] = settings.prepare_emails(
            subject=text.title,
            body=convert_between(NotifyFormat.TEXT, body_format, text.body),
            from_addr=self._sender,
            to=[shown_to],
            cc={one.address for one in valid["cc"]},
            bcc={one.address for one in valid["bcc"]},
            reply_to={one.address for one in valid["reply"]},
            names={one.address: one.name for one in (*valid["cc"], *valid["reply"])},
            smtp_host=settings.smtp_host,
            notify_format=body_format,
            headers={"X-Application": settings.app_id}
            | (_URGENT if text.priority == "high" else {})
            | settings.headers,
            tzinfo=settings.tzinfo,
        )
        message = email.message_from_string(composed.body)
        if text.identity:  # so that a mail system can drop a second copy
            digest = sha256(f"{to.address} {text}".encode()).hexdigest()[:32]
            message.replace_header("Message-ID", f"<{digest}@{self._sender.address.rpartition('@')[2]}>")
        return message.as_string()

    def _connect(self) -> smtplib.SMTP:
        settings = self.settings
        timeout = settings.socket_connect_timeout
        if settings.secure_mode == "ssl":
            return smtplib.SMTP_SSL(settings.smtp_host, settings.port, timeout=timeout, context=self._tls())
        return smtplib.SMTP(settings.smtp_host, settings.port, timeout=timeout)

    def _tls(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        if not self.settings.verify_certificate:
            context.check_hostname = False
            context.verify_mode = ssl.CERT_NONE
        return context

    def _log_in(self, smtp: smtplib.SMTP) -> None:
        user = self.settings.user
        password = self.settings.password
        smtp.ehlo_or_helo_if_needed()
        if self.settings.secure_mode == "starttls":
            if not smtp.has_extn("starttls"):
                raise smtplib.SMTPNotSupportedError(
                    "does not offer STARTTLS; check the port and the kind of encryption"
                )
            smtp.starttls(context=self._tls())
            smtp.ehlo_or_helo_if_needed()
        if not user or not password:
            return
        methods = smtp.esmtp_features.get("auth", "").upper().split()
        if not {"PLAIN", "LOGIN", "CRAM-MD5"} & set(methods):
            raise smtplib.SMTPNotSupportedError("offers no login by password; it may need STARTTLS first, or no login")
        if (user + password).isascii():
            smtp.login(user, password)
            return
        # smtplib's own login takes only ASCII.
        if "PLAIN" in methods:
            code, said = smtp.docmd("AUTH PLAIN", _base64(f"\0{user}\0{password}"))
        else:
            code, said = smtp.docmd("AUTH LOGIN")
            for answer in (user, password):
                if code == 334:
                    code, said = smtp.docmd(_base64(answer))
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, said)

    def _hand_over(self, smtp: smtplib.SMTP, to: Address, message: str) -> Failure | None:
        server = f"The mail server {self._server}"
        try:
            _set_timeout(smtp, _ANSWER_SECONDS)
            smtp.sendmail(self._sender.address, [to.address], message)
        except smtplib.SMTPRecipientsRefused as error:
            code, said = error.recipients[to.address]
            verb = "refused" if code >= 500 else "put off"
            return Failure(f"{server} {verb} the address: {self._reply(code, said)}", is_lasting=code >= 500)
        except smtplib.SMTPSenderRefused as error:
            reply = self._reply(error.smtp_code, error.smtp_error)
            return Failure(f"{server} refused the sender {self._sender.address}: {reply}", is_of_service=True)
        except smtplib.SMTPResponseException as error:
            return Failure(f"{server} refused the message: {self._reply(error.smtp_code, error.smtp_error)}")
        except OSError as error:
            what = "timed out" if any(isinstance(one, TimeoutError) for one in chain_of(error)) else "hung up"
            return Failure(f"{server} {what} before it confirmed the message, which may or may not have arrived")
        return None

    def _failure_to_connect(self, error: Exception) -> Failure:
        server = f"The mail server {self._server}"
        if isinstance(error, smtplib.SMTPResponseException):
            is_login = isinstance(error, smtplib.SMTPAuthenticationError)
            what = "the login with this user name and password" if is_login else "the connection"
            cause = f"{server} refused {what}: {self._reply(error.smtp_code, error.smtp_error)}"
        elif isinstance(error, smtplib.SMTPNotSupportedError):
            cause = f"{server} {error}"
        elif isinstance(error, smtplib.SMTPServerDisconnected) and not error.__context__:
            cause = f"{server} closed the connection; check the port and the kind of encryption"
        else:
            cause = connection_cause(error, f"the mail server {self._server}")
        return Failure(cause, is_of_service=True)

    def _reply(self, code: int, said: bytes | str) -> str:
        words = said.decode(errors="replace") if isinstance(said, bytes) else said
        return f"{code} {quoted(words, self._secrets())}".rstrip()

    def _secrets(self) -> list[str]:
        password = self.settings.password
        return [password, _base64(password), _base64(f"\0{self.settings.user}\0{password}")] if password else []


def _set_timeout(smtp: smtplib.SMTP, seconds: float) -> None:
    if smtp.sock:
        smtp.sock.settimeout(seconds)


def _base64(text: str) -> str:
    return b64encode(text.encode()).decode()
