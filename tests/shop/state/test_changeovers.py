import pytest

from nextop.shop.model.events import JobCancelled, MachineDown, MachineUp, OperationDone, OperationStarted
from nextop.shop.model.layout import Machine
from nextop.shop.model.units import DAY, HOUR
from tests.shop.driving import Plant, job, plan, withdrawn

LATHE = Machine("A", changeover=20, changeovers={"steel": {"brass": 35, "iron": 0}})


def after_steel(rule="FIFO+MINC"):
    """A lathe whose first operation, of steel, runs from 0 to 10."""
    plant = Plant(LATHE, "B", rule=rule)
    assert plan(plant.arrive(0, job("s", {"A": 10}, {"B": 1}, family="steel"))) == [("s", "A", 0, 10)]
    return plant


@pytest.mark.parametrize(("family", "time"), [("steel", 0), ("brass", 35), ("iron", 0), ("wood", 20), ("", 20)])
def test_a_changeover_comes_before_the_start_and_counts_in_routing(family, time):
    for on_b, machine in ((16 + time, "A"), (14 + time, "B")):
        (dispatch,) = after_steel().arrive(0, job("j", {"A": 5, "B": on_b}, family=family)).dispatches
        assert dispatch.machine == machine
        if machine == "A":
            assert (dispatch.changeover, dispatch.start, dispatch.end) == (time, 10 + time, 15 + time)


def test_a_listed_changeover_holds_in_one_direction_only():
    plant = after_steel()
    brass, steel = job("b", {"A": 5, "B": 999}, family="brass"), job("t", {"A": 5, "B": 999}, family="steel")
    assert [dispatch.changeover for dispatch in plant.arrive(0, brass, steel).dispatches] == [35, 20]


def test_the_shortest_duration_includes_the_changeover():
    assert plan(after_steel("FIFO+MIN").arrive(0, job("j", {"A": 5, "B": 39}, family="brass")))[0][1] == "B"


@pytest.mark.parametrize("started", [[], [OperationStarted(45, "j", "1")]])
def test_a_run_shows_its_changeover_whether_or_not_its_start_was_reported(started):
    plant = after_steel()
    plant.arrive(0, job("j", {"A": 5}, family="brass"))
    plant.send(OperationDone(10, "s", "1"))
    plant.send(*started, OperationDone(50, "j", "1"))
    assert (plant.runs["j", "1"].changeover_start, plant.run("j", "1")) == (10, ("A", 45, 50))


@pytest.mark.parametrize("event", [JobCancelled(4, "s"), OperationDone(4, "s", "2")])
def test_a_machine_stays_set_up_for_an_operation_that_was_broken_off(event):
    plant = after_steel()
    plant.arrive(0, job("j", {"A": 5}, family="brass"))
    assert plan(plant.send(event)) == [("j", "A", 39, 44)]


def test_a_changeover_that_a_breakdown_interrupts_is_done_again():
    plant = after_steel()
    plant.arrive(0, job("j", {"A": 5}, family="brass"))
    plant.send(OperationDone(10, "s", "1"))
    assert withdrawn(plant.send(MachineDown(30, "A"))) == [("j", "A")]
    assert plan(plant.send(MachineUp(40, "A"))) == [("j", "A", 75, 80)]


def test_a_changeover_takes_open_time():
    plant = Plant(Machine("A", ("00:00-02:00",), changeover=2 * HOUR))
    plant.arrive(0, job("x", {"A": HOUR}, family="a"), job("y", {"A": HOUR}, family="b"))
    assert plan(plant.send(OperationDone(HOUR, "x", "1"))) == [("y", "A", DAY + HOUR, DAY + 2 * HOUR)]
