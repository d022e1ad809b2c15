"""The certificate of --tls-cert, which a reload reads again."""

import logging
import ssl
from pathlib import Path
from typing import Any

from ventwatch.errors import InputError

log = logging.getLogger(__name__)


class RenewableTls(ssl.SSLContext):
    """Hands each new connection to the last good context. A load that fails half-way would spoil one that is in use."""

    files: tuple[Path | None, Path | None]
    current: ssl.SSLContext

    def wrap_bio(self, *arguments: Any, **options: Any) -> ssl.SSLObject:
        return self.current.wrap_bio(*arguments, **options)

    def wrap_socket(self, *arguments: Any, **options: Any) -> ssl.SSLSocket:
        return self.current.wrap_socket(*arguments, **options)


def tls_context(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if certificate is None and key is None:
        return None
    tls = RenewableTls(ssl.PROTOCOL_TLS_SERVER)
    tls.files = (certificate, key)
    tls.current = _load(certificate, key)
    return tls


def renew(tls: ssl.SSLContext | None) -> list[str]:
    """Read its files again, and give any warning. Connections that are open go on as they are."""
    if not isinstance(tls, RenewableTls):
        return []
    try:
        tls.current = _load(*tls.files)
    except InputError as error:
        warning = f"the TLS certificate was not renewed, and the one from before is still in use: {error}"
        log.error("%s", warning)
        return [warning]
    log.info("the TLS certificate was read again")
    return []


def _load(certificate: Path | None, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        for file in filter(None, (certificate, key)):
            file.open("rb").close()  # OpenSSL would not say which file it cannot read
        context.load_cert_chain(certificate or "", key, password="")
    except OSError as error:
        raise InputError(
            f"--tls-cert and --tls-key must be a PEM certificate and its unencrypted key: {_cause(error)}"
        ) from None
    return context


def _cause(error: OSError) -> str:
    if not isinstance(error, ssl.SSLError):
        return f"cannot read {error.filename or 'the certificate'}: {error.strerror}"
    if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
        return "the key belongs to another certificate"
    return error.reason.lower().replace("_", " ") if error.reason else "one of them is cut short, encrypted or not PEM"
