"""Checking a forecast against what then happens."""

import math
from collections import Counter
from collections.abc import Mapping

from msgspec.structs import replace

from nextop.shop.state.records import Check, Foreseen
from nextop.shop.state.state import State


def note_forecast(state: State, foreseen: Mapping[str, Foreseen]) -> None:
    """Write down what was foreseen of these jobs. One that has since ended or been held is left out."""
    for job, each in foreseen.items():
        if (progress := state.progress.get(job)) and not progress.held:
            state.progress.put(job, replace(progress, foreseen=each))


def check_forecast(state: State, job: str, end: int) -> None:
    """The job has ended."""
    foreseen = state.progress[job].foreseen
    state.progress.put(job, replace(state.progress[job], foreseen=None))
    if foreseen and end > foreseen.since:  # or else it had ended already, and the report was on its way
        ((calendar, _),) = Counter(state.calendars.values()).most_common(1)
        ratio = (calendar.open_between(foreseen.since, end) + foreseen.operation) / (
            foreseen.needs + foreseen.operation
        )
        state.checks += (Check(math.log(ratio) / foreseen.leeway, end <= foreseen.safe_finish),)
