"""The story in format-1.sql, a journal that every later release must open. Never write that file anew.

It was made by the first release, with: python -m tests.journal.format_1 > tests/journal/format-1.sql
"""

import asyncio
import sqlite3
import tempfile
from contextlib import closing

from nextop.journal.retention import prune
from nextop_client import (
    HOUR,
    MINUTE,
    Client,
    Job,
    JobArrived,
    JobCancelled,
    JobHeld,
    Layout,
    LocalServer,
    Machine,
    MachineDown,
    Operation,
    OperationStarted,
)
from tests.journal.writing import opened
from tests.models.building import shortest_first
from tests.server.calling import LAYOUT, RULE, arrive, done, tick

SAW = Machine("saw", ("00:00-12:00",), ("1970-01-05",), 5 * MINUTE, {"steel": {"brass": 7 * MINUTE}})
PLANT = Layout((SAW, Machine("mill")), "tardiness", "Europe/London")
ROUTE = (Operation("cut", {"saw": 20 * MINUTE}), Operation("face", {"mill": 10 * MINUTE}))
JOBS = {
    job.id: job
    for job in (
        Job("finished", ROUTE, family="steel"),
        Job("running", ROUTE, due=2 * HOUR, weight=2.5, family="brass", release=MINUTE),
        Job("held", ROUTE),
        Job("cancelled", ROUTE),
    )
}
# After 198 ticks, so that the snapshot is taken with the second of these.
REQUESTS = {
    "arrivals": [*(JobArrived(0, job) for job in JOBS.values()), JobHeld(0, "held"), JobCancelled(0, "cancelled")],
    "cut": done("finished", "cut", 20),
    "started": [OperationStarted(27 * MINUTE, "running", "cut")],
    "down": [*done("finished", "face", 30), MachineDown(30 * MINUTE, "mill", HOUR)],
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        store = f"{folder}/nextop.db"
        with LocalServer("--store", store) as server, Client(server.address) as client:
            client.push_model("tiny", shortest_first(), promote=True)
            client.remove_model("default")
            client.create_shop("plant", PLANT, RULE)
            for request_id, events in ({str(i): tick() for i in range(198)} | REQUESTS).items():
                client.send("plant", events, request_id)
            client.set_strategy("plant", "policy:tiny")
            client.create_shop("planner", LAYOUT, "lookahead")
            client.send("planner", arrive("A"), "arrival")
        with opened(store) as journal:
            journal.database.write([("UPDATE nextop_entries SET written = 0 WHERE sequence BETWEEN 1 AND 198", ())])
            asyncio.run(prune(journal, written_before=1))
        with closing(sqlite3.connect(store)) as connection:
            print("-- A journal of format 1. format_1.py says what it holds and how it was made.")
            print("\n".join(connection.iterdump()))


if __name__ == "__main__":
    main()
