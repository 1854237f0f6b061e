"""Saving a file and reading it, in one line of a test."""

import io
from datetime import datetime

import pytest
from openpyxl import Workbook

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance
from nextop.shop.model.units import MINUTE, SECOND


class Desk:
    def __init__(self, folder):
        self.folder = folder
        self.notes = []

    def save(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(self, content, name="orders.csv", shop=None, breakdowns=None, **options):
        self.notes = []
        options["shop"] = None if shop is None else self.save("shop.toml", shop)
        options["breakdowns"] = None if breakdowns is None else self.save("breakdowns.csv", breakdowns)
        return read_instance(self.save(name, content), ReadOptions(**options), self.notes.append)

    def routes(self, content, **options):
        return routes(self.read(content, **options))

    def job(self, content, **options):
        (arrival,) = self.read(content, **options).arrivals
        return arrival.job

    def refusal(self, content, **options):
        with pytest.raises(InputError) as refused:
            self.read(content, **options)
        return str(refused.value)

    def noted(self, words):
        """How many notes of the last reading hold the words."""
        return sum(words in note for note in self.notes)


def routes(instance):
    """Each job's operations in order, as minutes by machine."""
    return {
        arrival.job.id: [{m: time / MINUTE for m, time in step.durations.items()} for step in arrival.job.operations]
        for arrival in instance.arrivals
    }


def at(text):
    """An ISO date as the shop's time; in UTC unless it has an offset."""
    return int(datetime.fromisoformat(text if "+" in text else text + "+00:00").timestamp()) * SECOND


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def xlsx(book):
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
