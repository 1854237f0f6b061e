"""Two replicas on a PostgreSQL with a synchronous standby, under faults of many kinds. No reply may show them.

python -m tests.faults.mixed --faults 1000 [--seed 1]
"""

import argparse
import random
import signal
import time
from collections import Counter
from contextlib import ExitStack

from tests.client.network import Relay
from tests.faults.kill import Plant
from tests.faults.servers import Server, free_address
from tests.postgres import Cluster, postgres_folder

_ROUND = 50  # faults between two checks
_SHARES = {"kill": 34, "pause": 8, "cut": 25, "cut from its clients": 15, "hang": 6, "restart": 6, "switch-over": 6}


class Replica(ExitStack):
    """A server whose ways to the databases, and from its clients, can be broken."""

    def __init__(self, clusters, database):
        super().__init__()
        self.ways = [self.enter_context(Relay(f"127.0.0.1:{each.port}")) for each in clusters]
        store = f"postgresql://nextop@{','.join(way.address for way in self.ways)}/{database}"
        self.server = self.enter_context(Server("--store", store, "--listen", free_address()))
        self.door = self.enter_context(Relay(self.server.address))


class Site(ExitStack):
    def open(self):
        self.clusters = [primary := Cluster(postgres_folder())]
        self.callback(primary.remove)
        database = primary.new_database().rpartition("/")[2]
        self.clusters.append(Cluster(postgres_folder(), primary))
        self.callback(self.clusters[1].remove)
        self.replicas = [self.enter_context(Replica(self.clusters, database)) for _ in range(2)]

    def strike(self, fault, replica, draw):
        primary, standby = self.clusters
        if fault == "kill":
            replica.server.kill()
            replica.server.start(ready=False)
        elif fault == "pause":
            replica.server.signal(signal.SIGSTOP)
            time.sleep(draw.choice([0.1, 0.3, 0.5, 3.5]))  # the last outlasts a client's patience
            replica.server.signal(signal.SIGCONT)
        elif fault == "cut from its clients":
            replica.door.deaf = True
            time.sleep(0.03)
            replica.door.cut()
            replica.door.deaf = False
        elif fault == "restart":
            primary.crash()
            primary.start()
        elif fault == "switch-over":
            standby.take_over_from(primary)
            self.clusters.reverse()
        else:
            for way in replica.ways:
                way.deaf = draw.random() < 0.5  # so that some commits go through unheard
                time.sleep(0.02)
                way.cut() if fault == "cut" else way.hang()
                way.deaf = False


def strike_and_check(faults, seed, jobs=150):
    """Each fault comes while the shops stream, and the next may come before the last is over."""
    draw, counts = random.Random(seed), Counter()
    with Site() as site:
        site.open()
        plant = site.enter_context(Plant([each.door.address for each in site.replicas], seed, jobs))
        for fault in faults:
            plant.wait_for(draw.randint(1, 30))
            site.strike(fault, draw.choice(site.replicas), draw)
            counts[fault] += 1
        counts += plant.finish()
        for replica in site.replicas:
            assert not replica.server.logged("journal lost replies") + replica.server.logged("internal error")
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    planned, total = random.Random(options.seed).choices(list(_SHARES), _SHARES.values(), k=options.faults), Counter()
    for first in range(0, options.faults, _ROUND):
        total += strike_and_check(planned[first : first + _ROUND], f"{options.seed}.{first}")
        struck = min(first + _ROUND, options.faults)
        print(
            f"Nothing lost or doubled in {struck} faults:",
            ", ".join(f"{n} {what}" for what, n in total.items()),
            flush=True,
        )
