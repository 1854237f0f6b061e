"""Shops, their plans and their decisions as tables, on each shop's own wall clock."""

from collections.abc import Sequence
from datetime import UTC, tzinfo
from typing import Any

from nextop.shop.model.calendar import parse_zone
from nextop.shop.model.units import MINUTE
from nextop.v1 import dispatch_pb2 as pb
from nextop.v1.admin_pb2 import Decision
from nextop.wire.fields import micros, optional_micros
from nextop.wire.layout import read_objective
from nextop_client.commands.terminal import count, say, say_table
from nextop_client.times import to_datetime

_OUTCOMES = {
    "makespan": "makespan",
    "mean_machine_end": "mean machine end",
    "work": "work",
    "flow": "flow time",
    "tardiness": "tardiness",
}


def say_shops(shops: Sequence[pb.Shop]) -> None:
    """A row for each shop."""
    if not shops:
        return say("There are no shops.")
    rows = [("shop", "strategy", "objective", "machines", "open jobs", "replies", "clock (UTC)")]
    for shop in (shop for shop in shops if not shop.damage):
        counts = f"{shop.machines:,}", f"{shop.open_jobs:,}", f"{shop.sequence:,}"
        rows.append((shop.id, shop.strategy, read_objective(shop.objective), *counts, _time(shop, "time", UTC)))
    say_table(rows, right=(3, 4, 5))
    for shop in (shop for shop in shops if shop.damage):
        say(f"{shop.id}: {shop.damage}")


def say_state(state: pb.GetStateResponse) -> None:
    """Machines, then open jobs."""
    zone = _say_heading(state)
    rows = [("machine", "status", "queue", "first in queue", "free at")]
    for each in state.machines:
        first = f"{each.queue[0].job} op {each.queue[0].operation}" if each.queue else "-"
        free = _time(each.queue[-1], "end", zone) if each.queue else "-"
        rows.append((each.machine.id, _machine_status(each, zone), str(len(each.queue)), first, free))
    say_table(rows, right=(2,))
    for absent in (each for each in state.operators if each.HasField("absent_since")):
        until = f" until {_time(absent, 'expected_back', zone)}" * absent.HasField("expected_back")
        say(f"{absent.operator.id} is absent{until}.")
    _say_jobs(state, zone)


def say_plan(state: pb.GetStateResponse) -> None:
    """Each machine's dispatched and planned operations, then the open jobs."""
    zone = _say_heading(state)
    runs = [(run, "dispatched") for each in state.machines for run in each.queue]
    runs += [(run, "planned") for run in state.plan]
    order = {each.machine.id: position for position, each in enumerate(state.machines)}
    rows = [
        (
            run.machine + f" with {run.operator}" * bool(run.operator),
            run.job,
            run.operation,
            _time(run, "start", zone),
            _time(run, "end", zone),
            status,
        )
        for run, status in sorted(runs, key=lambda pair: order[pair[0].machine])
    ]
    say_table([("machine", "job", "operation", "start", "end", "status"), *rows] if rows else [["Nothing is queued."]])
    _say_jobs(state, zone)


def say_decisions(state: pb.GetStateResponse, decisions: Sequence[Decision]) -> None:
    """Each decision, with a row for each rule."""
    zone = _say_heading(state)
    if not decisions:
        say("No model has decided for this shop, on this replica and since it started.")
    for number, decision in enumerate(decisions):
        chosen = decision.dispatch
        if number:
            say()
        say(
            f"Reply {decision.sequence}, {_time(decision, 'time', zone)}: {chosen.job} op {chosen.operation} on "
            f"{chosen.machine}, by {chosen.rule} (model {chosen.model}@{chosen.model_version})"
        )
        if chosen.reason:
            say(f"Why: {chosen.reason}")
        if chosen.departure:
            say(f"The search departed from the rule: {chosen.departure}")
        if decision.error:
            say(f"The model failed, and a fixed rule answered: {decision.error}")
        _say_previews(decision)


def _say_previews(decision: Decision) -> None:
    rules = list(decision.rules)
    if any(rule.job for rule in rules):  # the others do not suit the objective, or would wait
        rules = [rule for rule in rules if rule.job or rule.rule in (decision.dispatch.rule, "LEARNED")]
    shown = [field for field in _OUTCOMES if any(optional_micros(rule, field) for rule in rules)]
    rows = [["", "rule", "probability", "job", "machine", *(f"{_OUTCOMES[field]} (min)" for field in shown)]]
    for rule in rules:
        mark = "*" if rule.rule == decision.dispatch.rule else ""
        minutes = (f"{micros(rule, field) / MINUTE:,.1f}" if rule.HasField("flow") else "-" for field in shown)
        rows.append([mark, rule.rule, f"{rule.probability:.1%}", rule.job or "-", rule.machine or "-", *minutes])
    if rules:
        say_table(rows, right=(2, *range(5, 5 + len(shown))))
    if shown:
        say("The last columns say what would come of following each rule over the jobs known then, counted from then.")


def _say_heading(state: pb.GetStateResponse) -> tzinfo:
    shop, zone = state.shop, parse_zone(state.timezone or "UTC")
    clock = f"{_time(shop, 'time', zone)} {zone.key}" if shop.HasField("time") else "before any event"
    aim = f"strategy {shop.strategy}, objective {read_objective(shop.objective)}"
    say(f"{shop.id}, {clock}: {count(shop.open_jobs, 'open job')}, {aim}")
    say()
    return zone


def _say_jobs(state: pb.GetStateResponse, zone: tzinfo) -> None:
    rows = [("job", "done", "status", "due", "expected end", "")]
    for each in state.jobs:
        status = "held" if each.held else f"on {each.machine}" if each.machine else "waiting"
        status += "".join(f", op {it.operation} {'first ' * it.first}for {it.machine}" for it in each.assigned)
        due, end = optional_micros(each.job, "due"), optional_micros(each, "expected_end")
        late = due is not None and (end or optional_micros(state.shop, "time") or 0) > due
        times = _time(each.job, "due", zone), _time(each, "expected_end", zone)
        rows.append((each.job.id, f"{each.operations_done}/{len(each.job.operations)}", status, *times, "late" * late))
    if state.jobs:
        say()
        say_table(rows, right=(1,))


def _machine_status(machine: pb.MachineState, zone: tzinfo) -> str:
    if machine.retired:
        return "retired"
    if machine.HasField("down_since"):
        return f"down until {_time(machine, 'expected_up', zone)}" if machine.HasField("expected_up") else "down"
    return "busy" if machine.queue else "free"


def _time(message: Any, field: str, zone: tzinfo) -> str:
    time = optional_micros(message, field)
    return "-" if time is None else f"{to_datetime(time, zone):%Y-%m-%d %H:%M:%S}".removesuffix(":00")
