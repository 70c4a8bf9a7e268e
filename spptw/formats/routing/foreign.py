"""Formats that are known and not read, so that none is taken for a damaged file of another."""

import re

from spptw.formats.tables.unused import ONLY_IN_SOLVE, PAIRS, REFILL
from spptw.formats.text.files import Text

_OWN_WAY = "give its data to spptw.from_matrices"
_FLEET_MIX = "a fleet mix without PyVRP's CAPACITY_SECTION"
_ELECTRIC = (
    f"electric vehicle routing other than Schneider's; {_OWN_WAY}, and {REFILL}{ONLY_IN_SOLVE}"
)
# By the keys and the TYPE of a VRPLIB file.
_VARIANTS = {
    r"STATION|ENERGY|BATTERY|TYPE \"[CE-]*E-?C?VRP": _ELECTRIC,
    r"BACKHAUL|TYPE \"\w*VRPB": "routing with backhauls without PyVRP's BACKHAUL_SECTION",
    r"PICKUP_AND_DELIVERY|TYPE \"\S*(?:PDP|PDT|VRPM?S?PD|TSPPD)": "LKH's pickup and delivery; "
    f"if its stops come in pairs, {_OWN_WAY}, and {PAIRS}{ONLY_IN_SOLVE}",
    r"CAPACIT(?:Y_SECTION|IES)|VEHICLES?_(?:KINDS|TYPES)|TYPE \"(?:H\w*VRP|FSM)": _FLEET_MIX,
}
# By the keys of a JSON file. The first that matches counts.
_JSON = {
    r"jobs|shipments": "VROOM",
    r"(?:distance|time)_matrix|num_vehicles|vehicle_capacities": "OR-Tools' examples",
    r"durations": "OSRM's tables",
}
_TYPE = re.compile(r"^TYPE\s*:\s*(\S+)", re.M)


def not_read(name: str) -> str:
    return f"spptw does not read files in the format of {name}"


def variant(keys: str) -> str | None:
    """The name of the problem that has these VRPLIB keys."""
    return next((name for sign, name in _VARIANTS.items() if re.search(sign, keys.upper())), None)


def check_text(text: Text) -> None:
    if (kind := _TYPE.search(text.content, 0, 2000)) and (name := variant(f'TYPE "{kind[1]}')):
        raise text.error(not_read(name))


def may_be_native(text: Text) -> bool:
    """Whether JSON has the native format's arcs, or its name."""
    return '"arcs"' in text.content or bool(re.search(r'(?i)"\s*arcs\s*"|"spptw/', text.content))


def check_json(text: Text) -> None:
    if may_be_native(text):
        return
    for keys, name in _JSON.items():
        if re.search(rf'"(?:{keys})"\s*:', text.content):
            raise text.error(not_read(f"{name}; {_OWN_WAY} or spptw.solve_vrp"))
