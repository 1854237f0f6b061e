import random

import pytest

from nextop.errors import InputError
from nextop.files import read_instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.units import HOUR, MINUTE
from tests.files.desk import routes

HEADER = "job,operation,machine,duration\n"


def test_rows_of_one_operation_are_its_alternatives(desk):
    instance = desk.read(
        "job,arrival,operation,machine,duration,due,weight,family\n"
        "A-17,5,1,Lathe 1,12.5,240,2,steel\nA-17,5,1,Lathe 2,15,240,2,steel\nA-17,5,2,Mill,30,240,2,steel\n"
    )
    steps = (Operation("1", {"Lathe 1": 750_000_000, "Lathe 2": 900_000_000}), Operation("2", {"Mill": 30 * MINUTE}))
    (arrival,) = instance.arrivals
    assert arrival.job == Job("A-17", steps, due=4 * HOUR, weight=2, family="steel")
    assert (arrival.time, instance.name, instance.dated, desk.notes) == (5 * MINUTE, "orders", False, [])


def test_three_columns_are_enough_and_each_row_is_then_a_step(desk):
    assert desk.routes("job,machine,duration\nA,M1,5\nA,M2,0\nA,M1,7\n") == {"A": [{"M1": 5}, {"M2": 0}, {"M1": 7}]}


def test_machines_and_jobs_of_one_arrival_time_keep_the_order_of_their_first_appearance(desk):
    instance = desk.read("job,arrival,machine,duration\nZ,9,Saw,1\nY,0,Mill,1\nX,9,Drill,1\nW,0,Saw,1\n")
    assert [machine.id for machine in instance.layout.machines] == ["Saw", "Mill", "Drill"]
    assert [arrival.job.id for arrival in instance.arrivals] == ["Y", "W", "Z", "X"]


@pytest.mark.parametrize(("first", "second"), [("9", "10"), ("0090", "0100"), ("Op 9", "Op 10"), ("9.5", "10.0")])
def test_numbers_give_the_order_of_operations(desk, first, second):
    assert desk.routes(f"{HEADER}A,{second},Mill,2\nA,{first},Saw,1\n") == {"A": [{"Saw": 1}, {"Mill": 2}]}


def test_names_keep_the_order_of_the_file(desk):
    assert desk.routes(f"{HEADER}A,turn,Lathe,2\nA,deburr,Bench,1\n") == {"A": [{"Lathe": 2}, {"Bench": 1}]}
    assert desk.notes == []


def test_names_whose_numbers_suggest_another_order_get_a_note(desk):
    assert desk.routes(f"{HEADER}A,20 mill,Mill,2\nA,10 saw,Saw,1\n") == {"A": [{"Mill": 2}, {"Saw": 1}]}
    assert desk.noted("keep the order of their rows")


def test_a_name_that_returns_to_its_machine_is_a_further_operation(desk):
    job = desk.job(f"{HEADER}A,wash,Tub,1\nA,mill,Mill,2\nA,wash,Tub,3\n")
    assert [operation.id for operation in job.operations] == ["wash", "mill", "wash (2)"]


def test_a_sequence_column_orders_named_operations(desk):
    job = desk.job("Job,Op No,Operation,Machine,Duration\nA,20,mill,Mill,2\nA,10,saw,Saw,1\n")
    assert [operation.id for operation in job.operations] == ["saw", "mill"]


def test_shuffled_rows_give_the_same_jobs(desk):
    rows = [
        f"J{job},{step},M{machine},{job + step + machine}\n"
        for job in range(4)
        for step in (2, 10)
        for machine in (1, 2)
    ]
    in_order = desk.routes(HEADER + "".join(rows))
    random.Random(1).shuffle(rows)
    assert desk.routes(HEADER + "".join(rows)) == in_order


