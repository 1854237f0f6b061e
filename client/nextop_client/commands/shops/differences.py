"""What has to be reported to bring a shop into line with a list of its open orders."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from nextop.errors import InputError
from nextop.shop.model import events as ev
from nextop.shop.model.instance import Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.rejection import quoted
from nextop.shop.model.routes import branches_of, predecessors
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
        if machine.id not in known and {f"{machine.id} 1", f"{machine.id} 2"} <= known:
            raise InputError(f"{quoted(machine.id)} is a work centre of the shop; give --shop with its shop file")
        if machine.id not in known:
            hours = "; ".join(machine.shifts) or "always open"
            yield Difference("new machine", machine.id, hours, ev.MachineAdded(time, machine))
    live = {each.job.id: (job := read_job(each.job), _ended(job, each)) for each in state.jobs}
    for arrival in orders.in_order():
        job = arrival.job
        if job.id in live:
            yield from _changes(*live.pop(job.id), job, time, zone)
        else:
            detail = count(len(job.operations), "operation") + f", due {show_time(job.due, zone)}" * (
                job.due is not None
            )
            yield Difference("new", job.id, detail, ev.JobArrived(arrival.time, job))
    for job, ended in live.values():
        if missing == "cancel":
            yield Difference("cancelled", job.id, "not in the file", ev.JobCancelled(time, job.id))
        elif missing == "finish":
            left = [operation.id for operation in job.operations if operation.id not in ended]
            yield from _reporting("finished", job, left, "not in the file", time)
        else:
            yield Difference("missing", job.id, "not in the file; see --cancel-missing and --finish-missing")


def _ended(job: Job, state: pb.JobState) -> set[str]:
    return set(state.done) or {operation.id for operation in job.operations[: state.operations_done]}


def _reporting(kind: str, job: Job, ended: list[str], detail: str, time: int) -> Iterator[Difference]:
    """A report of one operation implies those before it."""
    before = predecessors(job.operations)
    implied = {
        job.operations[at].id for op, own in zip(job.operations, before, strict=True) if op.id in ended for at in own
    }
    for operation in (each for each in ended if each not in implied):
        yield Difference(kind, job.id, detail, ev.OperationDone(time, job.id, operation))


def _changes(old: Job, done: set[str], new: Job, time: int, zone: str) -> Iterator[Difference]:
    if new.due != old.due:
        event = ev.JobChanged(time, new.id, new.due, clear_due=new.due is None)
        yield Difference("due date", new.id, f"{show_time(old.due, zone)} to {show_time(new.due, zone)}", event)
    if new.weight != old.weight:
        detail = f"{old.weight:g} to {new.weight:g}"
        yield Difference("weight", new.id, detail, ev.JobChanged(time, new.id, weight=new.weight))
    order = [operation.id for operation in old.operations]
    if branches_of(old):
        listed = {operation.id: operation for operation in new.operations}
        gone = [each for each in order if each not in listed]
    else:
        first = _first_listed(old.operations, new.operations)
        gone, listed = order[:first], dict(zip(order[first:], new.operations, strict=False))
    if ended := [each for each in gone if each not in done]:
        yield from _reporting("steps done", old, ended, ", ".join(ended), time)
    rest = [operation for operation in old.operations if operation.id not in done and operation.id not in gone]
    same = all(each.id in listed and each.options() == listed[each.id].options() for each in rest)
    if not same or len(new.operations) != len(order) - len(gone) or new.family != old.family:
        yield Difference("other route", new.id, "the file has other steps, durations or family; the shop keeps its own")


def _first_listed(old: Sequence[Operation], new: Sequence[Operation]) -> int:
    """Where in the old route the new one begins. A file that names no steps numbers them anew as they go."""
    ids, shift = [each.id for each in old], len(old) - len(new)
    if new[0].id in ids[1:]:
        return ids.index(new[0].id)
    numbered = [each.id for each in new] == [str(number) for number in range(1, len(new) + 1)]
    same_work = [each.durations for each in old[shift:]] == [each.durations for each in new]
    return shift if numbered and shift > 0 and same_work else 0
