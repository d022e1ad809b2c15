"""asyncua's client, with the steps of connecting made safe and their failures told apart."""

import functools
import logging
from typing import Any
from urllib.parse import urlsplit

from asyncua import Client, ua
from asyncua.client.ua_client import UaClient
from asyncua.common.shortcuts import Shortcuts
from cryptography.exceptions import InvalidSignature

from ventwatch_drivers.opcua.certificates import fingerprint
from ventwatch_drivers.opcua.faults import TRUST_THE_CLIENT, fault
from ventwatch_drivers.opcua.logins import IN_CLEAR, LoginError, strongest_policy
from ventwatch_drivers.opcua.values import status_name
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

DEFAULT_PORT = 4840
_NOT_ABOUT_THE_LOGIN = (
    "BadTooManySessions",
    "BadMaxConnectionsReached",
    "BadServerTooBusy",
    "BadTcpServerTooBusy",
    "BadResourceUnavailable",
    "BadOutOfMemory",
    "BadServerHalted",
    "BadServerNotConnected",
    "BadShutdown",
)
log = logging.getLogger(__name__)


def with_port(url: str) -> str:
    parts = urlsplit(url)
    if parts.port is not None:
        return url
    return parts._replace(netloc=f"{parts.netloc.removesuffix(':')}:{DEFAULT_PORT}").geturl()


def security_name(policy_uri: str | None, mode: ua.MessageSecurityMode) -> str:
    policy = (policy_uri or "").rpartition("#")[2].replace("_", "")
    return "none" if policy == "None" else f"{policy} {mode.name}"


def matching_endpoints(url: str, offered: list[ua.EndpointDescription], wanted: str) -> list[ua.EndpointDescription]:
    """The endpoints that have the wanted security. Raises ReadError if there is none."""
    if not offered:
        advice = "check the host name and path in the url, and that the server has an endpoint enabled"
        raise ReadError(Quality.DISCONNECTED, f"{url} answers, but lists no endpoints; {advice}")
    names = [security_name(found.SecurityPolicyUri, found.SecurityMode) for found in offered]
    if wanted not in names:
        choices = ", ".join(dict.fromkeys(names))
        raise ReadError(Quality.DISCONNECTED, f"{url} does not offer {wanted}, only: {choices}")
    return [found for found, name in zip(offered, names, strict=True) if name == wanted]


class _Transport(UaClient):
    """Fills in what some servers leave out of their answer to CreateSession, which the library cannot do without."""

    async def create_session(self, parameters: ua.CreateSessionParameters) -> ua.CreateSessionResult:
        result = await super().create_session(parameters)
        url = parameters.EndpointUrl or ""
        # If the list is missing, ask for it on this same channel, so that it is just as well protected.
        offered = result.ServerEndpoints or await self.get_endpoints(ua.GetEndpointsParameters(EndpointUrl=url))
        wanted = security_name(self.security_policy.URI, self.security_policy.Mode)
        result.ServerEndpoints = matching_endpoints(url, offered, wanted)
        for endpoint in result.ServerEndpoints:
            endpoint.EndpointUrl = endpoint.EndpointUrl or url
        if not result.ServerCertificate:
            result.ServerCertificate = result.ServerEndpoints[0].ServerCertificate or None
        return result


class PlantClient(Client):
    def __init__(self, url: str, timeout: float) -> None:
        # Turn the library's watchdog off in effect: every poll has a deadline, and only the poller reconnects.
        super().__init__(with_port(url), timeout=timeout, watchdog_intervall=86_400)
        self.name = self.description = "ventwatch"
        self.uaclient = _Transport(timeout)
        self.uaclient.pre_request_hook = self.check_connection
        self.nodes = Shortcuts(self.uaclient.session)
        self._url = url
        self._timeout = timeout

    async def open_secure_channel(self, renew: bool = False) -> None:
        try:
            await super().open_secure_channel(renew)
        except ua.UaStatusCodeError:
            raise
        except Exception as error:
            if not (certificate := self.security_policy.host_certificate):
                raise
            # A server that does not trust the client rarely says so. It hangs up, stays silent, or sends something that
            # the library cannot read.
            quality = Quality.TIMEOUT if isinstance(error, TimeoutError) else Quality.DISCONNECTED
            advice = f"{TRUST_THE_CLIENT}, whose SHA-256 fingerprint is {fingerprint(certificate)}"
            raise ReadError(quality, f"{self._url} did not open a secure channel; {advice}") from None

    async def create_session(self) -> ua.CreateSessionResult:
        try:
            return await super().create_session()
        except InvalidSignature:
            reason = f"{self._url} did not prove that the trusted certificate is its own; check its certificate and key"
            raise ReadError(Quality.DISCONNECTED, reason) from None

    async def activate_session(
        self, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> ua.ActivateSessionResult:
        try:
            return await super().activate_session(username, password, certificate)
        except ua.UaStatusCodeError as error:
            if status_name(error.code) in _NOT_ABOUT_THE_LOGIN:
                raise
            cause = fault(error, self._url, self._timeout)
            if not username:
                advice = "if it needs a login, give username_env and password_env, or their _file forms"
                reason = f"{self._url} refused a session with no login: {status_name(error.code)}; {advice}"
                cause = ReadError(Quality.DISCONNECTED, reason, error.code)
            raise LoginError(cause, was_answered=True) from None
        except OSError as error:
            if not username:
                raise
            quality = Quality.TIMEOUT if isinstance(error, TimeoutError) else Quality.DISCONNECTED
            reason = f"{self._url} did not answer the login; check the user name and password, and timeout_seconds"
            raise LoginError(ReadError(quality, reason), was_answered=False) from None

    def server_policy(self, token_type: ua.UserTokenType) -> ua.UserTokenPolicy:
        """Choose the strongest login policy. The library takes the first, and with none sends the password in clear."""
        if token_type != ua.UserTokenType.UserName:
            return super().server_policy(token_type)
        channel = self.security_policy
        if not self._policy_ids and channel.URI != IN_CLEAR:
            return ua.UserTokenPolicy(TokenType=token_type, SecurityPolicyUri=channel.URI)
        policy = strongest_policy(self._policy_ids or (), channel.URI)
        if policy is None:
            advice = "enable one on the server, choose another `security`, or remove the login"
            reason = f"{self._url} offers no password login that ventwatch supports with this security; {advice}"
            raise ReadError(Quality.DISCONNECTED, reason)
        if policy.SecurityPolicyUri != IN_CLEAR and not channel.peer_certificate:
            reason = f"{self._url} wants the password encrypted, but sent no certificate to do it with; give it one"
            raise ReadError(Quality.DISCONNECTED, reason)
        if policy.SecurityPolicyUri == IN_CLEAR and channel.Mode != ua.MessageSecurityMode.SignAndEncrypt:
            _warn_once_of_a_clear_password(self._url)
        return policy


@functools.cache
def _warn_once_of_a_clear_password(url: str) -> None:
    log.warning("%s takes the password only in clear with this security; use a policy with SignAndEncrypt", url)
