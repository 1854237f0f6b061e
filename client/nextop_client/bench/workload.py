"""A shop whose open work is steady, with jobs like those of the paper's homogeneous scenarios."""

import heapq
import random
from collections.abc import Iterable
from typing import NamedTuple

from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.events import write_request
from nextop.wire.replies import read_answer
from nextop_client import MINUTE, SECOND, Event, Job, JobArrived, Layout, Machine, Operation, OperationDone
from nextop_client.bench.streams import Exchange, Script, Stream

START = 1_800_000_000 * SECOND  # in 2027, so that times are as long on the wire as real ones
_JOBS_A_REQUEST = 500  # while the shop is filled


class Size(NamedTuple):
    """Of a shop."""

    machines: int
    open_jobs: int

    @property
    def layout(self) -> Layout:
        return Layout(tuple(Machine(f"M{number}") for number in range(self.machines)))


SMALL, BUSY = Size(6, 10), Size(6, 40)


def random_job(job_id: str, size: Size, rng: random.Random) -> Job:
    """1 to 4 operations, each on 1 to 6 machines, for 1 to 100 minutes."""

    def durations() -> dict[str, int]:
        machines = rng.sample(range(size.machines), rng.randint(1, 6))
        return {f"M{machine}": rng.randint(MINUTE // SECOND, 100 * MINUTE // SECOND) * SECOND for machine in machines}

    return Job(job_id, tuple(Operation(str(number), durations()) for number in range(rng.randint(1, 4))))


def serialised(shop_id: str, request_id: str, events: Iterable[Event]) -> bytes:
    """A request as it travels."""
    return pb.StreamRequest(request=write_request(shop_id, request_id, events)).SerializeToString()


class SteadyFloor:
    """Reports each operation done at its planned end, and a new job for each that has ended: one event a request."""

    def __init__(self, stream: Stream, shop_id: str, size: Size, seed: int = 0, now: int = START) -> None:
        self.stream, self._shop_id, self._size, self._luck, self._now = stream, shop_id, size, random.Random(seed), now
        self._last_operation: dict[str, str] = {}  # of each open job
        self._ends: list[tuple[int, str, str]] = []
        self._jobs = self._requests = 0

    async def fill(self) -> Script:
        """Bring in the first jobs."""
        script = []
        while missing := self._size.open_jobs - len(self._last_operation):
            script.append(await self._send([self._arrival() for _ in range(min(missing, _JOBS_A_REQUEST))]))
        self.stream.seconds.clear()
        return script

    async def run(self, requests: int) -> Script:
        """Go on for so many requests."""
        return [await self._send([self._next_event()]) for _ in range(requests)]

    def _next_event(self) -> Event:
        if len(self._last_operation) < self._size.open_jobs:
            return self._arrival()
        self._now, job, operation = heapq.heappop(self._ends)
        if operation == self._last_operation[job]:
            del self._last_operation[job]
        return OperationDone(self._now, job, operation)

    def _arrival(self) -> JobArrived:
        self._jobs += 1
        job = random_job(f"order-{self._jobs:07}", self._size, self._luck)
        self._last_operation[job.id] = job.operations[-1].id
        return JobArrived(self._now, job)

    async def _send(self, events: Iterable[Event]) -> Exchange:
        self._requests += 1
        request = serialised(self._shop_id, f"request-{self._requests:08}", events)
        reply = await self.stream.ask(request)
        for dispatch in read_answer(pb.StreamResponse.FromString(reply).reply).dispatches:
            if dispatch.fallback:
                raise RuntimeError("the model failed, so these would not be its times")
            heapq.heappush(self._ends, (dispatch.end, dispatch.job, dispatch.operation))
        return Exchange(request, reply)
