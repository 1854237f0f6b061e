"""On a server of its own, behind mutual TLS and tokens, so that the connection options are tested too."""

import hashlib
import json
import re
import subprocess
import uuid
from pathlib import Path

import pytest

from nextop_client import LocalServer
from tests.client.small_shop import LAYOUT, arrive
from tests.conftest import program
from tests.models.building import longest_first

ADMIN, READER = "the-admin-token-0123", "the-reader-token-0123"


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    """One self-signed certificate serves as the authority, the server's and the client's."""
    folder = tmp_path_factory.mktemp("tls")
    request = (
        "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([program("openssl"), *request.split()], cwd=folder, check=True, capture_output=True)
    return {"ca": folder / "cert", "cert": folder / "cert", "key": folder / "key"}


@pytest.fixture(scope="module")
def secured(pem):
    tokens = pem["key"].with_name("tokens.toml")
    tokens.write_text(f'[tokens]\na = {{token = "{ADMIN}", role = "admin"}}\nr = {{token = "{READER}", role = "read"}}')
    tls = "--tls-cert", pem["cert"], "--tls-key", pem["key"], "--tls-client-ca", pem["ca"]
    with LocalServer(*tls, "--tokens", tokens) as server:
        yield server


@pytest.fixture
def models(nextop, secured, pem):
    access = ["--server", secured.address, *(f"--tls-{name}={path}" for name, path in pem.items())]
    return lambda *arguments, token=ADMIN, status=0: nextop(
        "models", *arguments, *access, env={"NEXTOP_TOKEN": token}, status=status
    )


@pytest.fixture
def deciding(connect, secured, pem):
    """The name of the model that answers a new shop."""

    def ask():
        client.create_shop(shop := uuid.uuid4().hex, LAYOUT)
        return client.send(shop, arrive("A")).dispatches[0].model

    client = connect(secured.address, token=ADMIN, **pem)
    return ask


def test_a_model_is_pushed_shadowed_promoted_rolled_back_and_removed(models, deciding):
    content = longest_first()
    Path("week12.onnx").write_bytes(content)
    version = hashlib.sha256(content).hexdigest()[:16]
    assert models("push", "week12.onnx").stdout == f"Stored week12@{version}.\n"
    assert re.search(r"rules +SPT\+MINC LPT\+MINC\n", models("show", f"week12@{version}").stdout)
    models("shadow", "week12")
    assert re.search(rf"default .* live\nweek12 +{version} .* shadow\n", models("list").stdout)
    assert deciding() == "default"

    models("shadow", "--off")
    assert models("promote", "week12").stdout == f"week12@{version} is live.\n"
    assert deciding() == json.loads(models("show", "--json").stdout)["name"] == "week12"
    models("remove", "week12", status=2)
    models("rollback", "--from-version", "0" * 16, status=2)
    assert json.loads(models("rollback", "--json").stdout)["name"] == deciding() == "default"
    models("remove", "week12")
    assert [model["name"] for model in json.loads(models("list", "--json").stdout)] == ["default"]


def test_bad_input_is_named(models):
    Path("garbage.onnx").write_text("not a model")
    Path("huge.onnx").write_bytes(bytes(17 << 20))
    assert "garbage" in models("push", "garbage.onnx", status=2).stderr
    assert "16 MiB" in models("push", "huge.onnx", status=2).stderr
    assert "--off" in models("shadow", status=2).stderr
    for command in ("show", "promote", "remove", "shadow"):
        assert "missing" in models(command, "missing", status=2).stderr


def test_a_token_file_as_windows_saves_it_wins_over_the_environment(models):
    Path("token").write_text(f"{READER}\r\n", encoding="utf-16")
    assert "default" in models("list", "--token-file", "token").stdout
    assert "admin role" in models("rollback", "--token-file", "token", status=2).stderr


def test_a_wrong_token_is_refused_without_being_shown(models):
    message = models("list", token="a-wrong-secret", status=2).stderr
    assert "NEXTOP_TOKEN" in message
    assert "a-wrong-secret" not in message


def test_plain_text_to_a_tls_server_points_at_the_tls_flags(nextop, secured):
    assert "--tls" in nextop("models", "list", "--server", secured.address, "--timeout", "0.5", status=1).stderr
