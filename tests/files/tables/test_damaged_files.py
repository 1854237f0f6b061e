from hypothesis import given, settings
from hypothesis import strategies as st

from nextop.errors import InputError
from tests.files.jobs.test_benchmarks import FLEXIBLE
from tests.files.jobs.test_shop_files import SHOP

FILES = {
    "content": "job,arrival,operation,machine,duration,due,weight,family\n"
    "A,2026-03-02 06:00,1,Lathe 1,12.5,13 Mar 2026 14:00,1,steel\n"
    ",,2,M1;M2,1:30,,,\nB,14.03.2026,1,M1,90 min,,2,brass\n",
    "shop": SHOP,
    "breakdowns": "machine,down,up\nM1,2026-03-02T07:00+01:00,3/13/2026 2:30 PM\n",
}
SCRAPS = st.sampled_from(
    [*"0179,;.:-+/\"'\n\t []{}=#eE²٣é\0", "", "9" * 12, "9" * 5000, "e999", " PM", "+99:00", "24:00"]
)
EDITS = st.lists(st.tuples(st.integers(0, 199), st.integers(0, 4), SCRAPS), min_size=1, max_size=3)


def damaged(text, edits):
    for place, length, scrap in edits:
        place %= len(text) + 1
        text = text[:place] + scrap + text[place + length :]
    return text


def read_or_refuse(desk, **files):
    try:
        instance = desk.read(**files)
    except InputError as error:
        assert str(error).startswith(("orders.csv", "shop.toml", "breakdowns.csv"))
        return
    declared = {machine.id for machine in instance.layout.machines}
    for arrival in instance.arrivals:
        assert arrival.job.id and arrival.job.operations and arrival.time >= instance.origin >= 0
        for operation in arrival.job.operations:
            assert operation.durations.keys() <= declared and min(operation.durations.values()) >= 0


@settings(max_examples=300)
@given(which=st.sampled_from(list(FILES)), edits=EDITS)
def test_damaged_files_give_sound_jobs_or_a_refusal_that_names_the_file(desk, which, edits):
    read_or_refuse(desk, **FILES | {which: damaged(FILES[which], edits)})


@settings(max_examples=100)
@given(edits=EDITS)
def test_so_does_a_damaged_benchmark(desk, edits):
    read_or_refuse(desk, content=damaged(FLEXIBLE, edits))
