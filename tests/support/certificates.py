"""A self-signed certificate for a web server on loopback."""

import ssl
from ipaddress import ip_address

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding


def write_certificate(folder):
    """Writes `certificate.pem` and `key.pem`, and gives a client's context that trusts only them."""
    key = cert_gen.generate_private_key()
    names = [x509.IPAddress(ip_address("127.0.0.1"))]
    certificate = cert_gen.generate_self_signed_app_certificate(key, "test", {}, names, [])
    (folder / "certificate.pem").write_bytes(certificate.public_bytes(Encoding.PEM))
    (folder / "key.pem").write_bytes(cert_gen.dump_private_key_as_pem(key))
    trust = ssl.create_default_context(cafile=folder / "certificate.pem")
    trust.verify_flags = ssl.VERIFY_DEFAULT
    return trust
