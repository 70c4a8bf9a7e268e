"""Sheets and frames of stops and of vehicles."""

import io
import json
import pickle
import random
from itertools import permutations, product
from math import dist, inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spptw
from spptw.cli import main
from spptw.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::spptw.errors.InputWarning")

STOPS = """\
Name,X (km),Y (km),Weight (kg),Pallets,Opens,Closes,Service (min),Prize
Yard,0,0,,,07:00,18:00,,
Inn,0,30,400,1,09:00,10:00,15,
Mill,40,30,300,2,,12:00,10,
Farm,-90,0,50,1,,,5,$20
"""
VEHICLES = """\
Vehicle,Count,Capacity (kg),Pallets,Fixed cost,Cost per km,Depot,Shift start,Speed (km/h)
Van,2,500,4,$10.00,$0.50,Yard,08:00,60
Truck,1,"2,000.0",6,$25.00,$0.55,Yard,08:00,40
"""
LINE = "id,x,y,demand\nD,0,0,0\na,3,4,1\nb,6,8,1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(stops=STOPS, vehicles=VEHICLES, **matrices):
    given = {"stops": stops, "vehicles": vehicles} | matrices
    paths = {key: Path(f"{key}.csv") for key, text in given.items() if text}
    for key, path in paths.items():
        path.write_text(given[key], "utf-8", newline="")
    return spptw.read_vrp(paths.pop("stops"), **paths)


