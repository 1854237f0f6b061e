"""Benchmark files: the flexible job shop format, and the classic one of machine and duration pairs."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from nextop.errors import InputError
from nextop.files.benchmarks.taillard import HEADING, has_two_matrices, read_taillard
from nextop.files.jobs.orders import Order, OrderBook
from nextop.files.limits import MAX_MACHINES, checked_duration
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.values.numbers import parse_number
from nextop.shop.model.jobs import Job, Operation

_HEADER = re.compile(r"(\d{1,9})\s+(\d{1,9})(\s+\d+(?:[.,]\d*)?)?")
_Route = list[dict[int, int]]  # each operation's duration by machine number


class _Line(NamedTuple):
    number: int
    words: list[str]


def is_benchmark(name: str, text: str) -> bool:
    """Whether the file is named or begins like a benchmark file."""
    if name.lower().endswith((".fjs", ".fjsp", ".jsp")) or HEADING.match(text):
        return True
    lines = [" ".join(line.words) for line in islice(_lines(text), 10)]
    header = next((index for index, line in enumerate(lines) if line[0].isdigit()), None)
    if header is None or not _HEADER.fullmatch(lines[header]):
        return False
    # Text above it may be a title, or the header of a table of three columns.
    below = [line.split() for line in lines[header + 1 : header + 2]]
    return all(words[0].isdigit() and (not header or len(words) > 3) for words in below)


def read_benchmark(name: str, text: str, unit: int, note: Note) -> OrderBook:
    """The file's jobs, all present at time 0."""
    lines = list(_lines(text))
    if HEADING.match(text):
        return _book(name, *read_taillard(name, lines, unit), unit)
    while len(lines) > 1 and not lines[0].words[0][0].isdigit():
        note(f"{name} line {lines.pop(0).number}: ignored the text above the header")
    header = _HEADER.fullmatch(" ".join(lines[0].words)) if lines else None
    if not header or not int(header[1]) or not 0 < int(header[2]) <= MAX_MACHINES:
        raise InputError(
            f"{name} line {lines[0].number if lines else 1}: "
            f'the header must give the number of jobs and of machines (up to {MAX_MACHINES:,}), as in "10 6"'
        )
    if not header[3] and has_two_matrices(lines[1:], int(header[1]), int(header[2])):
        return _book(name, *read_taillard(name, [*lines, _Line(0, ["machines"])], unit), unit)
    parser = _Parser(name, lines, int(header[1]), int(header[2]), unit)
    routes = parser.parse(parser.flexible) if header[3] else parser.parse_either()
    return _book(name, int(header[2]), routes, unit)


def _book(name: str, machines: int, routes: list[_Route], unit: int) -> OrderBook:
    first = 0 if any(0 in operation for route in routes for operation in route) else 1
    orders = tuple(Order(name, _job(number, route)) for number, route in enumerate(routes, 1))
    return OrderBook(tuple(f"M{first + index}" for index in range(machines)), orders, unit, unit)


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].strip("+` \t").split():  # OR-Library rules off its files with +++
            yield _Line(number, words)


def _job(number: int, route: _Route) -> Job:
    named = [{f"M{machine}": duration for machine, duration in operation.items()} for operation in route]
    return Job(f"J{number}", tuple(Operation(str(position), each) for position, each in enumerate(named, 1)))


