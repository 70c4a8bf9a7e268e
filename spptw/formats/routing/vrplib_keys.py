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


def _type(settings: Mapping[str, str]) -> re.Match[str] | None:
    return _TYPES.fullmatch(re.sub(r"\(.*|[-_ ]", "", settings.get("TYPE", "").upper()))


def is_open(settings: Mapping[str, str]) -> bool:
    kind = _type(settings)
    return bool(kind and (kind["open"] or kind["also"]))


def screen_keys(text: Text, lines: Mapping[str, int], settings: Mapping[str, str]) -> list[str]:
    """Refuse what would change the problem, and return a note on what else is not used."""
    unused = [key for key in lines if key not in _READ]
    refused = {
        key: lines[key]
        for key in unused
        if not _HARMLESS.fullmatch(key) and (key.endswith("_SECTION") or _RESTRICTS.search(key))
    }
    if not _type(settings):
        refused[f"TYPE {shown(settings['TYPE'])}"] = lines.get("TYPE", 1)
    if refused:
        cause = f"{' and '.join(refused)} would change the problem"
        line = min(refused.values())
        if name := variant(" ".join(refused)):
            raise text.error(f"{cause}: {not_read(name)}", line)
        them = "them" if len(refused) > 1 else "it"
        advice = f"remove {them}, and {routing_advice(refused)}"
        raise text.error(f"{cause}, and cannot be honoured here; {advice}", line)
    return not_used("key", unused)
