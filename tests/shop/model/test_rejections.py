import math

import pytest

from nextop.shop.model import events as ev
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine
from nextop.shop.model.limits import Limits
from nextop.shop.model.rejection import Reason, Rejection
from nextop.shop.model.units import DAY
from nextop.shop.shop import Shop
from tests.shop.driving import Plant, at, job, plan

LIMITS = Limits(id_length=20, operations=3, open_jobs=4, machines=4, duration_days=2, year=2100)
STEP = Operation("new", {"A": 1})


def arrival(*steps, id="new", **fields):
    return ev.JobArrived(2, job(id, *(steps or [{"A": 1}]), **fields))


@pytest.fixture
def plant():
    plant = Plant("A", "B", "old", limits=LIMITS)
    plant.arrive(0, job("j", {"A": 1}, {"A": 5, "old": 9}, {"A": 1, "B": 1}), job("over", {"B": 1}))
    plant.arrive(0, job("gone", {"A": 1}), job("waits", {"A": 1}))
    ended = ev.OperationDone(1, "j", "1"), ev.OperationDone(1, "over", "1")
    plant.send(*ended, ev.JobCancelled(1, "gone"), ev.MachineRetired(1, "old"))
    return plant


CASES = {
    Reason.UNKNOWN_JOB: [
        (ev.JobCancelled(2, "k"), "job_cancelled.job", '"k"'),
        (ev.JobHeld(2, "k"), "job_held.job", '"k"'),
        (ev.JobReleased(2, "k"), "job_released.job", '"k"'),
        (ev.JobChanged(2, "k"), "job_changed.job", '"k"'),
        (ev.ReworkAdded(2, "k", (STEP,)), "rework_added.job", '"k"'),
        (ev.OperationStarted(2, "k", "1"), "operation_started.job", '"k"'),
        (ev.OperationRevised(2, "k", "1", 1), "operation_revised.job", '"k"'),
        (ev.OperationReopened(2, "k", "1"), "operation_reopened.job", '"k"'),
        (ev.OperationDone(2, "k\n" * 999, "1"), "operation_done.job", r'k\nk\n…"'),
    ],
    Reason.UNKNOWN_OPERATION: [(ev.OperationDone(2, "j", "9"), "operation_done.operation", '"9"')],
    Reason.UNKNOWN_MACHINE: [
        (arrival({"A": 1}, {"A": 1, "Z": 1}), "job_arrived.job.operations[1].options[1].machine", '"Z"'),
        (ev.OperationDone(2, "j", "2", "Z"), "operation_done.machine", '"Z"'),
        (ev.MachineDown(2, "Z"), "machine_down.machine", '"Z"'),
        (ev.MachineUp(2, "Z"), "machine_up.machine", '"Z"'),
        (ev.MachineRetired(2, "Z"), "machine_retired.machine", '"Z"'),
        (ev.MachineChanged(2, Machine("Z")), "machine_changed.machine.id", '"Z"'),
    ],
    Reason.DUPLICATE_JOB: [(arrival(id=id), "job_arrived.job.id", f'"{id}"') for id in ("j", "over", "gone", "fine")],
    Reason.ALREADY_DONE: [(ev.OperationDone(2, id, "1"), "operation_done.operation", id) for id in ("j", "over")],
    Reason.INVALID: [
        (arrival(id=""), "job_arrived.job.id", "missing"),
        (arrival(id="a\tb"), "job_arrived.job.id", "control character"),
        (ev.JobArrived(2, Job("new", ())), "job_arrived.job.operations", "no operations"),
        (ev.JobArrived(2, Job("new", (STEP, STEP))), "job_arrived.job.operations[1].id", "twice"),
        (arrival({}), "job_arrived.job.operations[0].options", "no machine"),
        (arrival({"A": -1}), "job_arrived.job.operations[0].options[0].duration", "negative"),
        *[(arrival(weight=weight), "job_arrived.job.weight", "weight") for weight in (-1, math.nan, math.inf)],
        *[(ev.JobArrived(2, Job("new", (STEP,)), n), "job_arrived.operations_done", str(n)) for n in (-1, 2)],
        (ev.JobChanged(2, "j", due=5, clear_due=True), "job_changed.clear_due", "not both"),
        (ev.JobChanged(2, "j", weight=-1), "job_changed.weight", "weight"),
        (ev.ReworkAdded(2, "j", ()), "rework_added.operations", "no operations"),
        (ev.ReworkAdded(2, "waits", (Operation("1", {"A": 1}),)), "rework_added.operations[0].id", "twice"),
        (ev.OperationDone(2, "j", "2", "B"), "operation_done.machine", "not eligible"),
        (ev.OperationStarted(2, "j", "3"), "operation_started.machine", "say where"),
        (ev.OperationStarted(2, "j", "2", remaining=-1), "operation_started.remaining", "negative"),
        (ev.OperationRevised(2, "j", "2", -1), "operation_revised.remaining", "negative"),
        (ev.OperationReopened(2, "j", "1", remaining=1), "operation_reopened.machine", "needs the machine"),
        (ev.MachineDown(2, "A", expected_up=1), "machine_down.expected_up", "before"),
        (ev.MachineAdded(2, Machine("N", shifts=("early",))), "machine_added.machine.shifts[0]", '"early"'),
        (ev.MachineChanged(2, Machine("A", closed=("2026-02-30",))), "machine_changed.machine.closed[0]", "02-30"),
        (ev.MachineAdded(2, Machine("N", changeover=-1)), "machine_added.machine.changeover", "negative"),
        (ev.MachineAdded(2, Machine("N", changeovers={"a": {"b": -1}})), "machine_added.machine.changeovers", '"b"'),
    ],
    Reason.WRONG_STATE: [
        (ev.OperationStarted(2, "j", "2", "old"), "operation_started.machine", "retired"),
        (ev.OperationRevised(2, "j", "3", 1), "operation_revised.operation", "not running"),
        (ev.OperationRevised(2, "waits", "1", 1), "operation_revised.operation", "not running"),
        (ev.OperationReopened(2, "j", "2"), "operation_reopened.operation", "not done"),
        (ev.OperationReopened(2, "gone", "1"), "operation_reopened.job", "cancelled"),
        (ev.ReworkAdded(2, "gone", (STEP,)), "rework_added.job", "cancelled"),
        (ev.MachineAdded(2, Machine("A")), "machine_added.machine.id", '"A"'),
    ],
    Reason.TIME_LEAP: [(ev.Tick(365 * DAY), "time", "365 days")],
    Reason.LIMIT: [
        (ev.Tick(-1), "time", "1970"),
        (ev.Tick(at("2101-01-01")), "time", "2100"),
        (arrival(due=2**63), "job_arrived.job.due", "2100"),
        (arrival(release=-1), "job_arrived.job.release", "1970"),
        (ev.JobChanged(2, "j", due=2**63), "job_changed.due", "2100"),
        (ev.MachineDown(2, "A", 2**63), "machine_down.expected_up", "2100"),
        (arrival(id="x" * 21), "job_arrived.job.id", "20"),
        (arrival(family="x" * 21), "job_arrived.job.family", "20"),
        (arrival(*[{"A": 1}] * 4), "job_arrived.job.operations", "3"),
        (ev.ReworkAdded(2, "j", (STEP,)), "rework_added.operations", "3"),
        (arrival({"A": 2 * DAY + 1}), "job_arrived.job.operations[0].options[0].duration", "2 days"),
        (ev.MachineAdded(2, Machine("N", closed=("2026-01-01",) * 2001)), "machine_added.machine", "2000"),
    ],
}


