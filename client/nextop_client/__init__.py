"""Connect an MES to nextop. docs/mes.md shows how."""

from nextop.shop.answer import Dispatch, Wait, WaitReason, Withdrawal
from nextop.shop.events import (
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
    OperationDone,
    OperationReopened,
    OperationRevised,
    OperationStarted,
    ReworkAdded,
    Tick,
)
from nextop.shop.jobs import Job, Operation
from nextop.shop.layout import Layout, Machine
from nextop.shop.rejection import Reason, Rejection
from nextop.shop.schedule import Run
from nextop.shop.units import DAY, HOUR, MINUTE, NEVER, SECOND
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
    "CallError",
    "Client",
    "Dispatch",
    "Event",
    "Job",
    "JobArrived",
    "JobCancelled",
    "JobChanged",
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
    "Operation",
    "OperationDone",
    "OperationReopened",
    "OperationRevised",
    "OperationStarted",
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
