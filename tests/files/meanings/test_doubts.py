"""A column that could change the schedule is used, or the file is refused with the option that settles it."""

import re
import shlex

import pytest

from nextop.shop.model.units import MINUTE
from tests.files.desk import at
from tests.files.tables.test_columns import flags

# The reading after the first advice, and after the last.
DOUBTS = {
    "Run Time": ("Job,Machine,Run Time,Qty\nA,M,2,10\n", {"A": [{"M": 20}]}, {"A": [{"M": 2}]}),
    "Kitted": (
        "Job,Machine,Duration,Status\nA,M,2,Kitted\nB,M,3,Done\n",
        {"A": [{"M": 2}]},
        {"A": [{"M": 2}], "B": [{"M": 3}]},
    ),
    "Phase X": (
        "Job,Machine,Duration,Phase X\nA,M,2,Open\nB,M,3,Done\n",
        {"A": [{"M": 2}]},
        {"A": [{"M": 2}], "B": [{"M": 3}]},
    ),
    "Die setup $ (min)": ("Job,Machine,Duration,Die setup $ (min)\nA,M,2,5\n", {"A": [{"M": 7}]}, {"A": [{"M": 2}]}),
    "Part": (
        "Job,Part,Op,Machine,Duration\nA,x,1,M,2\nA,y,2,N,3\n",
        {"A/x": [{"M": 2}], "A/y": [{"N": 3}]},
        {"A": [{"M": 2}, {"N": 3}]},
    ),
    "Rank": (
        "Job,Rank,Machine,Duration\nA,20,M,2\nA,10,N,3\n",
        {"A": [{"N": 3}, {"M": 2}]},
        {"A": [{"M": 2}, {"N": 3}]},
    ),
    "Allowed mins": ("Job,Machine,Duration,Allowed mins\nA,M,0,5\n", {"A": [{"M": 5}]}, {"A": [{"M": 0}]}),
    "Unit": ("Job,Machine,Duration (min),Unit\nA,M,2,H\n", {"A": [{"M": 120}]}, {"A": [{"M": 2}]}),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_following_the_advice_settles_a_doubt(desk, name):
    table, *readings = DOUBTS[name]
    refusal = desk.refusal(table)
    advice = re.findall(r"""--\w+ (?:"[^"]*"|'[^']*')""", refusal)
    assert name in refusal and len(advice) == 2
    for each, reading in zip(advice, readings, strict=True):
        options = flags(*shlex.split(each))
        assert desk.routes(table, columns=options.columns, statuses=options.statuses) == reading


def test_a_time_for_one_piece_is_multiplied_and_the_setup_added(desk):
    table = "Job,Machine,Setup (h),Run Time (min/pc),Qty\nA,Saw,0.5,2,10 pcs\n,Mill,,3,\n"
    assert desk.routes(table) == {"A": [{"Saw": 30 + 10 * 2}, {"Mill": 10 * 3}]}


def test_a_total_includes_the_setup(desk):
    assert desk.routes("Job,Machine,Setup,Total Time,Qty\nA,M,5,20,10\n") == {"A": [{"M": 20}]}


def test_each_unit_belongs_to_the_time_before_it(desk):
    assert desk.routes("Job,Machine,Setup,Unit,Duration,Unit\nA,M,1,H,30,MIN\n") == {"A": [{"M": 90}]}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Qty,Qty Done", ("8,8", "8,6", "8,")),
        ("Qty,Open Qty", ("8,0", "8,2", "8,8")),
        ("Qty,Done", ("8,9", "8,6", "8,0")),
        ("Qty,% Complete", ("8,100", "8,75", "8,0")),
        ("Qty,Progress", ("8,1", "8,0.75", "8,0")),
        ("Done,Remaining Time", ("x,", ",10", ",")),
        ("Actual End,Remaining Time", ("2026-03-02,", ",10", "00.00.0000,")),
    ],
)
def test_only_the_work_that_is_left_is_scheduled(desk, header, cells):
    table = f"Job,Machine,Duration,{header}\n" + "".join(f"A,M{at},40,{each}\n" for at, each in enumerate(cells))
    job = desk.job(table)
    assert [(each.id, each.durations) for each in job.operations] == [
        ("2", {"M1": 10 * MINUTE}),
        ("3", {"M2": 40 * MINUTE}),
    ]
    assert desk.noted("left out row 2,")


