"""Files as people save them, and files that are broken."""

import gzip
import re
import shutil
import unicodedata
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import vrplib
from conftest import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import spptw
from spptw.formats.problems import read_problem
from spptw.formats.routing.benchmarks import benchmark_files
from spptw.formats.text.files import read_text

pytestmark = pytest.mark.filterwarnings(
    "ignore::UnicodeWarning", "ignore::spptw.errors.InputWarning"
)

SHEETS = {"nodes": "nodes.csv", "source": "Dépôt", "target": "Home"}
READS = {
    "delivery.json": ("delivery.json", {}),
    "arcs.csv": ("arcs.csv", SHEETS),
    "nodes.csv": ("arcs.csv", SHEETS),
    "solomon.txt": ("solomon.txt", {}),
    "vrplib.vrp": ("vrplib.vrp", {}),
    "duals.txt": ("solomon.txt", {"duals": "duals.txt"}),
}


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def original(name):
    return (ROOT / "instances" / "examples" / name).read_text("utf-8")


def read(name, content=None, **options):
    """Read an example, with `content` in place of its own."""
    content = original(name) if content is None else content
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return spptw.read(READS[name][0], **READS[name][1] | options)


def test_the_examples():
    result = spptw.solve(read("arcs.csv"))
    assert (result.cost, result.path) == (4.75, ["Dépôt", "007", "NA", "Port", "Home"])
    assert spptw.solve(read("delivery.json")).front == result.front
    assert read("nodes.csv").latest[-1] == np.inf
    assert read("solomon.txt") == read("vrplib.vrp")
    # From customer 1 to 2 is sqrt(170) = 13.04, after a service of 10; 1's dual is 12.5.
    instance = read("duals.txt")
    (arc,) = np.flatnonzero((instance.tail == 1) & (instance.head == 2))
    assert (instance.duration[arc], instance.cost[arc]) == (23, 0.5)


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", " \n\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", READS)
def test_any_file_however_saved(name, how):
    assert read(name) == read(name, SAVED[how](original(name)))


def reversed_columns(text):
    return "\n".join(",".join(["note", *line.split(",")[::-1]]) for line in text.splitlines())


def solomon_sheet(text):
    rows = [";".join(line.split()[::-1]) for line in text.splitlines()[9:]]
    return "\n".join(["TINY", "Service Time;Due Date;Ready Time;Demand;Y;X;Cust No.", *rows])


TYPED = [
    *(
        (name, change)
        for name in ("arcs.csv", "nodes.csv")
        for change in (
            lambda t: t.replace(",", "\t"),
            lambda t: t.replace(",", ";").replace(".", ","),
            lambda t: t.replace(",", " , "),
            lambda t: "Head office, cost and duration\n,,\n" + t + ",,,\n",
            lambda t: t.partition("\n")[0].upper() + "\n" + t.partition("\n")[2],
            lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', t),
            lambda t: re.sub(r"(?<=,)([1-9]\d*)(?=,|\n)", r"\1.00", t),
            reversed_columns,
        )
    ),
    ("nodes.csv", lambda t: t.replace("Home,0,", "Home,0,Inf")),
    (
        "arcs.csv",
        lambda t: (
            t.replace("4.5", '"4,5"')
            .replace("-3.25", '"−3,25"')
            .replace("1.5,12.5", '"1,5","12,5"')
        ),
    ),
    ("delivery.json", lambda t: t.replace('"cost"', '"note": 1, "Cost"')),
    ("solomon.txt", lambda t: re.sub(r"(?<= )\d+", r"\g<0>.00", t)),
    ("solomon.txt", lambda t: re.sub(r"(?<= )\d+", r"\g<0>,00", t)),
    ("solomon.txt", lambda t: re.sub(r" +", "\t", t)),
    ("solomon.txt", lambda t: re.sub(r"(?m)^    (\d)", lambda m: str(int(m[1]) + 1), t)),
    ("solomon.txt", lambda t: t.replace("CUST NO.  XCOORD.", "cust no. xcoord")),
    ("solomon.txt", lambda t: re.sub("CUST NO.*", "", t)),
    ("solomon.txt", solomon_sheet),
    ("vrplib.vrp", lambda t: t.lower().replace("tiny", "TINY").replace(" : ", ":")),
    (
        "vrplib.vrp",
        lambda t: "Vehicle routing: our test file\n" + t.replace(" ", "\t").replace("EOF", ""),
    ),
    ("vrplib.vrp", lambda t: t.replace("2 15 60\n3 40 90", "3 40.00 90\n2 15 60")),
    (
        "vrplib.vrp",
        lambda t: t.replace("SERVICE_TIME : 10\n", "").replace(
            "EOF", "SERVICE_TIME_SECTION\n1 0\n2 10\n3 10\n4 10\n5 10"
        ),
    ),
    ("vrplib.vrp", lambda t: t.replace("EUC_2D", "FLOOR_2D\nSCALE : 10")),
    (
        "vrplib.vrp",
        lambda t: (
            t.replace("1 20 20\n2 26 31", "2 20 20\n1 26 31")
            .replace("1 0 200\n2 15 60", "2 0 200\n1 15 60")
            .replace("1\n-1", "2\n-1")
        ),
    ),
    ("duals.txt", lambda t: "Duals\ncustomer,dual\n" + t.replace(" ", ",")),
    ("duals.txt", lambda t: t.replace(" ", ";").replace(".", ",")),
    ("duals.txt", lambda t: "dual\tcustomer\n" + re.sub(r"(\d) (.*)", r"\2\t\1", t)),
    ("duals.txt", lambda t: re.sub(r"(?m)^\d ", "", t)),
    ("duals.txt", lambda t: re.sub(r"(?m)^\d ", "", t).replace(".", ",")),
    ("duals.txt", lambda t: "0 0\n" + t),
    ("duals.txt", lambda t: re.sub(r"(?m)^\d", lambda m: str(int(m[0]) + 1), t)),
]


