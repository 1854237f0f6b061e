"""How the time to read an export grows with its rows: python benchmarks/reading_speed.py"""

import tempfile
import time
from pathlib import Path

from nextop.files import read_instance

LAYOUTS = {
    "plain": ("job,operation,machine,duration", "J{job},{step},M{machine},{time}"),
    "one long job": ("job,operation,machine,duration", "J,{row},M{machine},{time}"),
    "ERP": (
        "Order,Part,Sequence,Operation,Work center,Setup,Unit,Time (min/pc),Qty,Qty done,Status,Start,Due",
        "{job},P{job},0,S{step},M{machine},1,H,{time},40,{step},REL,2026-03-0{step} 06:00,2026-04-0{step}",
    ),
}


def seconds(folder, header, line, rows):
    cells = ({"row": n, "job": n // 8, "step": n % 8 + 1, "machine": n % 31, "time": n % 97 + 1} for n in range(rows))
    path = Path(folder, "orders.csv")
    path.write_text("\n".join([header, *(line.format(**each) for each in cells), ""]))
    began = time.process_time()
    read_instance(path)
    return time.process_time() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, layout in LAYOUTS.items():
            few, many = (seconds(folder, *layout, rows) for rows in (10_000, 100_000))
            print(f"{name}: 10,000 rows take {few:.2f} s, and ten times the rows {many / few:.1f} times as long")
