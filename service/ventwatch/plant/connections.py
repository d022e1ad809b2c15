"""Where channels are polled."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, StrictBool, ValidationInfo, field_validator, model_validator

from ventwatch.inputs.labels import Shown, as_they_are
from ventwatch.inputs.tables import Mistake, Number, Table, Text, Whole
from ventwatch.plant.channels import Location

OLD_POLICIES = ("Basic256", "Basic128Rsa15")
_DEFAULT_PORTS = {"modbus": 502, "modbus+rtu-tcp": 502, "modbus+ascii-tcp": 502, "opc.tcp": 4840}
_URL_FORMS = (
    "write modbus://HOST:PORT, modbus+rtu:///dev/ttyUSB0, modbus+rtu-tcp://HOST:PORT or opc.tcp://HOST:PORT; "
    "ascii may stand in place of rtu"
)
_SERIAL_KEYS = ("baud", "parity", "stop_bits", "data_bits")
_MODBUS_KEYS = ("max_registers", "max_gap", "pause_seconds")
_STANDBY_TRUST_KEYS = ("standby_certificate", "standby_fingerprint")
_POLICY_KEYS = (
    *("security_mode", "server_certificate", "server_fingerprint", "client_certificate", "client_key"),
    *_STANDBY_TRUST_KEYS,
)
_LOGIN_KEYS = ("username_env", "username_file", "password_env", "password_file")

_Policy = Literal["none", "Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss", "Basic256", "Basic128Rsa15"]
_POLICY_NAMES = as_they_are(_Policy) | {"none": "None"} | {policy: f"{policy} (broken)" for policy in OLD_POLICIES}


def _variable_name(text: str) -> str:
    if not (text.isascii() and text.isidentifier()):
        raise Mistake("must be the name of an environment variable, not its value")
    return text


VariableName = Annotated[Text, AfterValidator(_variable_name)]


class Heartbeat(Location):
    """A value that a running controller keeps changing."""

    stale_seconds: Annotated[
        Number, Field(title="Time until it counts as frozen", gt=0, le=3600), Shown(unit="seconds")
    ] = 10


class Connection(Table):
    url: Annotated[Text, Field(title="Address")]
    poll_seconds: Annotated[Number, Field(title="Time between polls", ge=0.01, le=30), Shown(unit="seconds")] = 1
    timeout_seconds: Annotated[Number, Field(title="Time to wait for a reply", gt=0, le=60), Shown(unit="seconds")] = 2
    heartbeats: Annotated[
        tuple[Heartbeat, ...],
        Field(title="Heartbeats", description="A counter that shows that the controller's program is running"),
        Shown(item="Heartbeat"),
    ] = ()

    max_registers: Annotated[Whole, Field(title="Most registers in one read", ge=1, le=125)] = 125
    max_gap: Annotated[Whole, Field(title="Unused addresses that a read may span", ge=0, le=125)] = 16
    pause_seconds: Annotated[Number, Field(title="Pause between requests", ge=0, le=5), Shown(unit="seconds")] = 0
    baud: Annotated[Whole, Field(title="Baud rate", ge=300, le=1_000_000)] = 9600
    parity: Annotated[
        Literal["none", "even", "odd"],
        Field(title="Parity", description="None, if left empty"),
        Shown(choices={"none": "None", "even": "Even", "odd": "Odd"}),
    ] = "none"
    stop_bits: Annotated[Whole, Field(title="Stop bits", ge=1, le=2)] = 1
    data_bits: Annotated[Whole, Field(title="Data bits", ge=7, le=8)] = 8
    match_transaction_ids: Annotated[
        StrictBool,
        Field(title="Match transaction ids", description="Turn it off only for a unit that does not echo them"),
    ] = True

    security: Annotated[
        _Policy | None,
        Field(title="Security"),
        Shown(choices=_POLICY_NAMES, hint="Look at the server to see what it offers"),
    ] = None
    security_mode: Annotated[
        Literal["SignAndEncrypt", "Sign"],
        Field(title="Security mode"),
        Shown(choices={"SignAndEncrypt": "Sign and encrypt", "Sign": "Sign only"}),
    ] = "SignAndEncrypt"
    server_certificate: Annotated[Text | None, Field(title="Server's certificate")] = None
    server_fingerprint: Annotated[
        Text | None, Field(title="Fingerprint to trust"), Shown(hint="Look at the server to fill it in")
    ] = None
    client_certificate: Annotated[Text, Field(title="Client's certificate")] = "pki/client.der"
    client_key: Annotated[Text, Field(title="Client's key")] = "pki/client-key.pem"
    username_env: Annotated[VariableName | None, Field(title="Variable that holds the user name")] = None
    username_file: Annotated[Text | None, Field(title="File that holds the user name")] = None
    password_env: Annotated[VariableName | None, Field(title="Variable that holds the password")] = None
    password_file: Annotated[Text | None, Field(title="File that holds the password")] = None
    watchdog_seconds: Annotated[
        Number, Field(title="Time that the server's clock may stand still", ge=0, le=3600), Shown(unit="seconds")
    ] = 10
    standby_url: Annotated[
        Text | None, Field(title="Standby's address", description="For a redundant pair of servers")
    ] = None
    standby_certificate: Annotated[Text | None, Field(title="Standby's certificate")] = None
    standby_fingerprint: Annotated[
        Text | None, Field(title="Standby's fingerprint", description="If it has a certificate of its own")
    ] = None

    @property
    def scheme(self) -> str:
        return urlsplit(self.url).scheme

    @property
    def is_opcua(self) -> bool:
        return self.scheme == "opc.tcp"

    @property
    def is_serial(self) -> bool:
        return self.scheme in ("modbus+rtu", "modbus+ascii")

    @property
    def security_warning(self) -> str | None:
        if self.security not in OLD_POLICIES:
            return None
        return f"{self.security} rests on SHA-1, which is broken; use Basic256Sha256 as soon as the server offers it"

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        port = urlsplit(self.url).port
        return _DEFAULT_PORTS[self.scheme] if port is None else port

    @property
    def endpoint(self) -> str:
        """The serial port, or the host and port."""
        return self.url.partition("://")[2] if self.is_serial else f"{self.host}:{self.port}"

    @field_validator("server_fingerprint", "standby_fingerprint")
    @classmethod
    def _sha256_in_pairs(cls, text: str) -> str:
        digits = re.sub(r"[:\s]", "", text).upper()
        if not re.fullmatch("[0-9A-F]{64}", digits):
            raise Mistake(
                "must be the 64 hex digits of a SHA-256 fingerprint, as `ventwatch probe --certificate` prints"
            )
        return bytes.fromhex(digits).hex(":").upper()

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        self._check_url()
        if not self.is_serial:
            self.refuse(_SERIAL_KEYS, "this key is for serial connections, modbus+rtu:// and modbus+ascii://")
        if self.data_bits != 8 and self.scheme != "modbus+ascii":
            raise Mistake("RTU needs 8; only modbus+ascii:// can have 7", "data_bits")
        if self.scheme != "modbus":
            self.refuse(["match_transaction_ids"], "this key is for Modbus TCP connections, modbus://")
        if self.is_opcua:
            self.refuse(_MODBUS_KEYS, "this key is for Modbus connections")
            self._check_security(trust_needed=not (info.context or {}).get("before_trust"))
            self._check_standby()
        else:
            self.refuse(
                ["security", "watchdog_seconds", "standby_url", *_POLICY_KEYS, *_LOGIN_KEYS],
                "this key is for OPC UA connections",
            )
        for index, heartbeat in enumerate(self.heartbeats):
            heartbeat.check_location(self.is_opcua, "heartbeats", index)
            if any(other.unit_id == heartbeat.unit_id for other in self.heartbeats[:index]):
                raise Mistake("a unit or server has one heartbeat; remove this one", "heartbeats", index)
        return self

    def _check_url(self) -> None:
        # The URL is never repeated in a message, since it could hold a password.
        if "@" in self.url:
            raise Mistake("a URL must not hold a user name or password; secrets stay out of the plant file", "url")
        if "?" in self.url:
            raise Mistake("a URL takes no settings after '?'; give them as keys, such as baud = 19200", "url")
        try:
            understood = self.endpoint if self.is_serial else self.scheme in _DEFAULT_PORTS and self.host and self.port
        except ValueError:
            understood = False
        if not understood:
            raise Mistake(f"not a URL that can be polled; {_URL_FORMS}", "url")

    def _check_standby(self) -> None:
        if self.standby_url is None:
            self.refuse(_STANDBY_TRUST_KEYS, "this key has no use without standby_url")
            return
        if self.standby_certificate:
            self.refuse(["standby_fingerprint"], "standby_certificate already says which standby to trust")
        if not self.standby_url.startswith("opc.tcp://"):
            raise Mistake("a standby is an OPC UA server too; write opc.tcp://HOST:PORT", "standby_url")
        standby = self.model_copy(update={"url": self.standby_url})
        try:
            standby._check_url()
        except Mistake as mistake:
            raise Mistake(str(mistake), "standby_url") from None
        if (standby.endpoint, urlsplit(standby.url).path.strip("/")) == (
            self.endpoint,
            urlsplit(self.url).path.strip("/"),
        ):
            raise Mistake("this is the same server as url; give the other one of the pair", "standby_url")

    def _check_security(self, trust_needed: bool) -> None:
        if self.security is None:
            raise Mistake('missing; state a policy such as "Basic256Sha256", or "none"', "security")
        if self.security == "none":
            self.refuse(_POLICY_KEYS, 'this key has no use with security = "none"')
        elif self.server_certificate:
            self.refuse(["server_fingerprint"], "server_certificate already says which server to trust")
        elif not self.server_fingerprint and trust_needed:
            fix = "give it or server_certificate. `ventwatch probe PLANT --certificate CONNECTION` prints it"
            raise Mistake(f"missing, so no server certificate is trusted; {fix}", "server_fingerprint")
        for part in ("username", "password"):
            if getattr(self, f"{part}_env"):
                self.refuse([f"{part}_file"], f"{part}_env is already given")
        has_username = bool(self.username_env or self.username_file)
        if has_username != bool(self.password_env or self.password_file):
            lacking = "password" if has_username else "username"
            raise Mistake(f"missing; a login also needs this or {lacking}_file", f"{lacking}_env")