@pytest.mark.parametrize(
    ("reason", "event", "field", "words"), [(reason, *case) for reason, cases in CASES.items() for case in cases]
)
def test_a_rejection_names_its_field_and_cause_and_undoes_the_whole_request(plant, reason, event, field, words):
    rejection = plant.rejection(arrival({"B": 3}, id="fine"), event)
    assert (rejection.reason, rejection.field) == (reason, f"events[1].{field}")
    assert words in rejection.message
    assert plan(plant.send(arrival({"B": 3}, id="fine"))) == [("fine", "B", 2, 5)]


def test_a_request_needs_an_event(plant):
    assert plant.rejection().field == "events"


def test_values_at_the_limits_are_accepted(plant):
    last = at("2101-01-01") - 1
    assert plan(plant.send(arrival(*[{"B": 2 * DAY}] * 3, id="x" * 20, due=last))) == [("x" * 20, "B", 2, 2 + 2 * DAY)]


def test_a_full_shop_takes_a_job_again_once_one_has_left(plant):
    plant.send(arrival(id="third"), arrival(id="fourth"))
    assert plant.rejection(arrival()).reason == Reason.LIMIT
    plant.send(ev.JobCancelled(2, "third"))
    plant.send(arrival())
    assert len(plant.state.jobs) == 4


def test_a_shop_at_its_limit_of_machines_can_still_bring_a_retired_one_back(plant):
    plant.send(ev.MachineAdded(2, Machine("fourth")))
    assert plant.rejection(ev.MachineAdded(2, Machine("fifth"))).reason == Reason.LIMIT
    plant.send(ev.MachineAdded(2, Machine("old")))
    assert not plant.state.status["old"].retired


@pytest.mark.parametrize(
    ("layout", "field"),
    [
        (Layout(()), "machines"),
        (Layout(tuple(map(Machine, "ABCDE"))), "machines"),
        (Layout((Machine("A"), Machine("A"))), "machines[1].id"),
        (Layout((Machine(""),)), "machines[0].id"),
        (Layout((Machine("A"),), objective="profit"), "objective"),
        (Layout((Machine("A"),), max_leap=0), "max_leap"),
        *[(Layout((Machine("A"),), timezone=zone), "timezone") for zone in ("Mars/Base", "Europe", "../UTC", "")],
    ],
)
def test_a_bad_layout_is_refused_by_its_field(layout, field):
    with pytest.raises(Rejection) as caught:
        Shop(layout, LIMITS)
    assert caught.value.field == field