def test_two_sheets_to_a_schedule(capsys):
    plan = spptw.solve_vrp(read())
    assert (plan.cost, plan.vehicle_types, plan.left_out) == (111, ["Truck"], ["Farm"])
    rows = plan.schedule[["stop", "arrival", "start", "weight", "pallets"]].values.tolist()
    assert rows[:3] == [
        ["Yard", "08:00", "08:00", 0, 0],
        ["Inn", "08:45", "09:00", 400, 1],
        ["Mill", "10:15", "10:15", 700, 3],
    ]
    assert "as the crow flies" in plan.notes[0]
    assert main(["vrp", "stops.csv", "--vehicles", "vehicles.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 111
    assert main(["vrp", "stops.csv", "--vehicles=vehicles.csv", "--schedule=vehicles.csv"]) == 2
    assert "the problem's own file" in capsys.readouterr().err


def test_frames_and_other_ways_of_saving_give_the_same_problem():
    clean = read()
    frames = [pd.read_csv(io.StringIO(t), thousands=",", index_col=0) for t in (STOPS, VEHICLES)]
    found = spptw.read_vrp(frames[0], vehicles=frames[1])
    assert (found.vehicle_types, found.prizes) == (clean.vehicle_types, clean.prizes)
    german = VEHICLES.replace('"2,000.0"', "2000").replace(",", ";").replace(".", ",")
    titled = f"\ufeffMonday\n\n{STOPS}\nTotal,,,750,4,,,30,\n".replace("\n", "\r\n")
    assert read(titled, german) == clean


def test_stops_alone():
    Path("line.csv").write_text(LINE)
    assert spptw.solve_vrp("line.csv").cost == 20
    assert spptw.solve_vrp(pd.read_csv("line.csv"), capacity=1).cost == 30
    assert spptw.solve_vrp("line.csv", capacity=1, vehicles=1).status == "infeasible"
    assert spptw.bound("line.csv", elementary=True).bound == pytest.approx(20)
    assert 'No capacity is given for "demand"' in " ".join(spptw.read_vrp("line.csv").notes)
    with pytest.raises(spptw.InstanceError, match="goes only with a sheet or a frame of stops"):
        spptw.read_vrp("R101", vehicles="line.csv")
    names = ["id", "x", "y"]
    assert spptw.solve_vrp(pd.DataFrame(np.ones((3, 3)), names, names)).cost == 3


def test_degrees_and_miles():
    stops = "city,lat,lng,due\nParis,48.8566,2.3522,\nLondon,51.5074,-0.1278,23:00\n"
    plan = spptw.solve_vrp(read(stops, "name,cost per mile,speed (mph)\nvan,1,50\n"))
    assert plan.cost == pytest.approx(2 * 213.5, abs=0.1)  # 343.6 km each way
    assert plan.schedule.arrival[1].startswith("04:16")


def test_matrices_are_matched_by_ids():
    stops = "id,latest\nD,\na,00:30\nb,\n"
    distance = "km,b,z,a,D\nD,5,1,9,0\na,1,1,0,2\nb,0,1,1,7\nz,1,0,1,1\n"
    duration = "seconds;D;a;b\nD;0;600;1800\na;600;0;60\nb;600;60;0\n"
    assert spptw.solve_vrp(read("id,note\nD,\na,\nb,\n", None, distance=distance)).cost == 8
    problem = read(stops, None, distance=distance, duration=duration)
    assert spptw.solve_vrp(problem).routes == [["a", "b"]]
    frame = pd.read_csv("distance.csv", index_col=0)
    minutes = np.array([[0, 10, 30], [10, 0, 1], [10, 1, 0]], "timedelta64[m]")
    assert spptw.read_vrp("stops.csv", distance=frame, duration=minutes) == problem
    with pytest.raises(spptw.InstanceError, match="in the matrix's corner"):
        read(stops, None, distance=distance, duration=duration.replace("seconds", ""))


@pytest.mark.parametrize(
    ("vehicles", "reason"),
    [
        ("name,capacity\nvan,0.5\n", 'a visit takes 1 of "load", and the limit is 0.5'),
        ("name,max duration\nvan,15\n", '"b": the trip to it alone is forbidden by MaxDuration'),
        ("name,max distance\nvan,15\n", '"b": no route through it keeps to the limit on "dist'),
    ],
)
def test_a_stop_out_of_reach_says_why(vehicles, reason):
    assert reason in " ".join(spptw.solve_vrp(read(LINE, vehicles)).notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Mill,40", "Inn,40", 'stops.csv, line 4: stop "Inn" is listed twice'),
        ("Mill,40", "Mill,", r"stops.csv, line 4: X \(km\) is empty"),
        ("Farm", "Total", "line 5: this may be a row of totals or a stop"),
        ("400,1", ",1", r"line 3: Weight \(kg\) is blank"),
        ("400,1", "-4,1", r"line 3: Weight \(kg\) -4 is not from 0"),
        ("Yard,0,0,", "Yard,0,0,7", 'line 2: the depot "Yard" has Weight'),
        ("09:00,10:00", "11:00,10:00", "stops.csv, line 3: window .* closes before it opens"),
        ("Prize", "Required skill", '"Required skill" would change the problem'),
        ("Prize", "Revenue", 'give each stop that may be left out a "prize"'),
        ("Fixed cost", "Cost per hour", 'vehicles.csv, line 1: .*"Cost per hour" would change'),
        ("Capacity (kg)", "Capacity (t)", "has another unit than the stops'"),
        ("Weight (kg)", "Zip", "has no load among the stops"),
        ("Speed (km/h)", "Seats", "vehicles.csv, line 2: driving times are not known"),
        ("Van,2", "Van,2.5", "line 2: count 2.5 is not a whole number"),
        ("Yard,08:00,40", "Dock,08:00,40", 'line 3: Depot "Dock" is not the id of any stop'),
        ("08:00,40", "19:00,40", "line 3: the shift lies outside the window"),
        ("08:00,40", "8,40", "vehicles.csv, line 3: Shift start 8 has no unit"),
    ],
)
def test_what_is_refused(old, new, message):
    with pytest.raises(spptw.InstanceError, match=message):
        read(STOPS.replace(old, new, 1), VEHICLES.replace(old, new, 1))


def route_cost(vehicle, stops, route):
    """By trying each whole time to leave. Stops are on a line, so all times are whole."""
    path = [stops[at] for at in (vehicle["start"], *route, vehicle["end"])]
    if sum(stop["demand"] for stop in path) > vehicle["capacity"]:
        return inf
    for start in range(vehicle["shift_start"], 60):
        time, length = start, 0
        for one, other in zip(path, path[1:], strict=False):  # noqa: RUF007
            length += (leg := dist([one["x"]], [other["x"]]))
            time = max(time + one["service"] + leg / vehicle["speed"], other["earliest"])
            time = time if time <= other["latest"] else inf
        if time <= min(vehicle["shift_end"], start + vehicle["max_duration"]):
            return vehicle["fixed_cost"] + vehicle["distance_cost"] * length
    return inf


@pytest.mark.parametrize("seed", range(10))
def test_random_tables_against_all_plans(seed):
    draw = random.Random(seed).randint
    stops = [
        {"x": 2 * draw(0, 6), "y": 0, "demand": draw(1, 3), "service": draw(0, 2)}
        | {"earliest": (opens := draw(0, 25)), "latest": opens + draw(3, 30)}
        | {"prize": draw(5, 40) if draw(0, 2) else None, "type": "shop"}
        for _ in range(6)
    ]
    for at in (1, 4):
        stops[at] |= {"demand": 0, "earliest": 0, "latest": 70, "prize": None, "type": "depot"}
    vehicles = [
        {"start": 1 + 3 * draw(0, 1), "end": 1 + 3 * draw(0, 1), "capacity": draw(3, 8)}
        | {"fixed_cost": draw(0, 9), "distance_cost": draw(1, 2), "speed": draw(1, 2)}
        | {"shift_start": draw(0, 9), "shift_end": draw(35, 70), "max_duration": draw(15, 40)}
        for _ in range(2)
    ]
    best, customers = inf, (0, 2, 3, 5)
    for owners in product(range(3), repeat=4):
        *routes, out = (
            [c for c, o in zip(customers, owners, strict=True) if o == v] for v in range(3)
        )
        cost = sum(stops[at]["prize"] or inf for at in out)
        for vehicle, route in zip(vehicles, routes, strict=True):
            cost += min(route_cost(vehicle, stops, p) for p in permutations(route)) if route else 0
        best = min(best, cost)
    plan = spptw.solve_vrp(pd.DataFrame(stops), vehicles=pd.DataFrame(vehicles))
    assert plan.cost == (best if best < inf else None)


def changed(*pairs):
    sheets = STOPS, VEHICLES
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in STOPS + VEHICLES
        sheets = [sheet.replace(old, new) for sheet in sheets]
    return sheets


@pytest.mark.parametrize(
    "pairs",
    [
        ("Cost per km", "Cost per km (cents)", "$0.", ""),
        ("Cost per km", "ct/km", "$0.", ""),
        ("$0.50", "50¢", "$0.55", "55¢"),
        ("Cost per km", "Cost per 100 km", "$0.", "$"),
        ("Cost per km", "Cost (USD/100km)", "$0.", ""),
        ("Cost per km", "$/km"),
        ("Cost per km", "Distance cost ($ per 1 000 km)", "$0.50", "500", "$0.55", "550"),
        ("Fixed cost", "Fixed cost (k$)", "$10.00", "0.01", "$25.00", "0.025"),
        ("Prize", "Prize ($'000s)", "$20", "0.02"),
        ("Prize", "Prize (in thousands)", "$20", "0.02"),
        ("Fixed cost", "Day rate", "Service (min)", "Unloading (min)", "Closes", "Deliver by"),
    ],
)
def test_other_units_of_money_and_other_titles_give_the_same_problem(pairs):
    assert read(*changed(*pairs)) == read()


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (("$20", "€20"), r'"Fixed cost" in \$ and "Prize" in € have different currencies'),
        (("Cost per km", "Cost per km (pence)", "$0.", ""), "different currencies"),
        (("Cost per km", "Cost per km (cents)"), "states two units"),
        (("Cost per km", "Cost per km (per mile)"), "states two units"),
        (("Fixed cost", "Fixed cost (T$)"), "in its unit, which is not known"),
        (("Cost per km", "Distance cost (per 1000)"), "a number of units that is not known"),
        (("Prize", "Prize (EUR)"), "states two units"),
        (("Prize", "Prize (lakh)"), '"lakh" in its unit, which is not known'),
        (("Fixed cost", "Fixed cost (per hour)"), '"hour" in its unit'),
        (("Prize", "Prize (cents)", "$", ""), '"Fixed cost" states no unit'),
        (("Service (min)", "Parking (min)"), r'"Parking \(min\)" has a unit'),
        (("Prize", "Courier €"), "has a unit"),
        (("Fixed cost", "Radius km"), 'vehicles.csv, line 1: .*"Radius km" has a unit'),
        (("Fixed cost", "Tare (kg)"), "has a unit"),
        (("400,1", ",1"), "If it is a depot that no vehicle uses, remove its row"),
    ],
)
def test_units_that_are_refused(pairs, message):
    with pytest.raises(spptw.InstanceError, match=message):
        read(*changed(*pairs))


