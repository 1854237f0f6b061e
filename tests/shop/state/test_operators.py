import pytest

from nextop.shop import Layout, Machine, Operator, Rejection, Shop
from nextop.shop.model import events as ev
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.units import DAY, HOUR
from tests.shop.driving import Plant, withdrawn


def job(id, machine, **durations):
    return Job(id, (Operation.from_options("1", [(machine, *each) for each in durations.items()]),))


def plant_with(*operators):
    return Plant("A", "B", operators=tuple(Operator(each) if isinstance(each, str) else each for each in operators))


def staffed(answer):
    return [(each.job, each.operator, each.start, each.end) for each in answer.dispatches]


def test_a_dispatch_gets_the_quickest_who_is_free_and_waits_if_nobody_is():
    plant = Plant("A", "B", "C", operators=(Operator("Ann"), Operator("Bo")))
    answer = plant.arrive(0, job("1", "A", Bo=20, Ann=10), job("2", "B", Bo=20, Ann=10), job("3", "C", Bo=5))
    assert staffed(answer) == [("1", "Ann", 0, 10), ("2", "Bo", 0, 20)]
    assert [each.message for each in plant.send(ev.OperationDone(10, "1", "1")).waits][
        -1
    ] == "1 job waiting for an operator"
    assert staffed(plant.send(ev.OperationDone(20, "2", "1"))) == [("3", "Bo", 20, 25)]
    assert plant.runs["2", "1"].operator == "Bo"


def test_work_waits_for_the_operators_shift_and_pauses_when_that_ends():
    plant = plant_with(Operator("Ann", shifts=("06:00-08:00",)))
    answer = plant.arrive(0, job("j", "A", Ann=3 * HOUR))
    assert (answer.dispatches, answer.tick_at) == ((), 6 * HOUR)
    assert staffed(plant.send(ev.Tick(6 * HOUR))) == [("j", "Ann", 6 * HOUR, DAY + 7 * HOUR)]


def test_a_report_may_name_another_operator_whose_own_dispatch_is_then_withdrawn():
    plant = plant_with("Ann", "Bo")
    plant.arrive(0, job("1", "A", Ann=10, Bo=30), job("2", "B", Ann=10, Bo=20))
    answer = plant.send(ev.OperationStarted(0, "1", "1", operator="Bo"))
    assert (withdrawn(answer), staffed(answer), plant.queue("A")) == ([("2", "B")], [("2", "Ann", 0, 10)], [("1", 30)])
    assert 'no operator "Cy"' in plant.rejection(ev.OperationDone(9, "1", "1", operator="Cy")).message


def test_an_absence_pauses_what_has_begun_and_keeps_other_work_back():
    plant = plant_with(Operator("crew", 2))
    plant.arrive(0, job("1", "A", crew=10))
    assert not withdrawn(plant.send(ev.MachineDown(4, "crew", 5 * HOUR))) and plant.queue("A") == [("1", 5 * HOUR + 6)]
    answer = plant.arrive(5, job("2", "B", crew=10))
    assert (answer.dispatches, answer.tick_at) == ((), 5 * HOUR)
    assert staffed(plant.send(ev.MachineUp(20, "crew"))) == [("2", "crew", 20, 30)] and plant.queue("A") == [("1", 26)]


def test_after_an_absence_with_a_restart_another_takes_over():
    plant = plant_with("Ann", "Bo")
    plant.arrive(0, job("j", "A", Ann=10, Bo=20))
    assert staffed(plant.send(ev.MachineDown(4, "Ann", restart=True))) == [("j", "Bo", 4, 24)]


def test_a_planners_first_choice_goes_first_once_it_has_an_operator():
    plant = plant_with("Ann")
    plant.arrive(0, job("1", "A", Ann=10), job("2", "A", Ann=10), job("3", "B", Ann=10))
    assert not plant.send(ev.OperationAssigned(1, "3", "1", "B", first=True)).dispatches
    assert staffed(plant.send(ev.OperationDone(10, "1", "1"))) == [("3", "Ann", 10, 20)]


@pytest.mark.parametrize(
    ("operator", "field"),
    [
        (Operator("Ann", 0), "operators[0].count"),
        (Operator("A"), "operators[0].id"),
        (Operator("Ann", 1, ("often",)), "operators[0].shifts[0]"),
    ],
)
def test_a_bad_operator_is_refused_with_its_field(operator, field):
    with pytest.raises(Rejection) as caught:
        Shop(Layout((Machine("A"),), operators=(operator,)))
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("name", "words"), [("Bo", 'no operator "Bo"'), ("Ann", 'shifts of "Ann" never meet those of "A"')]
)
def test_an_option_that_nobody_could_take_is_refused(name, words):
    plant = Plant(Machine("A", ("Mon-Fri 06:00-14:00",)), operators=(Operator("Ann", 1, ("14:00-06:00",)),))
    rejection = plant.rejection(ev.JobArrived(0, job("j", "A", **{name: 1})))
    assert rejection.field.endswith("operations[0].options[0].operator") and words in rejection.message
