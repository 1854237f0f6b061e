import pytest

from nextop.errors import InputError
from nextop.files import read_layout
from nextop.shop.model.instance import Breakdown
from nextop.shop.model.layout import Machine
from nextop.shop.model.units import HOUR, MINUTE
from tests.files.desk import at

JOBS = "job,machine,duration,family\nA,Mill,5,steel\nB,Lathe 1,5,brass\n"
DATED = "job,machine,duration,arrival\nA,Mill,5,2026-03-02 06:00\n"
SHOP = """timezone = "Europe/Zurich"

[machines."Lathe 1"]
shifts = ["Mon-Fri 06:00-14:00", "Mon-Fri 22:00-06:00"]
closed = ["2026-12-25"]
changeover = { default = 20, "steel>brass" = 35 }
"""
SHIFTS = ("Mon-Fri 06:00-14:00", "Mon-Fri 22:00-06:00")
LATHE = Machine("Lathe 1", SHIFTS, ("2026-12-25",), 20 * MINUTE, {"steel": {"brass": 35 * MINUTE}})


@pytest.mark.parametrize(
    "shop",
    [
        SHOP,
        SHOP.replace("\n", "\r\n").encode("utf-16"),
        SHOP.replace(" =", "\xa0="),
        SHOP.replace("shifts", "Shifts").replace(">", " -> "),
        SHOP.replace('["2026-12-25"]', "2026-12-25").replace("20,", '"0:20",').replace("35", '"35 min"'),
    ],
    ids=["clean", "from Notepad", "from a web page", "typed loosely", "in other spellings"],
)
def test_a_shop_file_describes_some_machines_and_the_rest_are_always_open(desk, shop):
    layout = desk.read(JOBS, shop=shop).layout
    assert (layout.machines, layout.timezone) == ((Machine("Mill"), LATHE), "Europe/Zurich")


def test_changeovers_are_in_the_unit_of_the_durations(desk):
    instance = desk.read("job,machine,duration (h)\nA,Mill,5\n", shop="[machines.Mill]\nchangeover = 0.5")
    assert instance.layout.machines[0].changeover == 30 * MINUTE


def test_a_shop_file_is_a_layout_on_its_own(desk):
    assert read_layout(desk.save("shop.toml", SHOP), MINUTE).machines == (LATHE,)
    with pytest.raises(InputError, match="it lists no machines"):
        read_layout(desk.save("shop.toml", 'timezone = "UTC"'), MINUTE)


def test_plain_times_start_on_a_monday_unless_told_otherwise(desk):
    assert desk.read(JOBS, shop=SHOP).origin == at("2024-01-01 00:00+01:00")
    assert desk.noted("time 0 is Monday")
    assert desk.read(JOBS, shop=SHOP, start="2026-03-03 06:00").arrivals[0].time == at("2026-03-03 06:00+01:00")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Zurich", "Zuerich", 'time zone "Europe/Zuerich" is unknown'),
        ("shifts", "shift", 'machine "Lathe 1": the key "shift" is unknown; did you mean "shifts"?'),
        ("Mon-Fri 06", "Workdays 06", 'machine "Lathe 1": shift "Workdays 06:00-14:00" is not'),
        ("2026-12-25", "Christmas", 'closed day "Christmas" is not a date'),
        ("= 35", "= -35", 'changeover "steel>brass" is negative'),
        ("= 35", "= true", 'changeover "steel>brass" is "True"'),
        ("steel>brass", "steel", 'is neither "default" nor two families'),
        ("Lathe 1", "Lathe1", 'no job uses machine "Lathe1", but some use "Lathe 1"'),
        ('"Europe/Zurich"', "“Europe/Zurich”", "not valid TOML: Invalid value (at line 1"),
        (SHOP, "", "the file is empty"),
    ],
)
def test_a_mistake_in_a_shop_file_is_named(desk, old, new, message):
    refusal = desk.refusal(JOBS, shop=SHOP.replace(old, new))
    assert refusal.startswith("shop.toml")
    assert message in refusal


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("brass", "bras", 'no job is of family "bras"; is it "brass"?'),
        ("Lathe 1", "Lathe 2", 'no job uses "Lathe 2"'),
        ('timezone = "Europe/Zurich"', "", "its shifts are in UTC"),
    ],
)
def test_what_may_be_a_mistake_gets_a_note(desk, old, new, note):
    desk.read(JOBS, shop=SHOP.replace(old, new))
    assert desk.noted(note) == 1


def test_breakdowns_are_sorted_and_those_that_overlap_are_joined(desk):
    table = "machine,down,up\nMill,45000,45060\nLathe 1,30,60\nLathe 1,45,2 h\n"
    assert desk.read(JOBS, breakdowns=table).breakdowns == (
        Breakdown("Lathe 1", 30 * MINUTE, 2 * HOUR),
        Breakdown("Mill", 750 * HOUR, 751 * HOUR),
    )


def test_breakdowns_of_a_plain_table_are_never_spreadsheet_dates(desk):
    assert desk.read(JOBS, breakdowns="machine,down,up\nMill,45000,45060\n").breakdowns[0].down == 750 * HOUR


@pytest.mark.parametrize(
    "table",
    [
        "machine,down,up\nMill,2026-03-13 06:00,2026-03-13 12:00\n",
        "Work Center;From;To;Cause\nMill;13.03.2026 06:00;13.03.2026 12:00;spindle\n",
        "Machine,Start Date,Start Time,End Date,End Time\nMill,3/13/2026,6:00 AM,3/13/2026,12:00 PM\n",
        "machine,down,up\nMill,46094.25,46094.5\n",
    ],
)
def test_dated_breakdowns_are_on_the_shops_clock(desk, table):
    (breakdown,) = desk.read(DATED, shop='timezone = "Europe/Zurich"', breakdowns=table).breakdowns
    assert breakdown == Breakdown("Mill", at("2026-03-13 05:00"), at("2026-03-13 11:00"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Lath 1,1,2", 'machine "Lath 1" is not in the shop; did you mean "Lathe 1"?'),
        (",1,2", "the machine is missing"),
        ("Mill,1,", "the up time is missing"),
        ("Mill,2,1", 'machine "Mill" must come up after it goes down'),
        ("Mill,2026-03-02,2026-03-03", 'down "2026-03-02" is a date, but the jobs\' times are plain numbers'),
    ],
)
def test_a_malformed_breakdown_is_refused_with_its_row(desk, row, message):
    assert f"breakdowns.csv row 2: {message}" in desk.refusal(JOBS, breakdowns=f"machine,down,up\n{row}\n")
