"""Machines and layouts, to and from the wire."""

from nextop.shop.model.layout import OBJECTIVES, Layout, Machine, Objective, Operator
from nextop.shop.model.rejection import Reason, Rejection, quoted
from nextop.v1 import dispatch_pb2 as pb
from nextop.wire.fields import micros, optional_micros, read_each, write_duration


def write_objective(objective: Objective) -> pb.Objective.ValueType:
    if objective not in OBJECTIVES:
        raise ValueError(f"objective {objective!r} is not one of {', '.join(OBJECTIVES)}")
    return pb.Objective.Value(f"OBJECTIVE_{objective.upper()}")


def read_objective(number: int, required: bool = False) -> Objective:
    if required and not number:
        raise Rejection(Reason.INVALID, "objective", "is missing")
    if not 0 <= number <= len(OBJECTIVES):
        raise Rejection(Reason.INVALID, "objective", f"{number} is not an objective that this release knows")
    return OBJECTIVES[max(number - 1, 0)]


def write_machine(machine: Machine) -> pb.Machine:
    return pb.Machine(
        id=machine.id,
        shifts=machine.shifts,
        closed=machine.closed,
        changeover=write_duration(machine.changeover or None),
        changeovers=[
            pb.Changeover(from_family=last, to_family=family, duration=write_duration(duration))
            for last, durations in machine.changeovers.items()
            for family, duration in durations.items()
        ],
    )


def read_machine(message: pb.Machine) -> Machine:
    changeovers: dict[str, dict[str, int]] = {}

    def add(pair: pb.Changeover) -> None:
        durations = changeovers.setdefault(pair.from_family, {})
        if pair.to_family in durations:
            raise Rejection(
                Reason.INVALID, "", f"{quoted(pair.from_family)} to {quoted(pair.to_family)} is given twice"
            )
        durations[pair.to_family] = micros(pair, "duration")

    read_each("changeovers", message.changeovers, add)
    changeover = optional_micros(message, "changeover") or 0
    return Machine(message.id, tuple(message.shifts), tuple(message.closed), changeover, changeovers)


def write_operator(operator: Operator) -> pb.Operator:
    return pb.Operator(id=operator.id, count=operator.count, shifts=operator.shifts, closed=operator.closed)


def read_operator(message: pb.Operator) -> Operator:
    count = message.count if message.HasField("count") else 1
    return Operator(message.id, count, tuple(message.shifts), tuple(message.closed))


def write_layout(layout: Layout) -> pb.Layout:
    return pb.Layout(
        machines=map(write_machine, layout.machines),
        objective=write_objective(layout.objective),
        timezone=layout.timezone,
        max_leap=write_duration(layout.max_leap),
        operators=map(write_operator, layout.operators),
    )


def read_layout(message: pb.Layout) -> Layout:
    machines = read_each("machines", message.machines, read_machine)
    parts = machines, read_objective(message.objective), message.timezone or "UTC"
    max_leap = optional_micros(message, "max_leap")
    operators = read_each("operators", message.operators, read_operator)
    return Layout(*parts, operators=operators) if max_leap is None else Layout(*parts, max_leap, operators)