@pytest.mark.parametrize(("name", "change"), TYPED)
def test_files_however_typed(name, change):
    assert change(original(name)) != original(name)
    assert read(name) == read(name, change(original(name)))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "nodes.csv",
            "NA,0,25",
            "NA,30,20",
            'nodes.csv, line 4: window [30, 20] of node "NA" closes',
        ),
        ("nodes.csv", "NA,0,25", "007,0,25", 'line 4: node "007" is listed twice'),
        ("nodes.csv", "NA,0,25", "NA,0", "line 4: the row has 2 cells"),
        ("arcs.csv", "4.5", "", "line 2: cost is empty"),
        ("nodes.csv", "NA,0,25", 'NA,0,"1,250"', 'line 4: latest "1,250" may be 1250 or 1.25'),
        ("nodes.csv", "NA,0,25", "NA,0,8:30", "line 2: duration 6 has no unit"),
        ("nodes.csv", "NA,0,25", "NA,0,8:75", 'line 4: latest "8:75" is not a number'),
        ("nodes.csv", "latest", "last", 'line 1: the header has the column "latest" nowhere'),
        (
            "arcs.csv",
            "007,Port",
            "7,Port",
            'arcs.csv, line 5: tail of arc 3 is the unknown node "7"',
        ),
        ("arcs.csv", "4.5", "4,5", "line 2: the row has 5 cells"),
        ("arcs.csv", "4.5", '"4,5"', "another decimal mark"),
        ("arcs.csv", "4.5", "NaN", 'line 2: cost "NaN" is not a number'),
        ("arcs.csv", "007,Port", '"007,Port', "line 5: a quote opens here"),
        ("delivery.json", '"duration": 5', '"duration": -5', "line 17: duration -5 of arc 3"),
        ("delivery.json", '"cost": 6', '"cost": 6, "cost": 7', 'line 17: arc 3 has "cost" twice'),
        ("delivery.json", '"cost": 6', '"cost": true', 'arc 3 has true for "cost"'),
        ("delivery.json", '"latest": 25', '"latset": 25', 'line 9: node 2 has no "latest"'),
        ("delivery.json", "spptw/1", "spptw/99", "a later release may read it"),
        ("delivery.json", "  ]\n}\n", "", "the file is cut off"),
        (
            "solomon.txt",
            "150         10\n",
            "15",
            "line 14: the row has 6 values where 7 belong: the file is cut off",
        ),
        (
            "solomon.txt",
            "40         90",
            "90         40",
            "line 12: node 2: the window closes before",
        ),
        ("solomon.txt", "    3      12", "    2      12", "line 13: node 2 is listed twice"),
        (
            "solomon.txt",
            "    0      20         20          0          0        200          0\n",
            "",
            "the depot is missing",
        ),
        (
            "vrplib.vrp",
            "5 70 150\n",
            "",
            "line 19: TIME_WINDOW_SECTION has 4 rows but DIMENSION is 5",
        ),
        ("vrplib.vrp", "EUC_2D", "ATT", 'line 6: EDGE_WEIGHT_TYPE "ATT" is not'),
        ("vrplib.vrp", "1\n-1", "9\n-1", "exactly one"),
        ("vrplib.vrp", "DIMENSION : 5", "DIMENSION : 1000000", "past the limit of 5000"),
        ("duals.txt", "3 18\n", "", "without customer 3"),
        ("duals.txt", "3 18", "2 18", "duals.txt, line 3: customer 2 is listed twice"),
    ],
)
def test_faults_are_named(name, old, new, message):
    with pytest.raises(spptw.InstanceError, match=re.escape(message)):
        read(name, original(name).replace(old, new))


