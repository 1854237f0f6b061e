import click
import pytest
from click.testing import CliRunner

from nextop.files import ReadOptions, reading_options
from nextop.shop.model.units import HOUR, MINUTE
from tests.files.desk import at, routes


@pytest.mark.parametrize(
    "header",
    [
        "Order,Op,Workstation,Processing Time,Release Date,Deadline",
        "Work Order,Step,Work Center,Run Time,Released,Due Date",
        "job_id,operation_no,resource,duration_min,arrival_time,due_at",
        "JobNum,OprSeq,ResourceID,ProcessingTime,ReleaseDate,ReqDueDate",
        "Prod. Order No.,Operation No.,Work Center No.,Run Time,Earliest Start,Due Date",
        "Auftrag,Vorgang,Arbeitsplatz,Dauer,Freigabe,Liefertermin",
    ],
)
def test_usual_names_are_recognised(desk, header):
    instance = desk.read(f"{header}\nA,20,Mill,3,5,60\nA,10,Saw,2,5,60\n")
    assert routes(instance) == {"A": [{"Saw": 2}, {"Mill": 3}]}
    assert (instance.arrivals[0].time, instance.arrivals[0].job.due, desk.notes) == (5 * MINUTE, HOUR, [])


@pytest.mark.parametrize(
    ("header", "minutes"),
    [
        ("Processing Time (h)", 180),
        ("duration [s]", 0.05),
        ("DURATION_H", 180),
        ("Time in hours", 180),
        ("Run Hrs", 180),
        ("EstProdHours", 180),
        ("Dauer Std", 180),
        ("Time Std", None),
        ("Duration (shifts)", None),
    ],
)
def test_a_unit_in_the_header_counts(desk, header, minutes):
    table = f"job,machine,{header}\nA,M,3\n"
    if minutes:
        assert desk.routes(table) == {"A": [{"M": minutes}]}
    else:
        assert f'no duration column among "{header}"' in desk.refusal(table)


def test_a_unit_counts_in_a_header_that_the_user_names(desk):
    assert desk.routes("job,machine,Hours needed\nA,M,2\n", columns=(("duration", "hours needed"),)) == {
        "A": [{"M": 120}]
    }


def test_a_unit_may_stand_under_the_header_or_in_a_column(desk):
    assert desk.routes("job,machine,duration\n,,h\nA,M,2\n") == {"A": [{"M": 120}]}
    table = "Order,Qty Unit,Work cntr,Duration,Unit\nA,PC,M,1.5,H\nA,PC,N,30,MIN\n"
    assert desk.routes(table) == {"A": [{"M": 90}, {"N": 30}]}
    assert 'row 3: unit "KG" is not a unit of time' in desk.refusal(table.replace("MIN", "KG"))


def test_a_column_of_metres_is_no_unit_of_time(desk):
    assert desk.routes("job,machine,duration,UoM\nA,Saw,2,m\n", unit=HOUR) == {"A": [{"Saw": 120}]}


def test_a_quantity_beside_a_plain_duration_changes_nothing_unasked(desk):
    assert desk.routes("job,machine,duration,qty\nA,M,2,10\n") == {"A": [{"M": 2}]}
    assert desk.noted('if it is not, give --columns "quantity=qty"')


@pytest.mark.parametrize("headers", ["Release Date,Release Time", "Arrival,Time"])
def test_a_date_and_its_time_of_day_may_be_two_columns(desk, headers):
    instance = desk.read(f"job,{headers},machine,hours\nA,13.03.2026,14:30,M,2\n")
    assert (instance.arrivals[0].time, routes(instance)) == (at("2026-03-13 14:30"), {"A": [{"M": 120}]})


def test_a_time_beside_a_date_is_the_duration_if_nothing_else_is(desk):
    assert desk.routes("job,machine,arrival,time\nA,M,2026-03-13,1:30\n") == {"A": [{"M": 90}]}


def test_ignored_columns_are_named_once(desk):
    desk.read("job,Customer,machine,duration,Weight (kg)\nA,Acme,M,5,120\nB,Acme,M,5,80\n")
    assert desk.notes == ['orders.csv: ignored the columns "Customer", "Weight (kg)"']


def test_a_header_that_could_mean_something_else_gets_a_note(desk):
    assert desk.job("job,machine,duration,Material\nA,M,5,steel\n").family == "steel"
    assert desk.notes == ['orders.csv: read the column "Material" as the family']


def test_columns_settles_ties_and_unknown_names(desk):
    table = "Order,Auftrag,Cell,Takt\nSO-1,WO-1,M,5\nSO-1,WO-2,M,6\n"
    assert '"Order", "Auftrag" could each be the job; give --columns "job=Order" or' in desk.refusal(table)
    chosen = (("job", "auftrag"), ("machine", "#3"), ("duration", "Takt"), ("ignore", "Order"))
    assert (desk.routes(table, columns=chosen), desk.notes) == ({"WO-1": [{"M": 5}], "WO-2": [{"M": 6}]}, [])


@pytest.mark.parametrize("field", ["machine", "due"])
def test_columns_must_name_a_column_that_is_there(desk, field):
    assert '--columns names "Cell"' in desk.refusal("job,machine,duration\nA,M,5\n", columns=((field, "Cell"),))


def test_a_misspelt_header_is_refused_rather_than_dropped(desk):
    assert 'the column "arival" may be the arrival' in desk.refusal("job,arival,machine,duration\nA,5,M,5\n")
    assert desk.routes("job,Released by,Operator,machine,duration\nA,ab,cd,M,5\n") == {"A": [{"M": 5}]}


def flags(*arguments):
    seen = []
    command = click.command("read")(reading_options(lambda reading: seen.append(reading)))
    result = CliRunner().invoke(command, arguments)
    return seen[0] if seen else (result.exit_code, result.output)


def test_flags_become_options():
    assert flags() == ReadOptions()
    given = flags("--unit", "Hours", "--columns", "job=Lot, duration=Time, planned", "--machine-separator", "none")
    assert given == ReadOptions(
        unit=HOUR, columns=(("job", "Lot"), ("duration", "Time, planned")), machine_separator=""
    )


@pytest.mark.parametrize(("flag", "value"), [("--unit", "shifts"), ("--columns", "colour=Lot"), ("--columns", "Lot")])
def test_a_bad_flag_is_named(flag, value):
    status, output = flags(flag, value)
    assert status == 2
    assert f'"{value}" is not' in output
