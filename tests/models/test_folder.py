"""The --models folder."""

import os

import pytest
from structlog.testing import capture_logs

from nextop.errors import InputError
from nextop.models import catalog
from nextop.models.model import shipped_content, version_of
from tests.models.building import longest_first, shortest_first

SHIPPED, SHORT, LONG = map(version_of, (shipped_content(), shortest_first(), longest_first()))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "models").mkdir()
    return tmp_path / "models"


def drop(replica, file, content):
    file.write_bytes(content)
    replica.scan()


def swap_volume(folder, generation, files):
    """As the kubelet does it: a new hidden folder, and one rename of the link that all files go through."""
    (folder / f"..{generation}").mkdir()
    for name, content in files.items():
        (folder / f"..{generation}" / name).write_bytes(content)
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(f"..data/{name}")
    (folder / "..data_tmp").symlink_to(f"..{generation}")
    (folder / "..data_tmp").rename(folder / "..data")


def test_only_default_becomes_live_and_other_files_are_passed_over(start, folder):
    (folder / "trial.ONNX").write_bytes(longest_first())
    (folder / "notes.txt").write_text("week 12")
    (folder / "._trial.onnx").write_text("left by macOS")
    (folder / "old.onnx").mkdir()
    (folder / "dangling.onnx").symlink_to("nowhere")
    replica = start(folder=folder)
    assert (set(replica.models.serving.named), replica.live) == ({"default", "trial"}, ("default", SHIPPED))
    replica.change("promote", "trial")
    drop(replica, folder / "default.onnx", shortest_first())
    assert (replica.live, replica.failures) == (("default", SHORT), 0)


@pytest.mark.parametrize("unfinished", [b"", b"garbage", shortest_first()[:200]], ids=["empty", "garbage", "half"])
def test_a_bad_file_is_reported_once_and_the_finished_one_is_picked_up(start, folder, unfinished):
    replica = start(folder=folder)
    with capture_logs() as logs:
        drop(replica, folder / "default.onnx", unfinished)
        (folder / "default.onnx").touch()
        replica.scan(5)
    assert [line["event"] for line in logs] == ["model refused"]
    assert (replica.live, replica.failures) == (("default", SHIPPED), 1)
    drop(replica, folder / "default.onnx", shortest_first())
    assert (replica.live, replica.failures) == (("default", SHORT), 1)


def test_a_file_that_is_still_growing_is_left_alone(start, folder):
    replica, content = start(folder=folder), shortest_first()
    for length in (*range(0, len(content), 100), len(content), len(content)):
        if length < len(content) or (folder / "default.onnx").stat().st_size < length:
            (folder / "default.onnx").write_bytes(content[:length])
        replica.scan(1)
    assert (replica.live, replica.failures) == (("default", SHORT), 0)


def test_new_weights_under_the_same_name_size_and_date_are_served(start, folder):
    file = folder / "default.onnx"
    file.write_bytes(shortest_first())
    replica, before = start(folder=folder), file.stat()
    file.write_bytes(longest_first())
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    replica.scan()
    assert (file.stat().st_size, replica.live) == (before.st_size, ("default", LONG))


def test_a_volumes_symlink_swap_is_followed_and_undoes_no_rollback(start, folder):
    swap_volume(folder, 1, {"default.onnx": shortest_first()})
    replica = start(folder=folder)
    swap_volume(folder, 2, {"default.onnx": longest_first()})
    replica.scan()
    assert replica.live == ("default", LONG)
    replica.change("roll_back", "")
    swap_volume(folder, 3, {"default.onnx": longest_first(), "other.onnx": longest_first(1)})
    replica.scan()
    assert (replica.live, "other" in replica.models.serving.named) == (("default", SHORT), True)


def test_a_restart_undoes_neither_a_rollback_nor_a_removal(start, folder, store, monkeypatch):
    monkeypatch.setattr(catalog, "_IMPORTS_A_NAME", 2)
    (folder / "default.onnx").write_bytes(shortest_first())
    first = start(store, folder)
    for number in range(5):  # more than the catalog remembers of one name
        drop(first, folder / "nightly.onnx", longest_first(number))
    first.change("roll_back", "")
    first.change("remove", "nightly", {})
    first.stop()
    second = start(store, folder)
    second.scan()
    assert (second.live, set(second.models.serving.named)) == (("default", SHIPPED), {"default"})


def test_copying_an_earlier_file_back_while_the_server_watches_makes_it_live(start, folder):
    replica = start(folder=folder)
    for content in (shortest_first(), longest_first(), shortest_first()):
        drop(replica, folder / "default.onnx", content)
        assert replica.live == ("default", version_of(content))


def test_a_replica_that_sees_a_file_late_undoes_no_rollback(start, folder, postgres):
    (folder / "default.onnx").write_bytes(shortest_first())
    address = postgres.new_database()
    quick, late = start(address, folder), start(address, folder)
    drop(quick, folder / "default.onnx", longest_first())
    quick.change("roll_back", "")
    late.scan()
    assert late.live == ("default", SHORT)


def test_a_file_with_an_unusable_name_is_reported_once(start, folder):
    (folder / "default (1).onnx").write_bytes(shortest_first())
    replica = start(folder=folder)
    replica.scan()
    assert (replica.failures, set(replica.models.serving.named)) == (1, {"default"})


def test_a_missing_folder_is_refused(start, tmp_path):
    with pytest.raises(InputError, match="is not a folder"):
        start(folder=tmp_path / "typo")
