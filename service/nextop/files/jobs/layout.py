"""Joining a job file's machines with what the shop file says about them."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from nextop.errors import InputError
from nextop.files.jobs.orders import OrderBook
from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.shop.shop_file import ShopFile
from nextop.files.words import key_of
from nextop.shop.model.layout import Layout, Machine


def build_layout(book: OrderBook, shop: ShopFile, note: Note) -> Layout:
    """The job file's machines, then any others that the shop file lists."""
    listed = shop.machines(book.duration_unit)
    unlisted = [name for name in book.machines if name not in listed]
    unused = [name for name in listed if name not in book.machines]
    for name in unused:
        if meant := lookalike(name, unlisted):
            raise InputError(
                f"{shop.name}: no job uses machine {quoted(name)}, but some use {quoted(meant)}; "
                "correct the name, or list both if they are two machines"
            )
    if unused:
        note(f"{shop.name}: no job uses {', '.join(map(quoted, unused))}")
    families = {order.job.family for order in book.orders}
    for machine in listed.values():
        for last, following in machine.changeovers.items():
            for family in sorted({last, *following} - families):
                meant = lookalike(family, sorted(families))
                note(f"{shop.name}: no job is of family {quoted(family)}" + f"; is it {quoted(meant)}?" * bool(meant))
        if machine.changeover and families == {""}:
            note(f"{shop.name}: the jobs have no families, so no changeover applies")
    machines = tuple(listed.get(name) or Machine(name) for name in (*book.machines, *unused))
    return Layout(machines, timezone=shop.timezone, operators=book.operators)


def lookalike(name: str, names: Iterable[str]) -> str:
    """The one of `names` that `name` may be a typo for, if any. "Lathe 3" is none for "Lathe 2"."""

    def numbers(text: str) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", text)]

    keys = {key_of(other): other for other in names if numbers(other) == numbers(name)}
    return next((keys[key] for key in get_close_matches(key_of(name), keys, 1, 0.75)), "")