def test_accents_match_however_they_are_composed():
    assert read("arcs.csv") == read("arcs.csv", unicodedata.normalize("NFD", original("arcs.csv")))


def test_a_stray_byte_does_not_change_the_encoding():
    with pytest.raises(spptw.InstanceError, match="line 3: UTF-8 with a stray byte"):
        read("delivery.json", original("delivery.json").encode().replace(b"delivery", b"\xe9"))


def test_limits_and_options():
    Path("bomb.gz").write_bytes(gzip.compress(b" " * 3_000_000))
    with pytest.raises(spptw.InstanceError, match="larger than the limit of 2 MB"):
        read_text("bomb.gz", limit=2_000_000)
    with pytest.raises(spptw.InstanceError, match="nested deeper"):
        read("delivery.json", "[" * 200_000)
    with pytest.raises(spptw.InstanceError, match='"customers" does not apply'):
        read("delivery.json", customers=2)
    with pytest.raises(spptw.InstanceError, match="customers must be from 1 to 4"):
        read("solomon.txt", customers=5)
    with pytest.raises(spptw.InstanceError, match="this is a table of nodes"):
        spptw.read("nodes.csv")
    polish = (
        original("delivery.json").replace("Port", "Łódź").replace("Dépôt", "D").encode("cp1250")
    )
    assert "Łódź" in read("delivery.json", polish, encoding="cp1250").ids


@pytest.mark.parametrize(
    ("kind", "rounding", "distance"),
    [
        ("EUC_2D", None, 12.5),
        ("EUC_2D", "nearest", 13),
        ("FLOOR_2D", "exact", 157**0.5),
        ("FLOOR_2D", None, 12),
        ("CEIL_2D", None, 13),
        ("EXACT_2D", None, 157**0.5),
        ("EUC_2D\nSCALE : 100", None, 12.53),
    ],
)
def test_distances(kind, rounding, distance):
    assert (
        read("vrplib.vrp", original("vrplib.vrp").replace("EUC_2D", kind), rounding=rounding).cost[
            0
        ]
        == distance
    )


TRIANGLES = product(("LOWER", "UPPER"), ("_", "_DIAG_"), ("ROW", "COL"))


@pytest.mark.parametrize("layout", ["FULL_MATRIX", *map("".join, TRIANGLES)])
def test_explicit_matrices(layout):
    matrix = np.random.default_rng(0).integers(1, 30, (5, 5)) * (1 - np.eye(5, dtype=int))
    matrix = matrix if layout == "FULL_MATRIX" else matrix + matrix.T

    def listed(i, j):
        i, j = (j, i) if "COL" in layout else (i, j)
        return ("DIAG" in layout and i == j) or {"F": True, "L": j < i, "U": j > i}[layout[0]]

    rows = "\n".join(
        " ".join(str(matrix[i, j]) for j in range(5) if listed(i, j)) for i in range(5)
    )
    section = f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{rows}"
    read("vrplib.vrp", original("vrplib.vrp").replace("EUC_2D", section))
    assert (read_problem("vrplib.vrp").sites.distance == matrix).all()


