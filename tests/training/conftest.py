import pytest
from click.testing import CliRunner

from nextop.cli import main


@pytest.fixture
def nextop(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, with a cache of its own and no other processes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("nextop_training.evaluation.cache.default_cache", lambda: tmp_path / "cache" / "results.db")
    monkeypatch.setattr("nextop_training.workers.usable_cores", lambda: 1)

    def run(line, *more, status=0):
        result = CliRunner().invoke(main, [*line.split(), *map(str, more)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stderr if status else result.stdout

    return run
