"""Open a file or a benchmark instance, and tell its format from its content."""

import os
import re
from difflib import get_close_matches

from spptw.errors import InstanceError
from spptw.formats.routing import schneider, vrplib_file
from spptw.formats.routing.benchmarks import named_files
from spptw.formats.routing.foreign import check_json, check_text
from spptw.formats.routing.numeric import CORDEAU, GOLDEN, LI_LIM, ROPKE_CORDEAU, numeric_format
from spptw.formats.routing.solomon import is_solomon
from spptw.formats.tables.named import ARC_FIELDS, NODE_FIELDS
from spptw.formats.tables.sheets import find_header
from spptw.formats.text.files import FilePath, Text, read_text

ROUTING = ("Solomon", "VRPLIB", "TSPTW")
SCHNEIDER = "Schneider's electric vehicles"
VARIANTS = (GOLDEN, CORDEAU, LI_LIM, ROPKE_CORDEAU, SCHNEIDER)
_NAME = re.compile(r"(?:R|C|RC)[\d_]+|[A-Z]-N\d+-K\d+|C\d+_\d+[A-Z]+|X\d+-[A-Z]+|PR?\d+")
_JSON = re.compile(r'\s*(?:\{|\[\s*(?:[][{"\d]|$))')
PRICING = "pricing"  # the files of SPPRCLIB and Roberti
_FORMATS = (
    "native JSON, Solomon text, VRPLIB, SPPRCLIB, a TSPTW matrix, a file of Beasley and "
    "Christofides, or a CSV whose header has tail, head, cost and duration"
)


def open_text(path: FilePath, encoding: str | None) -> Text:
    name = os.fspath(path).upper()
    if not os.path.exists(path) and _NAME.fullmatch(name):
        if name not in (known := named_files()):
            close = ", ".join(get_close_matches(name, known))
            raise InstanceError(
                f"{path}: cannot be read: it is neither a file nor a benchmark instance"
                + (f"; did you mean {close}?" if close else "")
            )
        path = known[name]
    return read_text(path, encoding)


def file_format(text: Text, expected: str = _FORMATS, has_nodes: bool = False) -> str:
    if _JSON.match(text.content):
        check_json(text)
        return "native JSON"
    header = find_header(text, ARC_FIELDS)
    named = header.fields if header else []
    if header and header.separator != " " and len(named) > 2:
        return "CSV"
    if vrplib_file.SIGN.search(text.content, 0, 100_000):
        return PRICING if vrplib_file.PRICING_SIGN.search(text.content) else "VRPLIB"
    if len(named) == len(ARC_FIELDS):
        return "CSV"
    if not has_nodes and (kind := numeric_format(text)):
        return kind
    if schneider.SIGN.search(text.content, 0, 100_000):
        return SCHNEIDER
    check_text(text)
    if is_solomon(text):
        return "Solomon"
    if (of_nodes := find_header(text, NODE_FIELDS)) and len(of_nodes.fields) == len(NODE_FIELDS):
        raise text.error("this is a table of nodes; give the table of arcs first", of_nodes.line)
    if has_nodes or (header and header.separator != " "):
        return "CSV"
    raise text.error(
        f"not a known format: expected {expected}",
        next((number for number, _ in text.lines()), 1),
    )
