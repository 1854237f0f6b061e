import json
import subprocess
import sys

import pytest

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance
from tests.files.desk import routes


@pytest.fixture
def check(tmp_path):
    def run(table, *options):
        (tmp_path / "a.csv").write_text(table)
        command = [sys.executable, "-m", "nextop", "check", "a.csv", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def test_it_shows_each_column_and_the_first_routes(check):
    done = check("Order,Sequence,Op,Machine,Time (h),Customer\nA,0,20,M1;M2,1.5,x\nA,0,10,Saw,1,x\n")
    assert done.returncode == 0
    for words in "it never varies within a job", "the duration, in h", "1 job, 2 operations", "Saw 1 → M1|M2 1.5":
        assert words in done.stdout


def test_it_lists_all_faults_at_once(check):
    done = check("job,machine,duration,due\nA,M,soon,never\nB,M,5,9\nC,,5,9\nD,M,5,9,9\n", "--json")
    report = json.loads(done.stdout)
    assert sorted(fault[:11] for fault in report["faults"]) == [f"a.csv row {row}" for row in (2, 2, 4, 5)]
    assert (done.returncode, list(report["routes"])) == (2, ["B"])


def test_saved_options_read_tomorrows_export_and_keep_the_shop_file(check, tmp_path):
    shop, table = tmp_path / "shop.toml", "Ticket,Cell,Takt,Status\nA,M,2,Kitted\nB,M,1,Gone\n"
    shop.write_text("# Ours\n[machines.M]\ncount = 1  # for now\n")
    options = "--columns", "job=Ticket,machine=Cell,duration=Takt", "--save", "shop.toml"
    assert check(table, *options).returncode == 2 and "reading" not in shop.read_text()
    assert check(table, *options, "--status", "Kitted=open,Gone=done").returncode == 0
    assert check(table, "--unit", "hours", "--save", "shop.toml").returncode == 0
    assert shop.read_text().startswith("# Ours\n[machines.M]\ncount = 1  # for now\n")
    assert routes(read_instance(tmp_path / "a.csv", ReadOptions(shop=shop))) == {"A": [{"M": 120}]}
    shop.write_text('[reading.columns]\nmashine = "Cell"\n')
    with pytest.raises(InputError, match=r'shop\.toml: "mashine" .* did you mean "machine"'):
        read_instance(tmp_path / "a.csv", ReadOptions(shop=shop))
