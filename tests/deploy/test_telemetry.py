import subprocess
import sys


def test_onnx_runtime_starts_no_telemetry(tmp_path):
    """With telemetry on, it writes a device id under the home folder as it loads."""
    script = "import nextop, onnxruntime; onnxruntime.SessionOptions()"
    subprocess.run([sys.executable, "-c", script], env={"HOME": str(tmp_path)}, check=True)
    assert list(tmp_path.iterdir()) == []
