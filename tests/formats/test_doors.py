"""One problem is one instance, through whichever door it comes and however it is spelled."""

import json
import random
import re
import tempfile
from datetime import timedelta
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import spptw
from spptw.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::spptw.errors.InputWarning")

TITLES = {
    "cost": ["cost", "Weight", "Distance (km)"],
    "duration": ["duration", "Travel Time", "TIME"],
    "earliest": ["earliest", "Ready Time", "tw_start"],
    "latest": ["latest", "dueDate", "Deadline"],
    "service": ["service", "service_time", "Dwell time"],
    "load_use": ["load_use", "Load Use", "LoadUse", "LOAD-USE"],
    "load_limit": ["load_limit", "Load limit", "loadLimit"],
}
# Each spells a whole number of minutes, and says which unit its title must state.
NUMBERS = [(" (min)", int), ("_s", lambda m: 60 * m), (" [h]", lambda m: m / 60)]
SPANS = [
    ("", lambda m: f"{m // 60}:{m % 60:02}"),
    ("", lambda m: f"{m // 60} hours {m % 60} mins"),
    ("", lambda m: timedelta(minutes=m)),
]


class Problem:
    """Times are quarters of an hour, in minutes. `None` is an empty cell."""

    def __init__(self, seed):
        draw = self.draw = random.Random(seed)
        size = draw.randint(3, 6)
        self.ids = [f"n{node}" for node in draw.sample(range(20), size)]
        pairs = [(i, j) for i in range(size) for j in range(size) if i != j]
        self.pairs = [pair for pair in pairs if pair == (0, 1) or draw.random() < 0.7]
        self.demand = [draw.randint(0, 3) for _ in self.ids]
        self.arcs = {
            "cost": [draw.randint(0, 40) / 4 for _ in self.pairs],
            "duration": [15 * draw.randint(0, 6) for _ in self.pairs],
            "load_use": [self.demand[head] for _, head in self.pairs],
        }
        self.nodes = {
            "earliest": [draw.choice([None, 15 * draw.randint(0, 4)]) for _ in self.ids],
            "latest": [draw.choice([None, 15 * draw.randint(4, 20)]) for _ in self.ids],
            "service": [draw.choice([None, 15, 30]) for _ in self.ids],
            "load_limit": [draw.choice([0, 4, 7])] * size,
        }

    def instance(self):
        (tail, head), nodes = zip(*self.pairs, strict=True), self.nodes
        service = np.array([time or 0 for time in nodes["service"]])
        return spptw.Instance(
            *(tail, head, self.arcs["cost"], self.arcs["duration"] + service[list(tail)]),
            *([time or 0 for time in nodes["earliest"]], nodes["latest"], 0, len(self.ids) - 1),
            ids=self.ids,
            resources=[spptw.Resource("load", self.arcs["load_use"], nodes["load_limit"])],
        )

    def spelled(self, field, ways):
        """A title and cells. Durations stay in minutes, so that no finer unit takes over."""
        title, cells = self.draw.choice(TITLES[field]), (self.arcs | self.nodes)[field]
        if field.startswith("load"):
            return title + self.draw.choice(["", " (kg)", "_kg"]), cells
        if field == "cost":
            return title, cells
        unit, spell = SPANS[0] if field == "duration" else self.draw.choice(ways)
        return title + unit, [None if cell is None else spell(cell) for cell in cells]

    def tables(self, ways=NUMBERS + SPANS):
        ends = {"from": [self.ids[i] for i, _ in self.pairs]}
        ends["to"] = [self.ids[j] for _, j in self.pairs]
        arcs = ends | dict(self.spelled(field, ways) for field in self.arcs)
        nodes = {"id": self.ids} | dict(self.spelled(field, ways) for field in self.nodes)
        return pd.DataFrame(arcs), pd.DataFrame(nodes)


