"""What the console may not do to the plant file, though someone at the server may."""

import re
from collections.abc import Sequence

from ventwatch.editing.kept_secrets import SecretName, TypedSecret, secrets_of
from ventwatch.editing.notification_urls import check_notification_url
from ventwatch.errors import InputError
from ventwatch.plant.connections import Connection
from ventwatch.plant.site import Plant

_SERIAL_PORT = re.compile(r"/dev/(tty(?!printk)[A-Za-z]+[0-9]+|serial/by-(id|path)/[\w:+-][\w:.+-]*)", re.ASCII)
_FILE_KEYS = ("server_certificate", "standby_certificate", "client_certificate", "client_key")
# Who receives a login, and who else can read it on the way.
_ADDRESS_KEYS = (
    *("url", "standby_url", "security", "security_mode"),
    *("server_certificate", "server_fingerprint", "standby_certificate", "standby_fingerprint"),
)
_ON_THE_SERVER = "that is done in the plant file, on the server"


def check_console_change(running: Plant, new: Plant, typed: Sequence[TypedSecret]) -> None:
    """Raises InputError."""
    check_retention(running, new)
    for name, connection in new.connections.items():
        _check_serial_port(name, connection, running)
        _check_files(name, connection, running.connections.get(name))
    for secret in typed:
        if secret.part == "url":
            check_notification_url(secret.id, secret.value.get_secret_value())
    typed_keys = {secret.key for secret in typed}
    for needed in secrets_to_type(running, new):
        if needed.key not in typed_keys:
            raise InputError(f"{needed.key}: {_why_it_is_needed(running, new, needed)}")


def check_retention(running: Plant, new: Plant) -> None:
    days = running.site.keep_samples_days
    if new.site.keep_samples_days < days:
        raise InputError(f"site.keep_samples_days: the console cannot make it less than {days}; {_ON_THE_SERVER}")


def secrets_to_type(running: Plant, new: Plant) -> list[SecretName]:
    """Those that the new plant would read from another place, or send to another."""
    known = dict(secrets_of(running))
    return [name for name, place in secrets_of(new) if known.get(name) != place or _has_moved(running, new, name)]


def _has_moved(running: Plant, new: Plant, secret: SecretName) -> bool:
    if secret.section != "connections":
        return False
    before = running.connections[secret.id]
    after = new.connections[secret.id]
    return any(getattr(before, key) != getattr(after, key) for key in _ADDRESS_KEYS)


def _why_it_is_needed(running: Plant, new: Plant, secret: SecretName) -> str:
    if dict(secrets_of(running)).get(secret) == dict(secrets_of(new))[secret]:
        return "the address or its security has changed, so type the user name and the password again"
    return "type it in; the console cannot point to a file or an environment variable"


def _check_serial_port(name: str, connection: Connection, running: Plant) -> None:
    if not connection.is_serial or _SERIAL_PORT.fullmatch(connection.endpoint):
        return
    if not any(other.is_serial and other.endpoint == connection.endpoint for other in running.connections.values()):
        ports = "such as /dev/ttyUSB0, /dev/ttyS1 or one in /dev/serial/by-id/"
        raise InputError(f"connections.{name}.url: the console can name only a serial port, {ports}")


def _check_files(name: str, connection: Connection, before: Connection | None) -> None:
    for key in _FILE_KEYS:
        allowed = (Connection.model_fields[key].default, getattr(before, key, None))
        if getattr(connection, key) not in allowed:
            raise InputError(f"connections.{name}.{key}: the console cannot name a file; {_ON_THE_SERVER}")
