"""A throw-away certificate authority."""

import ipaddress
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Authority:
    def __init__(self, folder, name):
        self._folder, self._name, self._key = folder, _named(name), ec.generate_private_key(ec.SECP256R1())
        self.cert, _ = self._write(name, self._key, x509.BasicConstraints(ca=True, path_length=None), days=1)

    def issue(self, name, days=1, key=None):
        """The files of a certificate for 127.0.0.1, and of its key. With days below 0 it has expired."""
        address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
        return self._write(name, key or ec.generate_private_key(ec.SECP256R1()), address, days)

    def _write(self, name, key, extension, days):
        now, pem = datetime.now(UTC), serialization.Encoding.PEM
        period = now - timedelta(days=7), now + timedelta(days=days)
        builder = x509.CertificateBuilder(
            self._name, _named(name), key.public_key(), x509.random_serial_number(), *period
        )
        cert, private = self._folder / f"{name}.crt", self._folder / f"{name}.key"
        cert.write_bytes(builder.add_extension(extension, False).sign(self._key, hashes.SHA256()).public_bytes(pem))
        private.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        return cert, private


def _named(name):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
