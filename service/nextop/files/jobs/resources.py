"""What the names in a row stand for: a work centre for its stations, and a list of operators for alternatives."""

from collections.abc import Iterable

from nextop.files.jobs.layout import lookalike
from nextop.files.jobs.machine_lists import MachineLists
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.shop.shop_file import ShopFile
from nextop.files.tables.cells import is_nothing
from nextop.files.tables.rows import Row
from nextop.files.tables.table import Table
from nextop.shop.model.calendar import shifts_meet
from nextop.shop.model.layout import Operator


class Resources:
    """If the shop file lists operators, a row may name no other. If not, each named is one with no shifts."""

    def __init__(self, table: Table, shop: ShopFile, note: Note) -> None:
        self._column, self._shop, self._operators = table.fields.get("operator"), shop, dict(shop.operators)
        self._shifts = {name: machine.shifts for name, machine in shop.machines(1).items()}
        cells = {row.of(self._column) for row in table.rows} if self._column else set()
        self._lists = MachineLists(table.name, cells, shop.operators, None, note, "operator")
        self._machines = set(self._shifts)

    def operators(self) -> tuple[Operator, ...]:
        """Those of the shop file, or else those that the rows have named."""
        return tuple(self._operators.values())

    def stations(self, machines: Iterable[str]) -> list[str]:
        """The machines that these names stand for."""
        return [station for machine in machines for station in self._shop.centres.get(machine, [machine])]

    def options(self, row: Row, durations: list[tuple[str, int]]) -> list[tuple[str, str, int]]:
        """Each machine with each of the row's operators; or a ValueError."""
        stations = [(station, duration) for machine, duration in durations for station in self.stations([machine])]
        if self._column is None:
            return [(machine, "", duration) for machine, duration in stations]
        operators = [""] if is_nothing(cell := row.of(self._column)) else self._lists.split(cell)
        options = [(machine, operator, duration) for machine, duration in stations for operator in operators]
        for machine, operator, _ in options:
            self._check(machine, operator)
        return options

    def _check(self, machine: str, operator: str) -> None:
        self._machines.add(machine)
        if operator and operator not in self._operators:
            if self._shop.operators:
                meant = lookalike(operator, self._operators)
                advice = f"did you mean {quoted(meant)}?" if meant else f"add [operators.{quoted(operator)}] there"
                raise ValueError(f"operator {quoted(operator)} is not in {self._shop.name}; {advice}")
            self._operators[operator] = Operator(operator)
        if operator in self._machines or machine in self._operators:
            name = operator if operator in self._machines else machine
            raise ValueError(f"{quoted(name)} is the name of a machine and of an operator; rename one of them")
        if operator and not shifts_meet(self._shifts.get(machine, ()), self._operators[operator].shifts):
            raise ValueError(f"the shifts of {quoted(operator)} never meet those of {quoted(machine)}; correct either")
