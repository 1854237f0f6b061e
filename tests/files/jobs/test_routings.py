from dataclasses import replace

import pytest

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance, write_job_table, write_schedule
from nextop.shop import Operator, measure, simulate
from nextop.shop.model.units import HOUR, MINUTE
from nextop.strategies.rule import RuleStrategy
from tests.shop.instances import routed_instance


@pytest.fixture
def read(tmp_path):
    def run(table, shop=None):
        (tmp_path / "jobs.csv").write_text(table)
        if shop:
            (tmp_path / "shop.toml").write_text(shop)
        return read_instance(tmp_path / "jobs.csv", ReadOptions(shop=shop and tmp_path / "shop.toml"))

    return run


def test_operators_are_alternatives_in_rows_or_in_a_cell(read):
    instance = read('job,operation,machine,operator,duration\nJ,1,M,Ann; Bo,10\nJ,1,M,"Meier, Cy",8\nJ,1,N,,30\n')
    (operation,) = instance.arrivals[0].job.operations
    assert operation.durations == {"M": 8 * MINUTE, "N": 30 * MINUTE}
    assert operation.operators == {"M": {"Ann": 10 * MINUTE, "Bo": 10 * MINUTE, "Meier, Cy": 8 * MINUTE}}
    assert [each.id for each in instance.layout.operators] == ["Ann", "Bo", "Meier, Cy"]


def test_after_names_operations_by_number_or_name_and_a_wait_has_its_own_unit(read):
    table = "job,sequence,operation,machine,duration,after,wait (h)\nJ,10,cut,M,1,,\nJ,20,cast,N,1,-,\n"
    operations = read(table + "J,30,weld,M,1,010; cast,\nJ,40,paint,M,1,,2\n").arrivals[0].job.operations
    assert [(each.after, each.wait) for each in operations] == [
        (None, 0),
        ((), 0),
        (("cut", "cast"), 0),
        (None, 2 * HOUR),
    ]


def test_six_jobs_at_a_centre_of_three_take_two_turns(read):
    rows = "".join(f"J{number},Wash,20\n" for number in range(6))
    instance = read(
        "job,machine,duration\n" + rows, '[machines.Wash]\ncount = 3\nchangeover = 5\n[operators.jig]\ncount = "2"\n'
    )
    assert [(each.id, each.changeover) for each in instance.layout.machines] == [
        (f"Wash {n}", 5 * MINUTE) for n in (1, 2, 3)
    ]
    assert measure(instance, simulate(instance, RuleStrategy("FIFO+MINC"))).makespan == 40
    assert instance.layout.operators == (Operator("jig", 2),)


def test_a_row_may_name_one_station_of_a_centre(read):
    instance = read("job,machine,duration\nJ,Wash 2,5\nJ,Wash,5\n", "[machines.Wash]\ncount = 2\n")
    assert [list(each.durations) for each in instance.arrivals[0].job.operations] == [["Wash 2"], ["Wash 1", "Wash 2"]]


AFTER, STAFFED = "job,operation,machine,duration,after\n", "job,operation,machine,duration,operator\n"


@pytest.mark.parametrize(
    ("table", "shop", "words"),
    [
        (AFTER + "J,1,M,1,2\nJ,2,M,1,\n", None, 'jobs.csv row 2: in job "J", the operations go in a circle'),
        (AFTER + "J,1,M,1,\nJ,2,M,1,7\n", None, 'jobs.csv row 3: in job "J", operation "2" is after "7"'),
        (
            AFTER + "J,1,M,1,\nJ,2,M,1,1\nJ,2,N,1,-\n",
            None,
            'row 4: "after" of operation "2" of job "J" differs from row 3',
        ),
        (
            STAFFED + "J,1,M,1,Anne\n",
            "[operators.Ann]\n",
            'row 2: operator "Anne" is not in shop.toml; did you mean "Ann"?',
        ),
        (STAFFED + "J,1,M,1,Ann\nJ,1,M,1,\n", None, 'row 3: operation "1" of job "J" has machine "M" in row 2'),
        (STAFFED + "J,1,M,1,N\nJ,2,N,1,\n", None, 'row 3: "N" is the name of a machine and of an operator'),
        (STAFFED + "J,1,M,1,Ann\n", "[operators.Ann]\ncount = 0\n", 'shop.toml operator "Ann": count "0" is not'),
        (STAFFED + "J,1,M,1,\n", "[machines.M]\ncount = 0\n", 'shop.toml machine "M": count "0" is not'),
        (STAFFED + "J,1,M,1,\n", '[machines.M]\ncount = 2\n[machines."M 2"]\n', 'its station "M 2" has a section too'),
        (
            STAFFED + "J,1,M,1,Ann\n",
            '[machines.M]\nshifts = "06:00-14:00"\n[operators.Ann]\nshifts = "14:00-22:00"\n',
            'row 2: the shifts of "Ann" never meet those of "M"',
        ),
    ],
)
def test_a_route_that_cannot_be_is_refused_with_its_place(read, table, shop, words):
    with pytest.raises(InputError) as caught:
        read(table, shop)
    assert words in str(caught.value)


@pytest.mark.parametrize("seed", range(5))
def test_a_table_that_is_written_reads_back(seed, tmp_path):
    instance = routed_instance(seed)
    write_job_table(tmp_path / "jobs.csv", instance)
    again = {each.job.id: each.job.operations for each in read_instance(tmp_path / "jobs.csv").arrivals}
    for job in (each.job for each in instance.arrivals):
        assert again[job.id] == tuple(
            replace(each, after=each.after and tuple(sorted(each.after))) for each in job.operations
        )


def test_a_schedule_names_the_operator_last_and_counts_their_time_off_as_closed(read, tmp_path):
    instance = read(STAFFED + "J,1,M,90,=Ann\n", '[operators."=Ann"]\nshifts = ["00:00-01:00", "03:00-04:00"]\n')
    write_schedule(tmp_path / "out.csv", instance, simulate(instance, RuleStrategy("FIFO+MIN")))
    header, row = (tmp_path / "out.csv").read_text().splitlines()
    assert header.endswith(",closed,down,operator") and row == "J,1,M,0,210,FIFO+MIN,,0,120,0,'=Ann"
