"""Words for why a connection failed, and for what a receiver said, with no secret in them."""

import http.client
import re
import socket
import ssl
from collections.abc import Iterable, Iterator

_LONGEST_QUOTE = 200
_SHORTEST_SECRET_WITHIN_A_WORD = 6
# OpenSSL's codes for a certificate that is self-signed, or whose issuer is unknown.
_UNTRUSTED = (2, 18, 19, 20, 21)


def connection_cause(error: BaseException, server: str) -> str:
    """`server` names it in the middle of a sentence. An error's own text is not used, since it may quote the URL."""
    for one in chain_of(error):
        if isinstance(one, ssl.SSLCertVerificationError):
            fix = "; add it or its authority to this computer's trusted certificates"
            why = one.verify_message.rstrip(".") + (fix if one.verify_code in _UNTRUSTED else "")
            return f"The certificate of {server} is not trusted: {why}"
        if isinstance(one, ssl.SSLError):
            why = (getattr(one, "reason", None) or "no reason given").lower().replace("_", " ")
            return f"TLS could not be agreed with {server} ({why}); check the port and the kind of encryption"
        if isinstance(one, socket.gaierror):
            return f"The name of {server} could not be looked up in DNS"
        if isinstance(one, ConnectionRefusedError):
            return f"The connection to {server} was refused; check the port, and that the receiver is running"
        if isinstance(one, TimeoutError):
            return f"The connection to {server} timed out with no answer"
        if isinstance(one, ConnectionError):
            return f"The connection was closed by {server} before it answered"
        if isinstance(one, http.client.BadStatusLine):
            return f"The answer of {server} was not HTTP; check the port"
        if isinstance(one, OSError) and isinstance(one.errno, int) and one.strerror:
            return f"The connection to {server} failed: {one.strerror}"
    return f"The call to {server} failed with {type(error).__name__}"


def chain_of(error: BaseException | None) -> Iterator[BaseException]:
    """The error, and those that led to it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def quoted(said: str, secrets: Iterable[str]) -> str:
    """Another's words, to end a sentence with. A receiver may echo what it was sent."""
    return without_secrets(said, secrets).rstrip(". ")


def without_secrets(said: str, secrets: Iterable[str]) -> str:
    """On one short line."""
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        pattern = re.escape(secret)
        if len(secret) < _SHORTEST_SECRET_WITHIN_A_WORD:
            pattern = rf"(?<![a-z0-9]){pattern}(?![a-z0-9])"
        said = re.sub(pattern, "(hidden)", said, flags=re.IGNORECASE)
    printable = "".join(character if character.isprintable() else " " for character in said)
    return " ".join(printable.split())[:_LONGEST_QUOTE]
