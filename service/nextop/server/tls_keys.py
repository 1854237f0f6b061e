"""Python's TLS takes more kinds of key than gRPC's, which starts with any and then fails each handshake."""

import base64
import re
from pathlib import Path

from nextop.errors import InputError

# How a certificate names its key's algorithm and curve, in DER.
_RSA, _ELLIPTIC = "06092a864886f70d010101", "06072a8648ce3d0201"
_USABLE = [bytes.fromhex(each) for each in (_RSA, f"{_ELLIPTIC}06082a8648ce3d030107", f"{_ELLIPTIC}06052b81040022")]


def check_key_type(certificate: Path) -> None:
    """Refuse a PEM chain whose first certificate has a key that gRPC cannot use."""
    first = re.search(rb"CERTIFICATE-----(.*?)-----END", certificate.read_bytes(), re.DOTALL)
    if not (first and any(usable in base64.b64decode(first[1]) for usable in _USABLE)):
        raise InputError(
            f"{certificate}: gRPC cannot use its type of key; use RSA, or ECDSA on the curve P-256 or P-384"
        )
