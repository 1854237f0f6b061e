import csv

import pytest

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance
from nextop.shop.model.units import MINUTE
from tests.conftest import ROOT
from tests.files.desk import at, routes


def operations(instance):
    return [operation for route in routes(instance).values() for operation in route]


def benchmark(data, name):
    (path,) = (path for path in (data / "benchmarks").rglob("*.fjs") if path.stem.lower() == name)
    return read_instance(path)


def test_the_example_reads_without_a_note_alone_and_with_its_shop():
    examples, notes = ROOT / "examples", []
    alone = read_instance(examples / "orders.csv", note=notes.append)
    options = ReadOptions(shop=examples / "shop.toml", breakdowns=examples / "breakdowns.csv")
    whole = read_instance(examples / "orders.csv", options, notes.append)
    assert (routes(alone), notes) == (routes(whole), [])
    assert whole.breakdowns and all(machine.shifts for machine in whole.layout.machines)


def test_the_plants_orders_are_as_their_description_says(data):
    notes = []
    plant = read_instance(data / "plant" / "orders.csv", note=notes.append)
    steps = operations(plant)
    assert (len(plant.arrivals), len(steps), len(plant.layout.machines), notes) == (225, 2485, 31, [])
    assert sum(not any(step.values()) for step in steps) == 8
    assert max(len(arrival.job.operations) for arrival in plant.arrivals) == 96
    assert plant.origin == at("2012-01-02 00:00")


def test_the_reference_tables_read_as_plain_csv_does(data):
    paths = [path for path in (data / "reference").glob("*.csv") if path.stem != "makespans"]
    assert len(paths) == 18
    for path in paths:
        rows = csv.DictReader(path.read_text().splitlines())
        expected = {(r["job"], float(r["arrival"]), r["operation"], r["machine"], float(r["duration"])) for r in rows}
        assert expected == {
            (arrival.job.id, arrival.time / MINUTE, operation.id, machine, duration / MINUTE)
            for arrival in read_instance(path).arrivals
            for operation in arrival.job.operations
            for machine, duration in operation.durations.items()
        }


def test_every_number_of_every_benchmark_is_used(data):
    paths = list((data / "benchmarks").rglob("*.fjs"))
    assert paths
    for path in paths:
        header, *lines = path.read_text().strip().splitlines()
        instance = read_instance(path)
        assert [len(instance.arrivals), len(instance.layout.machines)] == [int(n) for n in header.split()[:2]]
        numbers = []
        for route in routes(instance).values():
            numbers.append(len(route))
            for step in route:
                numbers += [len(step), *(n for machine, time in step.items() for n in (int(machine[1:]), time))]
        assert numbers == [int(word) for line in lines for word in line.split()], path


@pytest.mark.parametrize(
    ("dialect", "name"),
    [
        ("crlf_tabs_leading_space_trailing_blank_Mk1.fjs", "mk01"),
        ("no_final_newline_unused_machine_Mk8.fjs", "mk08"),
        ("float_header_SFJS2.fjs", "sfjs2"),
    ],
)
def test_a_dialect_reads_as_the_standard_file(data, dialect, name):
    instance, standard = read_instance(data / "dialects" / dialect), benchmark(data, name)
    assert (instance.layout, instance.arrivals) == (standard.layout, standard.arrivals)


def test_machines_may_count_from_zero(data):
    instance = read_instance(data / "dialects" / "zero_based_2header_mk01.txt")
    shifted = [{f"M{int(machine[1:]) + 1}": time for machine, time in step.items()} for step in operations(instance)]
    assert shifted == operations(benchmark(data, "mk01"))
    assert [machine.id for machine in instance.layout.machines] == [f"M{number}" for number in range(6)]


def test_a_zero_duration_is_kept(data):
    steps = operations(read_instance(data / "dialects" / "zero_duration_edata_orb7.fjs"))
    assert (len(steps), sum(0 in step.values() for step in steps)) == (100, 1)


def test_a_classic_job_shop_visits_each_machine_once(data):
    jobs = routes(read_instance(data / "dialects" / "jsp_orlib_plain_abz5.txt"))
    visits = [sorted(machine for step in route for machine in step) for route in jobs.values()]
    assert visits == [[f"M{number}" for number in range(10)]] * 10
    assert jobs["J1"][:2] == [{"M4": 88}, {"M8": 68}]


def test_setup_matrices_are_refused_rather_than_dropped(data):
    with pytest.raises(InputError, match=r"line \d+: setup matrices follow the jobs"):
        read_instance(data / "dialects" / "trailing_setup_matrices_Fattahi_setup_01.fjs")
