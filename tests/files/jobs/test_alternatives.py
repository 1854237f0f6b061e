import pytest

HEADER = "job,operation,machine,duration\n"


@pytest.mark.parametrize(
    "cell",
    ["M1;M2", "M1, M2", "M1|M2", "M1/M2", "M1 M2", "M1 or M2", "M1\nM2", "['M1', 'M2']", "[M1 M2]", "['M1' 'M2']"],
)
def test_a_cell_may_list_machines(desk, cell):
    assert desk.routes(f'{HEADER}A,1,"{cell}",5\n') == {"A": [{"M1": 5, "M2": 5}]}


@pytest.mark.parametrize("cell", ["5;6;7", "5, 6, 7", "5,6,7", "5/6/7", "[5, 6, 7]"])
def test_each_listed_machine_may_have_its_own_duration(desk, cell):
    assert desk.routes(f'{HEADER}A,1,"M1,M2,M3","{cell}"\n') == {"A": [{"M1": 5, "M2": 6, "M3": 7}]}


@pytest.mark.parametrize("name", ["Lathe 1", "Wash/Dry", "Machine 8 - Turning & Milling", "DMU 50 3"])
def test_punctuation_does_not_split_a_name(desk, name):
    assert desk.routes(f"{HEADER}A,1,{name},5\n") == {"A": [{name: 5}]}


def test_a_doubtful_comma_is_settled_by_an_option_or_the_shop_file(desk):
    table = f'{HEADER}A,1,"Mill, large",5\n'
    assert 'row 2: "Mill, large" may be one machine or several' in desk.refusal(table)
    assert desk.routes(table, machine_separator="") == {"A": [{"Mill, large": 5}]}
    assert desk.routes(table, shop='[machines."Mill, large"]') == {"A": [{"Mill, large": 5}]}
    assert desk.routes(table, machine_separator=",") == {"A": [{"Mill": 5, "large": 5}]}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("M1;M2;M3,5;6", "3 machines have 2 durations"),
        ('"M1,M2","5,6"', '"5,6" may be one duration or two'),
        ("M1;M1,5", 'has machine "M1" in row 2 already'),
        ("M1+M2,5", "names machines that work together"),
    ],
)
def test_a_doubtful_list_is_refused(desk, cells, message):
    assert message in desk.refusal(f"{HEADER}A,1,{cells}\n")


@pytest.mark.parametrize("mark", ["", "-", "x", "n/a", "0"])
def test_the_wide_layout_has_a_column_for_each_machine(desk, mark):
    table = f"job,operation,Lathe,Mill,Length\nA,1,5,6,120\nA,2,{mark},3,120\n"
    assert desk.routes(table) == {"A": [{"Lathe": 5, "Mill": 6}, {"Mill": 3}]}
    assert desk.noted("as machines: Lathe, Mill") == desk.noted('ignored the column "Length"') == 1


def test_zero_is_a_duration_where_blanks_mark_what_a_machine_cannot_do(desk):
    assert desk.routes("job,operation,M1,M2\nA,1,0,\n") == {"A": [{"M1": 0}]}


@pytest.mark.parametrize("names", [("Line A", "Line D", "Line H"), ("A", "D", "S")])
def test_a_machines_letter_is_not_a_unit(desk, names):
    table = f"job,operation,{','.join(names)}\nJ,1,1,2,3\n"
    assert desk.routes(table) == {"J": [dict(zip(names, (1, 2, 3), strict=True))]}


def test_wide_columns_may_have_units(desk):
    assert desk.routes("job,operation,Lathe (h),Mill (min)\nA,1,1,2\n") == {"A": [{"Lathe": 60, "Mill": 2}]}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("job,Saw,Mill\nA,1,2\nB,3,4\n", "may be a job's steps or alternatives for one step"),
        ("job,operation,machine 1,time 1,machine 2,time 2\nA,1,1,5,2,7\n", '"time 1", "time 2" are not machines'),
        ("job,operation,start,end\nA,1,0,5\n", "no machine column"),
        ("job,operation,M1,M2\nA,1,5,6\nA,2,,\n", 'row 3: job "A" has no machine and duration here'),
    ],
)
def test_what_only_looks_wide_is_refused(desk, table, message):
    assert message in desk.refusal(table)
