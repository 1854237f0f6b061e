"""The series of each shop and machine, worked out at a scrape. docs/reference/metrics.md lists them.

They are written as text here, and not by prometheus_client, so that a shop that has not moved keeps its lines: with
thousands of shops, formatting every sample at every scrape would cost more than the dispatching.
"""

import asyncio
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from nextop.server.monitoring.readings import Reading, Readings, give_way
from nextop.server.shops.shops import Shops
from nextop.shop.model.units import SECOND

MAX_SHOPS = 2_000
MAX_MACHINES = 10_000

_FAMILIES = {
    "shops": "Shops that this server has loaded.",
    "unreported_shops": "Shops that have no series, or none for their machines, as there are too many.",
    "damaged_shops": "Shops whose journal cannot be read.",
    "shop_damaged": "1 for a shop whose journal cannot be read.",
    "shop_info": "A shop's strategy and objective.",
    "shop_last_request_timestamp_seconds": "When the last request was accepted, by the server's clock.",
    "shop_expected_quiet_seconds": "From the last event to when the first queued operation should end.",
    "shop_open_jobs": "Jobs that are neither finished nor cancelled.",
    "shop_waiting_jobs": "Open jobs that are neither in a queue nor held.",
    "shop_held_jobs": "Jobs on hold.",
    "shop_late_jobs": "Open jobs that cannot end by their due date.",
    "shop_jobs_at_risk": "Open jobs whose safe finish is after their due date, or unknown.",
    "shop_checked_jobs": "The latest jobs whose forecast was checked against their real end.",
    "shop_safe_dates_held_ratio": "The share of the checked jobs that ended by their safe finish.",
    "shop_open_work_seconds": "The backlog and the demand of all machines.",
    "machine_down": "1 while the machine is down.",
    "machine_queued_operations": "Operations in the machine's queue, the running one included.",
    "machine_backlog_seconds": "Open time that the machine's queue still needs.",
    "machine_demand_seconds": "The machine's share of the work that is not dispatched.",
    "machine_planned_seconds_total": "Planned durations of the operations that ended.",
    "machine_worked_seconds_total": "Real durations of the same operations, in open time.",
}
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})

Lines = dict[str, str]  # by family


class Gauges:
    """Past the caps, the shops whose ids come first are reported, so that all replicas report the same ones."""

    def __init__(self, shops: Shops, readings: Readings) -> None:
        self._shops, self._readings = shops, readings
        self._lines: WeakKeyDictionary[Reading, tuple[Lines, Lines]] = WeakKeyDictionary()
        self._one_at_a_time = asyncio.Lock()

    async def text(self) -> bytes:
        """In Prometheus's text format."""
        async with self._one_at_a_time:
            copies = list(self._shops)
            readings = await self._readings.of(copies[:MAX_SHOPS])
            return await asyncio.to_thread(self._write, readings, len(copies), sorted(self._shops.damaged))

    def _write(self, readings: list[tuple[Reading, int | None]], shops: int, damaged: list[str]) -> bytes:
        parts: list[Lines] = []
        room, unreported = MAX_MACHINES, max(0, shops - MAX_SHOPS)
        for reading, heard in readings:
            if reading not in self._lines:
                give_way()
                self._lines[reading] = _shop_lines(reading), {}
            of_shop, of_machines = self._lines[reading]
            parts.append(of_shop | _lines(_label("shop", reading.shop), shop_last_request_timestamp_seconds=heard))
            if len(reading.figures.machines) > room:
                unreported += 1
                continue
            room -= len(reading.figures.machines)
            of_machines.update(of_machines or _machine_lines(reading))
            parts.append(of_machines)
        parts += [_lines(_label("shop", shop), shop_damaged=1) for shop in damaged[:MAX_SHOPS]]
        parts.append(_lines("", shops=shops, unreported_shops=unreported, damaged_shops=len(damaged)))
        return b"".join(_family(name, (part.get(name, "") for part in parts)) for name in _FAMILIES)


def _shop_lines(reading: Reading) -> Lines:
    shop, figures, basis = _label("shop", reading.shop), reading.figures, reading.basis
    about = f"{shop},{_label('strategy', reading.strategy)},{_label('objective', reading.objective)}"
    return _lines(about, shop_info=1) | _lines(
        shop,
        shop_expected_quiet_seconds=None if figures.quiet is None else figures.quiet / SECOND,
        shop_open_jobs=figures.open,
        shop_waiting_jobs=figures.waiting,
        shop_held_jobs=figures.held,
        shop_late_jobs=len(figures.late),
        shop_jobs_at_risk=reading.at_risk,
        shop_checked_jobs=basis.checked,
        shop_safe_dates_held_ratio=basis.held / basis.checked if basis.checked else None,
        shop_open_work_seconds=figures.work / SECOND,
    )


def _machine_lines(reading: Reading) -> Lines:
    shop, each = _label("shop", reading.shop), []
    for machine in reading.figures.machines:
        planned, worked = reading.drift.get(machine.id, (0, 0))
        each.append(
            _lines(
                f"{shop},{_label('machine', machine.id)}",
                machine_down=int(machine.down),
                machine_queued_operations=machine.queued,
                machine_backlog_seconds=machine.backlog / SECOND,
                machine_demand_seconds=machine.demand / SECOND,
                machine_planned_seconds_total=planned / SECOND,
                machine_worked_seconds_total=worked / SECOND,
            )
        )
    return {name: "".join(lines[name] for lines in each) for name in (each[0] if each else ())}


def _label(name: str, value: str) -> str:
    return f'{name}="{value.translate(_ESCAPES)}"'


def _lines(labels: str, **values: float | None) -> Lines:
    braces = labels and f"{{{labels}}}"
    return {name: f"nextop_{name}{braces} {value}\n" for name, value in values.items() if value is not None}


def _family(name: str, lines: Iterable[str]) -> bytes:
    give_way()
    kind = "counter" if name.endswith("_total") else "gauge"
    return f"# HELP nextop_{name} {_FAMILIES[name]}\n# TYPE nextop_{name} {kind}\n{''.join(lines)}".encode()