def through_csv(problem):
    marks = problem.draw.choice([{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
    for table, name in zip(problem.tables(NUMBERS + SPANS[:2]), ("a.csv", "n.csv"), strict=True):
        table.to_csv(name, index=False, **marks)
    instance = spptw.read("a.csv", nodes="n.csv", source=problem.ids[0], target=problem.ids[-1])
    return instance.replace(name="")


def through_frames(problem):
    return spptw.from_frames(*problem.tables(), problem.ids[0], problem.ids[-1])


def through_a_graph(problem):
    arcs, nodes = problem.tables()
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(nodes.set_index("id").to_dict("index").items())
    graph.add_edges_from((arc.pop("from"), arc.pop("to"), arc) for arc in arcs.to_dict("records"))
    return spptw.from_networkx(graph, problem.ids[0], problem.ids[-1])


def through_json(problem):
    arcs = problem.arcs | {"tail": [problem.ids[i] for i, _ in problem.pairs]}
    arcs["head"] = [problem.ids[j] for _, j in problem.pairs]
    document = {"name": "", "source": problem.ids[0], "target": problem.ids[-1]}
    for key, table in (("arcs", arcs), ("nodes", problem.nodes | {"id": problem.ids})):
        rows = zip(*table.values(), strict=True)
        document[key] = [dict(zip(table, row, strict=True)) for row in rows]
    Path("p.json").write_text(json.dumps(document))
    return spptw.read("p.json")


def through_matrices(problem):
    ids, draw = problem.ids, problem.draw
    no_arc = draw.choice([np.inf, 2**63 - 1, None, np.nan])

    def matrix(values):
        cells = dict(zip(problem.pairs, values, strict=True))
        rows = [[cells.get((i, j), no_arc) for j in range(len(ids))] for i in range(len(ids))]
        shapes = [
            rows,
            pd.DataFrame(rows, ids, ids).iloc[::-1],
            {(ids[i], ids[j]): cell for (i, j), cell in cells.items()},
            {ids[i]: dict(zip(ids, row, strict=True)) for i, row in enumerate(rows)},
        ]
        if not isinstance(values[0], str | timedelta):
            ends = tuple(zip(*problem.pairs, strict=True))
            stored = scipy.sparse.coo_array((values, ends), (len(ids), len(ids)))
            shapes.append(stored.asformat(draw.choice(["coo", "csr", "csc", "dok", "lil"])))
        return draw.choice(shapes)

    spell = draw.choice([NUMBERS[0], *SPANS])[1]
    windows = {
        field: {node: spell(t) for node, t in zip(ids, times, strict=True) if t is not None}
        for field, times in problem.nodes.items()
    }
    return spptw.from_matrices(
        matrix(problem.arcs["cost"]),
        matrix(list(map(spell, problem.arcs["duration"]))),
        *(windows["earliest"], windows["latest"], ids[0], ids[-1]),
        service=windows["service"],
        demand=problem.demand,
        capacity=problem.nodes["load_limit"][0],
        ids=ids,
    )


@pytest.mark.parametrize(
    "door", [through_csv, through_frames, through_a_graph, through_json, through_matrices]
)
def test_one_problem_is_one_instance(door, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(60):
        problem = Problem(seed)
        assert door(problem) == problem.instance(), seed


# In the triangle, the way 1-2-3 costs 2, and 1-3 costs 5.
def frames(arcs, nodes):
    arcs = pd.DataFrame({"tail": [1, 2, 1], "head": [2, 3, 3], "cost": [1, 1, 5]} | arcs)
    return spptw.from_frames(arcs, pd.DataFrame({"id": [1, 2, 3]} | nodes), 1, 3)


def graph(arcs, nodes, **names):
    made = nx.DiGraph([(1, 2), (2, 3), (1, 3)])
    for key, values in ({"cost": [1, 1, 5]} | arcs).items():
        values = values if isinstance(values, list) else [values] * 3
        nx.set_edge_attributes(made, dict(zip([(1, 2), (2, 3), (1, 3)], values, strict=True)), key)
    for key, values in nodes.items():
        values = dict(enumerate(values, 1)) if isinstance(values, list) else values
        nx.set_node_attributes(made, values, key)
    return spptw.from_networkx(made, 1, 3, **names)


def cost(instance):
    return spptw.solve(instance).cost


def refused(message):
    return pytest.raises(spptw.InstanceError, match=re.escape(message))


@pytest.mark.parametrize("door", [frames, graph])
class TestEitherDoor:
    def test_units(self, door):
        nodes = {"latest_s": 1500, "service_min": [0, 10, 0]}
        assert cost(door({"duration_s": 600}, nodes)) == 5
        assert cost(door({"time_ms": 600_000}, {"latest (min)": 20})) == 2
        assert cost(door({"fly_use_min": [180, 180, 60]}, {"Fly limit (h)": 5})) == 5
        assert cost(door({"fly_use": ["3:00", "3 h", "1h30"]}, {"fly_limit_min": 360})) == 2
        with refused('load_use is in the unknown unit "kg", and load_limit is in "t"'):
            door({"load_use (kg)": 3}, {"load_limit (t)": 5})
        with refused('latest is in the unknown unit "hhmm"'):
            door({"duration": 3}, {"latest (hhmm)": 830})
        with refused("write 25 minutes as 0:25:00"):
            door({"duration (mm:ss)": "25:00"}, {"latest": "1:00"})
        assert cost(door({"duration": "0:25:00"}, {"earliest": "8 AM", "latest": "9 a.m."})) == 2

    def test_an_arc_that_is_not_allowed_is_not_taken_in_silence(self, door):
        with refused("leave out the arcs that a route may not take"):
            door({"Allowed": [False, True, True]}, {})
        assert cost(door({"allowed": 1}, {})) == 2

    def test_a_forbidden_arc_keeps_its_place(self, door):
        for arcs in (
            {"cost": [np.inf, 1, 5], "duration": [None, 1, 1]},
            {"duration": [np.inf, 1, 1]},
            {"duration": [2**63 - 1, 1, 1]},
        ):
            assert cost(instance := door(arcs, {})) == 5
            assert cost(instance.with_costs([1, 1, 1])) == 1

    def test_a_limit_is_not_lost_for_want_of_its_uses(self, door):
        with refused('give them on the arcs as "fuel_use"'):
            door({"fuel": 3}, {"Fuel limit": 5})
        assert cost(door({"duration": 1}, {"earliest": 0, "latest": 9, "speed_limit": 30})) == 2

    def test_a_window_is_not_lost_under_a_strange_title(self, door):
        for nodes in (
            {"lastest": 5},
            {"Frist": "08:00"},
            {"tw": [(0, 5)] * 3},
            {"Zeit": "8:00-9:00"},
        ):
            with refused("holds one end of a window"):
                door({"duration": 10}, nodes)
        assert cost(door({"duration": 10}, {"latest": 15, "colour": "red", "x": 4})) == 5

    def test_ways_to_say_that_there_is_no_time(self, door):
        for none in (None, np.nan, pd.NA, pd.NaT, "", "-"):
            nodes = {"earliest": [none, none, 3], "latest": [none, none, 15]}
            assert cost(door({"duration": 10}, nodes)) == 5

    def test_a_fault_is_placed_by_the_users_ids(self, door):
        with refused('node 3: latest "soon" is not a number'):
            door({"duration": 1}, {"latest": [9, 9, "soon"]})
        with refused("arc 2 -> 3: duration is empty"):
            door({"duration": [1, None, 1]}, {"latest": 9})

    def test_a_night_shift(self, door):
        nodes = {"earliest": ["22:00", "00:30", "22:00"], "latest": ["22:30", "01:00", None]}
        with pytest.warns(InputWarning, match=r"Node 2 closes at 01:00.*\[24:30, 25:00\]"):
            door({"duration": "1:00"}, nodes)


def test_the_units_of_attributes_that_are_named():
    names = {"duration": "drive_min", "earliest": "t_min", "latest": "t_max"}
    assert graph({"drive_min": 10}, {"t_min": 1, "t_max": 21}, **names).earliest[0] == 1
    assert cost(graph({"tt_h": 1}, {"by_min": 119}, duration="tt_h", latest="by_min")) == 5
    assert cost(graph({"tt_min": timedelta(hours=1)}, {"latest": "1:59"}, duration="tt_min")) == 5
    assert cost(graph({"fly": "3:00"}, {}, resources={"fly": "5:00"})) == 5


def test_resources_that_are_named_are_the_only_ones():
    arcs, nodes = {"load_use": 3, "fuel": 1}, {"load_limit": 5, "service": 2}
    assert cost(graph(arcs, nodes)) == 5
    instance = graph(arcs, nodes, resources={"fuel": "service"})
    assert (cost(instance), instance.duration.any()) == (2, False)


def test_a_street_network_as_osmnx_gives_it():
    streets = nx.MultiDiGraph(created_with="OSMnx 2.0.1", crs="epsg:4326", simplified=True)
    streets.add_nodes_from((11, 12, 13), x=2.3, y=48.8, street_count=3)
    streets.nodes[12].update(highway="traffic_signals", ref="4")
    tags = {"osmid": [7, 8], "oneway": False, "reversed": [False, True], "maxspeed": "30 mph"}
    tags |= {"service": ["alley", "driveway"], "access": "private", "landuse": "retail"}
    for tail, head, length, speed in ((11, 12, 500, 10), (12, 13, 500, 10), (11, 13, 2000, 60)):
        time = 3.6 * length / speed
        streets.add_edge(tail, head, length=length, speed_kph=speed, travel_time=time, **tags)
    with pytest.warns(InputWarning, match='"length" is read as cost.*"street_count"') as warned:
        plain = spptw.from_networkx(streets, 11, 13)
    assert (cost(plain), len(warned), len(plain.notes)) == (1000, 1, 7)
    assert cost(spptw.from_networkx(streets, 11, 13, cost="travel_time")) == 120
    assert cost(spptw.from_networkx(streets, 11, 13, resources={"travel_time": "5 min"})) == 2000
    streets.nodes[11]["earliest"], streets.nodes[13]["latest"] = "08:00", "08:05"
    assert spptw.solve(spptw.from_networkx(streets, 11, 13)).times == [480, 482]
    streets.edges[11, 13, 0]["service"] = 5
    with refused('attribute "service" would change the problem'):
        spptw.from_networkx(streets, 11, 13)


def test_a_vector_of_uses_gives_several_resources():
    uses = {"res_cost": [np.array([1, 4]), np.array([1, 4]), np.array([1, 7])]}
    for limits, right in (([1, 9], 5), ([2, 8], 2), ([2, "fuel"], 5), (np.array([2, 6]), None)):
        assert cost(graph(uses, {"fuel": [9, 3, 9]}, resources={"res_cost": limits})) == right
    with refused("needs a list of 2 limits"):
        graph(uses, {}, resources={"res_cost": 9})
    with refused("arc 2 -> 3: 'res_cost' is not a vector of 2 uses"):
        graph({"res_cost": [(1, 1), (1,), (1, 1)]}, {}, resources={"res_cost": [1, 9]})


TRIANGLE = np.array([[0, 1, 5, 0], [0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]])


@pytest.mark.parametrize("layout", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
def test_a_sparse_matrix_has_arcs_where_it_has_entries(layout):
    for kind in (scipy.sparse.csr_array, scipy.sparse.csr_matrix):
        matrix = (
            kind(TRIANGLE).tobsr((2, 2)) if layout == "bsr" else kind(TRIANGLE).asformat(layout)
        )
        assert spptw.from_matrices(matrix, source=0, target=2).cost.tolist() == [1, 5, 1]


def test_cells_that_only_one_matrix_has():
    free = scipy.sparse.csr_array(TRIANGLE * (TRIANGLE != 5))
    with pytest.warns(InputWarning, match="gives as 0: 1, the first in row 0, column 2"):
        assert cost(spptw.from_matrices(free, scipy.sparse.csr_array(TRIANGLE), 0, 9, 0, 2)) == 0
    with pytest.warns(InputWarning, match='give no arc: 1, the first in row "b", column "a"'):
        one_way = spptw.from_matrices([[0, 1], [1, 0]], [[0, 1], [None, 0]], ids="ab", target="b")
    assert len(one_way.tail) == 1


def test_the_nodes_of_a_dict():
    pairs = {(0, 2): 5, (0, 1): 1, (1, 2): 1}
    assert cost(spptw.from_matrices(pairs, pairs, latest=[9, 0, 9], target=2)) == 5
    assert cost(spptw.from_matrices(pd.Series(pairs), target=2)) == 2
    nested = {"s": {"t": 5, "a": 1}, "a": {"t": 1}}
    assert spptw.from_matrices(nested, target="t").ids == ("s", "a", "t")
    with refused('latest has the label "b", which is no node'):
        spptw.from_matrices(nested, nested, latest={"b": 4})
    with refused('row "a", column "t": duration "far" is not a number'):
        spptw.from_matrices(nested, nested | {"a": {"t": "far"}}, target="t")


class TestWhatEarlierReleasesRead:
    @pytest.mark.parametrize(("closes", "right"), [("08:15", 5), ("08:20", 2)])
    def test_hours_and_minutes_under_a_name_in_minutes(self, closes, right):
        arcs, nodes = {"duration_min": "0:10"}, {"earliest": "08:00", "latest": closes}
        with pytest.warns(InputWarning, match='"0:10" is read as hours and minutes'):
            assert cost(graph(arcs, nodes, duration="duration_min")) == right
        assert cost(graph(arcs, nodes | {"service_min": "0:01"})) == 5
        with refused("duration is titled minutes"):
            frames(arcs, nodes)
        assert cost(frames({"duration_min": "0:10:00"}, nodes)) == right

    def test_a_unit_that_only_one_name_states(self):
        with pytest.warns(InputWarning, match='unknown unit "ticks".*taken to have the same'):
            assert cost(graph({"duration": 10}, {"by (ticks)": 15}, latest="by (ticks)")) == 5

    @pytest.mark.parametrize("door", [frames, graph])
    def test_columns_that_only_describe(self, door):
        nodes = {"service": ["express", None, "standard"], "max_speed": 30}
        instance = door({"duration": 10}, nodes | {"earliest": 0, "latest": 20})
        assert cost(instance) == 2
        assert '"service", "max_speed"' in instance.notes[0]
        with refused('service "slow" is not a number'):
            door({"duration": 10}, {"latest": 20, "service": [1, "slow", 1]})

    def test_a_graph_that_says_what_it_is(self):
        both_ways = nx.Graph([(1, 2, {"cost": 3})], symmetric=True, min_lat=48.1)
        assert cost(spptw.from_networkx(both_ways, 2, 1)) == 3
        with refused('"symmetric" would change the problem'):
            spptw.from_networkx(nx.DiGraph(both_ways), 2, 1)

    def test_a_supply_at_a_source_that_no_arc_enters(self):
        matrix = [[0, 1, 5], [np.inf, 0, 1], [np.inf, np.inf, 0]]
        assert cost(spptw.from_matrices(matrix, target=2, demand=[-7, 3, 4], capacity=6)) == 5


def sheets(arcs, nodes):
    arcs = pd.DataFrame({"tail": [1, 2, 1], "head": [2, 3, 3], "cost": [1, 1, 5]} | arcs)
    with tempfile.TemporaryDirectory() as folder:
        arcs.to_csv(f"{folder}/a.csv", index=False)
        pd.DataFrame({"id": [1, 2, 3]} | nodes).to_csv(f"{folder}/n.csv", index=False)
        return spptw.read(f"{folder}/a.csv", nodes=f"{folder}/n.csv", source=1, target=3)


def matrices(arcs, nodes):
    cells = pd.DataFrame({"cost": [1, 1, 5]} | arcs, [(1, 2), (2, 3), (1, 3)])
    return spptw.from_matrices(**cells.to_dict(), **nodes, target=3)


every_door = pytest.mark.parametrize("door", [sheets, frames, graph, matrices])


@every_door
def test_clock_times_without_a_colon(door):
    def read(earliest, latest):
        return door({"duration": 10}, {"earliest": earliest, "latest": latest})

    with pytest.warns(InputWarning, match="1730 is read as the number 1730. If 17:30 .* 1050"):
        assert read("0800", "1730").latest[0] == 1730
    for typed in (
        (800, 1730),
        (800, 1700),
        ("0900", "1200"),
        ([0, 830, 1015], [None, 945, 1200]),
        ([800, 910, 1320], [1800, 1140, 1555]),
    ):
        assert "without a colon" in read(*typed).notes[0], typed
    for minutes in (
        (480, 1050),
        ([540, 600, 720], [1020, 900, 840]),
        ([540, 600, 1920], [1020, 1440, 2040]),
        (0, [1000, 500, 2000]),
        ([0, 912, 825], [1236, 957, 850]),
        (0, 1730),
    ):
        assert not read(*minutes).notes, minutes


@every_door
def test_costs_with_a_currency(door):
    def costs(*cells):
        instance = door({"cost": list(cells)}, {})
        return sorted(instance.cost[np.isfinite(instance.cost)])

    assert costs("$1,250.50", "-$3", "($ 0.25)") == [-3, -0.25, 1250.5]
    assert costs("12,50 €", "1.000,00\xa0€", "inf") == [12.5, 1000]
    assert costs("CHF 8", "0", "CHF -") == [0, 0, 8]
    for other in ("€2", "R$2", "2"):
        with refused("is not an amount in $, as other costs are"):
            costs("$1", other, "$5")
    with refused("may be 1250 or 1.25"):
        costs("£1,250", "£2", "£5")
    with refused('"1$2" is not a number'):
        costs("1$2", 1, 1)


@pytest.mark.parametrize("whole", [np.int64, np.uint8, np.array])
@pytest.mark.parametrize("real", [np.float32, np.int16, np.longdouble, np.array])
def test_numpy_numbers_are_numbers(whole, real, tmp_path):
    def made(whole, real, flag):
        ends, yes = {"source": whole(1), "target": whole(3)}, {"elementary": flag(True)}
        arcs = pd.DataFrame({"tail": [1, 2], "head": [2, 3], "cost": 1, "fuel": 2})
        streets = nx.from_pandas_edgelist(arcs, "tail", "head", True, nx.DiGraph)
        nx.set_node_attributes(streets, flag(False), "required")
        loads = {"service": real(1), "demand": [real(0), None, real(2), 1], "capacity": real(3)}
        cut = spptw.Cut([whole(0), whole(1)], real(2), whole(1), whole(2), [whole(1)], [whole(0)])
        yield spptw.read("C101", customers=whole(5), ng=whole(3), capacity=flag(True))
        yield spptw.read("C101", customers=1, duals={1: real(40)}, **yes)
        yield spptw.from_frames(arcs, pd.DataFrame({"id": [1, 2, 3]}), **ends, **yes)
        yield spptw.from_networkx(streets, **ends, resources={"fuel": real(4)}, **yes)
        yield spptw.from_matrices(TRIANGLE, TRIANGLE, real(0), real(9), **ends, **loads, **yes)
        yield spptw.Instance(
            *([whole(0)], [whole(1)], [real(1)], [real(2)], [real(0)] * 2, [real(9), None]),
            *(whole(0), whole(1)),
            ids=[whole(7), whole(8)],
            labels=[whole(5), whole(5)],
            resources=[spptw.Resource("load", [real(1)], real(2))],
            cuts=[cut],
            **yes,
        )

    flag = np.array if whole is np.array else np.bool_
    for theirs, plain in zip(made(whole, real, flag), made(int, float, bool), strict=True):
        spptw.write(theirs, tmp_path / "saved.json")
        saved = spptw.read(tmp_path / "saved.json")
        assert theirs == plain == saved.replace(name=plain.name)
        assert saved.labels == plain.labels


def test_a_streets_toll_tag_is_not_taken_for_its_cost():
    graph = nx.MultiDiGraph()
    graph.add_edge(1, 2, length=100.0, toll="yes")
    graph.add_edge(2, 3, length=20.0)
    assert spptw.solve(spptw.from_networkx(graph, 1, 3)).cost == 120
