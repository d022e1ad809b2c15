"""Turns the library's exceptions and the server's statuses into messages that say what to do."""

import os
import socket

from asyncua import ua

from ventwatch_drivers.opcua.values import status_name
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

TRUST_THE_CLIENT = "the server's administrator must trust ventwatch's client certificate"
_CHECK_THE_LOGIN = "check the user name and password"
_CHECK_THE_POLICY = "`ventwatch probe --certificate` lists the security that it offers"
_RENEW_THE_CLIENT = "remove ventwatch's client certificate and key, so that it makes new ones, and trust those"
_NO_ROOM = "other clients hold all of its sessions"
_NOT_RUNNING = "it is starting or stopping; if this lasts, look at the server's log"
_ADVICE = {
    "BadSecurityChecksFailed": TRUST_THE_CLIENT,
    "BadCertificateUntrusted": TRUST_THE_CLIENT,
    "BadCertificateInvalid": TRUST_THE_CLIENT,
    "BadCertificateChainIncomplete": TRUST_THE_CLIENT,
    "BadCertificateRevocationUnknown": TRUST_THE_CLIENT,
    "BadCertificateTimeInvalid": "by its clock the client certificate is not valid yet, or has expired; check both",
    "BadCertificateUseNotAllowed": _RENEW_THE_CLIENT,
    "BadCertificateUriInvalid": _RENEW_THE_CLIENT,
    "BadCertificateRevoked": _RENEW_THE_CLIENT,
    "BadSecurityPolicyRejected": _CHECK_THE_POLICY,
    "BadSecurityModeRejected": _CHECK_THE_POLICY,
    "BadSecurityModeInsufficient": _CHECK_THE_POLICY,
    "BadUserAccessDenied": _CHECK_THE_LOGIN,
    "BadIdentityTokenRejected": _CHECK_THE_LOGIN,
    "BadIdentityTokenInvalid": _CHECK_THE_LOGIN,
    "BadTooManySessions": _NO_ROOM,
    "BadMaxConnectionsReached": _NO_ROOM,
    "BadServerHalted": _NOT_RUNNING,
    "BadShutdown": _NOT_RUNNING,
    "BadTcpEndpointUrlInvalid": "check the host name and path in the url",
}
_TIMEOUTS = ("BadTimeout", "BadRequestTimeout")


def no_reply(url: str, seconds: float) -> ReadError:
    return ReadError(Quality.TIMEOUT, f"{url}: no reply within {seconds:g} s")


def status_fault(url: str, code: int) -> ReadError:
    """A status that the server gave for a whole request."""
    name = status_name(code)
    if name in _TIMEOUTS:
        advice = "check the devices behind it, or raise timeout_seconds"
        return ReadError(Quality.TIMEOUT, f"{url} ran out of time to answer ({name}); {advice}", code)
    advice = _ADVICE.get(name, "the server's log should say why")
    return ReadError(Quality.DISCONNECTED, f"{url} refused: {name}; {advice}", code)


def fault(error: Exception, url: str, timeout: float) -> ReadError:
    """The library's own text is never shown: it says little, and could quote a request with its password."""
    if isinstance(error, ReadError):
        return error
    if isinstance(error, TimeoutError):
        return no_reply(url, timeout)
    if isinstance(error, ua.UaStatusCodeError):
        return status_fault(url, error.code)
    return ReadError(Quality.DISCONNECTED, f"cannot read {url}: {_cause(error)}")


def _cause(error: Exception) -> str:
    if isinstance(error, socket.gaierror):
        return "its host name is not known; check the url"
    if isinstance(error, ConnectionError) and not error.errno:
        return "it closed the connection; check that this is its OPC UA port, and look at the server's log"
    if isinstance(error, OSError):
        reason = os.strerror(error.errno).lower() if error.errno else "no connection"
        return f"{reason}; check the host and port, and that the server is running"
    return "its answer could not be understood; check that this is its OPC UA port, and look at the server's log"
