import pytest

from nextop.shop.model.units import SECOND
from tests.files.desk import routes

FLEXIBLE = "2 3 1.5\n2 2 1 5 2 7 1 3 4\n1 1 2 9\n"
JOBS = {"J1": [{"M1": 5, "M2": 7}, {"M3": 4}], "J2": [{"M2": 9}]}


def test_jobs_operations_and_machines_are_named_by_their_numbers(desk):
    instance = desk.read(FLEXIBLE, name="small.fjs")
    assert routes(instance) == JOBS
    assert [operation.id for operation in instance.arrivals[0].job.operations] == ["1", "2"]
    assert {arrival.time for arrival in instance.arrivals} == {0}


@pytest.mark.parametrize(
    "text",
    [
        FLEXIBLE.replace(" 1.5", ""),
        FLEXIBLE.replace("1.5", "1,5"),
        FLEXIBLE.replace(" 1 3 4", "\n  1 3 4"),
        "# from a paper\n" + FLEXIBLE.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        "+++++\ninstance small\n+++++\n" + FLEXIBLE + "+++++\n",
    ],
)
def test_a_benchmark_is_known_by_its_content(desk, text):
    assert desk.routes(text, name="small.txt") == JOBS


def test_a_table_of_three_numbers_is_no_benchmark(desk):
    assert desk.routes("job machine duration\n1 1 5\n1 2 6\n", name="jobs.txt") == {"1": [{"1": 5}, {"2": 6}]}


def test_the_classic_format_has_a_pair_for_each_machine(desk):
    assert desk.routes("2 2\n0 5 1 6\n1 7 0 8\n") == {"J1": [{"M0": 5}, {"M1": 6}], "J2": [{"M1": 7}, {"M0": 8}]}


def test_the_unit_option_counts(desk):
    assert desk.job("1 1 1\n1 1 1 30\n", unit=SECOND).operations[0].durations == {"M1": 30 * SECOND}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 1 2 9\n", "", "line 2: the file ends before job 2 of 2 is complete"),
        ("2 9\n", "2", "line 3: job 2 breaks off"),
        (" 3 4", " 3", "line 2: job 1 breaks off"),
        (" 3 4", " 3 4 8", 'line 2: "8" is left over after job 1'),
        ("2 9\n", "2 9\n1 1 1 1\n", "line 4: numbers are left over"),
        ("2 9", "4 9", "line 3: machine 4 is not among the header's 3"),
        ("2 9", "0 9", "line 3: machine 0 is not among the header's 3"),
        ("2 7", "1 7", "line 2: an operation of job 1 has machine 1 twice"),
        ("2 9", "2 -9", "line 3: duration -9 is negative"),
        ("1 1 2 9", "0", "line 3: job 2 has 0 operations"),
        ("2 3 1.5", "2 999999 1.5", "line 1: the header must give"),
    ],
)
def test_a_malformed_benchmark_is_refused_with_its_line(desk, old, new, message):
    assert f"small.fjs {message}" in desk.refusal(FLEXIBLE.replace(old, new), name="small.fjs")


@pytest.mark.parametrize(
    "text",
    [
        "Nb of jobs, Nb of Machines, Time seed\n2 3 99\nTimes\n4 5 6\n7 8 9\nMachines\n1 2 3\n1 2 3\n",
        "2 3\n4 5 6\n7 8 9\n1 2 3\n1 2 3\n",
        "number of jobs, number of machines, initial seed :\n2 3 99\nprocessing times :\n4 7\n5 8\n6 9\n",
    ],
)
def test_taillards_layouts(desk, text):
    jobs = {"J1": [{"M1": 4}, {"M2": 5}, {"M3": 6}], "J2": [{"M1": 7}, {"M2": 8}, {"M3": 9}]}
    assert desk.routes(text, name="tai.txt") == jobs
    assert "line" in desk.refusal(text[:-3] + "\n", name="tai.txt")
