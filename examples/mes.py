"""A whole MES for two machines. Start `nextop serve`, then run: python examples/mes.py 127.0.0.1:50051"""

import sys

from nextop_client import MINUTE, Client, Job, JobArrived, Layout, Machine, Operation, OperationDone, now, to_datetime

shop = f"example-{now()}"
route = (Operation("turn", {"lathe": 20 * MINUTE, "mill": 50 * MINUTE}), Operation("drill", {"mill": 10 * MINUTE}))

with Client(sys.argv[1]) as client:
    client.create_shop(shop, Layout((Machine("lathe"), Machine("mill"))))
    queue = list(client.send(shop, [JobArrived(now(), Job(order, route)) for order in ("A-1", "A-2")]).dispatches)
    while queue:
        work = min(queue, key=lambda dispatch: dispatch.end)  # a real MES hears from its machines what has ended
        queue.remove(work)
        print(f"{to_datetime(work.end):%H:%M} {work.job} {work.operation} done on {work.machine} ({work.rule})")
        queue += client.send(shop, [OperationDone(work.end, work.job, work.operation)]).dispatches
