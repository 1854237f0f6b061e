"""How long the example takes, with nothing compiled and then again: python benchmarks/first_run.py"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

EXAMPLE = Path(__file__).parent.parent / "examples/orders.csv"


def seconds(folder, *arguments):
    began, settings = time.perf_counter(), os.environ | {"NEXTOP_CACHE": folder}
    subprocess.run([sys.executable, *arguments], cwd=folder, env=settings, capture_output=True, check=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run, imports = ("-m", "nextop", "run", EXAMPLE), ("-c", "import numba, onnxruntime, grpc, aiohttp")
        first = seconds(folder, *run)
        turns = [(seconds(folder, *imports), seconds(folder, *run)) for _ in range(5)]
        floor, again = map(median, zip(*turns, strict=True))
    print(f"Importing numba, onnxruntime, grpc and aiohttp takes {floor:.2f} s.")
    print(
        f"A first run takes {first:.0f} s ({first / floor:.0f}×), and later ones {again:.1f} s ({again / floor:.1f}×)."
    )
