"""Job tables, benchmark files and shop files in; schedules and Gantt charts out."""

from nextop.files.options import reading_options
from nextop.files.output.chart import BarState, chart_data
from nextop.files.output.formatting import format_time
from nextop.files.output.gantt import chart_script, chart_style, write_gantt
from nextop.files.output.job_table import write_job_table
from nextop.files.output.result_tables import write_schedule
from nextop.files.read_options import ReadOptions
from nextop.files.reading import read_instance, read_layout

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
