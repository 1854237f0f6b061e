import asyncio
import threading

import pytest

from nextop.journal.worker import Worker
from tests.journal.writing import in_a_loop


@in_a_loop
async def test_a_call_that_outlasts_standing_by_is_awaited_and_its_error_raised():
    worker, gate = Worker("test"), threading.Event()
    slow, failing = worker.begin(gate.wait, 60), worker.begin(int, "x")
    assert not slow.ends_within(0.001)
    asyncio.get_running_loop().call_soon(gate.set)
    await failing.wait()
    await slow.wait()
    assert slow.result() is True
    with pytest.raises(ValueError):
        failing.result()
    worker.close(wait=True)


@in_a_loop
async def test_a_call_that_was_given_up_before_its_turn_is_never_made():
    worker, gate, made = Worker("test"), threading.Event(), []
    worker.begin(gate.wait, 60)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(worker.begin(made.append, "given up").wait(), 0.01)
    worker.begin(made.append, "wanted")
    gate.set()
    worker.close(wait=True)
    assert made == ["wanted"]
