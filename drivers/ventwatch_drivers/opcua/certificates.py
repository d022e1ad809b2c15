"""The client's own certificate, and the fingerprints of servers'."""

import os
import socket
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

# The library's default of one year would stop an unattended plant from polling.
_VALID_DAYS = 20 * 365


@dataclass(frozen=True)
class Identity:
    certificate: bytes
    key: bytes = field(repr=False)
    application_uri: str


def fingerprint(der: bytes) -> str:
    """SHA-256, as `AB:CD:…`."""
    return sha256(der).digest().hex(":").upper()


def first_of_chain(der: bytes) -> bytes:
    return der[: 4 + int.from_bytes(der[2:4])]


def read_certificate(path: Path) -> bytes:
    """PEM or DER, as DER. Raises OSError or ValueError."""
    content = path.read_bytes()
    load = x509.load_pem_x509_certificate if b"-----BEGIN" in content else x509.load_der_x509_certificate
    try:
        return load(content).public_bytes(serialization.Encoding.DER)
    except ValueError:
        raise ValueError(f"{path} is not a PEM or DER certificate") from None


def client_identity(certificate: Path, key: Path, application_uri: str) -> Identity:
    """Loads the pair, first making it if neither file exists. Raises OSError or ValueError."""
    if not certificate.exists() and not key.exists():
        _generate(certificate, key, application_uri)
    der, content = read_certificate(certificate), key.read_bytes()
    try:
        load = serialization.load_pem_private_key if b"-----BEGIN" in content else serialization.load_der_private_key
        private = load(content, None)
    except (TypeError, ValueError):
        raise ValueError(f"{key} is not an unencrypted private key") from None
    parsed = x509.load_der_x509_certificate(der)
    if parsed.public_key() != private.public_key():
        raise ValueError(f"{key} is not the key of {certificate}")
    # Servers refuse a session whose URI differs from the certificate's.
    names = (found.value for found in parsed.extensions if isinstance(found.value, x509.SubjectAlternativeName))
    uris = [uri for name in names for uri in name.get_values_for_type(x509.UniformResourceIdentifier)]
    plain = private.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return Identity(der, plain, uris[0] if uris else application_uri)


def _generate(certificate: Path, key: Path, application_uri: str) -> None:
    private = cert_gen.generate_private_key()
    names = [x509.UniformResourceIdentifier(application_uri), x509.DNSName(socket.gethostname())]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    made = cert_gen.generate_self_signed_app_certificate(private, "ventwatch", {}, names, uses, _VALID_DAYS)
    for path in (certificate, key):
        path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(key, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(cert_gen.dump_private_key_as_pem(private))
    encoding = serialization.Encoding.PEM if certificate.suffix == ".pem" else serialization.Encoding.DER
    certificate.write_bytes(made.public_bytes(encoding))