def test_job_cells_may_be_blank_under_their_first_row(desk):
    instance = desk.read("job,arrival,operation,machine,duration\nA,7,1,L1,5\n,,,L2,6\n,,2,Mill,3\nB,9,1,Mill,4\n")
    assert routes(instance) == {"A": [{"L1": 5, "L2": 6}, {"Mill": 3}], "B": [{"Mill": 4}]}
    assert [arrival.time for arrival in instance.arrivals] == [7 * MINUTE, 9 * MINUTE]


def test_a_job_may_be_a_heading_above_its_rows(desk):
    assert desk.routes(f"{HEADER}A,,,\n,1,Saw,5\n,2,Mill,3\n") == {"A": [{"Saw": 5}, {"Mill": 3}]}


def test_names_that_differ_only_in_case_stay_two_and_get_a_note(desk):
    assert desk.routes(f"{HEADER}A,1,Lathe 1,5\nB,1,lathe 1,5\n") == {"A": [{"Lathe 1": 5}], "B": [{"lathe 1": 5}]}
    assert desk.noted('"Lathe 1" and "lathe 1" as two machines')


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,M,5\nA,2,M,soon\n", 'row 3: duration "soon" is not a number or a time span'),
        ("A,1,M,-5\n", 'row 2: duration "-5" is negative'),
        ("A,1,M,NaN\n", 'row 2: duration "NaN" is not a number'),
        ("A,1,M,1e9\n", 'row 2: duration "1e9" is longer than 366 days'),
        ("A,1,M,#REF!\n", "row 2: duration is a formula without a result"),
        ("\n\nA,1,M,\n", "row 4: the duration is missing"),
        ("A,1,,5\n", "row 2: the machine is missing"),
        ("A,1,NULL,5\n", "row 2: the machine is missing"),
        (",1,M,5\n", "row 2: the job is blank"),
        ("A,1,M,5\nB,,,\n", 'row 3: job "B" has no operations'),
        ("A,1,M,5\nA,,N,5\n", 'row 3: job "A" has no operation here'),
        ("A,1,M,5\nA,1,M,6\n", 'row 3: operation "1" of job "A" has machine "M" in row 2 already'),
        ("A,1.1,M,5\nA,1.10,N,6\n", 'row 3: operation "1.10" of job "A" has the value of "1.1"'),
        ("1.23457E+11,1,M,5\n", "row 2: a spreadsheet has rounded job"),
        ("A,1,M,12,5\n", "row 2: 5 cells under 4 headers"),
        ('A,1,M,5\n"B,1,M,5\n', "row 3: a quoted cell does not end"),
        ("A\x1b[2J,1,M,5\n", 'row 2: job "A\\x1b[2J" holds a line break or another control character'),
        ("A" * 201 + ",1,M,5\n", "is longer than 200 characters"),
        ("", "there are no jobs under the header"),
    ],
)
def test_a_malformed_table_is_refused_with_its_row_and_cause(desk, rows, message):
    refusal = desk.refusal(HEADER + rows)
    assert refusal.startswith("orders.csv")
    assert message in refusal


@pytest.mark.parametrize("fact", ["arrival", "due", "weight", "family"])
def test_the_rows_of_a_job_must_agree(desk, fact):
    refusal = desk.refusal(f"job,machine,duration,{fact}\nA,M,5,2\nA,N,5,1\n")
    assert f'row 3: {fact} "1" of job "A" differs from row 2' in refusal


def test_a_negative_weight_is_refused(desk):
    assert 'row 2: weight "-1" is not a number from 0' in desk.refusal("job,machine,duration,weight\nA,M,5,-1\n")


def test_a_file_that_breaks_off_in_its_last_row_is_refused(desk):
    whole = "job,machine,duration,due,weight\nA,M,12,240,2\nB,M,3,2400,5"
    assert desk.read(whole).arrivals[1].job.due == 2400 * MINUTE
    assert "row 3: 4 cells under 5 headers, and there the file ends" in desk.refusal(whole[:-4])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.csv: No such file"):
        read_instance(tmp_path / "nowhere.csv")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="larger than 50 MB"):
        read_instance(tmp_path / "huge.csv")
