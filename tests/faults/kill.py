"""Kill a server at random moments while several shops stream, and check that no reply shows it.

python -m tests.faults.kill --kills 200 [--seed 1] [--store postgresql://…]
"""

import argparse
import random
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

from nextop.models.model import shipped_model
from nextop.shop import Shop, check_schedule
from nextop.shop.simulation.floor import Floor
from nextop.strategies.names import make_strategy
from nextop_client import Client, replay
from tests.faults.servers import Server, eventually, free_address
from tests.server.calling import journal_of
from tests.shop.instances import random_instance

STRATEGIES = "policy", "lookahead:quick", "MWR+MINC", "best-preview"
_ROUND = 25  # kills between two checks


def undisturbed(instance, strategy):
    """The answers and the schedule of a shop that never leaves memory."""
    shop, floor, answers = Shop(instance.layout), Floor(instance), []
    while events := floor.advance():
        answers.append(answer := shop.respond(events, make_strategy(strategy, shipped_model()), confirm_leap=True))
        floor.follow(answer.dispatches, answer.withdrawals, answer.tick_at)
    return answers, floor.runs


def check_shop(client, shop_id, instance, strategy, replies):
    """The replies that were heard, the journal and an undisturbed run all tell one story."""
    answers, runs = undisturbed(instance, strategy)
    assert [reply.sequence for reply in replies] == list(range(1, len(answers) + 1)), shop_id
    assert [astuple(reply)[:-3] for reply in replies] == list(map(astuple, answers)), shop_id
    assert journal_of(client, shop_id) == replies, shop_id
    schedule = client.schedule(shop_id)
    assert [astuple(run)[:5] for run in schedule] == [astuple(run)[:5] for run in runs], shop_id
    check_schedule(instance, schedule)


class Plant(ThreadPoolExecutor):
    """For each strategy, an MES that plays one shop after another until `finish`."""

    def __init__(self, servers, seed, jobs):
        super().__init__(len(STRATEGIES))
        shipped_model()  # as the server finds it now, even if the file is replaced during a long run
        self.heard = 0  # replies, roughly
        self._servers, self._seed, self._jobs, self._ending = servers, seed, jobs, threading.Event()
        self._playing = [self.submit(self._play, strategy) for strategy in STRATEGIES]

    def wait_for(self, replies):
        wanted = self.heard + replies
        eventually(lambda: self.heard >= wanted or any(each.done() and each.result() for each in self._playing), 250)

    def finish(self):
        """Let each shop run to its end, and check them all. Returns how many shops and replies there were."""
        self._ending.set()
        played = [shop for each in self._playing for shop in each.result()]
        with Client(self._servers) as client:
            for shop in played:
                check_shop(client, *shop)
        return Counter(shops=len(played), replies=sum(len(replies) for *_, replies in played))

    def __exit__(self, *_):
        self._ending.set()
        self.shutdown(wait=False)

    def _play(self, strategy):
        played = []
        with Client(self._servers, timeout=250) as client:
            while not self._ending.is_set():
                shop_id, replies = f"{self._seed}/{strategy}/{len(played)}", []
                instance = random_instance(shop_id, jobs=self._jobs, spread=3 * self._jobs, rough=True)

                def listen(events, reply, seconds, replies=replies):
                    replies.append(reply)
                    self.heard += 1

                replay(client, shop_id, instance, strategy, listener=listen)
                played.append((shop_id, instance, strategy, replies))
        return played


def kill_and_check(store, kills, seed, jobs=150):
    """One kill in five strikes while the server starts. Shops of 150 jobs are long enough to pass a snapshot."""
    draw, counts = random.Random(seed), Counter()
    with Server("--store", store, "--listen", free_address()) as server, Plant(server.address, seed, jobs) as plant:
        for _ in range(kills):
            if server.output() or draw.random() > 0.2 or not counts["kills"]:
                server.wait_until_ready()
                plant.wait_for(draw.randint(1, jobs))
                counts["requests stored but not answered"] += int(server.metric("nextop_repeated_requests_total"))
                time.sleep(draw.uniform(0, 0.02))
            else:
                time.sleep(draw.uniform(0, 0.2))
            counts["kills while starting"] += not server.output()
            server.kill()
            counts["kills"] += 1
            server.start(ready=False)
        counts += plant.finish()
        assert '"level": "error"' not in server.log()
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--store", help="an empty store; by default a scratch SQLite file")
    options = parser.parse_args()
    total = Counter()
    with tempfile.TemporaryDirectory() as folder:
        while left := options.kills - total["kills"]:
            seed = f"{options.seed}.{total['kills']}"
            total += kill_and_check(options.store or f"{folder}/nextop.db", min(left, _ROUND), seed)
            print("Nothing lost or changed:", ", ".join(f"{count} {what}" for what, count in total.items()), flush=True)
