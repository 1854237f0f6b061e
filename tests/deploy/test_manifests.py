"""No engine or cluster runs here: the files are linted, and a real server is started the way that they say."""

import os
import re
import ssl
import subprocess
import sys
import time
from http.client import HTTPSConnection
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from nextop.server.command import serve
from nextop_client import Client, LocalServer
from tests.deploy.tools import DEPLOY, run
from tests.server.calling import LAYOUT, arrive

OPTIONS = {option.envvar: option for option in serve.params}


@pytest.fixture(scope="module")
def manifests():
    return run("kubectl", "kustomize", DEPLOY / "kubernetes")


def test_the_dockerfile_is_clean():
    run("hadolint", DEPLOY / "docker/Dockerfile")


def test_the_compose_file_is_valid_mounts_what_exists_and_stays_on_loopback():
    run("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")
    for service in yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        assert all((DEPLOY / each.split(":")[0]).exists() for each in service["volumes"] if each.startswith("."))


def test_the_manifests_fit_the_schema(manifests, tmp_path):
    (tmp_path / "all.yaml").write_text(manifests)
    assert run("kubernetes-validate", "--strict", tmp_path / "all.yaml").count("passed") == 3


def test_systemd_has_no_complaint(tmp_path):
    unit = (DEPLOY / "systemd/nextop.service").read_text()
    (tmp_path / "nextop.service").write_text(unit.replace("/opt/nextop/bin", str(Path(sys.executable).parent)))
    assert "nextop" not in run("systemd-analyze", "verify", tmp_path / "nextop.service")


def test_the_files_use_this_release_and_variables_that_it_knows(manifests):
    files = "docker/Dockerfile", "compose.yaml", "systemd/nextop.service"
    text = manifests + "".join((DEPLOY / name).read_text() for name in files)
    assert set(re.findall(r"NEXTOP_\w+", text)) - OPTIONS.keys() == {"NEXTOP_CACHE"}
    assert set(re.findall(r"nextop:(\d+\.[\d.]+)", text)) == {version("nextop")}


def test_a_server_set_up_like_a_pod_passes_its_probes_and_drains(manifests, postgres, tmp_path):
    (pod,) = (
        each["spec"]["template"]["spec"] for each in yaml.safe_load_all(manifests) if each["kind"] == "Deployment"
    )
    (container,), token = pod["containers"], "t" * 20
    for mount in container["volumeMounts"]:
        (tmp_path / mount["mountPath"][1:]).mkdir(parents=True)
    env = {each["name"]: re.sub("^/", f"{tmp_path}/", each.get("value", "")) for each in container["env"]}
    assert float(env["NEXTOP_DRAIN_SECONDS"]) + 15 < pod["terminationGracePeriodSeconds"]
    env |= {"NEXTOP_STORE": postgres.new_database(), "NEXTOP_DRAIN_SECONDS": "3"}
    certificate, subject = (
        Path(env["NEXTOP_TLS_CERT"]),
        ["-subj", "/CN=nextop", "-addext", "subjectAltName=IP:127.0.0.1"],
    )
    run("openssl", "req", "-x509", "-noenc", *subject, "-keyout", env["NEXTOP_TLS_KEY"], "-out", certificate)
    Path(env["NEXTOP_TOKENS"]).write_text(f'[tokens.mes]\ntoken = "{token}"\nrole = "admin"\n')
    flags = [f"{OPTIONS[name].opts[0]}={value}" for name, value in env.items()]

    def probe(name):
        asked = container[f"{name}Probe"]["httpGet"]
        assert asked["scheme"] == "HTTPS"
        connection = HTTPSConnection(server.http, timeout=30, context=ssl.create_default_context(cafile=certificate))
        try:
            connection.request("GET", asked["path"])
            return connection.getresponse().status
        finally:
            connection.close()

    with LocalServer(*flags) as server, Client(server.address, token=token, ca=certificate) as client:
        assert [probe(name) for name in ("startup", "readiness", "liveness")] == [200, 200, 200]
        health = [sys.executable, DEPLOY / "docker/health.py"]
        subprocess.run(health, env=os.environ | env | {"NEXTOP_HTTP": server.http}, check=True)
        client.create_shop("plant", LAYOUT)
        server.process.terminate()
        while probe("readiness") == 200:
            time.sleep(0.05)
        assert probe("liveness") == 200
        assert len(client.send("plant", arrive("A")).dispatches) == 1
        assert server.process.wait(30) == 0
