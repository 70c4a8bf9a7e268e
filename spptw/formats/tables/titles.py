"""What people call the columns of a table of arcs or nodes, and the rows that hold no data."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from spptw.model.clock import UNITS

_END = "(?:_?(?:node|vertex|stop|location|id|no|name))*"
_WINDOW = "(?:(?:tw|time_?window|window)_?)"
_TIME = "(?:_?(?:time|date|start|arrival|at))*"
_OTHER_NAMES = {
    "tail": f"(?:tail|from|source|src|origin|orig|start){_END}|u|i|node_?(?:1|from)",
    "head": f"(?:head|to|target|dst|dest|destination|end){_END}|v|j|node_?(?:2|to)",
    "cost": "(?:(?:arc|edge|travel|reduced)_?)?(?:costs?|weight|price|toll|distance|dist|length)",
    "duration": "(?:(?:arc|edge|travel|transit|traversal|driving|drive)_?)?(?:time|duration)",
    "id": r"(?:\w+_)?(?:id|no|nr|num|number|name|label|key|code|index|idx)|osmid"
    f"|(?:node|vertex|stop|location|cust|customer|client|site|city|place|point){_END}",
    "earliest": f"{_WINDOW}?(?:earliest|early|ready|opens?|opening|start|begin|from|lower|lb)"
    f"{_TIME}|{_WINDOW}(?:min|a)",
    "latest": f"{_WINDOW}?(?:latest|late|due|closes?|closing|end|deadline|to|until|upper|ub){_TIME}"
    f"|{_WINDOW}(?:max|b)",
    "service": "(?:service|serv|svc)(?:_?(?:times?|duration))?|duration"
    "|(?:stop|dwell|handling|processing|unloading|loading|visit)_?(?:time|duration)",
    "ng": "ng",
}
_NAMES = {field: re.compile(pattern) for field, pattern in _OTHER_NAMES.items()}
_IN_TIME = f"(?:(?:_in)?_(?:{'|'.join(UNITS)}))?"
_LENGTH = "(?:km|kilomet(?:er|re)s?|mi|miles?|m|met(?:er|re)s?)"
_MONEY = "(?:_(?:eur|usd|gbp|chf))?"
_SHIFT = "(?:shift|work|working|available)_?"
_DEPOT = "_?(?:depot|location|stop|site|node|place)(?:_id)?"
# Those of stops and of vehicles. Each has its own units, which `split_title` leaves in the key.
_OF_ROUTING = {
    **{axis: rf"(?:{axis}|{axis}_?co+rd\w*|co+rd\w*_{axis})(?:_{_LENGTH})?" for axis in "xy"},
    "latitude": r"(?:\w+_)?(?:lat|latitude)(?:_deg)?",
    "longitude": r"(?:\w+_)?(?:lon|lng|long|longitude)(?:_deg)?",
    "prize": f"(?:prizes?|(?:drop|skip|unserved|outsourcing)_(?:penalty|cost)){_MONEY}",
    "deliver_by": "(?:deliver|delivery|arrive|needed)_(?:by|before)",
    "deliver_after": "(?:deliver|delivery|arrive)_(?:after|from)",
    "unloading": f"(?:unload(?:ing)?|handling|dwell|drop_time|time_(?:on_site|at_stop)){_IN_TIME}",
    "role": "is_depot|depot|(?:(?:stop|site|location|node)_)?(?:type|kind|role)",
    "name": "(?:vehicle|truck|van)(?:_?(?:type|name|id|no|number))?|type|id|label",
    "count": "quantity|qty|available|n|(?:(?:number|num|no|n)_(?:of_)?)?(?:vehicles|available)"
    "|(?:vehicle|max)_count|max_vehicles|how_many",
    "fixed_cost": f"(?:fixed(?:_?costs?)?|(?:costs?|price)_per_(?:vehicle|route|use|day)"
    f"|(?:day|daily)_(?:rate|cost)){_MONEY}",
    "distance_cost": "(?:(?:unit_)?distance_cost|variable_cost|(?:(?:costs?|price|rate|eur|usd)_"
    f"(?:per_)?|per_)(?:(?:10+_?)?{_LENGTH}|distance|unit(?:_of)?_distance)"
    f"|{_LENGTH}_(?:cost|rate)){_MONEY}",
    "start": f"(?:start|starting|home){_DEPOT}|depot(?:_id|_name)?|base|home|origin|from",
    "end": f"(?:end|ending|return){_DEPOT}|destination|to",
    "shift_start": f"(?:{_SHIFT}(?:start|begin|from)|start_time|{_WINDOW}start|{_WINDOW}?"
    f"(?:earliest|early)(?:_departure)?|(?:leave|depart|start)s?_after){_TIME}{_IN_TIME}",
    "shift_end": f"(?:{_SHIFT}(?:end|until|to)|end_time|{_WINDOW}end|{_WINDOW}?(?:latest|late)"
    f"|(?:back|home|returns?|finish|done|end)_(?:by|before)|(?:return|finish)_time)(?:_return|_end)?{_TIME}{_IN_TIME}",
    "max_duration": "(?:(?:max|maximum|longest)_?(?:(?:route|tour|shift|working)_)?"
    f"(?:duration|time|shift|hours)|shift_(?:length|duration|hours)|duration_limit){_IN_TIME}",
    "max_distance": f"(?:max|maximum|longest)_?(?:route_)?(?:distance|{_LENGTH})(?:_{_LENGTH})?",
    "capacity": r"\w*(?:capacity|payload)\w*",
    "speed": "(?:(?:avg|average|mean)_)?speed(?:_(?:km_?h|kph|mph|km_per_h(?:our)?))?",
}
# Those of a paper's table of results.
_OF_RESULTS = {
    "instance": "(?:instances?|inst|problem|name|data_?set)(?:_name)?",
    "seconds": "(?:(?:total|tot|solution|solving|run|running|wall|cpu)_?)*(?:time|cpu|t|secs?)"
    + _IN_TIME,
    "objective": "(?:(?:best|total|optimal)_)?(?:cost|opt|optimum|ub|upper_bound|bks|best|known"
    "|best_known|value|obj|objective|z|distance|solution)(?:_value)?",
    "bound": "(?:(?:final|best)_)?(?:lb|lower_bound|bound)",
    "final_gap": "(?:final|open|optimality)_gap",
    "root_bound": "root_?(?:lb|lower_bound)|r_?lb",
    "root_gap": "r_?gap|rootgap|gap_root",
    "root_seconds": f"(?:root_?time|r_?time|time_root){_IN_TIME}",
    "tree_nodes": "(?:(?:nb|n|no|num|number)_(?:of_)?)?(?:(?:b_?b|bcp|tree)_)?nodes?|nds",
    "solved": "status|proven|proved|optimal|closed",
}
_PATTERNS = _NAMES | {f: re.compile(pattern) for f, pattern in (_OF_ROUTING | _OF_RESULTS).items()}
_IN_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_SUFFIX = re.compile(rf"(.+?)(?:_in)?_({'|'.join(UNITS)}|km|m|eur|usd)")
# After any other name, "day" or "second" is more often no unit, as in end_of_day.
_ANY_SUFFIX = re.compile(
    r"(?:^|_)(secs?|seconds|mins|minutes|hrs?|hours|days|(?<=_)(?:m?s|h|min))$"
)
_RESOURCE = re.compile(r"(.+)(use|usage|limit)(?:_in)?(?:_[^\W\d_]+)?")
_AFTER_ROLE = re.compile(r"_(?:use|usage|limit)(?:_in)?_([^\W\d_]+)$")
_DESCRIPTIVE = re.compile(
    r"[xyz]|[xy]_?co+rd\w*|lat\w*ude|lat|lon\w*|lng|pos|demand|address|notes?|comment|description"
    r"|street_count|elevation|geometry|highway|junction|railway|ref|population|priority|zip\w*"
)
_OF_WINDOWS = re.compile(
    r"(?:^|_)(?:tw|time|times|(?:time_?)?window|earl\w+|late\w*|open\w*|clos\w+|due|dead\w+"
    r"|ready|arriv\w+|horizon)(?:_|$)"
)
_TOTAL = re.compile(
    r"(?:grand |sub ?)?(?:totaa?l[se]?|sum|summe|somme|gesamt|average|mean)(?: ?\(.*\))?:?",
    re.I,
)


@lru_cache(4096)
def split_title(title: str) -> tuple[str, str]:
    """A title in lower case with _ between its words, and the unit that it states."""
    title, unit = title[:200].strip().lstrip("#").strip(), ""
    if bracketed := _IN_BRACKETS.fullmatch(title):
        title, unit = bracketed.groups()
    key = "_".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", title).lower()))
    suffixed = _SUFFIX.fullmatch(key)
    if suffixed and any(name.fullmatch(suffixed[1]) for name in _NAMES.values()):
        return suffixed[1], suffixed[2]
    return key, unit


def candidates(titles: Sequence[str], field: str) -> list[int]:
    """The columns that may hold a field. Its own name beats any other."""
    plain = [at for at, title in enumerate(titles) if title.lower() == field]
    keys = [split_title(title)[0] for title in titles]
    own = plain or [at for at, key in enumerate(keys) if key == field]
    if own or field not in _PATTERNS:
        return own
    return [at for at, key in enumerate(keys) if _PATTERNS[field].fullmatch(key)]


def stated_unit(title: str, titles: Sequence[str]) -> str:
    """The unit that a column's title states. In t_min beside t_max, "min" is not minutes."""
    key, unit = split_title(title)
    if not unit and (suffixed := _AFTER_ROLE.search(key) or _ANY_SUFFIX.search(key)):
        unit = suffixed[1]
    if unit == "min" and title.lower().endswith("min"):
        twin = title.lower()[:-3] + "max"
        if twin in map(str.lower, titles) or re.fullmatch(f"(?:t_|{_WINDOW})min", key):
            return ""
    return unit