def test_back_by_ends_the_shift():
    assert read(*changed("Shift start", "Back by")) == read(*changed("Shift start", "Shift end"))


@pytest.mark.parametrize("title", ["Prize", "Service (min)", "Shift start", "Fixed cost"])
def test_unused_amounts_get_a_warning_of_their_own(title, capsys):
    with pytest.warns(InputWarning) as caught:
        read(*changed(title, "Other"))
    assert "The plan ignores" in str(caught[-1].message)
    assert main(["vrp", "stops.csv", "--vehicles", "vehicles.csv"]) == 0
    assert "spptw: warning: stops: The plan ignores" in capsys.readouterr().err


def test_unused_words_get_only_a_note():
    notes = " ".join(read("id,x,y,Note(s)\nD,0,0,\na,1,1,12 High Street\n", None).notes)
    assert "Not used" in notes and "ignores" not in notes


def test_swapped_tables_get_a_hint():
    with pytest.raises(spptw.InstanceError, match="seem to be swapped"):
        read(VEHICLES, STOPS)
    with pytest.raises(spptw.InstanceError, match="seem to be swapped"):
        spptw.read_vrp(pd.read_csv("stops.csv"), vehicles=pd.read_csv("vehicles.csv"))
    with pytest.raises(spptw.InstanceError, match=r"any stop$"):
        read(*changed("Yard,08", "Dock,08"))


def test_the_drivers_sheet_and_the_map():
    problem = read()
    axes = pickle.loads(pickle.dumps(spptw.solve_vrp(problem))).plot().axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("km", "km")
    read("id,x,y,opens\nD,0,0,07:00\na,1,1,09:00\n", "name,speed,max duration (h)\nvan,1,5\n")
    assert main(["vrp", "stops.csv", "--vehicles=vehicles.csv", "--schedule=out.csv"]) == 0
    sheet = pd.read_csv("out.csv")
    assert sheet.elapsed.tolist() == ["0:00", "1:24:51", "2:49:42"]
    assert sheet.cost.tolist() == [0, 1.414, 2.828]
