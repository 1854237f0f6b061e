import os

# ONNX Runtime reports its use to its maker unless this is set before it loads. A plant's server must call nobody.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
