"""Keeping an assembly's branches in step with each other and with the whole job."""

from collections.abc import Iterable

from msgspec.structs import replace

from nextop.shop.model.routes import BRANCH, Branch, branch_key, job_id
from nextop.shop.state.state import State
from nextop.shop.state.track_record import check_forecast


def branches_in(state: State, job: str) -> list[Branch]:
    """As they are now, rework included."""
    return [Branch(state.jobs[key], state.progress[key].follows) for key in state.branch_keys(job)]


def all_keys(state: State, job: str) -> Iterable[str]:
    """The job's own key, and those of its branches."""
    return dict.fromkeys([job, *state.branch_keys(job)])


def has_ended(state: State, key: str) -> bool:
    """Whether all operations of a job or a branch have."""
    return state.progress[key].done == len(state.jobs[key].operations)


def earlier_branches(state: State, key: str) -> list[str]:
    """Those that must end before it, however indirectly; the latest first."""
    wanted, found = set(state.progress[key].follows), []
    for at in range(max(wanted, default=-1), -1, -1):
        if at in wanted:
            found.append(branch_key(job_id(key), at))
            wanted.update(state.progress[found[-1]].follows)
    return found


def later_branches(state: State, key: str) -> list[str]:
    """Those that begin only after it, however indirectly."""
    if BRANCH not in key:
        return []
    keys = state.branch_keys(job_id(key))
    reached = {keys.index(key)}
    for at, other in enumerate(keys):
        if not reached.isdisjoint(state.progress[other].follows):
            reached.add(at)
    return [keys[at] for at in sorted(reached) if keys[at] != key]


def sum_up(state: State, key: str, time: int) -> None:
    """After a job or a branch has got on or gone back: close the whole job if it has ended, and open it if not."""
    job = job_id(key)
    keys, whole = state.branch_keys(job), state.progress[job]
    if whole.branches:
        state.progress.put(job, replace(whole, done=sum(state.progress[each].done for each in keys)))
    closed = has_ended(state, job)
    if closed != whole.closed:
        for each in all_keys(state, job):
            state.progress.put(each, replace(state.progress[each], closed=closed))
        if closed and whole.foreseen:
            check_forecast(state, job, max(time, *(state.progress[each].ended for each in keys)))
