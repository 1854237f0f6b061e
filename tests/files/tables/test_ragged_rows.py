import pytest


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Job,Op,Text,Machine,Duration\nA,1,x,M,2\nA,2,N,4\n", "row 3: 4 cells under 5 headers; add the cell"),
        ("Job,Op,Machine,Duration,Qty\nA,1,M,2,5\nA,N,4,5\n", "row 3: 4 cells under 5 headers; add the cell"),
        ("job,machine,duration,weight\nA,M,3\nB,M,12,5\n", 'row 3: "12,5" may be one number'),
        ("job,machine,duration,notes\nA,M,3,3\nB,M,12,5\n", 'row 2: "3,3" may be one number'),
        ("job,machine,duration,due,notes\nA,M,3,240\nB,M,12,5,240\n", 'row 3: "12,5" may be one number'),
        ("job,machine,duration\nA,M,20.00\nB,M,1.50\nC,M,12", 'row 4: the file ends in "12"'),
        ("job,duration,machine\nA,1,Lathe\nB,1,Saw\nC,1,Lat", 'row 4: the file ends in "Lat"'),
        ("job,machine,duration,due\nA,M,1,5\nB,M,1,6\nC,M,1,", 'row 4: the file ends in ""'),
        ("job,machine,duration,arrival\nA,M,1,2026-03-02 06:00\nB,M,1,2026-03-02 07:00\nC,M,1,2026-03-02", "truncated"),
        ("job,duration,machine\nA,1,Säge\nB,1,Sä".encode()[:-1], "ends in the middle of a letter"),
    ],
)
def test_cells_that_have_slipped_or_been_cut_are_refused(desk, table, message):
    assert message in desk.refusal(table)


def test_blank_cells_at_a_rows_end_may_be_left_out(desk):
    jobs = [
        each.job for each in desk.read("job,machine,duration,weight,notes\nA,M,3\nB,M,12,2\nC,M,1,1,hot\n").arrivals
    ]
    assert [job.weight for job in jobs] == [1, 2, 1]
    assert desk.read("job,machine,duration,weight\nA,M,3\nB,M,12,5\n", decimal=".").arrivals[1].job.weight == 5


def test_a_last_number_that_may_have_been_cut_gets_a_note(desk):
    assert desk.routes("job,machine,duration\nA,M,2.5\nB,M,1.5\nC,M,12")["C"] == [{"M": 12}]
    assert desk.noted("check that it was not cut short")
