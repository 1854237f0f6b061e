import os
import shutil
import subprocess
import sys

from tests.conftest import ROOT, program

DEPLOY = ROOT / "deploy"


def run(name, *arguments):
    """A tool's output, if it succeeds. One installed beside this Python comes first."""
    path = shutil.which(name, path=os.path.dirname(sys.executable)) or program(name)
    result = subprocess.run([path, *map(str, arguments)], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr
