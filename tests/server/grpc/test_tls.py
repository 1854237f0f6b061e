"""TLS, mutual TLS, and what it takes to listen beyond loopback."""

import ssl
import urllib.error

import grpc
import pytest
from click.testing import CliRunner
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from nextop.errors import InputError
from nextop.server import lifecycle, logs
from nextop.server.command import serve
from nextop.v1 import dispatch_pb2 as pb
from nextop.v1.dispatch_pb2_grpc import DispatchServiceStub
from tests.faults.servers import Server, refusal
from tests.server.calling import Wire, arrive, failure_of, new_shop
from tests.server.certificates import Authority


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path, "plant")


@pytest.fixture
def tls(authority):
    cert, key = authority.issue("server")
    return "--tls-cert", cert, "--tls-key", key


def list_shops(server, ca, pair=None):
    cert, key = (path.read_bytes() for path in pair) if pair else (None, None)
    credentials = grpc.ssl_channel_credentials(ca.read_bytes(), key, cert)
    with grpc.secure_channel(server.address, credentials, [("grpc.enable_http_proxy", 0)]) as channel:
        return DispatchServiceStub(channel).ListShops(pb.ListShopsRequest(), timeout=60).shops


def https(ca, pair=None):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(ca)
    if pair:
        context.load_cert_chain(*pair)
    return context


def test_a_tls_server_speaks_nothing_else(authority, tls):
    with Server(*tls) as server, server.client(ca=authority.cert) as client, Wire(server.address) as plain:
        assert client.send(new_shop(client), arrive("A")).dispatches
        assert server.get("/metrics", tls=https(authority.cert))[0] == 200
        assert failure_of(plain.dispatch.ListShops, pb.ListShopsRequest())[0] == "UNAVAILABLE"
        with pytest.raises(OSError):
            server.get("/metrics")


def test_under_mutual_tls_a_missing_or_wrong_certificate_gets_nothing(tmp_path, authority, tls):
    ca, good = authority.cert, authority.issue("mes")
    wrong = Authority(tmp_path, "elsewhere").issue("stranger"), authority.issue("expired", days=-1)
    with Server(*tls, "--tls-client-ca", ca) as server, server.client(ca=ca, cert=good[0], key=good[1]) as client:
        shop = new_shop(client)
        assert [each.id for each in list_shops(server, ca, good)] == [shop]
        for pair in (None, *wrong):
            assert failure_of(list_shops, server, ca, pair)[0] == "UNAVAILABLE"
        for path in ("/", "/board/shops", "/metrics"):
            assert server.get(path, tls=https(ca, good))[0] == 200
            assert server.get(path, tls=https(ca))[0] == 401
        for pair in wrong:
            with pytest.raises((urllib.error.URLError, ssl.SSLError, ConnectionError)):
                server.get("/metrics", tls=https(ca, pair))
        assert server.get("/readyz", tls=https(ca)) == (200, "ready\n")


@pytest.fixture
def check(monkeypatch):
    """Runs `nextop serve` up to where it would listen, so that no test opens a port beyond loopback."""

    async def listen_nowhere(settings):
        pass

    monkeypatch.setattr(lifecycle, "run_server", listen_nowhere)
    monkeypatch.setattr(logs, "configure_logs", lambda level: None)
    variables = {"OPENBLAS_NUM_THREADS": "1", "GRPC_VERBOSITY": "NONE"}  # which the command would set for good
    return lambda *given: (
        CliRunner(env=variables).invoke(serve, list(map(str, given)), catch_exceptions=False).exit_code
    )


@pytest.mark.parametrize("exposed", [("--listen", "0.0.0.0:0"), ("--listen", "[::]:0"), ("--http", "0.0.0.0:0")])
def test_beyond_loopback_takes_tls_and_authentication_or_a_flag(check, tmp_path, authority, tls, exposed):
    (tmp_path / "tokens.toml").touch()
    tokens, mutual = ("--tokens", tmp_path / "tokens.toml"), ("--tls-client-ca", authority.cert)
    for too_little in ((), tls, tokens):
        with pytest.raises(InputError, match="can be reached from other machines"):
            check(*exposed, *too_little)
    for enough in ((*tls, *tokens), (*tls, *mutual), ("--allow-insecure",)):
        assert check(*exposed, *enough) == 0


def test_tls_files_that_cannot_work_are_named(check, authority, tls):
    cert, key = authority.issue("other")
    for arguments, cause in (
        (tls[:2], "needs both"),
        (("--tls-client-ca", authority.cert), "needs both"),
        ((*tls[:2], "--tls-key", key), "other.key are not"),
        (("--tls-cert", key, "--tls-key", cert), "are not a PEM certificate"),
        ((*tls, "--tls-client-ca", key), "holds no PEM certificate"),
    ):
        with pytest.raises(InputError, match=cause):
            check(*arguments)


@pytest.mark.parametrize("kind", ["RSA", "P-384", "P-521", "Ed25519"])
def test_a_key_works_or_is_refused_at_the_start(tmp_path, kind):
    curves, authority = {"P-384": ec.SECP384R1(), "P-521": ec.SECP521R1()}, Authority(tmp_path, "ca")
    key = rsa.generate_private_key(65537, 2048) if kind == "RSA" else ed25519.Ed25519PrivateKey.generate()
    cert, private = authority.issue("server", key=ec.generate_private_key(curves[kind]) if kind in curves else key)
    if kind in ("P-521", "Ed25519"):
        assert "use RSA, or ECDSA on the curve P-256 or P-384" in refusal("--tls-cert", cert, "--tls-key", private)
    else:
        with Server("--tls-cert", cert, "--tls-key", private) as server, server.client(ca=authority.cert) as client:
            assert client.shops() == []
