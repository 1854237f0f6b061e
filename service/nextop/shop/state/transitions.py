"""Which function applies which event."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from msgspec.structs import replace

from nextop.shop.model import events as ev
from nextop.shop.model.rejection import Reason, Rejection
from nextop.shop.model.units import DAY, as_date
from nextop.shop.model.validation import Validator
from nextop.shop.state import job_events, machine_events, operation_events, planner_events
from nextop.shop.state.state import State

_TRANSITIONS: dict[type, Callable[[State, Any, Validator], None]] = {
    ev.JobArrived: job_events.arrive,
    ev.JobCancelled: job_events.cancel,
    ev.JobHeld: job_events.hold,
    ev.JobReleased: job_events.release,
    ev.JobChanged: job_events.change,
    ev.ReworkAdded: job_events.add_rework,
    ev.OperationStarted: operation_events.start,
    ev.OperationRevised: operation_events.revise,
    ev.OperationDone: operation_events.finish,
    ev.OperationReopened: operation_events.reopen,
    ev.MachineDown: machine_events.go_down,
    ev.MachineUp: machine_events.come_up,
    ev.MachineAdded: machine_events.add,
    ev.MachineChanged: machine_events.change,
    ev.MachineRetired: machine_events.retire,
    ev.Tick: lambda state, event, valid: None,
    ev.ObjectiveChanged: planner_events.change_objective,
    ev.ChangeoverStarted: operation_events.start_changeover,
    ev.OperationAssigned: planner_events.assign,
    ev.ClockCorrected: planner_events.correct_clock,
}

# Each event's name on the wire and in metrics, such as "job_arrived".
KINDS = {kind: re.sub(r"(?<=.)([A-Z])", r"_\1", kind.__name__).lower() for kind in _TRANSITIONS}


def apply_events(state: State, events: Sequence[ev.Event], valid: Validator, confirm_leap: bool) -> None:
    """Apply events in order, or raise a Rejection that leaves the state to be rolled back."""
    if not events:
        raise Rejection(Reason.INVALID, "events", "a request needs at least one event")
    for i, event in enumerate(events):
        try:
            _advance(state, event.time, valid, confirm_leap)
        except Rejection as rejection:
            raise rejection.within(f"events[{i}]") from None
        try:
            _TRANSITIONS[type(event)](state, event, valid)
        except Rejection as rejection:
            raise rejection.within(f"events[{i}].{KINDS[type(event)]}") from None


def _advance(state: State, time: int, valid: Validator, confirm_leap: bool) -> None:
    valid.time("time", time)
    now, limit = state.clock.now, state.layout.max_leap
    if now >= 0 and time - now > limit and not confirm_leap:
        leap = f"{as_date(time)} is {(time - now) / DAY:.5g} days ahead of the shop's clock, {as_date(now)}"
        advice = f"the limit is {limit / DAY:.4g} days; correct it, or set confirm_leap"
        raise Rejection(Reason.TIME_LEAP, "time", f"{leap}, and {advice}")
    if time > now:
        state.clock = replace(state.clock, now=time)
