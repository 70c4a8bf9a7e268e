"""Which of a VRPLIB file's settings and sections are honoured, harmless or refused."""

import re
from collections.abc import Mapping

from spptw.errors import shown
from spptw.formats.routing.foreign import not_read, variant
from spptw.formats.tables.unused import not_used, routing_advice
from spptw.formats.text.files import Text

# Limits on a route's length, with whether service counts. In CVRPLIB's files it does for DISTANCE.
LENGTHS = {"DISTANCE": True, "VEHICLES_MAX_DISTANCE": False}
FLEET = ("VEHICLES", "NUM_VEHICLES", "MAX_VEHICLES", "TRUCKS", "SALESMEN")

_SECTIONS = "NODE_COORD EDGE_WEIGHT TIME_WINDOW SERVICE_TIME DEPOT DEMAND NODE_WEIGHT PROFIT"
_SETTINGS = "NAME TYPE DIMENSION CAPACITY SCALE SERVICE_TIME EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT"
_READ = {*_SETTINGS.split(), *LENGTHS, *FLEET, *(f"{name}_SECTION" for name in _SECTIONS.split())}
# One number for each vehicle type, in the files of Pessoa, Sadykov and Uchoa (2018).
BY_TYPE = ("CAPACITIES", "FIXED_COSTS", "VARIABLE_COSTS", "NUMBER_OF_VEHICLES")
_OF_FLEETS = [f"VEHICLES_{key}" for key in ("MAX_DURATION", "FIXED_COST", "UNIT_DISTANCE_COST")]
_VARIANT_SECTIONS = (
    "CAPACITY VEHICLES_DEPOT VEHICLES_ALLOWED_CLIENTS VEHICLES_MAX_DISTANCE PRIZE LINEHAUL "
    "BACKHAUL RELEASE_TIME MUTUALLY_EXCLUSIVE_GROUP PICKUP_AND_DELIVERY"
)
_OF_VARIANTS = {
    *BY_TYPE,
    *_OF_FLEETS,
    *(f"{name}_SECTION" for name in (*_VARIANT_SECTIONS.split(), *_OF_FLEETS)),
    "VEHICLE_KINDS",
}
_SPELLED = "|".join(sorted(_OF_VARIANTS)).replace("_", "[-_ ]")
_VARIANT_SIGN = re.compile(
    rf'^[ \t"]*(?:(?P<end>EOF)\b|(?:{_SPELLED})[ \t;,"]*(?:[:=\d]|$)'
    r'|DEPOT_SECTION[\s:;,"]+[\d.]+[\s;,"]+\d)',
    re.I | re.M,
)
# Each needs one of these keys, or else its file lacks what its TYPE promises.
_VARIANT_TYPES = {
    r"H\w*VRP(?:TW)?|FSM\w*": ("CAPACITY_SECTION", "CAPACITIES"),
    r"MDC?VRP(?:TW)?": ("DEPOT_SECTION",),
    r"SDVRP(?:TW)?": ("VEHICLES_ALLOWED_CLIENTS_SECTION",),  # not split deliveries
    r"PCVRP(?:TW)?": ("PRIZE_SECTION",),
    r"GVRP(?:TW)?": ("MUTUALLY_EXCLUSIVE_GROUP_SECTION",),
    r"VRPB(?:TW)?|VRPM?S?PD(?:TW)?": ("BACKHAUL_SECTION",),
    r"PDP(?:TW)?": ("PICKUP_AND_DELIVERY_SECTION",),
    r"VRP(?:TW)?R": ("RELEASE_TIME_SECTION",),
}
AS_A_WHOLE = "spptw vrp, spptw bound and spptw.read_vrp read the whole routing problem"
_HARMLESS = re.compile(
    r"(?:DISPLAY|BEST|OPTIM|BKS|SOLUTION|TOUR_SECTION|CREAT|GENERAT|NODE_COORD_TYPE)\w*"
    r"|(?:\w+_)?(?:NAME|LABEL|ADDRESS|COMMENT|NOTE)S?_SECTION"
    r"|\w+_(?:NAME|UNITS?)|SOFTWARE|TIMESTAMP|RUN_?TIME|DISTRICT|\w*DISTRIBUTION"
)
# Any other section is refused, and a setting whose name has one of these.
_RESTRICTS = re.compile(
    "MAX|MIN|LIMIT|DURATION|DIST|LENGTH|RANGE|HORIZON|TIME|WAIT|LATE|SHIFT|BREAK|SPEED|COST|PENALT|"
    "PRIZE|PROFIT|OPEN|RETURN|DEPOT|RELOAD|TRIP|BACKHAUL|PICKUP|DEMAND|CAPACIT|RISK|ENERGY|FUEL|"
    "TARD|CHARG|SOFT|BATTERY|STATION|VEHICLE|OBJECTIVE"
)
_TYPES = re.compile(r"(?P<open>O)?A?D?C?(?P<also>O)?(?:VRP|TSP)(?:TW)?|E?SPP(?:RC|CC|TW)|")


def type_name(settings: Mapping[str, str]) -> str:
    return re.sub(r"\(.*|[-_ ]", "", settings.get("TYPE", "").upper())


def _type(settings: Mapping[str, str]) -> re.Match[str] | None:
    return _TYPES.fullmatch(type_name(settings))


def is_variant(text: Text) -> bool:
    """Whether a VRPLIB file has several depots, or rules that one travel graph cannot hold."""
    sign = _VARIANT_SIGN.search(text.content)
    return sign is not None and not sign["end"]


def is_open(settings: Mapping[str, str]) -> bool:
    kind = _type(settings)
    return bool(kind and (kind["open"] or kind["also"]))


def screen_keys(
    text: Text, lines: Mapping[str, int], settings: Mapping[str, str], of_variant: bool
) -> list[str]:
    """Refuse what would change the problem, and return a note on what else is not used."""
    unused = [key for key in lines if key not in _READ]
    in_variant = [key for key in unused if key not in _OF_VARIANTS]
    refused, always = _changing(unused), _changing(in_variant)
    if not _type(settings):
        refused.append(f"TYPE {shown(settings['TYPE'])}")
        needed = (
            keys for kind, keys in _VARIANT_TYPES.items() if re.fullmatch(kind, type_name(settings))
        )
        if not (is_variant(text) and lines.keys() & next(needed, ())):
            always.append(refused[-1])
    if of_variant:
        refused, unused = always, in_variant
    if not refused:
        return not_used("key", unused)
    cause = f"{' and '.join(refused)} would change the problem"
    line = min(lines.get(key, lines.get("TYPE", 1)) for key in refused)
    if name := variant(" ".join(always)):
        raise text.error(f"{cause}: {not_read(name)}", line)
    them = "them" if len(refused) > 1 else "it"
    advice = f"remove {them}, and {routing_advice(refused)}"
    if not always:
        advice = f"{AS_A_WHOLE}; for a pricing problem, {advice}"
    raise text.error(f"{cause}, and cannot be honoured here; {advice}", line)


def _changing(keys: list[str]) -> list[str]:
    return [
        key
        for key in keys
        if not _HARMLESS.fullmatch(key) and (key.endswith("_SECTION") or _RESTRICTS.search(key))
    ]