class _Parser:
    def __init__(self, name: str, lines: list[_Line], jobs: int, machines: int, unit: int) -> None:
        self._name, self._header, self._body = name, lines[0], lines[1:]
        self._jobs, self._machines, self._unit = jobs, machines, unit

    def parse_either(self) -> list[_Route]:
        """Read a file whose header fits both formats."""
        outcomes: list[list[_Route] | InputError] = []
        for read_job in (self.flexible, self.classic):
            try:
                outcomes.append(self.parse(read_job))
            except InputError as error:
                outcomes.append(error)
        readings = [outcome for outcome in outcomes if isinstance(outcome, list)]
        if len(readings) > 1:
            raise InputError(
                f"{self._name}: the numbers fit both the flexible and the classic job shop format; "
                "if it is flexible, add the mean number of options to the header, and else write it as a job table"
            )
        if readings:
            return readings[0]
        as_pairs = sum(len(line.words) == 2 * self._machines for line in self._body)
        error_of_likelier = outcomes[2 * as_pairs >= len(self._body)]
        assert isinstance(error_of_likelier, InputError)
        raise error_of_likelier

    def parse(self, read_job: Callable[[], _Route]) -> list[_Route]:
        """Read all jobs in one format. A job starts on a new line, and may run over several."""
        self._lines, self._line = iter(self._body), self._header
        self._words: Iterator[str] = iter(())
        self._seen: set[int] = set()
        routes = []
        try:
            for job in range(1, self._jobs + 1):
                self._job = job
                self._next_line()
                routes.append(read_job())
                if extra := list(self._words):
                    raise ValueError(f"{quoted(' '.join(extra))} is left over after job {self._job}; check its counts")
            self._refuse_rest(sum(map(len, routes)))
        except ValueError as error:
            raise InputError(f"{self._name} line {self._line.number}: {error}") from None
        return routes

    def flexible(self) -> _Route:
        """A count of operations, each a count of options and as many pairs."""
        return [self._options(self._count("machines for an operation")) for _ in range(self._count("operations"))]

    def classic(self) -> _Route:
        """One pair for each machine."""
        route = [self._options(1) for _ in range(self._machines)]
        if len({machine for operation in route for machine in operation}) < self._machines:
            raise ValueError(f"job {self._job} does not visit each machine once, as the classic format requires")
        return route

    def _options(self, count: int) -> dict[int, int]:
        durations = {}
        for _ in range(count):
            machine = self._whole("a machine")
            self._seen.add(machine)
            if machine > self._machines or {0, self._machines} <= self._seen:
                raise ValueError(f"machine {machine} is not among the header's {self._machines}; check the counts")
            if machine in durations:
                raise ValueError(f"an operation of job {self._job} has machine {machine} twice; remove one")
            duration = parse_number(word := self._word(), "." if "," not in word else None)
            if duration is None:
                raise ValueError(f"duration {quoted(word)} is not a number; correct it")
            durations[machine] = checked_duration(f"duration {word}", round(duration * self._unit))
        return durations

    def _count(self, what: str) -> int:
        if count := self._whole(f"a count of {what}"):
            return count
        raise ValueError(f"job {self._job} has 0 {what}; it needs at least one")

    def _whole(self, what: str) -> int:
        if match := re.fullmatch(r"(\d{1,9})(\.0*)?", word := self._word()):
            return int(match[1])
        raise ValueError(f"{quoted(word)} stands where {what} belongs, and is no whole number; correct it")

    def _word(self) -> str:
        while (word := next(self._words, None)) is None:
            if len(self._body) == self._jobs:  # a line for each job, so this one cannot go on in the next
                raise ValueError(f"job {self._job} breaks off; the line is truncated, or a count in it is wrong")
            self._next_line()
        return word

    def _next_line(self) -> None:
        if (line := next(self._lines, None)) is None:
            raise ValueError(f"the file ends before job {self._job} of {self._jobs} is complete; it is truncated")
        self._line, self._words = line, iter(line.words)

    def _refuse_rest(self, operations: int) -> None:
        if not (rest := list(self._lines)):
            return
        self._line = rest[0]
        if sum(len(line.words) for line in rest) == self._machines * operations**2:
            raise ValueError(
                "setup matrices follow the jobs, and setups between single operations are not supported; "
                "remove them, or give changeovers between families in a job table and a shop file"
            )
        raise ValueError(f"numbers are left over after the header's {self._jobs} jobs; correct it, or remove them")
