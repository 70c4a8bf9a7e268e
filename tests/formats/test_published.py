"""Sheets of published results, as people type them."""

import pytest

from spptw import InstanceError
from spptw.formats.tables.published import instance_key, parse_published
from spptw.formats.text.files import Text

ROWS = [
    {"instance": "R101", "seconds": 90, "cost": 1637.7},
    {"instance": "R208", "stopped_at": 3600, "solved": False, "cost": 701},
]


def parsed(content):
    return parse_published(Text("p.csv", content), ["rounds"])


@pytest.mark.parametrize(
    "content",
    [
        "instance,seconds,cost\nR101,90,1637.7\nR208,>3600,701.0\n",
        "Table 3\n\nInstance;CPU (min);Opt\nR101;1,5;1.637,7*\nR208;> 60;701\nAverage;30,8;1169\n",
        'Name,Total time,UB\n,h,\nR101,0.025,"1,637.7"\n\nR208,1+,701\n',
        "inst\ttime\tBKS\nR101\t0:01:30\t1637.7\nR208\t>1h\t701†\n",
        "Problem  Time  Cost\nR101  90s  1637.7\nR208  >3600  701\n",
    ],
)
def test_a_sheet_as_people_save_it(content):
    assert parsed(content) == {"rows": ROWS, "precision": {"cost": 0.1}, "unused": []}


def test_other_columns_and_runs_without_a_proof():
    found = parsed(
        "instance,time,nodes,root gap (%),rounds,status,cuts added\n"
        "A,TL,>500,1.5%,n/a,open,3\nB,–,7,0,12,no,4\nC,<1,1,,9,Optimal,5\n"
    )
    assert found["rows"] == [
        {"instance": "A", "solved": False, "root_gap": 1.5},
        {"instance": "B", "solved": False, "root_gap": 0, "tree_nodes": 7, "rounds": 12},
        {"instance": "C", "solved": True, "seconds": 1, "tree_nodes": 1, "rounds": 9},
    ]
    assert found["unused"] == ["cuts added"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("instance,time\nA,1\nB,quick\n", 'line 3: time "quick" is not a number'),
        ("instance,time\nA,1\na.txt,2\n", 'line 3: the instance "a.txt" is on line 2 too'),
        ("instance,time\nA,1:30\n", "may be hours or minutes"),
        ("instance,time\nA,-1\n", "out of range"),
        ("instance,cost\nA,1e999\n", "out of range"),
        ('instance,cost\nA,"1,637"\n', "may be 1637 or 1.637"),
        ("instance,time (ticks)\nA,1\n", "not a unit of time"),
        ("instance,time,cpu\nA,1,2\n", "choose one"),
        ("instance,colour\nA,red\n", "no column has a measure"),
        ("time,cost\n1,2\n", '"instance" nowhere'),
        ("instance,time\n", "no row"),
        ("instance,time\nA,1\n,2\n", "line 3: the row names no instance"),
    ],
)
def test_what_is_unclear_is_refused(content, message):
    with pytest.raises(InstanceError, match=message):
        parsed(content)


def test_spellings_of_a_name():
    assert instance_key(" r101.50.txt") == instance_key("R101_50") != instance_key("R101")
    assert instance_key("A–n32–k5") == instance_key("a-n32-k5.vrp")
