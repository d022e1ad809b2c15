"""Creates and loads the client's certificate, and takes the fingerprints of server certificates."""

import os
import socket
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

# The library's default of one year would stop an unattended plant from polling.
_VALID_DAYS = 20 * 365
# A controller that has lost its time can be many years behind, and must still accept the certificate.
_VALID_FROM = datetime(2000, 1, 1, tzinfo=UTC)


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
    """Read a PEM or DER certificate, and return it as DER. Raises OSError or ValueError."""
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
    made = _self_signed(private, application_uri)
    for path in (certificate, key):
        path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(key, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(cert_gen.dump_private_key_as_pem(private))
    encoding = serialization.Encoding.PEM if certificate.suffix == ".pem" else serialization.Encoding.DER
    certificate.write_bytes(made.public_bytes(encoding))


def _self_signed(private: rsa.RSAPrivateKey, application_uri: str) -> x509.Certificate:
    """An end-entity certificate. The library's own is marked as an authority's, which some servers refuse."""
    public = private.public_key()
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "ventwatch")])
    serial = x509.random_serial_number()
    key_id = x509.SubjectKeyIdentifier.from_public_key(public)
    names = [x509.UniformResourceIdentifier(application_uri), x509.DNSName(socket.gethostname())]
    key_usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,  # OPC UA asks this of a certificate that signs itself
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    purposes = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH])
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .serial_number(serial)
        .public_key(public)
        .not_valid_before(_VALID_FROM)
        .not_valid_after(datetime.now(UTC) + timedelta(days=_VALID_DAYS))
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(key_usage, critical=True)
        .add_extension(purposes, critical=False)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(key_id, critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier(key_id.digest, [x509.DirectoryName(subject)], serial), critical=False
        )
        .sign(private, hashes.SHA256())
    )
