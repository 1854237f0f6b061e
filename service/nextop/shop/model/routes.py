"""The order of a job's operations.

A job that is not a plain chain is an *assembly*. Inside a shop it is cut at every fork and join into *branches*, each a
chain that is dispatched like a job of its own, under a key made of the job's id and a number.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.rejection import quoted

BRANCH = "\x1f"  # in a key, between the id and the number; no id may hold it


class Branch(NamedTuple):
    """Its job has the whole job's terms. It begins when the branches at the positions in `follows` have ended."""

    job: Job
    follows: tuple[int, ...] = ()


class BadRoute(ValueError):
    """The `after` of the operation at `position` cannot hold."""

    def __init__(self, position: int, message: str) -> None:
        super().__init__(message)
        self.position = position


def job_id(key: str) -> str:
    """The plant's own name for a job or one of its branches."""
    return key.partition(BRANCH)[0]


def branch_key(job: str, position: int) -> str:
    """The key of the job's branch at that position."""
    return f"{job}{BRANCH}{position}"


def is_simple(job: Job) -> bool:
    """Whether it has no operator, no wait and no `after`."""
    for operation in job.operations:
        if operation.operators or operation.wait or operation.after is not None:
            return False
    return True


def predecessors(operations: Sequence[Operation]) -> list[tuple[int, ...]]:
    """For each operation, the positions of those that must end first."""
    positions, found = {operation.id: at for at, operation in enumerate(operations)}, list[tuple[int, ...]]()
    for at, operation in enumerate(operations):
        for name in operation.after or ():
            if name not in positions:
                raise BadRoute(at, f"operation {quoted(operation.id)} is after {quoted(name)}, which the job lacks")
        named = (at - 1,) * (at > 0) if operation.after is None else (positions[name] for name in operation.after)
        found.append(tuple(sorted(set(named))))
    return found


def branches_of(job: Job) -> list[Branch]:
    """Predecessors first; none if the job is a plain chain. It raises BadRoute for a circle or an unknown name."""
    if all(operation.after is None for operation in job.operations):
        return []
    before = predecessors(job.operations)
    if all(each == (at - 1,) * (at > 0) for at, each in enumerate(before)):
        return []
    successors = [0] * len(before)
    for position in (position for each in before for position in each):
        successors[position] += 1
    chains, follows, owners = list[list[Operation]](), list[tuple[int, ...]](), dict[int, int]()
    for at in _in_order(job, before):
        if len(before[at]) == 1 and successors[before[at][0]] == 1:
            owners[at] = owners[before[at][0]]
        else:
            owners[at] = len(chains)
            chains.append([])
            follows.append(tuple(sorted(owners[each] for each in before[at])))
        chains[owners[at]].append(job.operations[at])
    keyed = (replace(job, id=branch_key(job.id, at), operations=tuple(chain)) for at, chain in enumerate(chains))
    return list(map(Branch, keyed, follows))


def _in_order(job: Job, before: list[tuple[int, ...]]) -> list[int]:
    sorter = TopologicalSorter[int](dict.fromkeys(range(len(before)), ()))
    for at, each in enumerate(before):
        sorter.add(at, *each)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        circle = error.args[1]
        names = " before ".join(quoted(job.operations[at].id) for at in circle[:8])
        raise BadRoute(min(circle), f"the operations go in a circle: {names}{' …' * (len(circle) > 8)}") from None


def joined(job: Job, branches: Sequence[Branch]) -> Job:
    """The whole job that these branches make."""
    operations = []
    for own, follows in branches:
        after = tuple(branches[at].job.operations[-1].id for at in follows)
        for operation in own.operations:
            operations.append(replace(operation, after=after))
            after = (operation.id,)
    return replace(job, operations=tuple(operations))


def without(job: Job, done: Collection[str]) -> Job:
    """What is left of a job when these operations have ended."""
    left: list[Operation] = []
    for operation, before in zip(job.operations, predecessors(job.operations), strict=True):
        if operation.id not in done:
            after = tuple(name for at in before if (name := job.operations[at].id) not in done)
            is_implied = operation.after is None and after == tuple(each.id for each in left[-1:])
            left.append(operation if is_implied else replace(operation, after=after))
    return replace(job, operations=tuple(left))
