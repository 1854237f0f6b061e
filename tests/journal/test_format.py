import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from nextop.journal.encoding import pack, unpack
from nextop.journal.errors import Damaged
from nextop.shop.state.records import Clock
from nextop.wire.jobs import read_job
from nextop_client import MINUTE, JobReleased, Reason
from tests.faults.servers import Server
from tests.journal.format_1 import JOBS, PLANT, REQUESTS
from tests.server.calling import arrive, done, placed, rejection_of


def test_a_journal_of_format_1_opens_and_goes_on(tmp_path):
    with closing(sqlite3.connect(tmp_path / "nextop.db")) as connection:
        connection.executescript(Path(__file__).with_name("format-1.sql").read_text())
    with Server("--store", tmp_path / "nextop.db") as server, server.client() as client:
        assert not client.create_shop("plant", PLANT).created
        state = client.state("plant")
        assert (state.shop.sequence, state.shop.strategy, state.shop.time.seconds) == (203, "policy:tiny", 30 * 60)
        assert [(read_job(job.job), job.held) for job in state.jobs] == [(JOBS["running"], False), (JOBS["held"], True)]
        saw, mill = state.machines
        # From steel to brass takes 7 minutes.
        times = [(run.changeover_start.seconds, run.start.seconds, run.end.seconds) for run in saw.queue]
        assert times == [(20 * 60, 27 * 60, 47 * 60)]
        assert (mill.down_since.seconds, mill.expected_up.seconds) == (30 * 60, 60 * 60)
        assert [(run.operation, run.end / MINUTE) for run in client.schedule("plant")] == [("cut", 20), ("face", 30)]

        assert placed(client.send("plant", REQUESTS["arrivals"], "arrivals")) == [("finished", "saw", 0, 20)]
        for job in ("finished", "cancelled"):
            assert rejection_of(client.send, "plant", arrive(job)).reason == Reason.DUPLICATE_JOB
        reply = client.send("plant", [*done("running", "cut", 47), JobReleased(47 * MINUTE, "held")])
        assert (reply.sequence, reply.dispatches[0].model) == (204, "tiny")
        assert ("held", "saw", 52, 72) in placed(reply)
        assert placed(client.send("planner", done("A", "cut", 20))) == [("A", "mill", 20, 30)]
        assert '"level": "error"' not in server.log()


def test_any_changed_bit_of_a_record_is_noticed():
    stored = pack(Clock(now=5, received=3))
    assert unpack(stored, Clock, "it") == Clock(now=5, received=3)
    for bit in range(8 * len(stored)):
        with pytest.raises(Damaged, match="it fails its checksum"):
            unpack((int.from_bytes(stored) ^ 1 << bit).to_bytes(len(stored)), Clock, "it")
