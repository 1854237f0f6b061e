"""Job tables, benchmark files and shop files in; schedules and Gantt charts out."""

from nextop.files.chart import BarState, chart_data
from nextop.files.formatting import format_time
from nextop.files.gantt import chart_script, chart_style, write_gantt
from nextop.files.options import reading_options
from nextop.files.read_options import ReadOptions
from nextop.files.reading import read_instance, read_layout
from nextop.files.writing import write_job_table, write_schedule

__all__ = [
    "BarState",
    "ReadOptions",
    "chart_data",
    "chart_script",
    "chart_style",
    "format_time",
    "read_instance",
    "read_layout",
    "reading_options",
    "write_gantt",
    "write_job_table",
    "write_schedule",
]
