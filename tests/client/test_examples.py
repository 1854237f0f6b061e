import shutil
import subprocess
import sys

from tests.conftest import ROOT, program


def test_the_python_example_runs_its_shop_to_the_end(server):
    output = subprocess.check_output([sys.executable, ROOT / "examples/mes.py", server.address], text=True)
    done = sorted(line.split()[1:3] for line in output.splitlines())
    assert done == [["A-1", "drill"], ["A-1", "turn"], ["A-2", "drill"], ["A-2", "turn"]]


def test_node_runs_a_shop_to_its_end_with_nothing_but_the_proto_files(server, client, tmp_path):
    folder = shutil.copytree(ROOT / "examples/node", tmp_path / "node", ignore=shutil.ignore_patterns("node_modules"))
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    install = [program("npm"), "install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"]
    subprocess.run(install, cwd=folder, check=True)
    output = subprocess.check_output([program("node"), "mes.js", server.address, "../proto"], cwd=folder, text=True)
    *runs, last = output.splitlines()
    shop, _, rest = last.partition(" ")
    assert rest == "has 0 open jobs"
    assert len(runs) == len(client.schedule(shop)) == 6
