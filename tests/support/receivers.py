"""A web server and a mail server on loopback that note what they get, and a company's own certificate authority."""

import email
import email.policy
import ipaddress
import json
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.processes import free_port


class Call(SimpleNamespace):
    @property
    def json(self):
        return json.loads(self.body)


@contextmanager
def web_receiver(tls=None):
    """Its `answer(call)` gives a status, or a status with headers and a body."""

    class Handler(BaseHTTPRequestHandler):
        def take(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            call = Call(method=self.command, path=self.path, headers=dict(self.headers), body=body)
            server.calls.append(call)
            answer = server.answer(call)
            call.status, headers, body = (answer, {}, "") if isinstance(answer, int) else answer
            with suppress(OSError):
                self.send_response_only(call.status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body.encode())

        do_GET = do_POST = do_PUT = do_CONNECT = take

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.calls = []
        server.answer = lambda _: 200
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


class Mailbox:
    def __init__(self):
        self.refusals = {}
        """The answer to RCPT, by address."""
        self.messages = []
        self.logins = []
        self.password = None

    def got(self, address):
        return [message for recipients, message in self.messages if address in recipients]

    def authenticate(self, server, session, envelope, mechanism, login):
        self.logins.append((login.login.decode(), login.password.decode()))
        is_right = login.password.decode() == self.password
        return AuthResult(success=is_right, handled=False, message=None if is_right else f"535 Not {self.logins[-1]!a}")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.messages.append((envelope.rcpt_tos, message))
        return "250 OK"


@contextmanager
def mail_receiver(**options):
    mailbox = Mailbox()
    controller = Controller(mailbox, "127.0.0.1", free_port(), authenticator=mailbox.authenticate, **options)
    controller.start()
    mailbox.host = f"127.0.0.1:{controller.port}"
    try:
        yield mailbox
    finally:
        controller.stop()


def own_authority(folder):
    """The file of a self-signed certificate for 127.0.0.1, and a server's context that presents it."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "The company")])
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False)
        .add_extension(x509.BasicConstraints(True, None), True)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (folder / "ca.pem").write_bytes(certificate.public_bytes(pem))
    (folder / "ca.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "ca.pem", folder / "ca.key")
    return folder / "ca.pem", context
