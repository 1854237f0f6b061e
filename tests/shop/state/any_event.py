"""A random event for a shop: mostly about jobs and machines that it has, often late, and sometimes wrong."""

from nextop.shop.model import events as ev
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import OBJECTIVES, Machine
from nextop.shop.model.units import MINUTE

_SHIFTS = ((), (), ("00:00-00:30", "00:45-01:40", "02:00-23:00"), ("00:10-00:20", "00:25-12:00"))


def any_machine(draw, id):
    changeovers = draw.choice([{}, {"a": {"b": 7 * MINUTE}}])
    return Machine(id, draw.choice(_SHIFTS), (), draw.choice([0, 2 * MINUTE]), changeovers)


def _operations(draw, machines, ids):
    def durations():
        return {m: draw.choice([0, 1, 3, 5, 8, 20]) * MINUTE for m in draw.sample(machines, draw.randint(1, 3))}

    return tuple(Operation(id, durations()) for id in ids)


def any_event(draw, kind, plant):
    """`draw` is a random.Random."""
    state, machines = plant.state, list(plant.state.machines)
    time = max(0, state.clock.now + draw.choice([-15, -3, 0, 0, 1, 2, 5, 12]) * MINUTE)
    span, machine = draw.randint(0, 20) * MINUTE, draw.choice(machines)

    def maybe(value, otherwise=None):
        return draw.choice([value, otherwise])

    def new_job():
        operations = _operations(draw, machines, "123"[: draw.randint(1, 3)])
        release = draw.choice([None, None, time + span])
        return Job(
            f"J{draw.randrange(200)}", operations, maybe(time + span), draw.randint(0, 2), maybe("a", "b"), release
        )

    known = [(state.jobs[key], state.progress[key]) for key in state.jobs] * 3 + list(plant.closed.values())
    job, progress = draw.choice(known) if known else (new_job(), None)
    # The next operation is the likeliest to be reported, and the last one to be reopened.
    likeliest = job.operations[
        min(progress.done - (kind is ev.OperationReopened), len(job.operations) - 1) if known else 0
    ]
    operation = maybe(likeliest, draw.choice(job.operations))
    report, where = (job.id, operation.id), draw.choice(["", "", machine, *operation.durations])
    fields = {
        ev.JobArrived: lambda: (new_job(), draw.choice([0, 0, 0, 1, 2])),
        ev.JobCancelled: lambda: (job.id,),
        ev.JobHeld: lambda: (job.id,),
        ev.JobReleased: lambda: (job.id,),
        ev.JobChanged: lambda: (job.id, maybe(time + span), maybe(3.0), draw.random() < 0.2),
        ev.ReworkAdded: lambda: (job.id, _operations(draw, machines, [f"R{draw.randrange(9)}"])),
        ev.OperationStarted: lambda: (*report, where, maybe(span)),
        ev.OperationRevised: lambda: (*report, span),
        ev.OperationDone: lambda: (*report, where),
        ev.OperationReopened: lambda: (*report, where, maybe(span) if where else None),
        ev.MachineDown: lambda: (machine, maybe(time + span), maybe(True, False)),
        ev.MachineUp: lambda: (machine,),
        ev.MachineAdded: lambda: (any_machine(draw, draw.choice("ABCDE")),),
        ev.MachineChanged: lambda: (any_machine(draw, machine),),
        ev.MachineRetired: lambda: (machine,),
        ev.Tick: lambda: (),
        ev.ChangeoverStarted: lambda: (*report, where),
        ev.OperationAssigned: lambda: (*report, where, bool(where) and maybe(True, False)),
        ev.ClockCorrected: lambda: (),
        ev.ObjectiveChanged: lambda: (draw.choice(OBJECTIVES),),
    }
    return kind(time, *fields[kind]())
