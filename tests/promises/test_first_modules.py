import importlib
import pickle

import pytest

from nextop.shop import Job, Operation

NEEDED = {
    "answer": "Dispatch",
    "check": "InfeasibleSchedule",
    "events": "JobArrived",
    "instance": "Arrival",
    "jobs": "Job",
    "layout": "Machine",
    "limits": "Limits",
    "rejection": "Reason",
    "schedule": "measure",
    "units": "MINUTE",
}


@pytest.mark.parametrize(("module", "name"), NEEDED.items())
def test_what_a_program_needed_from_the_first_releases_modules_is_still_there(module, name):
    assert hasattr(importlib.import_module(f"nextop.shop.{module}"), name)


def test_a_job_that_the_first_release_pickled_opens():
    job = Job("j", (Operation("1", {"A": 1}),))
    assert pickle.loads(pickle.dumps(job, 0).replace(b"nextop.shop.model.jobs", b"nextop.shop.jobs")) == job
