#!/usr/bin/env python3
"""The image's health check: exit with 0 if /readyz says ready. It finds the server by the same variables."""

import os
import ssl
import sys
from http.client import HTTPConnection, HTTPSConnection

host, _, port = os.environ["NEXTOP_HTTP"].rpartition(":")
host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "[::]": "::1"}.get(host, host.strip("[]"))
if os.environ.get("NEXTOP_TLS_CERT"):
    # The certificate is for the service's name, not for this address, and nothing secret is sent.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection: HTTPConnection = HTTPSConnection(host, int(port), timeout=4, context=context)
else:
    connection = HTTPConnection(host, int(port), timeout=4)
try:
    connection.request("GET", "/readyz")
    response = connection.getresponse()
except OSError as error:
    sys.exit(f"no answer: {error}")
print(response.read().decode(), end="")
sys.exit(response.status != 200)
