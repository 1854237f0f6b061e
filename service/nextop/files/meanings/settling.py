"""The order in which a job table's columns get their meanings, and the columns about the job as a whole."""

import re
from difflib import get_close_matches

from nextop.files.meanings.choice import Meanings
from nextop.files.meanings.jobs import Routes, choose_job
from nextop.files.meanings.machines import choose_machine, machine_columns
from nextop.files.meanings.order import choose_order
from nextop.files.meanings.progress import choose_progress
from nextop.files.meanings.times import choose_duration, choose_further_times, choose_quantity
from nextop.files.places import quoted
from nextop.files.tables.columns import Column
from nextop.files.tables.fields import naming
from nextop.files.tables.reports import drop_decimal_points
from nextop.files.values.statuses import is_yes_or_no
from nextop.files.words import key_of


def settle(meanings: Meanings) -> list[Column]:
    """Choose all fields. The result is the machines' columns, if the table has the wide layout."""
    routes = choose_job(meanings)
    if routes:
        _choose_facts(meanings, routes)
        choose_order(meanings, routes)
    choose_machine(meanings)
    wide = machine_columns(meanings) if routes else []
    if not wide:
        choose_duration(meanings)
        meanings.require("machine", "duration")
    if durations := wide[-1] if wide else meanings.fields.get("duration"):
        choose_further_times(meanings, durations)
        choose_quantity(meanings, durations)
        choose_progress(meanings)
    if routes:
        _ask_about_misspelt_headers(meanings)
    return wide


def _choose_facts(meanings: Meanings, routes: Routes) -> None:
    def finest(tied: list[Column]) -> list[Column]:
        return [column for column in tied if not routes.varies(column)]

    def doubt(column: Column) -> str:
        values, how = meanings.values(column), naming(column, "arrival")
        ticks = values and all(map(is_yes_or_no, values))
        return "it holds yes or no" if ticks and (not values <= {"0", "1"} or (how and "owner" in how.affixes)) else ""

    meanings.choose("arrival", doubt, finest)
    meanings.choose("due", doubt, finest)
    meanings.choose("weight", finest=finest)
    loose = {column for how, column in meanings.named("family") if how.is_loose}
    if family := meanings.choose(
        "family", lambda c: "it varies within a job" * (c in loose and routes.varies(c)), finest
    ):
        drop_decimal_points(family, meanings.table.rows)


def _ask_about_misspelt_headers(meanings: Meanings) -> None:
    # Without one of these columns the table still reads, but as quite another problem.
    have = {*meanings.fields, *meanings.unsettled}
    for field, stems in (("arrival", ("arrival", "release")), ("due", ("due", "deadline")), ("operation", ())):
        if field in have or (field == "operation" and "sequence" in have):
            continue
        for column in (column for column in meanings.free() if column not in meanings.reasons):
            key = key_of(column.name)
            dated = key.startswith(stems) and any(re.search(r"\d", cell) for cell in meanings.values(column))
            if dated or get_close_matches(key, (field, *stems), cutoff=0.85):
                meanings.ask(column, f"the column {quoted(column.header)} may be the {field}", field)
