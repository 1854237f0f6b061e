"""A shop as the read calls show it."""

from nextop.forecast.prospect import Prospect
from nextop.server.shops.shop_copy import ShopCopy
from nextop.shop.model.layout import Layout
from nextop.shop.model.schedule import Run
from nextop.shop.state.expected import expected_runs
from nextop.shop.state.records import Change
from nextop.shop.state.state import State
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import write_time
from nextop.wire.jobs import write_job
from nextop.wire.layout import write_machine, write_objective, write_operator
from nextop.wire.replies import write_run


def queue_of(state: State, machine: str) -> list[Run]:
    """A machine's queue, with the times expected as of the shop's clock."""
    return [run.on(machine) for run in expected_runs(state, machine, state.clock.now)]


def write_shop(copy: ShopCopy) -> pb.Shop:
    """The caller holds the shop's lock."""
    state = copy.shop.state
    return pb.Shop(
        id=copy.id,
        strategy=state.strategy,
        objective=write_objective(state.objective),
        sequence=copy.sequence,
        time=write_time(state.clock.now if state.clock.now >= 0 else None),
        machines=sum(not status.retired for status in state.status.values()),
        open_jobs=len(state.whole_jobs()),
    )


def write_state(shop: pb.Shop, layout: Layout, snapshot: Change, prospect: Prospect) -> pb.GetStateResponse:
    """From copies, so that the shop need not wait."""
    state = State(layout)
    state.restore(snapshot)
    response = pb.GetStateResponse(shop=shop, timezone=layout.timezone, plan=map(write_run, prospect.plan))
    for machine in state.machines.values():
        status, queue = state.status[machine.id], queue_of(state, machine.id)
        response.machines.add(
            machine=write_machine(machine),
            queue=map(write_run, queue),
            down_since=write_time(status.outage.since if status.outage else None),
            expected_up=write_time(status.outage.expected_up if status.outage else None),
            retired=status.retired,
        )
    for operator in layout.operators:
        absence = state.absence_of(operator.id)
        response.operators.add(
            operator=write_operator(operator),
            absent_since=write_time(absence.since if absence else None),
            expected_back=write_time(absence.expected_up if absence else None),
        )
    for job in sorted(state.whole_jobs(), key=lambda job: state.progress[job.id].number):
        progress = state.progress[job.id]
        branches = [(state.jobs[key].operations, state.progress[key]) for key in state.branch_keys(job.id)]
        response.jobs.add(
            job=write_job(job),
            arrival=write_time(progress.arrival),
            operations_done=progress.done,
            machine=next((own.machine for _, own in branches if own.machine), ""),
            held=progress.held,
            expected_end=write_time(prospect.ends.get(job.id)),
            assigned=[
                pb.OperationAssigned(job=job.id, operation=each.operation, machine=each.machine, first=each.first)
                for operations, own in branches
                for operation in operations[own.done :]
                if (each := own.assignment(operation.id))
            ],
            done=[each.id for operations, own in branches if progress.branches for each in operations[: own.done]],
        )
    return response
