"""A lathe and a mill, and jobs that are turned for 20 minutes and then drilled for 10."""

from nextop_client import MINUTE, Job, JobArrived, Layout, Machine, Operation

LAYOUT = Layout((Machine("lathe"), Machine("mill")))
ROUTE = (Operation("turn", {"lathe": 20 * MINUTE}), Operation("drill", {"mill": 10 * MINUTE}))


def arrive(*jobs, time=0, **fields):
    return [JobArrived(time, Job(job, ROUTE, **fields)) for job in jobs]
