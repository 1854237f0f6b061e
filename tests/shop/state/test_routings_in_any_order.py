"""Whatever is reported of operators and assemblies, the shop stays whole."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from nextop.forecast.prospect import prospect_of
from nextop.models.model import shipped_model
from nextop.server.monitoring.figures import figures_of
from nextop.shop import Operation, Rejection, Shop
from nextop.shop.model import events as ev
from nextop.shop.model.units import MINUTE
from nextop.strategies import make_strategy
from tests.shop.driving import Plant
from tests.shop.instances import routed_instance


def any_event(instance, time, draw):
    job = draw.choice(instance.arrivals).job
    operation = draw.choice(job.operations)
    on = time, job.id, operation.id, draw.choice(["", *operation.durations])
    operator, resource = draw.choice(["", "", "P", "Q"]), draw.choice(instance.layout.resources()).id
    rework = Operation(
        f"r{draw.random()}", {"M0": MINUTE}, draw.choice([None, (operation.id,)]), draw.choice([0, MINUTE])
    )
    return draw.choice(
        [
            *[ev.JobArrived(time, job, draw.choice([0, 0, 1])), ev.OperationDone(*on, operator)] * 3,
            *[ev.OperationStarted(*on, None, operator), ev.MachineUp(time, resource), ev.JobReleased(time, job.id)] * 2,
            ev.ChangeoverStarted(*on, operator),
            ev.OperationReopened(*on),
            ev.OperationAssigned(*on, draw.random() < 0.5),
            ev.OperationRevised(*on[:3], 3 * MINUTE),
            ev.MachineDown(time, resource, draw.choice([None, time + 9 * MINUTE]), draw.random() < 0.3),
            draw.choice([ev.JobHeld, ev.JobHeld, ev.JobCancelled])(time, job.id),
            ev.JobChanged(time, job.id, time + MINUTE),
            ev.ReworkAdded(time, job.id, (rework,)),
        ]
    )


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sampled_from(["MWR+MINC", "ATCS", "policy", "lookahead:quick"]))
def test_a_shop_decides_as_one_restored_from_its_records_and_all_its_work_can_still_be_done(seed, name):
    instance, draw, model = routed_instance(seed, jobs=3, rough=seed % 2), random.Random(seed), shipped_model()
    plant = Plant(*instance.layout.machines, operators=instance.layout.operators)
    plant.strategy = make_strategy(name, model)
    for minute in range(5, 65):
        events = [
            any_event(instance, (minute - draw.choice([0, 0, 4])) * MINUTE, draw) for _ in range(draw.randint(1, 2))
        ]
        twin = Shop(plant.state.layout)
        twin.state.restore(plant.state.snapshot())
        try:
            twin.apply(events, closed=plant.closed)
        except Rejection:
            plant.rejection(*events)
            continue
        plant.strategy.decide(twin)
        assert plant.send(*events) == twin.answer()
        forecast = prospect_of(plant.shop, name, model).forecast()
        assert len(forecast.jobs) == figures_of(plant.state).open and "\\x1f" not in repr((forecast, twin.answer()))
    end, jobs = 70 * MINUTE, plant.state.whole_jobs()
    plant.send(
        *(ev.MachineUp(end, each.id) for each in instance.layout.resources()),
        *(ev.JobReleased(end, job.id) for job in jobs),
    )
    assert all(job.finish is not None for job in prospect_of(plant.shop, name, model).forecast().jobs.values())
