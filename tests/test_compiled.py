import os
import shutil
import subprocess
import sys

import pytest

import nextop

IMPORTS = {
    "from nextop_probe.near import FACTOR": "FACTOR",
    "from nextop_probe import (\n    near,\n)": "near.FACTOR",
    "import nextop_probe.near": "nextop_probe.near.FACTOR",
}


@pytest.mark.parametrize("line", IMPORTS)
def test_code_is_compiled_anew_only_if_what_it_imports_has_changed_or_its_cache_is_damaged(tmp_path, line):
    package = tmp_path / "nextop_probe"
    (package / "far").mkdir(parents=True)
    for name in "__init__.py", "far/__init__.py", "unrelated.py":
        (package / name).touch()
    (package / "near.py").write_text("from nextop_probe.far.away import FACTOR\n")
    (package / "top.py").write_text(
        f"{line}\nfrom nextop.compiled import compiled\n@compiled\ndef scale(x):\n    return x * {IMPORTS[line]}\n"
    )

    def result_and_cache_hits(factor):
        (package / "far/away.py").write_text(f"FACTOR = {factor}\n")
        code = "from nextop_probe.top import scale; print(scale(7), len(scale.stats.cache_hits))"
        settings = os.environ | {"NEXTOP_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=settings, text=True).split()

    assert result_and_cache_hits(2) == ["14", "0"]
    assert result_and_cache_hits(3) == ["21", "0"]
    (package / "unrelated.py").write_text("CHANGED = True\n")
    assert result_and_cache_hits(3) == ["21", "1"]
    for kind, kept in [("*.nbi", 0), ("*.nbc", 0), ("*.nbc", 500)][list(IMPORTS).index(line) :: 3]:  # a power cut
        for file in (tmp_path / "cache").rglob(kind):
            file.write_bytes(file.read_bytes()[:kept])
        assert (result_and_cache_hits(3), result_and_cache_hits(3)) == (["21", "0"], ["21", "1"])


def test_a_cache_counts_as_full_only_for_the_installation_and_the_processor_that_filled_it(tmp_path):
    def mark(**settings):
        code = "from nextop.server.warm_up import _mark; print(_mark())"
        return subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=os.environ | settings)

    own, again, on_another_processor = mark(), mark(), mark(NUMBA_CPU_NAME="generic")
    shutil.copytree(nextop.__path__[0], tmp_path / "nextop")
    assert own == again and len({own, on_another_processor, mark()}) == 3
