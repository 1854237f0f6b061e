"""What has to be reported to bring a shop into line with a list of its open orders."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from nextop.shop.model import events as ev
from nextop.shop.model.instance import Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.jobs import read_job
from nextop_client.commands.shops.clock import show_time
from nextop_client.commands.terminal import count

Missing = Literal["keep", "cancel", "finish"]


class Difference(NamedTuple):
    """One with no event is left as it is."""

    kind: str
    name: str  # of the job or the machine
    detail: str
    event: ev.Event | None = None


def differences(state: pb.GetStateResponse, orders: Instance, time: int, missing: Missing) -> Iterator[Difference]:
    """In the order in which to report them."""
    known, zone = {each.machine.id for each in state.machines}, orders.layout.timezone
    for machine in orders.layout.machines:
        if machine.id not in known:
            hours = "; ".join(machine.shifts) or "always open"
            yield Difference("new machine", machine.id, hours, ev.MachineAdded(time, machine))
    live = {each.job.id: (read_job(each.job), each.operations_done) for each in state.jobs}
    for arrival in orders.in_order():
        job = arrival.job
        if job.id in live:
            yield from _changes(*live.pop(job.id), job, time, zone)
        else:
            detail = count(len(job.operations), "operation") + f", due {show_time(job.due, zone)}" * (
                job.due is not None
            )
            yield Difference("new", job.id, detail, ev.JobArrived(arrival.time, job))
    for job, _ in live.values():
        if missing == "cancel":
            yield Difference("cancelled", job.id, "not in the file", ev.JobCancelled(time, job.id))
        elif missing == "finish":
            yield Difference(
                "finished", job.id, "not in the file", ev.OperationDone(time, job.id, job.operations[-1].id)
            )
        else:
            yield Difference("missing", job.id, "not in the file; see --cancel-missing and --finish-missing")


def _changes(old: Job, done: int, new: Job, time: int, zone: str) -> Iterator[Difference]:
    if new.due != old.due:
        event = ev.JobChanged(time, new.id, new.due, clear_due=new.due is None)
        yield Difference("due date", new.id, f"{show_time(old.due, zone)} to {show_time(new.due, zone)}", event)
    if new.weight != old.weight:
        detail = f"{old.weight:g} to {new.weight:g}"
        yield Difference("weight", new.id, detail, ev.JobChanged(time, new.id, weight=new.weight))
    first = _first_listed(old.operations, new.operations)
    if ended := [operation.id for operation in old.operations[done:first]]:
        yield Difference("steps done", new.id, ", ".join(ended), ev.OperationDone(time, new.id, ended[-1]))
    rest = [each.durations for each in old.operations[max(done, first) :]]
    if rest != [each.durations for each in new.operations[max(0, done - first) :]] or new.family != old.family:
        yield Difference("other route", new.id, "the file has other steps, durations or family; the shop keeps its own")


def _first_listed(old: Sequence[Operation], new: Sequence[Operation]) -> int:
    """Where in the old route the new one begins. A file that names no steps numbers them anew as they go."""
    ids, shift = [each.id for each in old], len(old) - len(new)
    if new[0].id in ids[1:]:
        return ids.index(new[0].id)
    numbered = [each.id for each in new] == [str(number) for number in range(1, len(new) + 1)]
    same_work = [each.durations for each in old[shift:]] == [each.durations for each in new]
    return shift if numbered and shift > 0 and same_work else 0