@pytest.mark.parametrize(
    "status", ["Not completed", "Partially confirmed", "PCNF REL", "20 - In progress", "Nicht fertig", ""]
)
def test_work_that_is_not_all_done_stays(desk, status):
    assert list(desk.routes(f"Job,Machine,Duration,Status\nA,M,2,{status}\nB,,,40 - Closed\n")) == ["A"]


def test_what_followed_a_finished_operation_follows_its_predecessors(desk):
    job = desk.job(
        "job,op,machine,duration,after,status\nA,1,M,1,-,open\nA,2,M,1,-,open\nA,3,M,1,1,void\nA,4,M,1,3,open\n"
    )
    assert [(each.id, each.after) for each in job.operations] == [("1", ()), ("2", ()), ("4", ("1",))]


def test_sub_assemblies_run_side_by_side_before_the_operation_that_needs_them(desk):
    rows = "A,0,,10,Saw,1\nA,0,,20,Weld,1\nA,1,20,10,Laser,1\nA,1,20,20,Brake,1\nA,2,20,10,Lathe,1\n"
    job = desk.job(f"JobNum,AssemblySeq,RelatedOperation,OprSeq,ResourceID,Duration\n{rows}")
    expected = [("2/10", None), ("1/10", ()), ("1/20", None), ("10", ()), ("20", ("10", "2/10", "1/20"))]
    assert [(each.id, each.after) for each in job.operations] == expected


def test_cards_that_share_out_the_pieces_all_run(desk):
    table = "Job,Op,Machine,Qty,Duration\nA,1,L1,{0},9\nA,1,L2,{0},6\nA,2,Pack,100,2\n"
    assert [each.after for each in desk.job(table.format(50)).operations] == [None, (), ("1", "1 (2)")]
    assert desk.routes(table.format(100)) == {"A": [{"L1": 9, "L2": 6}, {"Pack": 2}]}


def test_named_operations_follow_their_planned_starts(desk):
    table = "Job,Operation,Machine,Duration,Planned Start,Due\nA,b,M,1,{},2026-04-01\nA,a,N,1,{},2026-04-01\n"
    (arrival,) = desk.read(table.format("2026-03-03 07:00", "2026-03-02 09:00")).arrivals
    assert ([each.id for each in arrival.job.operations], arrival.time) == (["a", "b"], at("2026-03-02 09:00"))


def test_business_centrals_wait_and_move_follow_the_operation(desk):
    job = desk.job(
        "Prod. Order No.,Operation No.,Work Center No.,Run Time,Wait Time,Move Time,Input Quantity\n1,1,M,1,5,2,3\n1,2,N,1,9,9,3\n"
    )
    assert [each.wait for each in job.operations] == [0, 7 * MINUTE]


def test_a_job_is_due_when_its_last_operation_is(desk):
    assert desk.job("job,op,machine,duration,due\nA,2,M,1,90\nA,1,M,1,30\n").due == 90 * MINUTE


@pytest.mark.parametrize(
    ("header", "machines", "times"),
    [("Hours", "M1;M2", (45, 45)), ("Hours", "M1/M2", (180, 240)), ("Minutes", "M1;M2", (3, 4))],
)
def test_a_slash_beside_two_machines_is_a_fraction_only_of_an_hour(desk, header, machines, times):
    assert desk.routes(f"Job,Machine,{header}\nA,{machines},3/4\n") == {"A": [{"M1": times[0], "M2": times[1]}]}


@pytest.mark.parametrize("header", ["No. of Machines", "JobReleased", "Planned Complete Date", "Setup Cost", "Product"])
def test_a_lookalike_header_changes_nothing(desk, header):
    (arrival,) = desk.read(f"Job,Work Center,Duration,{header}\nA,M,5,1\n").arrivals
    assert (arrival.time, arrival.job.operations[0].durations) == (0, {"M": 5 * MINUTE})
