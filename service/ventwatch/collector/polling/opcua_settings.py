"""An OPC UA connection's settings, with its certificates and login read in."""

from urllib.parse import quote

from ventwatch.errors import InputError
from ventwatch.plant.secrets import read_secret
from ventwatch.plant.site import Plant
from ventwatch_drivers.opcua.certificates import client_identity, fingerprint, read_certificate
from ventwatch_drivers.opcua.session import Security, SessionSettings

_TRUST_THE_STANDBY = (
    "if that is right, give it as standby_fingerprint, or the certificate's file as standby_certificate"
)


def session_settings(plant: Plant, name: str, *, standby: bool = False) -> SessionSettings:
    """For the connection's `url`, or its `standby_url`. The two differ only in the server's certificate."""
    connection = plant.connections[name]
    url = connection.standby_url if standby else connection.url
    if url is None:
        raise InputError(f"connections.{name} has no standby_url")
    username = read_secret(plant, f"connections.{name}.username", connection.username_env, connection.username_file)
    password = read_secret(plant, f"connections.{name}.password", connection.password_env, connection.password_file)
    return SessionSettings(
        url=url,
        timeout=connection.timeout_seconds,
        idle_seconds=max(15, 2 * connection.poll_seconds),
        security=_security(plant, name, standby),
        login=(username, password) if username is not None and password is not None else None,
        poll_seconds=connection.poll_seconds,
    )


def _security(plant: Plant, name: str, standby: bool) -> Security | None:
    connection = plant.connections[name]
    if connection.security is None or connection.security == "none":
        return None
    try:
        trusted = _trusted(plant, connection.standby_fingerprint, connection.standby_certificate) if standby else ""
        trusted = trusted or _trusted(plant, connection.server_fingerprint, connection.server_certificate)
        files = plant.path(connection.client_certificate), plant.path(connection.client_key)
        identity = client_identity(*files, f"urn:ventwatch:{quote(plant.site.id)}")
    except OSError as error:
        raise InputError(f"connections.{name}: cannot use {error.filename}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"connections.{name}: {error}") from None
    if standby:
        return Security(connection.security, connection.security_mode, identity, trusted, _TRUST_THE_STANDBY)
    return Security(connection.security, connection.security_mode, identity, trusted)


def _trusted(plant: Plant, stated: str | None, certificate: str | None) -> str:
    """The fingerprint that either key gives. With neither it is empty, which no certificate matches."""
    if certificate:
        return fingerprint(read_certificate(plant.path(certificate)))
    return stated or ""
