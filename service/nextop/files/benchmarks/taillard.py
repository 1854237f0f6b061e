"""Taillard's layouts, which have all durations in one matrix."""

import re
from collections.abc import Sequence

from nextop.errors import InputError
from nextop.files.limits import checked_duration
from nextop.files.places import at

HEADING = re.compile(r"(?i)\s*(nb|number) of jobs\W+(nb|number) of machines")
Lines = Sequence[tuple[int, list[str]]]  # each with its number


def has_two_matrices(body: Lines, jobs: int, machines: int) -> bool:
    """Whether a matrix of durations is followed by one of machines, without Taillard's headings."""
    tour = sorted(str(machine + 1) for machine in range(machines))
    is_shaped = len(body) == 2 * jobs and all(len(words) == machines for _, words in body)
    return is_shaped and machines > 2 and all(sorted(words) == tour for _, words in body[jobs:])


def read_taillard(name: str, lines: Lines, unit: int) -> tuple[int, list[list[dict[int, int]]]]:
    """The number of machines, and each job's route. A flow shop has a row for each machine, and no second matrix."""
    if again := [number for number, words in lines[1:] if HEADING.match(" ".join(words))]:
        raise InputError(f"{name} line {again[0]}: a second instance in Taillard's layout begins; save each on its own")
    rows = [(number, words) for number, words in lines if words[0][0].isdigit()]
    for number, words in rows:
        if not all(re.fullmatch(r"[0-9]{1,12}", word) for word in words):
            raise InputError(f"{name} line {number}: Taillard's layout has whole numbers only; correct the line")
    (header, sizes), *body = [(number, list(map(int, words))) for number, words in rows] or [(1, [])]
    jobs, machines = (*sizes, 0, 0)[:2]
    is_job_shop = (
        any(words[0].lower().startswith("machines") for _, words in lines) or len(body) == 2 * jobs != machines
    )
    height, width = (2 * jobs, machines) if is_job_shop else (machines, jobs)
    if wrong := [number for number, row in body if len(row) != width] or [header] * (len(body) != height or not body):
        raise InputError(f"{name} line {wrong[0]}: Taillard's layout needs {height} rows of {width} numbers here")
    with at(name):
        times = [
            [checked_duration(f"duration {each}", each * unit) for each in row]
            for _, row in body[: height // (1 + is_job_shop)]
        ]
    if not is_job_shop:
        return machines, [[{machine + 1: times[machine][job]} for machine in range(machines)] for job in range(jobs)]
    for number, tour in body[jobs:]:
        if sorted(tour) != list(range(1, machines + 1)):
            raise InputError(
                f"{name} line {number}: in Taillard's layout a job visits machines 1 to {machines} once each"
            )
    tours = (tour for _, tour in body[jobs:])
    return machines, [[{m: time} for m, time in zip(*pair, strict=True)] for pair in zip(tours, times, strict=True)]