def resource_name(title: str, role: str) -> str:
    """The resource whose "use" or "limit" a column holds, or ""."""
    if title.lower().endswith(f"_{role}"):
        return title.lower().removesuffix(f"_{role}")
    parts = _RESOURCE.fullmatch(split_title(title)[0])
    return parts[1].rstrip("_") if parts and parts[2].replace("usage", "use") == role else ""


def is_descriptive(title: str) -> bool:
    """Whether a node's column is known to hold neither ids nor windows."""
    return bool(_DESCRIPTIVE.fullmatch(split_title(title)[0]))


def suggests_window(title: str) -> bool:
    key = split_title(title)[0]
    misspelt = get_close_matches(key, ("earliest", "latest", "deadline"), cutoff=0.8)
    return bool(misspelt or _OF_WINDOWS.search(key))


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str | float) and (cell == "" or cell != cell))


def is_total(cells: Iterable[Any]) -> bool:
    return any(isinstance(cell, str) and _TOTAL.fullmatch(cell.strip()) for cell in cells)


def is_units(cells: Sequence[Any]) -> bool:
    """Whether the cells of a row's numeric columns hold words, and no number."""
    filled = [cell for cell in cells if not is_blank(cell)]
    words = (
        isinstance(cell, str) and not re.search(r"\d|inf|nan|nul|none|∞", cell, re.I)
        for cell in filled
    )
    return bool(filled) and all(words)


def time_unit(stated: str) -> str | None:
    """One of the values of `UNITS`, "" if the text states no unit, or None if it is unknown."""
    word = stated.lower().strip(" ()[].").removeprefix("in ")
    if re.fullmatch(r"-?|(?:[ymd./-]{8,10} ?)?(?:hh?:mm(?::ss)?)?|utc|time|clock", word):
        return ""
    return UNITS.get(word)
