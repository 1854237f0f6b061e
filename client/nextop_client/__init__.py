"""Connect an MES to nextop. docs/mes.md shows how."""

from nextop.shop.model.answer import Basis, Delay, Dispatch, Forecast, JobForecast, Quote, Wait, WaitReason, Withdrawal
from nextop.shop.model.events import (
    ChangeoverStarted,
    ClockCorrected,
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    JobHeld,
    JobReleased,
    MachineAdded,
    MachineChanged,
    MachineDown,
    MachineRetired,
    MachineUp,
    ObjectiveChanged,
    OperationAssigned,
    OperationDone,
    OperationReopened,
    OperationRevised,
    OperationStarted,
    ReworkAdded,
    Tick,
)
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine, Operator
from nextop.shop.model.rejection import Reason, Rejection
from nextop.shop.model.schedule import Run
from nextop.shop.model.units import DAY, HOUR, MINUTE, NEVER, SECOND
from nextop_client.async_client import AsyncClient
from nextop_client.client import Client
from nextop_client.errors import CallError, Unavailable
from nextop_client.local_server import LocalServer
from nextop_client.reply import Reply
from nextop_client.simulated_mes import replay
from nextop_client.times import micros, now, to_datetime, to_timedelta

__all__ = [
    "DAY",
    "HOUR",
    "MINUTE",
    "NEVER",
    "SECOND",
    "AsyncClient",
    "Basis",
    "CallError",
    "ChangeoverStarted",
    "Client",
    "ClockCorrected",
    "Delay",
    "Dispatch",
    "Event",
    "Forecast",
    "Job",
    "JobArrived",
    "JobCancelled",
    "JobChanged",
    "JobForecast",
    "JobHeld",
    "JobReleased",
    "Layout",
    "LocalServer",
    "Machine",
    "MachineAdded",
    "MachineChanged",
    "MachineDown",
    "MachineRetired",
    "MachineUp",
    "ObjectiveChanged",
    "Operation",
    "OperationAssigned",
    "OperationDone",
    "OperationReopened",
    "OperationRevised",
    "OperationStarted",
    "Operator",
    "Quote",
    "Reason",
    "Rejection",
    "Reply",
    "ReworkAdded",
    "Run",
    "Tick",
    "Unavailable",
    "Wait",
    "WaitReason",
    "Withdrawal",
    "micros",
    "now",
    "replay",
    "to_datetime",
    "to_timedelta",
]