def test_the_vrplib_package_agrees():
    for path, kind in ((benchmark_files()["RC208"], "solomon"), ("vrplib.vrp", "vrplib")):
        ours, theirs = read_problem(path, rounding="exact").sites, vrplib.read_instance(path, kind)
        assert ours.distance == pytest.approx(theirs["edge_weight"])
        assert (np.column_stack([ours.earliest, ours.latest]) == theirs["time_window"]).all()
        assert (ours.service == theirs["service_time"])[1:].all()


@st.composite
def instances(draw):
    ids = draw(st.lists(st.text() | st.integers(), min_size=1, max_size=5, unique=True))
    node, time = st.integers(0, len(ids) - 1), st.floats(0, 1e15)
    arcs = draw(st.lists(st.tuples(node, node, st.floats(-1e100, 1e100), time), max_size=8))
    arcs = [arc for arc in arcs if arc[0] < arc[1]]
    earliest = [draw(time) for _ in ids]
    latest = [opens + draw(time | st.just(np.inf)) for opens in earliest]
    columns = [[arc[at] for arc in arcs] for at in range(4)]
    return spptw.Instance(
        *columns, earliest, latest, draw(node), draw(node), ids=ids, name=draw(st.text())
    )


@settings(max_examples=200)
@given(instances(), st.sampled_from(["i.json", "i.json.gz"]))
def test_writing_and_reading_back_loses_nothing(instance, name):
    spptw.write(instance, name)
    assert spptw.read(name) == instance


SCRAPS = [
    b"",
    b"-",
    b",",
    b";",
    b'"',
    b"\n",
    b" ",
    b"e999",
    b"nan",
    b"[",
    b"{}",
    b"null",
    b"\xff",
    b"\0",
    b".",
    b"0",
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", READS)
def test_a_damaged_file_is_read_or_refused(name):
    random, refused = np.random.default_rng(0), 0
    for _ in range(500):
        data = bytearray(original(name).encode())
        for _ in range(random.integers(1, 4)):
            at = random.integers(len(data) + 1)
            data[at : at + random.choice([0, 1, 1, 3, 20, 900])] = SCRAPS[
                random.integers(len(SCRAPS))
            ]
        try:
            instance = read(name, bytes(data))
        except spptw.InstanceError as error:
            assert "\n" not in str(error)
            refused += 1
        else:
            assert spptw.solve(instance, label_limit=10_000).counters
    assert 0 < refused < 500


def test_frames():
    arcs, nodes = (
        pd.read_csv(n, keep_default_na=False, na_values=[""]) for n in ("arcs.csv", "nodes.csv")
    )
    assert spptw.from_frames(arcs, nodes, "Dépôt", "Home", name="arcs") == read("arcs.csv")
    nodes = nodes.convert_dtypes().set_index("id").rename(columns=str.upper)
    assert spptw.from_frames(arcs, nodes, "Dépôt", "Home", name="arcs") == read("arcs.csv")
    with pytest.raises(spptw.InstanceError, match='arcs needs one column "cost"'):
        spptw.from_frames(arcs.drop(columns="cost"), nodes, "Dépôt", "Home")
    with pytest.raises(spptw.InstanceError, match="unknown node None"):
        spptw.from_frames(pd.read_csv("arcs.csv"), nodes, "Dépôt", "Home")


def test_networkx():
    graph = nx.MultiGraph()
    graph.add_node((0, 0), opens=0, latest=9)
    graph.add_node("t", opens=2)
    graph.add_edges_from(
        [((0, 0), "t", {"toll": 5, "duration": 1}), ((0, 0), "t", {"toll": 1, "duration": 6})]
    )
    result = spptw.solve(spptw.from_networkx(graph, "t", (0, 0), cost="toll", earliest="opens"))
    assert (result.path, result.arcs, result.front) == (["t", (0, 0)], [3], [(3, 5), (8, 1)])
    with pytest.raises(spptw.InstanceError, match="no edge has the attribute 'fee'"):
        spptw.from_networkx(graph, "t", (0, 0), cost="fee")
    with pytest.raises(spptw.InstanceError, match="no node has the attribute 'due'"):
        spptw.from_networkx(graph, "t", (0, 0), cost="toll", earliest="opens", latest="due")
